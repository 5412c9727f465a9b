"""The page on Sims (1996)."""
