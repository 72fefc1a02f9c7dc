"""A file for each program that has commands of its own. Each has `COMMANDS`."""
