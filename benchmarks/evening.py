"""Settling today's evening hours, which the stored rows do not put first, against 2010's."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import date

from benchmarks import report, workload
from benchmarks.report import Row
from benchmarks.rig import Rig, expect, opened
from benchmarks.settling import ROUNDS, settler
from service.base.resources import CONFIG
from service.base.settings import Settings
from service.inputs.events.tables import events
from service.settlement.runtime import open_runtime

_EVENING = {day: 16 + hour % 2 for day, hour in workload.EVENTS.items()}
_WEEKENDS = {date(2010, 8, day): 16 + day % 2 for day in (4, 10, 14, 18, 22, 31)}


@contextmanager
def _under_the_example(rig: Rig, called: Mapping[date, int]) -> Iterator[Callable[[], float]]:
    """The workload's reads with these events, and the shipped example dated back to reach them."""
    example = (CONFIG / "examples" / "cbp-today" / "cbp.yaml").read_text(encoding="utf-8")
    with rig.filled_sqlite() as url, rig.folder() as config, rig.folder() as folder:
        (config / "cbp.yaml").write_text(example.replace("2027-05-01", "2010-08-01"))
        with open_runtime(Settings(database_url=url, config_dir=config)) as runtime:
            with runtime.store.write(workload.ACTOR, "retract the events") as change:
                events.remove(change)
            workload.import_tables(runtime, folder, rig.accounts, called)
            seconds, settled = settler(runtime)
            hours = rig.accounts * len(called) * workload.EVENT_HOURS
            expect(sum(each.coverage.measured for each in settled) == hours, "every hour measured")
            yield seconds


def against_2010(rig: Rig) -> Iterator[Row]:
    with ExitStack() as stack:
        usual, _ = settler(stack.enter_context(opened(stack.enter_context(rig.filled_sqlite()))))
        others = (stack.enter_context(_under_the_example(rig, e)) for e in (_EVENING, _WEEKENDS))
        filed, evening, weekends = rig.medians(ROUNDS, usual, *others)
    yield report.times("Settle evening hours, against 2010's", evening, filed)
    yield report.times("The same, with two events on weekends", weekends, filed)
