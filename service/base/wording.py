"""How counts, names and amounts read in messages."""

from collections.abc import Iterable
from decimal import Decimal


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: Iterable[str], most: int = 10) -> str:
    """The first few names, and how many more there are."""
    ordered = sorted(names)
    more = f" and {len(ordered) - most:,} more" if len(ordered) > most else ""
    return ", ".join(ordered[:most]) + more


def usd(amount: Decimal) -> str:
    return f"{'-' if amount < 0 else ''}${abs(amount):,}"
