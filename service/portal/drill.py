"""Below a statement: the pages in which a program describes a subject, an event or an account."""

from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from service.api.routing import App, Asked, Participant, ParticipantOrBilling
from service.base.errors import NotFound
from service.base.records import Id
from service.portal.pages import PageNumber, Search, allows
from service.portal.statements import render_version
from service.programs.interface import AnyProgram, Result
from service.programs.registry import PROGRAMS
from service.programs.report import Place
from service.settlement import versions
from service.settlement.portfolio import portfolio_of
from service.settlement.statement import Statement

router = APIRouter()


@dataclass
class _Drill:
    request: Request
    caller: ParticipantOrBilling
    runtime: App
    asked: Asked
    search: Search
    page: PageNumber = 1

    def show(self, place: Place, only: AnyProgram | None = None) -> Response:
        with self.runtime.store.read() as snapshot:
            version = self.asked.find(snapshot, self.caller)
            statement = versions.statement_of(snapshot, version)
            basis = versions.basis_of(snapshot, version)
            view = statement.view(basis.tariff, event=place.event, account=place.account)
            portfolio = (
                portfolio_of(snapshot, basis) if allows(self.caller, "participant") else None
            )
            if portfolio and place.event and place.account:
                place = place._replace(
                    subject=portfolio.find_call(place.event, place.account).subject
                )
            program, result = _find(statement, place, only)
            if portfolio:
                own = (
                    each for each in portfolio.by_program[program] if each.name == result.subject
                )
                calls = {call.event.id: call for call in next(own).calls(basis.tariff)}
                view = replace(view, snapshot=snapshot.as_of(basis.revision), calls=calls)
            shown = max(program.describe(view, result), key=lambda page: page.notable)
        context = {"program": program, "page": shown, "search": self.search, "number": self.page}
        return render_version(
            self.request, "described.html", version, tariff=basis.tariff, **context
        )


def _find(statement: Statement, place: Place, only: AnyProgram | None) -> tuple[AnyProgram, Result]:
    for program, result in statement.subjects():
        has_event = place.event is None or any(e.event == place.event for e in result.events)
        if only in {None, program} and place.subject in {None, result.subject} and has_event:
            return program, result
    asked = {only.noun if only else "": place.subject, "event": place.event}
    named = " with ".join(f"{noun} {name}" for noun, name in asked.items() if name)
    raise NotFound(f"the statement has no {named}")


Drill = Annotated[_Drill, Depends()]


@router.get("/statement/event")
def event_page(drill: Drill, event: Id) -> Response:
    return drill.show(Place(event=event))


@router.get("/statement/account")
def account_page(_: Participant, drill: Drill, event: Id, account: Id) -> Response:
    return drill.show(Place(event=event, account=account))


def _add_subject_page(program: AnyProgram) -> None:
    @router.get(f"/statement/{program.noun}")
    def subject_page(
        drill: Drill, subject: Annotated[Id, Query(alias=program.noun)], event: Id | None = None
    ) -> Response:
        return drill.show(Place(subject, event), program)


for _program in PROGRAMS:
    _add_subject_page(_program)
