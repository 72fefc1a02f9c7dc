from typing import Annotated

from fastapi import Query

from service.api.routing import (
    App,
    Asked,
    Pages,
    Participant,
    ParticipantOrBilling,
    Whose,
    new_router,
)
from service.base.paging import Page, Serial, whole
from service.base.records import Id, Month
from service.baselines import account_working
from service.billing import state
from service.billing.state import Heading, StatementView
from service.settlement import comparison, compute, versions
from service.settlement.portfolio import portfolio_of
from service.settlement.statement import Statement

router = new_router("statements")

Number = Annotated[Serial | None, Query(description="The latest, if absent.")]


@router.get("/statements")
def list_statements(
    caller: ParticipantOrBilling,
    runtime: App,
    paging: Pages,
    month: Month | None = None,
    participant: Whose = None,
) -> Page[Heading]:
    """Where each month stands: provisional, held, issued or failed."""
    with runtime.store.read() as snapshot:
        whose = caller.scope(snapshot, participant)
        return state.listing(runtime, snapshot, paging, month, whose)


@router.get("/statements/{month}")
def get_statement(caller: ParticipantOrBilling, runtime: App, asked: Asked) -> StatementView:
    """A statement with its coverage, warnings, and each product's and circuit's hours."""
    with runtime.store.read() as snapshot:
        return state.of_version(runtime, snapshot, asked.find(snapshot, caller)).view()


@router.get("/statements/{month}/versions")
def list_statement_versions(
    caller: ParticipantOrBilling, runtime: App, month: Month, participant: Whose = None
) -> Page[Heading]:
    with runtime.store.read() as snapshot:
        return whole(state.history(runtime, snapshot, caller.one(snapshot, participant), month))


@router.get("/statements/{month}/comparison")
def compare_statements(
    caller: ParticipantOrBilling,
    runtime: App,
    month: Month,
    participant: Whose = None,
    before: Annotated[
        Serial | None, Query(description="The one before `after`, if absent.")
    ] = None,
    after: Number = None,
) -> comparison.Comparison:
    """Which inputs changed between two versions, and how much each line moved."""
    with runtime.store.read() as snapshot:
        return comparison.compare(snapshot, caller.one(snapshot, participant), month, before, after)


@router.get("/statements/{month}/events/{event}/accounts")
def list_account_results(
    caller: Participant, runtime: App, paging: Pages, asked: Asked, event: Id
) -> Page[account_working.AccountResult]:
    """Each account's factor and hourly reductions, in an event whose accounts are summed."""
    with runtime.store.read() as snapshot:
        basis = versions.basis_of(snapshot, asked.find(snapshot, caller))
        call = portfolio_of(snapshot, basis).find_call(event)
        (after,) = paging.after(Id) or ("",)
        accounts = [name for name in call.accounts if name > after][: paging.limit + 1]
        results = list(account_working.results(snapshot.as_of(basis.revision), call, set(accounts)))
    return paging.page(results, lambda result: [result.account])


@router.get("/statements/{month}/events/{event}/working")
def get_account_working(
    caller: Participant, runtime: App, asked: Asked, event: Id, account: Id
) -> account_working.AccountWorking:
    """One account in one event: the days used and skipped, the factor, and every period."""
    with runtime.store.read() as snapshot:
        basis = versions.basis_of(snapshot, asked.find(snapshot, caller))
        call = portfolio_of(snapshot, basis).find_call(event, account)
        return next(
            account_working.workings(snapshot.as_of(basis.revision), basis.tariff, call, {account})
        )


@router.get("/earnings/{month}")
def get_earnings(
    caller: Participant, runtime: App, month: Month, participant: Whose = None
) -> Statement:
    """Month-to-date earnings, worked out now from the events that have ended."""
    with runtime.store.read() as snapshot:
        return compute.month_to_date(runtime, snapshot, caller.one(snapshot, participant), month)
