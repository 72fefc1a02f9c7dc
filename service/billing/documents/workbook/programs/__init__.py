"""A file for each program's sheets. Each has `parameters` and `lines`."""
