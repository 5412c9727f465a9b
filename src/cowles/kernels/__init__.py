"""Arithmetic on many paths at once, shared by the solver and the batch estimator."""
