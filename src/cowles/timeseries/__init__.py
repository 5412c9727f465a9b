"""VARs and their transients, the growth model, and Andrews' distribution."""
