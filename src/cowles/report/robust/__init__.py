"""The page on Fair (1973)."""
