"""From portfolios to statements. It reads the store at one revision and writes nothing."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import TypeVar

from service.base.errors import Unavailable
from service.base.progress import Progress, silent
from service.baselines import chunks
from service.baselines import lookback as layout
from service.baselines.workers import Sum, workers
from service.inputs.events.records import Event
from service.inputs.tariffs.book import Tariff
from service.programs.cbp import pricing as products
from service.programs.obmc import pricing as circuits
from service.programs.statement_builder import Draft
from service.settlement import gather
from service.settlement.portfolio import Basis, Group, Portfolio
from service.settlement.runtime import Runtime
from service.settlement.statement import Statement

T = TypeVar("T")
Sums = dict[tuple[str, str], list[chunks.EventSums]]
"""By participant and product."""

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
    with workers(runtime) as summing:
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
                results.append(_statement(runtime, tariff, revision, portfolio, own))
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
    called: dict[tuple[Event, ...], dict[tuple[str, str], Group]] = defaultdict(dict)
    for portfolio in portfolios:
        for group in portfolio.groups:
            if events := tuple(call.event for call in group.calls):
                called[events][portfolio.participant, group.product] = group

    started = []
    for events, groups in called.items():
        layouts = [layout.for_cbp(tariff, event) for event in events]
        product = chunks.Product(list(groups.values()), layouts)
        cut = list(product.cut(revision, shared=tariff.cbp.shared_exclusions))
        parts = _reported(summing(cut), progress, f"measuring {events[0].product}", len(cut))
        started.append((groups, product, parts))
    sums: Sums = {}
    for groups, product, parts in started:
        sums.update(zip(groups, product.by_group(parts), strict=True))
    return sums


def _reported(items: Iterable[T], progress: Progress, label: str, count: int) -> Iterator[T]:
    for done, item in enumerate(items, 1):
        progress(label, done, count)
        yield item


def _statement(
    runtime: Runtime, tariff: Tariff, revision: int, portfolio: Portfolio, sums: Sums
) -> Statement | Failure:
    if obstacles := list(products.obstacles(portfolio, tariff)):
        return Failure(portfolio.participant, "; ".join(obstacles))
    draft = Draft(portfolio, tariff)
    for group in portfolio.groups:
        own = sums[portfolio.participant, group.product] if group.calls else []
        products.add_product(draft, group, own)
    if portfolio.obmc_calls:
        with runtime.store.read() as snapshot:
            for _, calls in groupby(portfolio.obmc_calls, lambda call: call.circuit):
                circuits.add_circuit(draft, snapshot.as_of(revision), list(calls))
    return draft.finish()


def recompute(runtime: Runtime, basis: Basis) -> Statement | Failure:
    """Settle a participant's month again from the inputs that a statement recorded."""
    with runtime.store.read() as snapshot:
        portfolio = gather.portfolio_of(snapshot, basis)
    return compute(runtime, basis.tariff, basis.revision, [portfolio])[0]
