"""One net read for each interval, from an account's copies, directions and series."""

import numpy as np

from calculators.intervals import ESTIMATED
from service.base.arrays import sorted_unique
from service.base.records import plain
from service.files import limits
from service.files.grid import quoted
from service.files.meters import clock
from service.files.meters.findings import Finding
from service.files.meters.log import BadRead, Log
from service.files.meters.reads import (
    BLANK,
    NET,
    POWER,
    RECEIVED,
    SERIES,
    SHORT,
    SUSPECT,
    Reads,
    having,
    join,
    kwh_of,
    micro_kwh,
    overlapped,
    pick,
)
from service.files.meters.registers import differences, fault_of

RECEIVED_ONLY = "holds only the energy received by the grid, which is not a load"
_LONGEST_DAYLIGHT = 16 * 60
_ROUNDING_MICRO_KWH = 10_000


def merged(log: Log, reads: Reads) -> Reads:
    """Interval by interval: the finest series, then energy before demand, then net."""
    flags = reads["flags"]
    ranks = (flags & POWER != 0) * 2 + (flags & NET == 0)
    if log.intake.part_of(reads["line"][0]).series_by_length:
        ranks += np.maximum(reads["minutes"], 15) * 4
    ranks[flags & SERIES == 0] = 1
    if ranks.min() == ranks.max():
        series = [_net(log, reads)]
    else:
        series = [_net(log, pick(reads, ranks == rank)) for rank in sorted_unique(ranks)]
    # Received energy whose series has no delivered energy cannot stand in for a load.
    loads = [own for own in series if len(own) and not own["flags"][0] & RECEIVED]
    unpaired = any(len(own) and own["flags"][0] & RECEIVED for own in series)
    if unpaired and loads and not any(own["flags"][0] & NET for own in loads):
        cause = "delivered and received energy are in reads of different lengths or units"
        raise BadRead(having(reads, RECEIVED)["line"][0], cause)
    best, *others = loads or series
    for other in others:
        lacking = overlapped(best, _with_exports(other, best))
        log.note(Finding.OTHER_SERIES, best["start"][lacking])
        best = pick(best, ~lacking)
        covered = overlapped(other, best)
        log.note(Finding.OTHER_SERIES, other["start"][covered])
        best = join([best, pick(other, ~covered)])
        best = pick(best, np.argsort(best["start"]))
    if len(best) and not loads:
        log.received_only.append(log.account)
        log.findings.note(Finding.RECEIVED_ONLY, log.name)
        log.doubt("quality", best, f"the file {RECEIVED_ONLY}", whole=True)
    return best


def _with_exports(other: Reads, best: Reads) -> Reads:
    """The other series' reads of net energy that are less than what was delivered within them."""
    net, delivered = having(having(other, NET), POWER, False), having(best, NET, False)
    totals = np.append(0, np.cumsum(micro_kwh(delivered["nano"])))
    first, end = delivered["start"].searchsorted([net["start"], net["start"] + net["minutes"]])
    less = micro_kwh(net["nano"]) < totals[end] - totals[first] - _ROUNDING_MICRO_KWH
    return pick(net, less & (end > first))


def _flow(log: Log, reads: Reads) -> Reads:
    """The energy of each interval that has a value, in one direction."""
    reads, values = _once(log, having(reads, BLANK, False)), log.intake.options.values
    if values == "register" and len(reads):
        if (reads["flags"] & POWER).any():
            raise BadRead(reads["line"][0], "--values register is for energy, not demand")
        reads, spoiled = differences(reads)
        log.note(Finding.REGISTER_FALLS, spoiled["start"])
    elif not values and (fault := fault_of(reads)):
        raise BadRead(reads["line"][0], fault)
    return reads


