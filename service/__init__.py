"""The settlement service: a package for each noun, and thin shells over their operations."""
