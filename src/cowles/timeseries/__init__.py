"""VARs and their transients, and Andrews' distribution."""
