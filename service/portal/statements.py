"""The season, a month's statement, and how two of its versions differ."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response

from service.api.routes.documents import respond
from service.api.routing import Anyone, App, Participant, ParticipantOrBilling, Whose
from service.base import pacific
from service.base.paging import Serial
from service.base.records import Id, Month
from service.billing import state as position
from service.billing.documents.operations import statement_file
from service.inputs.access.callers import Caller
from service.inputs.enrollment import operations as enrollment
from service.portal.pages import Cursor, Search, home_of, redirect, render, url
from service.programs import cents as amounts
from service.programs.cbp import nominating as nominations
from service.settlement import comparison, versions
from service.settlement.versions import Version
from service.store.change import Snapshot

router = APIRouter()


@dataclass
class _Asked:
    """The statement that an address names."""

    month: Month
    participant: Id | None = None
    version: Serial | None = None

    def find(self, snapshot: Snapshot, caller: Caller) -> Version:
        whose = caller.one(snapshot, self.participant)
        return versions.find(snapshot, whose, self.month, self.version)


Asked = Annotated[_Asked, Depends()]


def render_version(request: Request, template: str, of: Version, /, **context: object) -> Response:
    """Its links name the version, so that the figures hold still while someone drills down."""

    def link(page: str = "", **more: object) -> str:
        own = {"participant": of.participant, "month": of.month, "version": of.version}
        return url(f"/statement{page}", **own | more)

    return render(request, template, version=of, link=link, **context)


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
            position.position(runtime, snapshot, versions.find(snapshot, whose, month))
            for month in settled
            if month.startswith(str(year))
        ]
        month = nominations.open_months(runtime.tariffs, now)[:1]
        windows = [nominations.window(snapshot, runtime.tariffs, m, whose, now) for m in month]
        holder = enrollment.participant(snapshot, whose)
    rows = [(each.heading(), each.statement and amounts.of_month(each.statement)) for each in found]
    context = {"holder": holder, "year": year, "years": years, "rows": rows, "windows": windows}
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
        page = position.listing(runtime, snapshot, paging, month, caller.participant, search)
    return render(request, "statements.html", month=month, months=months, page=page)


@router.get("/statement")
def statement(
    request: Request, caller: ParticipantOrBilling, runtime: App, asked: Asked
) -> Response:
    with runtime.store.read() as snapshot:
        version = asked.find(snapshot, caller)
        found = position.position(runtime, snapshot, version)
        history = versions.history(snapshot, version.participant, version.month)
    return render_version(
        request,
        "statement.html",
        version,
        found=found,
        heading=found.heading(),
        amounts=found.statement and amounts.of_month(found.statement),
        history=history,
        has_ended=position.has_ended(version, runtime.store.clock()),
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
