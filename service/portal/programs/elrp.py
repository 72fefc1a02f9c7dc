"""ELRP: the page on which accounts are enrolled, and its hours on the operator's overview."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from service.api.routing import App, Participant, Whose
from service.base import pacific
from service.base.errors import Problem, Refused
from service.base.records import validated
from service.inputs.enrollment import operations as enrollment
from service.portal.door import Form
from service.portal.pages import Cursor, Search, render, text_of
from service.portal.panels import Asking, add_to_menu, panel
from service.programs.elrp import enrolling, events, roll
from service.programs.elrp.records import ElrpWithdrawal, NewElrpEnrollment
from service.store.change import Change, Outcome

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

    def show(
        self,
        *,
        done: Outcome | None = None,
        faults: Sequence[Problem] = (),
        typed: Mapping[str, str] | None = None,
    ) -> Response:
        today = pacific.day_of(self.runtime.store.clock())
        with self.runtime.store.read() as snapshot:
            whose = self.caller.scope(snapshot, self.participant)
            page = roll.listing(snapshot, self.paging, whose, self.search)
            histories = enrollment.by_account(snapshot, {row.account for row in page.items})
        holders = {
            row: [
                each.participant
                for each in enrollment.during(histories[row.account], row.first, row.last)
            ]
            for row in page.items
        }
        return render(
            self.request,
            "programs/elrp_enrollments.html",
            422 if faults else 200,
            whose=whose,
            page=page,
            holders=holders,
            elrp=events.terms_on(self.runtime.tariffs, today),
            today=today,
            tomorrow=today + pacific.DAY,
            done=done,
            faults=faults,
            typed=typed or {},
        )

    def enroll(self, change: Change, accounts: Sequence[str], typed: Mapping[str, str]) -> None:
        days = {name: typed[name] or None for name in ("enrolled_from", "enrolled_through")}
        rows = [validated(NewElrpEnrollment, "", account=name, **days) for name in accounts]
        enrolling.enroll(change, self.runtime.tariffs, rows, self.caller.participant)

    def withdraw(self, change: Change, accounts: Sequence[str], typed: Mapping[str, str]) -> None:
        through = typed["enrolled_through"] or None
        request = validated(ElrpWithdrawal, "", accounts=accounts, enrolled_through=through)
        enrolling.withdraw(change, request.record, self.caller.participant)


Enrollments = Annotated[_Enrollments, Depends()]
_ACTIONS: dict[str, Callable[[_Enrollments, Change, Sequence[str], Mapping[str, str]], None]] = {
    "enroll": _Enrollments.enroll,
    "withdraw": _Enrollments.withdraw,
}


@router.get("/elrp")
def enrollments_page(page: Enrollments) -> Response:
    return page.show()


@router.post("/elrp")
def change_enrollments(page: Enrollments, form: Form) -> Response:
    fields = "action", "accounts", "enrolled_from", "enrolled_through"
    typed = {name: text_of(form, name).strip() for name in fields}
    accounts = re.split(r"\s*[\n\t]\s*", typed["accounts"])
    try:
        if not (action := _ACTIONS.get(typed["action"])):
            raise Refused.at("action", f"it must be one of {', '.join(_ACTIONS)}")
        if not typed["accounts"]:
            raise Refused.at("", "enter at least one account")
        with page.runtime.store.write(page.caller.actor, f"elrp {typed['action']}") as change:
            action(page, change, accounts, typed)
    except Refused as refusal:
        return page.show(faults=list(dict.fromkeys(refusal.problems)), typed=typed)
    return page.show(done=change.outcome)


@panel("overview", "programs/elrp_hours.html")
def _hours(asking: Asking) -> dict[str, object]:
    first, last = pacific.first_day(asking.about), pacific.last_day(asking.about)
    held = roll.Roll(asking.snapshot, [first, last]).held(first, last)
    hours = events.hours_left(asking.snapshot, asking.runtime.tariffs, first.year)
    return {"hours": hours, "accounts": len(set().union(*held.values()))}
