"""A participant's nominations for a month: the page, its forms and its file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from service.analysis.cbp.advice import advise
from service.api.routing import App, Participant, Whose
from service.base import pacific
from service.base.errors import NotFound, Problem, Refused
from service.base.paging import every
from service.base.records import Month
from service.files.spreadsheets import CSV_MEDIA_TYPE, csv_bytes
from service.portal.door import Form
from service.portal.pages import Cursor, Search, attachment, redirect, render, text_of
from service.portal.panels import add_to_menu
from service.portal.programs.cbp.forms import (
    ACTIONS,
    Row,
    Submission,
    accounts_at_fault,
    in_words,
    typed_rows,
)
from service.programs.cbp import nominating
from service.programs.cbp.records import Offer
from service.programs.cbp.terms import Cbp
from service.store.change import Outcome

router = APIRouter()
add_to_menu(20, "nominations", "Nominations", "participant")


@dataclass
class _Sheet:
    """One page of a participant's accounts, with what each is nominated to."""

    request: Request
    runtime: App
    paging: Cursor
    search: Search

    def show(
        self,
        participant: str,
        month: str,
        *,
        done: Outcome | None = None,
        faults: Sequence[Problem] = (),
        typed: Sequence[Row] = (),
        left_out: Sequence[str] = (),
        advised: bool = False,
    ) -> Response:
        tariffs, now = self.runtime.tariffs, self.runtime.store.clock()
        with self.runtime.store.read() as snapshot:
            window = nominating.window(snapshot, tariffs, month, participant, now)
            page = nominating.candidates(snapshot, self.paging, month, participant, self.search)
            accounts = {each.account: each for each in page.items}
            stored = nominating.of_accounts(snapshot, month, participant, accounts)
            counts = nominating.counts_by_month(snapshot, participant)
            rows = [Row.of(stored[name]) if name in stored else Row(name) for name in accounts]
            if advised := advised and window.open:
                advice = advise(self.runtime, snapshot, participant, month).accounts
                of_account = {each.account: each for each in advice}
                rows = [row.following(of_account.get(row.account)) for row in rows]
        return render(
            self.request,
            "programs/cbp_nominations.html",
            422 if faults else 200,
            participant=participant,
            window=window,
            days_left=(window.deadline - pacific.day_of(now)).days,
            months=sorted({month, *counts, *nominating.open_months(tariffs, now)}),
            counts=counts,
            source=max((earlier for earlier in counts if earlier < month), default=None),
            cbp=Cbp.of(tariffs.for_month(month)),
            page=page,
            accounts=accounts,
            rows=typed or rows,
            done=done,
            faults=faults,
            summary=[in_words(fault) for fault in faults],
            left_out=left_out,
            advised=advised,
        )


Sheet = Annotated[_Sheet, Depends()]


@router.get("/nominations")
def nominations(
    caller: Participant,
    runtime: App,
    sheet: Sheet,
    participant: Whose = None,
    month: Month | None = None,
    advised: bool = False,
) -> Response:
    """By default, the next month that is open."""
    with runtime.store.read() as snapshot:
        if not (whose := caller.scope(snapshot, participant)):
            return redirect("/participants")
    for shown in (
        [month] if month else nominating.open_months(runtime.tariffs, runtime.store.clock())
    ):
        return sheet.show(whose, shown, advised=advised)
    raise NotFound("no month is open for nominations")


@router.post("/nominations")
def nominate(
    caller: Participant,
    runtime: App,
    sheet: Sheet,
    form: Form,
    month: Month,
    participant: Whose = None,
) -> Response:
    if (action := text_of(form, "action")) not in ACTIONS:
        raise Refused.at("action", f"it must be one of {', '.join(ACTIONS)}")
    if text_of(form, "late_reason"):
        caller.require()
    with runtime.store.read() as snapshot:
        whose = caller.one(snapshot, participant)
    try:
        with runtime.store.write(caller.actor, f"nominations {action} {month}") as change:
            ACTIONS[action](Submission(change, runtime.tariffs, whose, month, form))
    except Refused as refusal:
        faults = list(dict.fromkeys(refusal.problems))
        left_out = accounts_at_fault(faults) if action == "copy" else []
        return sheet.show(whose, month, faults=faults, typed=typed_rows(form), left_out=left_out)
    return sheet.show(whose, month, done=change.outcome)


@router.get("/nominations/download")
def download_nominations(
    caller: Participant, runtime: App, month: Month, participant: Whose = None
) -> Response:
    """With no month column, so that it can be edited and uploaded for any month."""
    with runtime.store.read() as snapshot:
        whose = caller.one(snapshot, participant)
        rows = [
            (each.account, each.product, each.kw, "yes" if each.day_of_adjustment else "no")
            for each in every(lambda paging: nominating.listing(snapshot, paging, month, whose))
        ]
    content = csv_bytes([list(Offer.model_fields), *rows])
    return attachment(content, f"nominations-{month}.csv", CSV_MEDIA_TYPE)
