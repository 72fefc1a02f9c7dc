"""Review: why a statement waits, and what the operator decides about it."""
