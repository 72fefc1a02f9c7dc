"""Pure arithmetic: no database, clock, files or HTTP.

Only the rate calculators are public; docs/promises.md lists their names.
"""
