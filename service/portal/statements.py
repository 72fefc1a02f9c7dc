"""The season, a month's statement, and how two of its versions differ."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from service.api.routes.documents import respond
from service.api.routing import Anyone, App, Asked, Participant, ParticipantOrBilling, Whose
from service.base import pacific
from service.base.paging import Serial
from service.base.records import Month
from service.billing import state
from service.billing.documents.operations import statement_file
from service.inputs.enrollment import operations as enrollment
from service.inputs.tariffs.book import Tariff
from service.portal import drawing
from service.portal.pages import Cursor, Search, home_of, redirect, render, url
from service.portal.panels import Asking, add_to_menu, panels_of
from service.programs.interface import AnyProgram
from service.programs.registry import BY_LINE_KIND, PROGRAMS
from service.programs.report import Overview, Place
from service.settlement import comparison, versions
from service.settlement.statement import Statement
from service.settlement.versions import Version

router = APIRouter()
add_to_menu(0, "season", "Season", "participant")
add_to_menu(10, "statements", "Statements", "operator", "billing")


def render_version(request: Request, template: str, of: Version, /, **context: object) -> Response:
    """Its links name the version, so that the figures hold still while someone drills down."""

    def link(page: str = "", **more: object) -> str:
        own = {"participant": of.participant, "month": of.month, "version": of.version}
        return url(f"/statement{page}", **own | more)

    def address(program: AnyProgram | str, to: Place | str) -> str:
        """Of a program's place, or of a line's subject if `program` is the line's kind."""
        if isinstance(program, str):
            return address(BY_LINE_KIND[program], Place(str(to)))
        if isinstance(to, str):
            return url(to, participant=of.participant, month=of.month)
        if to.subject and not to.account:
            return link(f"/{program.noun}", **{program.noun: to.subject}, event=to.event)
        return link("/account" if to.account else "/event", event=to.event, account=to.account)

    links = {"link": link, "address": address}
    return render(request, template, version=of, **links, **drawing.HELPERS, **context)


@dataclass(frozen=True)
class _InBrief:
    overviews: dict[AnyProgram, Overview]
    sums: dict[str, Decimal]
    """By what the lines count as, with the capacity that was unearned."""

    @classmethod
    def of(cls, statement: Statement, tariff: Tariff, *, has_ended: bool = True) -> "_InBrief":
        view = statement.view(tariff, has_ended=has_ended)
        overviews = {each: each.overview(view, statement.results(each)) for each in PROGRAMS}
        sums = dict.fromkeys(("Capacity", "Energy", "Charges"), Decimal("0.00"))
        for line in statement.lines:
            sums[BY_LINE_KIND[line.kind].line_kinds[line.kind].counts_as] += line.amount
        sums["Unearned"] = sum((each.unearned for each in overviews.values()), Decimal("0.00"))
        return cls(overviews, sums)


@router.get("/")
def home(caller: Anyone) -> Response:
    return redirect(home_of(caller))


@router.get("/season")
def season(
    request: Request,
    caller: ParticipantOrBilling,
    runtime: App,
    participant: Whose = None,
    year: Annotated[int | None, Query(ge=pacific.FIRST_DAY.year, le=pacific.LAST_DAY.year)] = None,
) -> Response:
    now = runtime.store.clock()
    with runtime.store.read() as snapshot:
        if not (whose := caller.scope(snapshot, participant)):
            return redirect("/participants")
        settled = versions.months(snapshot, whose)
        years = sorted({int(month[:4]) for month in settled}) or [pacific.day_of(now).year]
        year = year or years[-1]
        found = [
            state.of_version(runtime, snapshot, versions.find(snapshot, whose, month))
            for month in settled
            if month.startswith(str(year))
        ]
        rows = [
            (
                each.heading(),
                each.statement
                and _InBrief.of(each.statement, versions.basis_of(snapshot, each.version).tariff),
            )
            for each in found
        ]
        holder = enrollment.participant(snapshot, whose)
        panels = panels_of("season", Asking(runtime, snapshot, whose))
    context = {"holder": holder, "year": year, "years": years, "rows": rows, "panels": panels}
    return render(request, "season.html", **context)


@router.get("/statements")
def statements(
    request: Request,
    caller: ParticipantOrBilling,
    runtime: App,
    paging: Cursor,
    search: Search,
    month: Month | None = None,
) -> Response:
    with runtime.store.read() as snapshot:
        months = versions.months(snapshot, caller.participant)
        month = month or max(months, default=None)
        page = state.listing(runtime, snapshot, paging, month, caller.participant, search)
    return render(request, "statements.html", month=month, months=months, page=page)


@router.get("/statement")
def statement(
    request: Request, caller: ParticipantOrBilling, runtime: App, asked: Asked
) -> Response:
    with runtime.store.read() as snapshot:
        version = asked.find(snapshot, caller)
        found = state.of_version(runtime, snapshot, version)
        history = versions.history(snapshot, version.participant, version.month)
        tariff = versions.basis_of(snapshot, version).tariff
    has_ended = state.has_ended(version, runtime.store.clock())
    return render_version(
        request,
        "statement.html",
        version,
        found=found,
        heading=found.heading(),
        brief=found.statement and _InBrief.of(found.statement, tariff, has_ended=has_ended),
        tariff=tariff,
        history=history,
        has_ended=has_ended,
    )


@router.get("/statement/comparison")
def compare_versions(
    request: Request,
    caller: ParticipantOrBilling,
    runtime: App,
    asked: Asked,
    before: Serial | None = None,
) -> Response:
    with runtime.store.read() as snapshot:
        version = asked.find(snapshot, caller)
        whose, month = version.participant, version.month
        moves = comparison.compare(snapshot, whose, month, before, version.version)
        history = versions.with_amounts(snapshot, whose, month)
    return render_version(request, "comparison.html", version, moves=moves, history=history)


@router.get("/statement/download")
def download_statement(
    caller: Participant, runtime: App, asked: Asked, format: Literal["xlsx", "zip"]
) -> Response:
    with runtime.store.read() as snapshot:
        return respond(statement_file(snapshot, asked.find(snapshot, caller), format))
