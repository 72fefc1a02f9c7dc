"""The job that settles what changed and issues what is due."""
