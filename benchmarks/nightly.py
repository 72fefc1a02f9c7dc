"""The nightly job: in full, with nothing changed, and after one corrected read; and review."""

import statistics
from collections.abc import Iterator

from benchmarks import report, workload
from benchmarks.report import Row
from benchmarks.rig import Rig, expect, opened, timed
from service.billing.review import queue
from service.files.options import ReadOptions
from service.inputs.policy import record
from service.jobs.nightly.operations import run_nightly
from service.settlement.folder import Folder, import_folder
from service.settlement.runtime import Runtime

_ROUNDS = 7


def _night(runtime: Runtime, **expected: list[str]) -> float:
    """A run in which exactly these participants have these outcomes."""
    run = timed(lambda: run_nightly(runtime, workload.ACTOR))
    for outcome, names in expected.items():
        found = [item.participant for item in run.result.items if item.outcome == outcome]
        expect(found == names, f"the nightly job to have {outcome} {names}, not {found}")
    return run.seconds


def _three_nights(rig: Rig) -> tuple[float, float, float]:
    everyone = [workload.participant(n) for n in range(workload.PARTICIPANTS)]
    with rig.filled_sqlite() as url, opened(url) as runtime, rig.folder() as folder:
        full = _night(runtime, settled=everyone, issued=everyone)
        idle = _night(runtime, settled=[], issued=[])
        day, hour = next(iter(workload.EVENTS.items()))
        read = f"{workload.name(0)},{day}T{hour}:00,0"
        (folder / "reads.csv").write_text(f"account,start,kwh\n{read}\n")
        import_folder(runtime, Folder(folder), ReadOptions(), workload.ACTOR)
        return full, idle, _night(runtime, settled=[workload.participant(0)])


def _review(rig: Rig) -> tuple[float, float]:
    """Listing what is held checks each statement again, as the overview does."""
    with rig.filled_sqlite() as url, opened(url) as runtime:
        with runtime.store.write(workload.ACTOR, "policy set") as change:
            record.set_policy(change, {"review_all": True})
        night = _night(runtime, issued=[])
        with runtime.store.read() as snapshot:
            held = timed(lambda: queue.held(runtime, snapshot))
    expect(len(held.result) == workload.PARTICIPANTS, "every statement to be held")
    return held.seconds, night


def runs(rig: Rig) -> Iterator[Row]:
    _three_nights(rig)  # loads the kernels
    nights = [_three_nights(rig) for _ in range(rig.rounds or _ROUNDS)]
    full, idle, corrected = (statistics.median(own) for own in zip(*nights, strict=True))
    yield report.share("Nightly run with nothing changed, against a full one", idle, full)
    measure = "Nightly run after a correction (one participant resettled), against a full one"
    yield report.times(measure, corrected, full)
    reviews = [_review(rig) for _ in range(rig.rounds or _ROUNDS)]
    listing, night = (statistics.median(own) for own in zip(*reviews, strict=True))
    yield report.share(
        "Listing every statement as held, against the run that held them", listing, night
    )
