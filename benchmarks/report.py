"""The rows of the table in docs/performance.md."""

from dataclasses import dataclass

HEADING = """\
| Measure | Ours | Against | Ratio | Must | Aim | Reaches |
|---|--:|--:|--:|--:|--:|---|"""


@dataclass(frozen=True)
class Row:
    measure: str
    ours: str
    against: str = ""
    ratio: str = ""
    must: str = ""
    aim: str = ""
    reaches: str = ""

    def __str__(self) -> str:
        return f"| {' | '.join(vars(self).values())} |"


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.2f} s"
    return f"{seconds * 1000:.{1 if seconds < 0.01 else 0}f} ms"


def _verdict(must: bool, aim: bool = False) -> str:
    return "aim" if aim else "must" if must else "**neither**"


def faster(measure: str, ours: float, theirs: float, must: float, aim: float) -> Row:
    ratio = theirs / ours
    cells = f"{ratio:.2f}x faster", f"{must:g}x", f"{aim:g}x", _verdict(ratio >= must, ratio >= aim)
    return Row(measure, duration(ours), duration(theirs), *cells)


def share(measure: str, ours: float, whole: float, must: float, aim: float) -> Row:
    ratio = ours / whole
    cells = f"{ratio:.1%}", f"{must:.0%}", f"{aim:.0%}", _verdict(ratio <= must, ratio <= aim)
    return Row(measure, duration(ours), duration(whole), *cells)


def times(
    measure: str, ours: float, other: float, limits: tuple[float, float] | None = None
) -> Row:
    """`limits` are the must and the aim."""
    ratio, cells = ours / other, []
    if limits:
        must, aim = limits
        cells = [f"{must:g}x", f"{aim:g}x", _verdict(ratio <= must, ratio <= aim)]
    return Row(measure, duration(ours), duration(other), f"{ratio:.2f}x the time", *cells)


def memory(measure: str, mib: float) -> Row:
    return Row(measure, f"{mib:,.0f} MiB", must="1,536 MiB", reaches=_verdict(mib < 1536))


def none(measure: str, count: int) -> Row:
    """Something that must not happen."""
    return Row(measure, f"{count:,}", must="0", reaches=_verdict(not count))
