"""California's Emergency Load Reduction Program, for non-residential accounts."""
