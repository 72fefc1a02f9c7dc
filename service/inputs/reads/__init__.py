"""Meter reads, packed by account and day and versioned."""
