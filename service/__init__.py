"""The settlement service: a package for each noun, and thin shells over their operations.

Nothing here is public to Python: use the command line or the API (docs/promises.md).
"""
