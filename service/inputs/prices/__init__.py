"""Daily gas prices and hourly market prices."""
