"""Optimisers that the estimators share, and the region in which autoregressive errors are stationary."""
