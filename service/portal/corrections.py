"""Undoing a mistake: a retraction, an end date, or a participant that was never used."""

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Operator
from service.portal.desk.forms import NOT_SENT, Attempt, Work, attempt_chosen, filled
from service.portal.door import Form
from service.portal.pages import text_of
from service.settlement import retraction
from service.settlement.input_tables import ENDING, STORED, TableName
from service.settlement.retraction import ParticipantRemoval, Reopening, Retraction
from service.store.change import Change

router = APIRouter()


def _page(request: Request, table: str, sent: Attempt = NOT_SENT) -> Response:
    keys = {name: history.key_names for name, history in STORED.items()}
    table = table if table in keys else "events"
    ending = ["accounts", *ENDING]
    return sent.show(request, "control/corrections.html", keys=keys, table=table, ending=ending)


@router.get("/corrections")
def corrections_page(request: Request, _: Operator, table: TableName = "events") -> Response:
    return _page(request, table)


@router.post("/corrections")
def correct(
    request: Request, _: Operator, runtime: App, form: Form, table: TableName = "events"
) -> Response:
    def retract(change: Change) -> None:
        fields = (name for name in form if name.startswith("key-") and text_of(form, name).strip())
        key = {name.removeprefix("key-"): text_of(form, name).strip() for name in fields}
        retraction.retract(change, runtime.tariffs, filled(form, Retraction, table=table, key=key))

    actions: dict[str, Work] = {
        "retract": retract,
        "reopen": lambda change: retraction.reopen(
            change, runtime.tariffs, filled(form, Reopening)
        ),
        "remove": lambda change: retraction.remove_participant(
            change, filled(form, ParticipantRemoval)
        ),
    }
    return _page(request, table, attempt_chosen(request, form, "corrections", actions))
