"""What settlement rests on: participants, accounts, reads, events, prices, tariffs and keys."""
