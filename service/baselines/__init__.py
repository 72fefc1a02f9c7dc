"""From stored reads to the baseline kernel and back, for any program."""
