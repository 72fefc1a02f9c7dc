"""Pure arithmetic: no database, clock, files or HTTP."""
