"""A file for each program that has routes of its own. Each has a `router`."""
