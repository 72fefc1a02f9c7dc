"""A file for each program that has pages of its own. Each has a `router`."""
