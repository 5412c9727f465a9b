"""Choosing the paths of instruments: to reach targets, or to minimise a loss."""
