"""The compiled solver, its shocks and its scenarios."""
