"""Storing a meter file: as an upload on the record, checked against its accounts."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path

from pydantic import Field

from calculators.intervals import NO_READ
from service.base import pacific
from service.base.paging import MOST
from service.base.progress import Progress, silent
from service.base.threads import ahead
from service.base.wording import counted, some
from service.files.options import ReadOptions
from service.files.read_days import joined
from service.inputs.enrollment.roster import Roster
from service.inputs.findings import operations as findings
from service.inputs.findings.raising import Remark, Review
from service.inputs.findings.records import TITLES, Case, Finding
from service.inputs.findings.tables import findings as findings_table
from service.inputs.reads import series, spans, uploads
from service.inputs.reads.checked import Checked, read_ahead
from service.inputs.reads.operations import Derived, Merged, derive, merge, store_merged
from service.inputs.reads.uploads import Upload
from service.inputs.tariffs.book import TariffBook
from service.store.change import Change, Outcome, Tally
from service.store.database import Store

_MOST_TOLD = 10


class Uploaded(Outcome):
    uploads: list[Upload] = Field([], description="None for a file that changed nothing.")
    findings: list[Finding] = Field([], description=f"The first {MOST:,} that were raised.")

    @classmethod
    def of(cls, change: Change, stored: Iterable[Upload | None]) -> "Uploaded":
        found = [upload for upload in stored if upload]
        theirs = findings_table.c.upload.in_([each.id for each in found if each.findings][:MOST])
        raised = [case.shown() for case in findings.select(change, theirs, limit=MOST)]
        return cls(**dict(change.outcome), uploads=found, findings=raised)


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
        read_ahead(checked) as groups,
        store.write(actor, "reads import", dry_run=dry_run, staged=True) as change,
    ):
        stored = [
            each for group in groups for each in store_group(change, tariffs, group, progress)
        ]
        return Uploaded.of(change, stored)


def store_checked(
    change: Change, tariffs: TariffBook, checked: Checked, label: str | None = None
) -> Upload | None:
    """`label` is the file's name on the record, if that is not what messages call it."""
    checked.label = label or checked.name
    return store_group(change, tariffs, [checked])[0]


def store_group(
    change: Change, tariffs: TariffBook, group: Sequence[Checked], progress: Progress = silent
) -> list[Upload | None]:
    """In a staged change, one file or several that go together, each as an upload of its own.

    A file that changes nothing is not recorded.
    """
    lead = group[0]
    remarked = {remark.account for each in group for remark in each.remarks}
    tariff = tariffs.nearest(pacific.day_of(change.now))
    review = Review(change, tariff, lead.roster, remarked, lead.answered)
    names = {account: each.name for each in group[1:] for account in each.accounts}

    def stored(new: Derived) -> Merged:
        merged = merge(change, new, lambda account: names.get(account, lead.name))
        review.check(merged)
        store_merged(change, merged)
        return merged

    if len(group) == 1:
        batches = ahead(map(derive, lead.batches(progress)))
        return [_record(change, review, lead, map(stored, batches))]
    each_file = [joined(list(each.batches())) for each in group]
    bounds = list(pairwise(accumulate(map(len, each_file), initial=0)))
    whole = stored(derive(joined(each_file)))
    return [
        _record(change, review, each, [whole.part(slice(*rows))])
        for each, rows in zip(group, bounds, strict=True)
    ]


def _record(
    change: Change, review: Review, checked: Checked, batches: Iterable[Merged]
) -> Upload | None:
    draft, told = uploads.Draft(change), len(change.warnings)
    counts: Counter[str] = Counter()
    changed = False
    for merged in batches:
        draft.cover(merged.days, merged.given)
        if draft.follows_another and merged.tally.corrected:
            draft.keep_overwritten(
                series.aligned(merged.stored, series.only(merged.days, merged.changed))
            )
        counts.update(merged.tally.model_dump())
        changed |= bool(merged.changed.any())
    accounts = draft.accounts
    remarks = [*checked.remarks, *_unfilled(change, checked.metering.outside)]
    raised, closed = review.finish(draft.id, accounts, remarks), review.closed(accounts)
    _warn(change, checked, accounts, counts["corrected"])
    if not (changed or raised or closed):
        return None
    if closed:
        change.note(f"upload {draft.id} corrects {counted(closed, 'finding')}")
    upload = draft.record(
        kind="file",
        name=checked.label,
        size_bytes=checked.size_bytes,
        options=checked.options.model_dump(exclude_defaults=True),
        reads=Tally(**counts),
        findings=len(raised),
        warnings=change.warnings[told:],
    )
    uploads.record_sources(change, set(checked.metering.sources(upload.id, checked.named)))
    _tell(change, checked.name, upload, raised)
    return upload


def _unfilled(change: Change, outside: Sequence[Remark]) -> Iterator[Remark]:
    """Reads that were not applied are in doubt only where the account has no others."""
    for remark in outside:
        days = series.stored_days(change, [remark.account], *spans.days_of([remark.span]))
        have = spans.of_mask(days, days.micro_kwh != NO_READ).get(remark.account, [])
        if gaps := spans.without([remark.span], have):
            yield from (replace(remark, span=gap) for gap in gaps)


def _warn(change: Change, checked: Checked, accounts: set[str], corrected: int) -> None:
    name = checked.name
    change.warnings += checked.file.summary.warnings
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
