"""Each month's CBP nominations."""
