"""Storing a meter file."""

from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from service.base.progress import Progress, silent
from service.base.wording import counted, some
from service.files.meters import MeterFile, open_meter_file
from service.files.meters.naming import Setting
from service.files.options import ReadOptions
from service.inputs.enrollment import operations as enrollment
from service.inputs.reads.operations import store_reads
from service.store.change import Change, Snapshot


def checked_file(
    snapshot: Snapshot,
    path: Path,
    options: ReadOptions,
    *,
    name: str,
    progress: Progress = silent,
    setting: Setting | None = None,
) -> AbstractContextManager[MeterFile]:
    """Read a file knowing the enrolled accounts and their meters. Meters given as options win."""
    meters = enrollment.meter_numbers(snapshot) | options.meters
    options = options.model_copy(update={"meters": meters})
    setting = setting or Setting(partial(enrollment.enrolled, snapshot))
    return open_meter_file(path, options, name=name, progress=progress, setting=setting)


def store_checked(change: Change, file: MeterFile, name: str, progress: Progress = silent) -> None:
    """Store a file that the readers have passed."""
    change.warnings += file.report.warnings
    accounts: set[str] = set()
    corrected = 0
    for days in file.batches():
        corrected += store_reads(change, days, name).corrected
        accounts.update(days.accounts[index] for index in set(days.account_index.tolist()))
        progress(f"storing {name}", len(accounts), len(file.report.accounts))
    if corrected:
        change.warn(name, f"it corrects {counted(corrected, 'earlier read')}")
    if unknown := accounts - enrollment.enrolled(change, accounts):
        change.warn(name, f"it has reads of accounts that are not enrolled: {some(unknown)}")


def store_meter_file(
    change: Change,
    path: Path,
    options: ReadOptions,
    *,
    name: str,
    progress: Progress = silent,
    setting: Setting | None = None,
) -> None:
    with checked_file(change, path, options, name=name, progress=progress, setting=setting) as file:
        store_checked(change, file, name, progress)
