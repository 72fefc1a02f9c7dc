"""Disputes of issued invoices, and the manual adjustments that can settle them."""
