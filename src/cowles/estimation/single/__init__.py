"""Estimators of one equation at a time: least squares, LIML, and the robust methods."""
