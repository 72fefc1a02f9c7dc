"""What a participant owes each of its customers."""
