"""Simulating a model over its sample and estimating it again: replication and the bootstrap."""
