"""Sims (1996): initial transients, and a growth model."""
