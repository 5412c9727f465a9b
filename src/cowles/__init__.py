"""Estimate, solve and simulate macroeconometric models."""
