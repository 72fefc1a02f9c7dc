"""How far a baseline can be trusted: ordinary days replayed as if they had an event.

`methods` makes one day's baselines, `sources` supplies loads from a file or the store, `replay`
runs the days, and `scores` sums up the errors.
"""
