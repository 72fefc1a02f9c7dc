"""A file for each noun. Each has a `router`."""
