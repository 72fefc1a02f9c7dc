"""Participants, and the accounts they hold from day to day."""
