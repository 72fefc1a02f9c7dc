"""The HTTP API, and the conventions that its routes share."""
