"""Pushing notices to their endpoints, and the reminders that time alone causes."""
