"""How long a meter's reads are: as stated, checked against the stamps, or else from them."""

import numpy as np
from numpy.typing import NDArray

from service.files.meters import clock
from service.files.meters.findings import Finding
from service.files.meters.reads import Reads
from service.files.meters.repeated import BadRead
from service.files.options import READ_LENGTHS

_PLAIN_EVIDENCE = 11
"""Steps that make reads.csv hourly. A few reads on the hour may just be corrections."""
_EVIDENCE = 2


def settle_lengths(reads: Reads, plain: bool, asked: int | None) -> tuple[Finding, int] | None:
    """Give each read its minutes. Returns anything worth noting, with its count."""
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
        if (stated != length).any() or not (sparse or usual < length):
            return None
        if sparse and plain:
            return Finding.SPARSE, 1
        fix = f"; if the stamps are right, pass --minutes {usual}" if usual in READ_LENGTHS else ""
        raise BadRead(
            line, f"the reads are said to be {length} minutes long, but are {usual} apart{fix}"
        )
    if usual in (5, 15) or 15 in steps:
        length, finding = min(usual, 15) if usual in READ_LENGTHS else 15, None
    elif plain and usual > 15 and not (usual == clock.DAY_MINUTES and _daily(starts)):
        length, finding = _plain_length(starts, int(steps[0]), int(counts[0]))
    elif steps[0] in READ_LENGTHS:
        length, finding = int(steps[0]), None
    else:
        raise BadRead(
            line,
            f"the reads are {usual:,} minutes apart, and must be 5, 15, 30 or 60 minutes long; "
            "if they are, with gaps between them, pass --minutes",
        )
    stated[stated == 0] = length
    return (finding, 1) if finding else None


def _daily(starts: NDArray[np.int32]) -> bool:
    return len(starts) > _PLAIN_EVIDENCE and bool(np.isin(starts, clock.midnights()).all())


def _plain_length(starts: NDArray[np.int32], step: int, count: int) -> tuple[int, Finding | None]:
    if step not in (30, 60) or (starts % step).any():
        return 15, None
    return (step, Finding.LONG_BY_STAMPS) if count >= _PLAIN_EVIDENCE else (15, Finding.SPARSE)
