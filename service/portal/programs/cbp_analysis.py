"""What a past month would have paid, and advice on a coming one."""

from collections.abc import Mapping, Sequence

from fastapi import APIRouter, Response

from service.analysis.cbp import pages
from service.analysis.cbp.advice import advise
from service.analysis.cbp.what_if import Edit, what_if
from service.api.routes.analysis import Format, csv_file
from service.api.routing import App, Participant, Whose
from service.base import pacific
from service.base.errors import Problem, Refused
from service.base.records import Month, validated
from service.portal.analysis import Screen
from service.portal.door import Form
from service.portal.pages import text_of, url
from service.programs.cbp import nominating
from service.programs.cbp.terms import Cbp

router = APIRouter()


def _edits(typed: Mapping[str, str]) -> list[Edit]:
    edit = validated(Edit, "", **{name: text or None for name, text in typed.items()}).record
    return [edit] if edit.model_fields_set else []


@router.get("/whatif")
@router.post("/whatif")
def try_nominations(
    caller: Participant,
    runtime: App,
    screen: Screen,
    form: Form,
    month: Month,
    participant: Whose = None,
) -> Response:
    with runtime.store.read() as snapshot:
        whose = caller.one(snapshot, participant)
        window = nominating.window(snapshot, runtime.tariffs, month, whose, runtime.store.clock())
    typed = {name: text_of(form, name).strip() for name in Edit.model_fields}
    faults: Sequence[Problem] = ()
    try:
        found = what_if(runtime, whose, month, _edits(typed))
    except Refused as refusal:
        found, faults = what_if(runtime, whose, month, []), refusal.problems
    return screen.show(
        "programs/cbp_what_if.html",
        pages.what_if_page(found),
        found.warnings,
        faults,
        trail=[(f"{month[:4]} season", url("/season", participant=whose, year=month[:4]))],
        typed=typed,
        nominated_kw=window.nominated_kw,
        products=Cbp.of(runtime.tariffs.for_month(month)).products,
    )


@router.get("/advice")
def advice(
    caller: Participant,
    runtime: App,
    screen: Screen,
    month: Month,
    participant: Whose = None,
    format: Format = "json",
) -> Response:
    with runtime.store.read() as snapshot:
        found = advise(runtime, snapshot, caller.one(snapshot, participant), month)
    if format == "csv":
        return csv_file(found.as_csv(), f"advice-{month}.csv")
    is_open = pacific.day_of(runtime.store.clock()) <= nominating.deadline(runtime.tariffs, month)
    has_kw = any(each.kw is not None for each in found.accounts)
    sheet = {"participant": found.participant, "month": month}
    filled_form = url("/nominations", **sheet, advised="yes") + "#list"
    next_step = "Put this in the nomination form", filled_form
    return screen.show(
        "analysis.html",
        pages.advice_page(found),
        found.warnings,
        trail=[("Nominations", url("/nominations", **sheet))],
        has_csv=has_kw,
        next_step=next_step if is_open and has_kw else None,
    )
