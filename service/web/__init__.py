"""The HTTP app, and the conventions that every noun's routes share."""
