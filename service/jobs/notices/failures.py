"""Telling the operator that a nightly run failed."""

from service.base import pacific
from service.inputs.notices import recording
from service.store.change import Change


def run_failed(change: Change, run_id: int, cause: str) -> None:
    """Once a day for one cause, although a server tries again every few minutes."""
    recording.record(
        change,
        "nightly.failed",
        f"The nightly run failed: {cause.removesuffix('.')}.",
        topic=f"nightly {pacific.day_of(change.now)}",
        data={"run": run_id},
        once=True,
    )
