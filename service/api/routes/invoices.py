from typing import Annotated, Literal

from fastapi import Query, Response

from service.api.routing import (
    App,
    Operator,
    Pages,
    ParticipantOrBilling,
    Whose,
    file_responses,
    new_router,
)
from service.api.writes import Write
from service.base.paging import Page
from service.base.records import Day, Month
from service.billing import issuing, ledger
from service.billing.invoice import Invoice
from service.billing.invoice_csv import Layout, as_csv
from service.billing.issuing import IssueRequest, IssueResult
from service.billing.ledger import Feed, Filter
from service.files.spreadsheets import CSV_MEDIA_TYPE

router = new_router("invoices", "/invoices")

Format = Annotated[
    Literal["json", Layout],
    Query(
        description="A CSV has a row for each line, and its cursor in the Next-Cursor header. "
        "`csv-wide` adds the ledger code, due date, payee and what is unpaid."
    ),
]


def _csv(page: Page[Invoice] | Feed, layout: Layout) -> Response:
    headers = {"Next-Cursor": page.next_cursor} if page.next_cursor else {}
    return Response(as_csv(page.items, layout), media_type=CSV_MEDIA_TYPE, headers=headers)


@router.get("", response_model=Page[Invoice], responses=file_responses(CSV_MEDIA_TYPE))
def list_invoices(
    caller: ParticipantOrBilling,
    runtime: App,
    paging: Pages,
    month: Month | None = None,
    participant: Whose = None,
    acknowledged: bool | None = None,
    paid: Annotated[bool | None, Query(description="In full, or not.")] = None,
    issued_from: Day | None = None,
    issued_through: Day | None = None,
    format: Format = "json",
) -> Page[Invoice] | Response:
    """Invoices and adjustments, in number order. `month` is the month settled."""
    with runtime.store.read() as snapshot:
        whose = caller.scope(snapshot, participant)
        which = Filter(whose, month, acknowledged, paid, issued_from, issued_through)
        page = ledger.listing(snapshot, paging, which)
    return page if format == "json" else _csv(page, format)


@router.post("")
def issue_invoices(caller: Operator, runtime: App, write: Write, body: IssueRequest) -> IssueResult:
    """Settle an ended month and issue it now. With `dry_run`, this previews the invoices."""
    write.replay_if_done()
    issuing.settle_first(runtime, body, caller.actor)
    return write.reply(lambda change: issuing.issue_month(runtime, change, body))


@router.get("/feed", response_model=Feed, responses=file_responses(CSV_MEDIA_TYPE))
def read_invoice_feed(
    caller: ParticipantOrBilling, runtime: App, paging: Pages, format: Format = "json"
) -> Feed | Response:
    """Everything issued after the cursor. It never skips or repeats an invoice."""
    with runtime.store.read() as snapshot:
        feed = ledger.feed(snapshot, paging, caller.participant)
    return feed if format == "json" else _csv(feed, format)


@router.get("/{number}")
def get_invoice(caller: ParticipantOrBilling, runtime: App, number: int) -> Invoice:
    with runtime.store.read() as snapshot:
        return ledger.find(snapshot, number, caller.participant)
