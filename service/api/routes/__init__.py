"""A file of routes for each noun."""