def _net(log: Log, reads: Reads) -> Reads:
    delivered, sent = _flow(log, having(reads, RECEIVED, False)), having(reads, RECEIVED)
    if not len(sent):
        return delivered
    received = _flow(log, sent)
    log.note(Finding.NEGATIVE_RECEIVED, received["start"][received["nano"] < 0])
    received["nano"] = -np.abs(received["nano"])
    if len(sent) == len(reads):
        return received
    theirs = overlapped(received, delivered)
    ours = overlapped(delivered, received)
    log.note(Finding.NO_DELIVERED, received["start"][~theirs & (received["nano"] != 0)])
    received = pick(received, theirs)
    if not np.array_equal(delivered["minutes"][ours], received["minutes"]):
        cause = "delivered and received energy are in reads of different lengths"
        raise BadRead(received["line"][0], cause)
    delivered["nano"][ours] += received["nano"]
    delivered["flags"][ours] |= received["flags"] & (ESTIMATED | SUSPECT | SHORT)
    # Without the received energy that was lost, the net is not known.
    lost = ~ours & np.isin(delivered["start"], sent["start"])
    log.note(Finding.NO_RECEIVED, delivered["start"][~ours & ~lost])
    if _is_written_throughout(received):
        absent = pick(delivered, ~ours & ~lost & (delivered["start"] > received["start"][0]))
        log.doubt(
            "quality", absent, "the file has the energy received at other times, but not here"
        )
    return pick(delivered, ~lost)


def _is_written_throughout(received: Reads) -> bool:
    """Some files have a read of received energy only by day, or where there was any."""
    starts, minutes = received["start"], received["minutes"]
    runs = np.cumsum(np.append(True, starts[1:] != (starts + minutes)[:-1])[: len(starts)])
    return bool(np.bincount(runs, minutes).max(initial=0) >= _LONGEST_DAYLIGHT)


def _once(log: Log, reads: Reads) -> Reads:
    """In time order, without copies. Two values for one interval are a problem."""
    reads = pick(reads, np.argsort(reads["start"], kind="stable"))
    starts, minutes = reads["start"], reads["minutes"]
    clashes = np.flatnonzero(starts[1:] < (starts + minutes)[:-1])
    if not len(clashes):
        return reads
    micro = micro_kwh(reads["nano"])
    same_span = (starts[clashes] == starts[clashes + 1]) & (
        minutes[clashes] == minutes[clashes + 1]
    )
    copies = same_span & (micro[clashes] == micro[clashes + 1])
    for n in clashes[~copies][: limits.MAX_PROBLEMS]:
        _refuse_pair(log, reads[n], reads[n + 1], micro[n], micro[n + 1])
    log.note(Finding.DUPLICATE, starts[clashes[copies]])
    kept = np.delete(np.arange(len(reads)), clashes + 1)
    flags = np.bitwise_or.reduceat(reads["flags"], kept)
    reads = pick(reads, kept)
    reads["flags"] = flags
    return reads


def _refuse_pair(log: Log, one: np.void, other: np.void, *micro: int) -> None:
    part = log.intake.part_of(one["line"])
    one_file = part is log.intake.part_of(other["line"])
    places = [
        log.intake.place(read["line"]).removeprefix(f"{part.name}, " if one_file else "")
        for read in (one, other)
    ]
    if (one["start"], one["minutes"]) == (other["start"], other["minutes"]):
        what, sides = "two values", [f"{plain(kwh_of(int(size)))} kWh" for size in micro]
    else:
        what, sides = "overlapping reads", [f"{r['minutes']} minutes" for r in (one, other)]
    fix = ""
    if len(part.channels) > 1:
        names = ", ".join(map(quoted, sorted(part.channels)[:8]))
        fix = f"; if one of its channels ({names}) is the whole load, name it with --channel"
    elif part.tables > 1 and one_file:
        fix = f"; if its {part.tables} tables are different series, keep only that of net energy"
    log.refuse(
        max(one["line"], other["line"]),
        f"{what} for {clock.show(other['start'])}: {sides[0]} on {places[0]} and "
        f"{sides[1]} on {places[1]}{fix}",
    )
