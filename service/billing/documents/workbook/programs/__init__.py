"""A file for each program's sheets. Each has `add_tariff` and `lines`."""
