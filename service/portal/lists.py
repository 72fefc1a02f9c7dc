"""Who and what is enrolled: participants and accounts."""

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Billing, Participant, Whose
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment import payees
from service.portal.pages import Cursor, Search, render
from service.portal.panels import add_to_menu

router = APIRouter()
add_to_menu(40, "participants", "Participants", "operator", "billing")
add_to_menu(50, "accounts", "Accounts", "participant", "operator")


@router.get("/participants")
def participants_page(
    request: Request, _: Billing, runtime: App, paging: Cursor, search: Search
) -> Response:
    with runtime.store.read() as snapshot:
        page = payees.listing(snapshot, paging, search)
    return render(request, "participants.html", page=page)


@router.get("/accounts")
def accounts(
    request: Request,
    caller: Participant,
    runtime: App,
    paging: Cursor,
    search: Search,
    participant: Whose = None,
) -> Response:
    with runtime.store.read() as snapshot:
        whose = caller.scope(snapshot, participant)
        page = enrollment.listing(snapshot, paging, whose, search)
    return render(request, "accounts.html", page=page, whose=whose)
