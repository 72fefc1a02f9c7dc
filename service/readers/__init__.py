"""Turns people's files into validated records and packed reads. Stores nothing."""
