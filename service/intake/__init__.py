"""Stores a set of input files or tables together, under every rule, or not at all."""
