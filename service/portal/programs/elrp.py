"""ELRP: the page on which accounts are enrolled, and its hours on the operator's pages."""

import re
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from service.api.routing import App, Participant, Whose
from service.base import pacific
from service.base.errors import Refused
from service.base.records import Placed
from service.inputs.enrollment import operations as enrollment
from service.portal.desk.forms import NOT_SENT, Attempt, attempt_chosen, filled
from service.portal.door import Form
from service.portal.pages import Cursor, Search, text_of
from service.portal.panels import Asking, add_to_menu, panel
from service.programs.elrp import enrolling, events, roll
from service.programs.elrp.records import ElrpEnrollment, ElrpWithdrawal, NewElrpEnrollment
from service.store.change import Change

router = APIRouter()
add_to_menu(65, "elrp", "ELRP", "participant")


@dataclass
class _Enrollments:
    request: Request
    caller: Participant
    runtime: App
    paging: Cursor
    search: Search
    participant: Whose = None

    def show(self, attempt: Attempt = NOT_SENT) -> Response:
        today = pacific.day_of(self.runtime.store.clock())
        with self.runtime.store.read() as snapshot:
            whose = self.caller.scope(snapshot, self.participant)
            page = roll.listing(snapshot, self.paging, whose, self.search)
            histories = enrollment.by_account(snapshot, {row.account for row in page.items})

        def holders(row: ElrpEnrollment) -> list[str]:
            held = enrollment.during(histories[row.account], row.first, row.last)
            return sorted({each.participant for each in held})

        return attempt.show(
            self.request,
            "programs/elrp_enrollments.html",
            whose=whose,
            page=page,
            holders=holders,
            elrp=events.terms_on(self.runtime.tariffs, today),
            today=today,
            tomorrow=today + pacific.DAY,
        )


Enrollments = Annotated[_Enrollments, Depends()]


@router.get("/elrp")
def enrollments_page(page: Enrollments) -> Response:
    return page.show()


@router.post("/elrp")
def change_enrollments(request: Request, page: Enrollments, form: Form) -> Response:
    def accounts() -> list[str]:
        """As pasted from a spreadsheet. An id may hold a comma or a space."""
        if not (typed := text_of(form, "accounts").strip()):
            raise Refused.at("", "enter at least one account")
        return re.split(r"\s*[\n\t]\s*", typed)

    def enroll(change: Change) -> None:
        rows = [Placed("", filled(form, NewElrpEnrollment, account=name)) for name in accounts()]
        enrolling.enroll(change, page.runtime.tariffs, rows, page.caller.participant)

    def withdraw(change: Change) -> None:
        asked = filled(form, ElrpWithdrawal, accounts=accounts())
        enrolling.withdraw(change, asked, page.caller.participant)

    with page.runtime.store.read() as snapshot:
        page.caller.scope(snapshot, page.participant)
    return page.show(
        attempt_chosen(request, form, "elrp", {"enroll": enroll, "withdraw": withdraw})
    )


@panel("events", "programs/elrp_hours.html")
@panel("overview", "programs/elrp_hours.html")
def _hours(asking: Asking) -> dict[str, object]:
    first, last = pacific.first_day(asking.about), pacific.last_day(asking.about)
    held = roll.Roll(asking.snapshot, [first, last]).held(first, last)
    hours = events.hours_left(asking.snapshot, asking.runtime.tariffs, first.year)
    return {"hours": hours, "accounts": len(set().union(*held.values()))}
