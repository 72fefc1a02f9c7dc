"""From portfolios to statements. It reads the store at one revision and writes nothing."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import groupby
from typing import TypeVar

from service.base import pacific
from service.base.errors import Conflict, Unavailable
from service.base.progress import Progress, silent
from service.baselines import chunks, gaps
from service.baselines.calls import Call
from service.baselines.workers import Sum, workers
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.statement_builder import Reader, StatementBuilder
from service.settlement.bearing import findings_of
from service.settlement.portfolio import Basis, Portfolio, portfolio_of
from service.settlement.runtime import Runtime
from service.settlement.statement import Assumption, Line, Statement
from service.store.change import Snapshot

T = TypeVar("T")
_Key = tuple[str, str, str]
"""A participant, a program and a subject."""
Sums = dict[_Key, dict[int, chunks.EventSums]]
"""By the call's place among its subject's."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Failure:
    """Why a participant was not settled."""

    participant: str
    message: str


def compute(
    runtime: Runtime,
    tariff: Tariff,
    revision: int,
    portfolios: Sequence[Portfolio],
    progress: Progress = silent,
) -> list[Statement | Failure]:
    """A result for each portfolio. One participant's failure does not stop the others."""
    if not portfolios:
        return []
    with workers(runtime.settings, runtime.store) as summing:
        sum_groups = partial(_sum_groups, summing, tariff, revision)
        try:
            sums = sum_groups(portfolios, progress)
        except Unavailable:
            raise
        except Exception:
            _log.exception("summing everyone at once failed, so each is summed alone")
            sums = None
        results: list[Statement | Failure] = []
        for portfolio in portfolios:
            try:
                own = sum_groups([portfolio], silent) if sums is None else sums
                results.append(_statement(partial(_reading, runtime, revision), portfolio, own))
            except Unavailable:
                raise
            except Exception as error:
                _log.exception("settling %s for %s failed", portfolio.participant, portfolio.month)
                # The participant sees this, and a message could hold anyone's data.
                cause = f"internal error ({type(error).__name__}); see the operator's log"
                results.append(Failure(portfolio.participant, cause))
            progress(f"settling {portfolio.month}", len(results), len(portfolios))
    return results


def _sum_groups(
    summing: Sum, tariff: Tariff, revision: int, portfolios: Sequence[Portfolio], progress: Progress
) -> Sums:
    """Groups that were called to the same events are summed together, whoever holds them."""
    called: dict[tuple[Event, ...], dict[_Key, dict[int, Call]]] = defaultdict(dict)
    for portfolio in portfolios:
        for program, subject in portfolio.subjects():
            for calls in _groups(subject.calls(tariff)):
                events = tuple(call.event for call in calls.values())
                called[events][portfolio.participant, program.name, subject.name] = calls
    started = []
    for groups in called.values():
        batch = chunks.Batch([list(calls.values()) for calls in groups.values()])
        cut = list(batch.cut(revision))
        parts = _reported(summing(cut), progress, f"measuring {batch.groups[0].subject}", len(cut))
        started.append((groups, batch, parts))
    sums: Sums = defaultdict(dict)
    for groups, batch, parts in started:
        for (key, calls), own in zip(groups.items(), batch.by_group(parts), strict=True):
            sums[key].update(zip(calls, own, strict=True))
    return sums


def _groups(calls: Sequence[Call]) -> Iterator[dict[int, Call]]:
    """A subject's summed calls by their places, in runs that share their accounts."""

    def shared(placed: tuple[int, Call]) -> object:
        _, call = placed
        return call.accounts, call.elected, call.excluded

    summed = ((place, call) for place, call in enumerate(calls) if call.is_summed)
    return (dict(run) for _, run in groupby(summed, shared))


def _reported(items: Iterable[T], progress: Progress, label: str, count: int) -> Iterator[T]:
    for done, item in enumerate(items, 1):
        progress(label, done, count)
        yield item


@contextmanager
def _reading(runtime: Runtime, revision: int) -> Iterator[Snapshot]:
    with runtime.store.read() as snapshot:
        yield snapshot.as_of(revision)


def _statement(read: Reader, portfolio: Portfolio, sums: Sums) -> Statement | Failure:
    who, tariff, month = portfolio.participant, portfolio.tariff, portfolio.month
    programs = portfolio.by_program.items()
    if obstacles := [text for each, own in programs for text in each.obstacles(tariff, month, own)]:
        return Failure(who, "; ".join(obstacles))
    built = StatementBuilder(read, tariff, month, portfolio.participant_type)

    def in_order(program: str, subject: str) -> list[chunks.EventSums]:
        found = sums.get((who, program, subject), {})
        return [found[place] for place in sorted(found)]

    results = {
        program.results_field: [
            program.price(built, each, in_order(program.name, each.name)) for each in own
        ]
        for program, own in programs
    }
    lines = [Line.model_validate(line) for line in built.lines]
    pending = [
        f"the {event.product or event.program} event of {pacific.show(event.start)} had not "
        "ended, and is not counted yet"
        for event in portfolio.pending
    ]
    with read() as snapshot:
        findings = findings_of(snapshot, portfolio)
    return Statement(
        participant=who,
        participant_type=portfolio.participant_type,
        month=month,
        total=sum((line.amount for line in lines), Decimal("0.00")),
        lines=lines,
        warnings=[*tariff.lapsed(month, sorted(built.relied_on)), *built.warnings, *pending],
        assumptions=_assumptions(built),
        coverage=gaps.coverage(built.gaps),
        findings=findings,
        **results,
    )


def _assumptions(built: StatementBuilder) -> list[Assumption]:
    entries = built.tariff.stated(sorted(built.relied_on))
    cited = [(name, entry.standing, entry.source) for name, entry in entries.items()]
    cited += [(name, *part) for (name, _), part in sorted(built.relied_in_part.items())]
    return [
        Assumption(parameter=name, standing=standing, source=source)
        for name, standing, source in cited
        if standing != "filing"
    ]


def recompute(runtime: Runtime, basis: Basis) -> Statement | Failure:
    """Settle a participant's month again from the inputs that a statement recorded."""
    with runtime.store.read() as snapshot:
        portfolio = portfolio_of(snapshot, basis)
    return compute(runtime, basis.tariff, basis.revision, [portfolio])[0]


def month_to_date(runtime: Runtime, snapshot: Snapshot, participant: str, month: str) -> Statement:
    """What the month has earned so far, from the inputs as they are now."""
    tariff, now = runtime.tariffs.for_month(month), runtime.store.clock()
    result = recompute(runtime, Basis(participant, month, snapshot.revision, tariff, now))
    if isinstance(result, Failure):
        raise Conflict(f"{participant} cannot be settled for {month} yet: {result.message}")
    return result
