"""Notices of what happened, the feeds that hold them, and the endpoints that they go to."""
