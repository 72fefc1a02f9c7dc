"""People's files, read and written. It knows nothing of the store."""
