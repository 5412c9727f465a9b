"""Estimators of all equations together: SUR, 3SLS and FIML."""
