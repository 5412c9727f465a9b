"""Fair (1992, 1996): median-unbiased estimates of lag coefficients."""
