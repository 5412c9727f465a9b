"""Re-estimation of one equation on many simulated data sets at once, and the kernels that do it."""
