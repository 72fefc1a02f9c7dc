"""Which findings a statement's amounts rest on, whatever its programs are."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from calculators import baseline
from service.base import pacific
from service.base.wording import counted
from service.baselines import measure
from service.baselines.calls import Call
from service.baselines.lookback import NO_TIME
from service.inputs.findings import operations
from service.inputs.findings.records import IDLE, Case, Finding
from service.inputs.findings.tables import findings
from service.inputs.findings.thresholds import Checks
from service.inputs.reads import spans
from service.inputs.reads.spans import Spans
from service.settlement.portfolio import Portfolio
from service.store.change import Snapshot

_LOOKED_AT = baseline.USED, baseline.NOT_HIGHEST, baseline.INCOMPLETE
_MOST_NAMED = 5


def _read(snapshot: Snapshot, call: Call, accounts: set[str]) -> Iterator[tuple[str, Spans]]:
    """The periods whose reads each account's result turns on, with the days passed over."""
    lookback = call.lookback
    quarters = np.array([period.minutes // 15 for period in lookback.periods])
    needed = lookback.roles & (baseline.REQUIRED | baseline.RANKED) > 0
    needed[lookback.settled] = True
    adjusting = lookback.roles & baseline.ADJUSTMENT > 0
    for places, found in measure.of_call(snapshot, call, accounts):
        looked_at = np.isin(found.result.verdict, _LOOKED_AT)
        looked_at[:, 0] = True
        for days, place in zip(looked_at, places, strict=True):
            periods = needed | adjusting if call.elected[place] else needed
            day, period = np.nonzero(days[:, None] & periods & (lookback.starts != NO_TIME))
            starts = lookback.starts[day, period] // 900
            ends = starts + quarters[period]
            yield call.accounts[place], list(zip(starts.tolist(), ends.tolist(), strict=True))


def _shutdowns(portfolio: Portfolio, cases: Sequence[Case]) -> set[int]:
    """Those idle runs that are no more than a site closing for its event."""
    margin = Checks.of(portfolio.tariff).shutdown
    undecided = [case for case in cases if not case.decision]
    # A drop that goes on as a change of scale was the start of that change.
    runs = operations.left_of(case for case in undecided if case.kind in {*IDLE, "scale"})
    events, near = defaultdict(list), defaultdict(list)
    for call in portfolio.measured:
        start, end = spans.around(call.event.start, call.event.actual_end)
        midnight = spans.quarter_of(pacific.midnight(pacific.day_of(call.event.start)))
        for account in runs.keys() & call.accounts:
            events[account].append((start, end))
            near[account].append((midnight - 4 * margin.hours_before, end + 4 * margin.hours_after))
    excused = {
        account: [
            run
            for run in own
            if spans.common([run], spans.merged(events[account]))
            and not spans.without([run], spans.merged(near[account]))
        ]
        for account, own in runs.items()
    }
    idle = (case for case in undecided if case.kind in IDLE)
    return {case.id for case in idle if not spans.without(case.left, excused[case.account])}


def findings_of(snapshot: Snapshot, portfolio: Portfolio) -> list[Finding]:
    """Those that are open, accepted or rejected, at the revision settled."""
    if not operations.last_id(snapshot) or not (span := portfolio.read_span()):
        return []
    # Zeros that run on past the last event's margin are no shutdown.
    after = (Checks.of(portfolio.tariff).shutdown.hours_after // 24 + 2) * pacific.DAY
    accounts = portfolio.metered_accounts
    if not (cases := operations.on(snapshot, accounts, span[0], span[1] + after, operations.LIVE)):
        return []
    closed = _shutdowns(portfolio, cases)
    cases = [case for case in cases if case.id not in closed]
    read: dict[str, Spans] = defaultdict(list)
    for call in portfolio.measured:
        for account, own in _read(snapshot, call, {case.account for case in cases}):
            read[account] = spans.merged(read[account] + own)
    bearing = [case for case in cases if spans.common(case.left, read[case.account])]
    may_see = operations.seen_by(snapshot, portfolio.participant)
    seen = operations.numbered(snapshot, [case.id for case in bearing], may_see)
    own_ids = {case.id for case in seen}
    return [
        (case if case.id in own_ids else case.withheld(read[case.account])).shown()
        for case in bearing
    ]


def holds(snapshot: Snapshot, named: Sequence[Finding]) -> list[str]:
    """A reason for each open finding of a statement, unless it has been accepted since."""
    waiting = {finding.id: finding for finding in named if finding.status == "open"}
    for case in operations.numbered(snapshot, waiting, findings.c.status == "accepted"):
        del waiting[case.id]
    reasons = [f"finding {each.id} is open: {each.brief}" for each in waiting.values()]
    if rest := reasons[_MOST_NAMED:]:
        reasons[_MOST_NAMED:] = [f"it rests on {counted(len(rest), 'more open finding')}"]
    return reasons
