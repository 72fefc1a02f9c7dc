"""The Capacity Bidding Program (Schedule CBP)."""
