"""From portfolios to statements. It reads the store at one revision and writes nothing."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from service.errors import Unavailable
from service.events.records import Event
from service.progress import Progress, silent
from service.runtime import Runtime
from service.settlement import chunks, circuits, gather, layout, products
from service.settlement.draft import Draft
from service.settlement.portfolio import Basis, Group, Portfolio
from service.settlement.statement import Statement
from service.settlement.workers import Pending, Submit, workers
from service.tariffs.book import Tariff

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
    results: list[Statement | Failure] = []
    layouts: dict[Event, layout.Layout] = {}

    def start(submit: Submit, group: Group) -> list[Pending]:
        for call in group.calls:
            if call.event not in layouts:
                layouts[call.event] = layout.for_cbp(tariff, call.event)
        own = [layouts[call.event] for call in group.calls]
        shared = tariff.cbp.shared_exclusions
        return [submit(chunk) for chunk in chunks.cut(group, own, revision, shared=shared)]

    with workers(runtime) as submit:
        started = [[start(submit, group) for group in each.groups] for each in portfolios]
        for portfolio, pending in zip(portfolios, started, strict=True):
            try:
                results.append(_statement(runtime, tariff, revision, portfolio, pending))
            except Unavailable:
                raise
            except Exception as error:
                _log.exception("settling %s for %s failed", portfolio.participant, portfolio.month)
                results.append(Failure(portfolio.participant, f"internal error: {error!r}"))
            progress(f"settling {portfolio.month}", len(results), len(portfolios))
    return results


def _statement(
    runtime: Runtime,
    tariff: Tariff,
    revision: int,
    portfolio: Portfolio,
    pending: Sequence[Sequence[Pending]],
) -> Statement | Failure:
    if obstacles := list(products.obstacles(portfolio, tariff)):
        return Failure(portfolio.participant, "; ".join(obstacles))
    draft = Draft(portfolio, tariff)
    for group, parts in zip(portfolio.groups, pending, strict=True):
        products.add_product(draft, group, chunks.total([part.result() for part in parts]))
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
