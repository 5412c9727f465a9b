"""Fair's (1992, 1996) median-unbiased estimates of whole models."""
