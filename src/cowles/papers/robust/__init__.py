"""Fair (1973): FIML and robust estimates of a nonlinear model."""
