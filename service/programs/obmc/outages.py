"""Events on a circuit that follow each other without a break are one outage."""

from collections.abc import Iterable

from service.base import pacific
from service.inputs.events.records import Event
from service.programs.obmc.terms import Obmc


def _follows(earlier: Event, later: Event) -> bool:
    """An event can be ended at any minute, but the next cannot start before the quarter hour."""
    return earlier.actual_end <= later.start < earlier.actual_end + pacific.QUARTER


def of(obmc: Obmc, events: Iterable[Event]) -> list[list[Event]]:
    """One circuit's events in order, by outage."""
    outages: list[list[Event]] = []
    for event in sorted(events, key=lambda event: (event.start, event.actual_end)):
        if obmc.one_outage and outages and _follows(outages[-1][-1], event):
            outages[-1].append(event)
        else:
            outages.append([event])
    return outages


def count_tests(obmc: Obmc, events: Iterable[Event]) -> int:
    """A test whose level changes is still one test, as long as it is no longer than one may be."""
    longest = obmc.tests.max_hours * pacific.HOUR
    tests = of(obmc, (event for event in events if event.test))
    return sum(1 if run[-1].actual_end - run[0].start <= longest else len(run) for run in tests)
