"""How long work reports how far it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with a label, the work done and the work in all."""


def silent(label: str, done: int, total: int) -> None:
    """Report nothing."""
