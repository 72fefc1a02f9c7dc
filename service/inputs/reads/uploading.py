"""Storing a meter file: as an upload on the record, checked against its accounts."""

from collections import Counter, deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path

from pydantic import Field

from calculators.intervals import NO_READ
from service.base import pacific
from service.base.paging import MOST
from service.base.progress import Progress, silent
from service.base.wording import counted, some
from service.files.meters import open_meter_file
from service.files.meters.naming import Setting
from service.files.options import ReadOptions
from service.inputs.enrollment.roster import Roster
from service.inputs.findings import operations as findings
from service.inputs.findings.raising import Remark, Review
from service.inputs.findings.records import TITLES, Case, Finding, Kind
from service.inputs.findings.tables import findings as findings_table
from service.inputs.reads import series, spans, uploads
from service.inputs.reads.metering import Metering
from service.inputs.reads.operations import merge, store_merged
from service.inputs.reads.uploads import Upload
from service.inputs.tariffs.book import TariffBook
from service.store.change import Change, Outcome, Tally
from service.store.database import Store

_MOST_TOLD = 10
_MOST_READS_AHEAD = 12_000_000
_MOST_FILES_AHEAD = 200


class Uploaded(Outcome):
    uploads: list[Upload] = Field([], description="None for a file that changed nothing.")
    findings: list[Finding] = Field([], description=f"The first {MOST:,} that were raised.")

    @classmethod
    def of(cls, change: Change, stored: Iterable[Upload | None]) -> "Uploaded":
        found = [upload for upload in stored if upload]
        theirs = findings_table.c.upload.in_([each.id for each in found if each.findings][:MOST])
        raised = [case.shown() for case in findings.select(change, theirs, limit=MOST)]
        return cls(**dict(change.outcome), uploads=found, findings=raised)


class Checked:
    """A file that the readers have passed, knowing the enrolled accounts and their meters."""

    def __init__(
        self,
        roster: Roster,
        path: Path,
        options: ReadOptions,
        *,
        name: str,
        progress: Progress = silent,
        setting: Setting | None = None,
    ) -> None:
        self.roster, self.options, self.name = roster, options, name
        self.metering, self._open = Metering(roster, options), ExitStack()
        setting = setting or Setting(roster.enrolled)
        self.file = self._open.enter_context(
            open_meter_file(
                path, self.metering.options, name=name, progress=progress, setting=setting
            )
        )
        self.size_bytes = path.stat().st_size

    def close(self) -> None:
        self._open.close()


@contextmanager
def read_ahead(files: Iterable[Checked]) -> Iterator[Iterator[Checked]]:
    """Read as many as memory allows before any lock is taken, and close each after its turn."""
    rest, ready, reads = iter(files), deque[Checked](), 0

    def in_turn() -> Generator[Checked, None, None]:
        while checked := ready.popleft() if ready else next(rest, None):
            with closing(checked):
                yield checked

    with ExitStack() as stack:
        for checked in rest:
            ready.append(stack.enter_context(closing(checked)))
            reads += checked.file.report.intervals
            if reads > _MOST_READS_AHEAD or len(ready) == _MOST_FILES_AHEAD:
                break
        yield stack.enter_context(closing(in_turn()))


def upload_files(
    store: Store,
    tariffs: TariffBook,
    files: Sequence[tuple[Path, str]],
    options: ReadOptions,
    actor: str,
    *,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Uploaded:
    """Store files, each with its name, all or nothing. A later one corrects an earlier one."""
    with store.read() as snapshot:
        roster = Roster(snapshot)
    checked = (Checked(roster, path, options, name=name, progress=progress) for path, name in files)
    with (
        read_ahead(checked) as ready,
        store.write(actor, "reads import", dry_run=dry_run, staged=True) as change,
    ):
        stored = [store_checked(change, tariffs, each, progress) for each in ready]
        return Uploaded.of(change, stored)


def store_checked(
    change: Change,
    tariffs: TariffBook,
    checked: Checked,
    progress: Progress = silent,
    label: str | None = None,
) -> Upload | None:
    """In a staged change. A file that changes nothing is not recorded.

    `label` is its name on the record, if that is not what messages call it.
    """
    file, name, metering = checked.file, checked.name, checked.metering
    draft, told = uploads.Draft(change), len(change.warnings)
    remarks = [remark for doubt in file.doubts for remark in metering.remarks(doubt)]
    review = Review(
        change,
        tariffs.nearest(pacific.day_of(change.now)),
        checked.roster,
        draft.id,
        {remark.account for remark in remarks},
        _answered(checked),
    )
    counts: Counter[str] = Counter()
    named: set[str] = set()
    changed = False
    for batch in file.batches():
        for days in metering.applied(batch):
            merged = merge(change, days, name)
            draft.cover(merged.days, merged.given)
            if draft.follows_another and merged.tally.corrected:
                draft.keep_overwritten(
                    series.aligned(merged.stored, series.only(merged.days, merged.changed))
                )
            review.check(merged)
            store_merged(change, merged)
            counts.update(merged.tally.model_dump())
            changed |= bool(merged.changed.any())
        named.update(batch.accounts)
        progress(f"storing {name}", len(named), len(file.report.accounts))
    review.finish([*remarks, *_unfilled(change, metering.outside)])
    _warn(change, checked, draft.accounts, counts["corrected"])
    if not (changed or review.raised or review.closed):
        return None
    if review.closed:
        change.note(f"upload {draft.id} corrects {counted(review.closed, 'finding')}")
    upload = draft.record(
        kind="file",
        name=label or name,
        size_bytes=checked.size_bytes,
        options=checked.options.model_dump(exclude_defaults=True),
        reads=Tally(**counts),
        findings=len(review.raised),
        warnings=change.warnings[told:],
    )
    _tell(change, name, upload, review.raised)
    return upload


def _answered(checked: Checked) -> list[Kind]:
    stated: dict[Kind, object] = {
        "length": checked.options.minutes,
        "stamps": checked.options.stamps,
        "total": checked.file.report.reconciled,
    }
    return [kind for kind, answer in stated.items() if answer]


def _unfilled(change: Change, outside: Sequence[Remark]) -> Iterator[Remark]:
    """Reads that were not applied are in doubt only where the account has no others."""
    for remark in outside:
        days = series.stored_days(change, [remark.account], *spans.days_of([remark.span]))
        have = spans.of_mask(days, days.micro_kwh != NO_READ).get(remark.account, [])
        if gaps := spans.without([remark.span], have):
            yield from (replace(remark, span=gap) for gap in gaps)


def _warn(change: Change, checked: Checked, accounts: set[str], corrected: int) -> None:
    name = checked.name
    change.warnings += checked.file.report.warnings
    if corrected:
        change.warn(name, f"it corrects {counted(corrected, 'earlier read')}")
    if unknown := accounts - checked.roster.enrolled(accounts):
        change.warn(name, f"it has reads of accounts that are not enrolled: {some(unknown)}")
    for remark in checked.metering.outside[:_MOST_TOLD]:
        change.warn(name, remark.evidence)


def _tell(change: Change, name: str, upload: Upload, raised: Sequence[Case]) -> None:
    if raised:
        told = f"upload {upload.id} raises {counted(len(raised), 'finding')}"
        change.note(told)
        change.warn(name, f"{told}: {some({TITLES[case.kind] for case in raised})}")
