"""The monthly report on each program, which the utility owes its regulator."""
