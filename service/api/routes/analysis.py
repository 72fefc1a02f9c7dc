from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Response
from pydantic import Field

from service.analysis.backtest import operations
from service.analysis.backtest.scores import Backtest, Question
from service.analysis.backtest.sources import enrolled_accounts
from service.analysis.shares import splitting
from service.analysis.shares.splitting import Shares
from service.api import uploads
from service.api.routing import App, Asked, Pages, Participant, Whose, file_responses, new_router
from service.api.uploads import Options, Upload
from service.base.records import Day, Id, validated
from service.billing import ledger
from service.files.spreadsheets import CSV_MEDIA_TYPE

router = new_router("analysis")

Format = Literal["json", "csv"]
OR_CSV = file_responses(CSV_MEDIA_TYPE)


def csv_file(content: bytes, name: str) -> Response:
    named = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=named, media_type=CSV_MEDIA_TYPE)


def _described(field: str) -> Any:
    return Query(description=Question.model_fields[field].description)


@dataclass
class _Asking:
    method: Annotated[list[Id] | None, _described("method")] = None
    hours: Annotated[Id, _described("hours")] = "14-18"
    day: Annotated[Day | None, _described("day")] = None
    since: Annotated[Day | None, _described("since")] = None
    until: Annotated[Day | None, _described("until")] = None
    exclude: Annotated[list[Day] | None, _described("exclude")] = None
    kw: Annotated[Decimal | None, _described("kw")] = None

    @property
    def question(self) -> Question:
        return validated(Question, "query", **asdict(self)).record


Asking = Annotated[_Asking, Depends()]


class BacktestPage(Backtest):
    next_cursor: str | None = Field(description="For the next accounts. Null on the last page.")


@router.get("/backtests")
def backtest_accounts(
    caller: Participant,
    runtime: App,
    asking: Asking,
    paging: Pages,
    participant: Whose = None,
    account: Annotated[list[Id] | None, Query(description="All, if none is named.")] = None,
) -> BacktestPage:
    """How far stored accounts' baselines miss on ordinary weekdays. `limit` counts accounts."""
    with runtime.store.read() as snapshot:
        whose, (after,) = caller.scope(snapshot, participant), paging.after(Id) or ("",)
        later = [name for name in enrolled_accounts(snapshot, whose, account or ()) if name > after]
        page = paging.page(later, lambda name: [name])
        found = operations.of_stored(snapshot, runtime.tariffs, whose, page.items, asking.question)
    return BacktestPage(**dict(found), next_cursor=page.next_cursor)


@router.post("/backtests", openapi_extra=uploads.DOCUMENTED)
def backtest_file(
    _: Participant, runtime: App, asking: Asking, options: Options, upload: Upload
) -> Backtest:
    """The same for a meter file of any format. Nothing is stored, and nothing stored is read."""
    return operations.of_file(runtime.tariffs, upload.path, options, asking.question, upload.name)


@router.get("/statements/{month}/shares", response_model=Shares, responses=OR_CSV)
def get_statement_shares(
    caller: Participant, runtime: App, asked: Asked, format: Format = "json"
) -> Shares | Response:
    """A statement's lines split among its accounts, to the cent."""
    with runtime.store.read() as snapshot:
        found = splitting.of_statement(snapshot, asked.find(snapshot, caller))
    return csv_file(found.as_csv(), found.file_name) if format == "csv" else found


@router.get("/invoices/{number}/shares", response_model=Shares, responses=OR_CSV)
def get_invoice_shares(
    caller: Participant, runtime: App, number: int, format: Format = "json"
) -> Shares | Response:
    """An invoice or adjustment split among its accounts, to the cent."""
    with runtime.store.read() as snapshot:
        found = splitting.of_invoice(snapshot, ledger.find(snapshot, number, caller.participant))
    return csv_file(found.as_csv(), found.file_name) if format == "csv" else found
