"""Estimators, one family a module, with one result type."""
