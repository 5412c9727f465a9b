"""The page on Fair (1992) and Fair (1996)."""
