"""The papers' experiments, as functions from models and data to tidy tables."""
