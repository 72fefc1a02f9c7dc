"""The limits on events (Schedule OBMC, Special Conditions 11.b.v and 15)."""

from collections.abc import Iterator, Sequence

from service.base import pacific
from service.base.records import plain
from service.base.wording import counted
from service.inputs.events.records import Event
from service.inputs.tariffs.book import TariffBook
from service.programs.obmc import outages
from service.programs.obmc.tables import plans
from service.programs.obmc.terms import Obmc
from service.store.change import Snapshot


def faults(
    snapshot: Snapshot, tariffs: TariffBook, event: Event, others: Sequence[Event]
) -> Iterator[str]:
    obmc = Obmc.of(tariffs.nearest(event.day))
    if event.level is not None and event.level not in obmc.levels:
        levels = ", ".join(map(plain, obmc.levels))
        yield f"an OBMC level is one of {levels} percent, not {plain(event.level)}"
    if not event.falls_on(pacific.QUARTER):
        yield "an OBMC event starts and ends on a quarter hour"
    named = plans.select(snapshot, plans.among(snapshot, "circuit", event.circuits))
    in_force = {plan.circuit for plan in named if plan.in_force(event.day)}
    for circuit in event.circuits:
        if circuit not in in_force:
            yield f"circuit {circuit} has no OBMC plan in force on {event.day}"

    # "" stands for a circuit that no event names.
    reached = event.circuits or ("", *(name for other in others for name in other.circuits))
    for other in others:
        if event.overlaps(other) and any(map(other.reaches, reached)):
            yield (
                f"it overlaps the OBMC event of {pacific.show(other.start)}; end that one first, "
                "or change its level"
            )
    if event.test:
        if event.end - event.start > obmc.tests.max_hours * pacific.HOUR:
            yield f"an OBMC test lasts at most {obmc.tests.max_hours} hours"
        year = [each for each in (event, *others) if each.day.year == event.day.year]
        by_circuit = ([each for each in year if each.reaches(name)] for name in reached)
        if max(outages.count_tests(obmc, own) for own in by_circuit) > obmc.tests.a_year:
            yield f"a circuit has at most {counted(obmc.tests.a_year, 'OBMC test')} a year"
