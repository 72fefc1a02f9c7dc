"""The sizes within which the kernels' 64-bit arithmetic cannot overflow.

Input beyond them is refused. docs/limits.md derives the headroom.
"""

MAX_ACCOUNT_KW = 100_000
MAX_PRODUCT_KW = 5_000_000
MAX_USD_PER_MMBTU = 1_000
MAX_USD_PER_MWH = 100_000
MAX_USD_PER_KWH = 100
MAX_USD_PER_KW_MONTH = 10_000
MAX_HEAT_RATE = 100_000
MAX_RATIO = 10
"""Bounds band edges and payments, the energy cap and the day-of factor."""
MAX_EVENT_HOURS = 744
