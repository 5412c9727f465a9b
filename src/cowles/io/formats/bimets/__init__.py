"""Models in MDL, the language of the R package bimets."""
