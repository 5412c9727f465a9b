"""Accuracy, multipliers, stochastic simulation, median-unbiased estimates and the bootstrap."""
