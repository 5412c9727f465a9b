"""Expressions, equations, derivatives and dependency order."""
