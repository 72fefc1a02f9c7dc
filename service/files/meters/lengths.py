"""How long a meter's reads are: as stated, checked against the stamps, or else from them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from service.files.meters import clock
from service.files.meters.findings import LONG_RUN, Finding
from service.files.meters.reads import BLANK, ENDS, POWER, Reads
from service.files.meters.repeated import BadRead
from service.files.options import READ_LENGTHS

_EVIDENCE = 2
_NEIGHBOURS = 2 * 96
"""The reads on each side of a stretch that show how large a read usually is."""


def settle_lengths(reads: Reads, plain: bool, asked: int | None) -> tuple[Finding, int] | None:
    """Give each read its usual minutes. Returns anything worth noting, with its count."""
    stated = reads["minutes"]
    if asked:
        overridden = np.count_nonzero((stated != 0) & (stated != asked))
        stated[:] = asked
        return Finding.OVERRIDDEN, int(overridden)
    starts = np.unique(reads["start"][stated == 0] if not stated.all() else reads["start"])
    steps, counts = np.unique(np.diff(starts), return_counts=True)
    if not len(steps):
        assumed = not plain and not stated.all()
        stated[stated == 0] = 15
        return (Finding.LONE, 1) if assumed else None
    line = reads["line"][0]
    usual = int(steps[counts.argmax()])
    if stated.all():
        length = int(stated[0])
        sparse = length < steps[0] <= 60 and counts[0] >= _EVIDENCE
        borne_out = counts[steps == length].sum() >= LONG_RUN
        if (stated != length).any() or borne_out or not (sparse or usual < length):
            return None
        if sparse and plain:
            return Finding.SPARSE, 1
        fix = f"; if the stamps are right, pass --minutes {usual}" if usual in READ_LENGTHS else ""
        raise BadRead(
            line, f"the reads are said to be {length} minutes long, but are {usual} apart{fix}"
        )
    if usual in (5, 15) or (15 in steps and usual > 15):
        length, finding = min(usual, 15), None
    elif plain and usual > 15 and not (usual == clock.DAY_MINUTES and _daily(starts)):
        length, finding = _plain_length(starts, int(steps[0]), int(counts[0]))
    elif steps[0] in READ_LENGTHS and not usual % steps[0] and (usual > 15 or len(starts) < 4):
        length, finding = int(steps[0]), None
    else:
        # So many reads so evenly apart are that long, and --minutes would misread them.
        even = counts.max() >= _EVIDENCE or usual < 15
        fix = "" if even else "; if they are, with gaps between them, pass --minutes"
        cause = f"the reads are {usual:,} minutes apart, and must be 5, 15, 30 or 60 minutes long"
        raise BadRead(line, cause + fix)
    stated[stated == 0] = length
    return (finding, 1) if finding else None


def _daily(starts: NDArray[np.int32]) -> bool:
    return len(starts) > LONG_RUN and bool(np.isin(starts, clock.midnights()).all())


def _plain_length(starts: NDArray[np.int32], step: int, count: int) -> tuple[int, Finding | None]:
    if step not in (30, 60) or (starts % step).any():
        return 15, None
    return (step, Finding.LONG_BY_STAMPS) if count >= LONG_RUN else (15, Finding.SPARSE)


def follow_changes(reads: Reads, *, stated: bool) -> Iterator[tuple[NDArray[np.bool_], str]]:
    """Find each stretch whose stamps show another length than the rest, and give it that.

    Longer reads must also be that much larger than their neighbours: else reads are absent.
    Yields the stretch and what was made of it.
    """
    usual = int(reads["minutes"][0])
    if (reads["minutes"] != usual).any():
        return
    # With time reversed, ends are starts.
    times = -reads["start"] if reads["flags"][0] & ENDS else reads["start"].copy()
    starts = np.unique(times)
    steps = np.diff(starts)
    edges = np.flatnonzero(np.diff(steps, prepend=0, append=0))
    for run in np.flatnonzero(np.diff(edges) >= _EVIDENCE + 1).tolist():
        first, last, step = edges[run], edges[run + 1], int(steps[edges[run]])
        too_few = step > usual and (stated or last - first < LONG_RUN)
        if step == usual or step not in READ_LENGTHS or starts[first] % step or too_few:
            continue
        # The last stamp is the stretch's, unless a read of the usual length starts there.
        room = steps[last] if last < len(steps) else step
        last -= room < step or room == usual
        stretch = (times >= starts[first]) & (times <= starts[last])
        near = starts[max(first - _NEIGHBOURS, 0)], starts[min(last + _NEIGHBOURS, len(steps))]
        around = (times >= near[0]) & (times <= near[1]) & ~stretch
        is_power = reads["flags"][0] & POWER
        threshold = (step / usual) ** 0.5 * _size(reads[around])
        if step < usual or is_power or _size(reads[stretch]) > threshold:
            reads["minutes"][stretch] = step
            yield (
                stretch,
                f"the reads are {step} minutes apart, not {usual}, and taken as that long",
            )
        else:
            yield stretch, f"the {usual}-minute reads are {step} minutes apart, with gaps between"


def _size(reads: Reads) -> float:
    values = reads["nano"][reads["flags"] & BLANK == 0]
    return float(np.abs(values).mean()) if len(values) else 0.0
