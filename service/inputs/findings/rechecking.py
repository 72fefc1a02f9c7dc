"""What a change to the accounts' meters, peaks or dates says of reads that are already stored."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from service.base import pacific
from service.base.wording import counted, some
from service.inputs.enrollment.roster import Roster
from service.inputs.findings import operations
from service.inputs.findings.records import TITLES, Case, Kind
from service.inputs.findings.screen import kw, over, watts
from service.inputs.findings.tables import findings
from service.inputs.findings.thresholds import Checks
from service.inputs.reads import series, spans, uploads
from service.inputs.reads.spans import ALWAYS, Spans
from service.inputs.tariffs.book import TariffBook
from service.store.change import Change

_DAY = 96


def _cases(upload: int, account: str, kind: Kind, evidence: str, own: Spans) -> Iterator[Case]:
    return (Case(0, upload, account, kind, evidence, p, p) for p in spans.clusters(own, _DAY))


def _live(change: Change, accounts: Collection[str], kind: Kind | None = None) -> list[Case]:
    of_kind = [findings.c.kind == kind] if kind else []
    return operations.on(change, accounts, date.min, date.max, operations.LIVE, *of_kind)


def _closed(case: Case, answered: Spans) -> Iterator[Case]:
    if case.status == "open" and spans.common(case.left, answered):
        yield case.leaving(spans.without(case.left, answered), "corrected")


def _meters(change: Change, before: Roster, now: Roster) -> Iterator[Case]:
    """Reads from a meter that did not serve the account then, and those that it did after all."""
    moved = {meter for meter, terms in now.terms.items() if terms != before.terms.get(meter)}
    sources = uploads.sources(change, moved)
    accounts = {each.account for each in sources}
    given, doubts = uploads.in_force(change, accounts), _live(change, accounts, "meter")
    served: dict[tuple[int, str], Spans] = defaultdict(list)
    evidence = {}
    for source in sources:
        key, terms = (source.upload, source.account), now.terms.get(source.meter, [])
        own = [term for term in terms if term.account == source.account]
        times = spans.merged(spans.between(t.start, t.end) for t in own) if terms else [ALWAYS]
        served[key] += spans.common(times, [(source.start, source.end)])
        if source.meter in moved:
            evidence[key] = f"they are from meter {source.meter}, which did not serve it then"
    doubted = operations.left_of(doubts)
    for (upload, account), cause in evidence.items():
        its, right = given[upload][account], spans.merged(served[upload, account])
        wrong = spans.without(spans.without(its, right), doubted.get(account, []))
        yield from _cases(upload, account, "meter", cause, wrong)
    for case in doubts:
        right = spans.merged(served[case.upload, case.account])
        yield from _closed(case, spans.common(given[case.upload][case.account], right))


def _peaks(change: Change, before: Roster, now: Roster, times: float, last: int) -> Iterator[Case]:
    """Reads of uploads up to the `last` that are far above a peak which is new, or lower."""
    restated = [name for name, own in now.peaks.items() if own != before.peaks.get(name)]
    given = {n: its for n, its in uploads.in_force(change, restated).items() if n <= last}
    accounts = sorted({account for its in given.values() for account in its})
    hull = spans.merged(span for its in given.values() for own in its.values() for span in own)
    doubted = operations.left_of(_live(change, accounts))
    for days in series.stored_batches(change, accounts, *spans.days_of(hull)) if hull else ():
        old_w, new_w = (
            r.peaks_w(days.accounts, days.account_index, days.day) for r in (before, now)
        )
        rows = np.flatnonzero((new_w > 0) & ((old_w == 0) | (new_w < old_w)))
        mask = spans.whole_reads(over(days, rows, new_w * times), days.flags)
        mask &= ~spans.mask_of(days, doubted)
        for account, own in spans.of_mask(days, mask).items():
            its = days.account_index == days.accounts.index(account)
            rows = np.flatnonzero(its & spans.touched(mask))
            top_w = np.nanmax(np.abs(watts(days, rows)))
            evidence = f"they reach {kw(top_w)}, against {kw(new_w[rows].max())} stated since"
            for upload, covered in given.items():
                part = spans.common(own, covered.get(account, []))
                yield from _cases(upload, account, "over_peak", evidence, part)


def _enrollments(change: Change, now: Roster) -> Iterator[Case]:
    for case in operations.select(change, findings.c.kind == "enrollment", operations.OPEN):
        end = pacific.midnight(now.last_day(case.account) + pacific.DAY)
        yield from _closed(case, [(0, spans.quarter_of(end))])


def recheck(change: Change, tariffs: TariffBook) -> None:
    """Call it once a change has altered enrollments or meters' dates."""
    if change.problems or not (last := uploads.last_before(change)):
        return
    before, now = Roster(change.as_of(change.revision - 1)), Roster(change)
    limits = Checks.of(tariffs.nearest(pacific.day_of(change.now))).stated_peak
    cases = [
        *_meters(change, before, now),
        *_peaks(change, before, now, float(limits.over_times), last),
        *_enrollments(change, now),
    ]
    if not cases:
        return
    change.exclude_staging()
    closed, raised = [each for each in cases if each.id], [each for each in cases if not each.id]
    numbered = enumerate(raised, operations.last_id(change) + 1)
    operations.save(change, [*closed, *(replace(case, id=n) for n, case in numbered)])
    if closed:
        change.note(f"it corrects {counted(len(closed), 'finding')}")
    if raised:
        told = f"it raises {counted(len(raised), 'finding')} on reads that were stored earlier"
        titles = some({TITLES[case.kind] for case in raised})
        change.warn(some({case.account for case in raised}), f"{told}: {titles}")
