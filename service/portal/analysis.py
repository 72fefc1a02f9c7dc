"""The back-test, and a statement's or an invoice's shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from service.analysis.backtest import methods, operations
from service.analysis.backtest.page import page as backtest_page
from service.analysis.backtest.scores import Backtest, Question
from service.analysis.backtest.sources import enrolled_accounts
from service.analysis.shares import splitting
from service.analysis.shares.page import page as shares_page
from service.api.routes.analysis import Format, csv_file
from service.api.routing import App, Asked, Participant, Whose
from service.base.errors import Problem, Refused
from service.base.records import validated
from service.billing import ledger
from service.files.options import ReadOptions
from service.portal import drawing
from service.portal.door import Form
from service.portal.pages import (
    PageNumber,
    Search,
    Slice,
    file_of,
    matches,
    on_disk,
    render,
    text_of,
    url,
)
from service.portal.panels import add_to_menu
from service.programs.report import Page

router = APIRouter()
add_to_menu(55, "backtest", "Back-test", "participant")

_ACCOUNTS = 10
"""On a page of the back-test, where each has a row for every method."""


@dataclass
class _Screen:
    request: Request
    search: Search
    page: PageNumber = 1

    def show(
        self,
        template: str,
        page: Page,
        warnings: Sequence[str] = (),
        faults: Sequence[Problem] = (),
        **context: Any,
    ) -> Response:
        """`template` is analysis.html or extends it."""
        context |= {"page": page, "warnings": warnings, "faults": faults}
        context |= {"search": self.search, "number": self.page, **drawing.HELPERS}
        return render(self.request, template, 422 if faults else 200, **context)


Screen = Annotated[_Screen, Depends()]


def _question(typed: Mapping[str, str]) -> Question:
    given = {name: typed.get(name, "").strip() or None for name in ("hours", "day", "kw")}
    lists = {name: typed.get(name, "").replace(",", " ").split() for name in ("method", "exclude")}
    return validated(Question, "", **given, **lists).record


def _show_backtest(
    screen: _Screen,
    typed: Mapping[str, str],
    found: Backtest | Refused,
    accounts: Slice[str] | None = None,
) -> Response:
    context: dict[str, Any] = {"typed": typed, "methods": methods.every(), "accounts": accounts}
    if isinstance(found, Refused):
        page = Page("Back-test", "", (), ())
        return screen.show("backtest.html", page, faults=found.problems, **context)
    return screen.show("backtest.html", backtest_page(found), found.warnings, **context)


@router.get("/backtest")
def backtest_accounts(
    caller: Participant, runtime: App, screen: Screen, participant: Whose = None
) -> Response:
    typed = screen.request.query_params
    with runtime.store.read() as snapshot:
        whose = caller.scope(snapshot, participant)
        names = [
            name for name in enrolled_accounts(snapshot, whose) if matches(screen.search, name)
        ]
        accounts = Slice.of(names, screen.page, _ACCOUNTS)
        try:
            asked = _question(typed)
            found = operations.of_stored(snapshot, runtime.tariffs, whose, accounts.rows, asked)
        except Refused as refusal:
            return _show_backtest(screen, typed, refusal)
    return _show_backtest(screen, typed, found, accounts)


@router.post("/backtest")
def backtest_file(_: Participant, runtime: App, screen: Screen, form: Form) -> Response:
    typed = {name: text_of(form, name) for name in form}
    try:
        if not (chosen := file_of(form)):
            raise Refused.at("", "choose a meter file to test")
        told = {name: typed.get(name) or None for name in ("account", "unit", "stamps", "tz")}
        options, (upload, name) = validated(ReadOptions, "", **told).record, chosen
        with on_disk(upload) as path:
            found = operations.of_file(runtime.tariffs, path, options, _question(typed), name)
    except Refused as refusal:
        return _show_backtest(screen, typed, refusal)
    return _show_backtest(screen, typed, found)


def _show_shares(screen: _Screen, found: splitting.Shares, format: Format, *back: str) -> Response:
    if format == "csv":
        return csv_file(found.as_csv(), found.file_name)
    return screen.show("analysis.html", shares_page(found), trail=[back], has_csv=True)


@router.get("/statement/shares")
def statement_shares(
    caller: Participant, runtime: App, screen: Screen, asked: Asked, format: Format = "json"
) -> Response:
    with runtime.store.read() as snapshot:
        found = splitting.of_statement(snapshot, asked.find(snapshot, caller))
    back = url(
        "/statement", participant=found.participant, month=found.month, version=found.version
    )
    return _show_shares(screen, found, format, "Statement", back)


@router.get("/invoice/shares")
def invoice_shares(
    caller: Participant, runtime: App, screen: Screen, number: int, format: Format = "json"
) -> Response:
    with runtime.store.read() as snapshot:
        found = splitting.of_invoice(snapshot, ledger.find(snapshot, number, caller.participant))
    return _show_shares(screen, found, format, f"Invoice {number}", url("/invoice", number=number))
