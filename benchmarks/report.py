"""The rows of the table in docs/performance.md."""

from dataclasses import dataclass

HEADING = """\
| Measure | Ours | Against | Ratio |
|---|--:|--:|--:|"""


@dataclass(frozen=True)
class Row:
    measure: str
    ours: str
    against: str = ""
    ratio: str = ""

    def __str__(self) -> str:
        return f"| {' | '.join(vars(self).values())} |"


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.2f} s"
    return f"{seconds * 1000:.{1 if seconds < 0.01 else 0}f} ms"


def share(measure: str, ours: float, whole: float) -> Row:
    return Row(measure, duration(ours), duration(whole), f"{ours / whole:.1%}")


def times(measure: str, ours: float, other: float) -> Row:
    return Row(measure, duration(ours), duration(other), f"{ours / other:.2f}x the time")


def memory(measure: str, mib: float, other: float | None = None) -> Row:
    against = (f"{other:,.0f} MiB", f"{mib / other:.2f}x") if other else ()
    return Row(measure, f"{mib:,.0f} MiB", *against)


def none(measure: str, count: int) -> Row:
    """Something that must not happen."""
    return Row(measure, f"**{count:,}**" if count else "0")
