"""Issuing statements as invoices and adjustments, which never change, and their documents."""
