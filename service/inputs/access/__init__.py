"""API keys, their roles, and whose data a caller may reach."""
