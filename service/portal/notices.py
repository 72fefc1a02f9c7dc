"""Notices: on each role's home page, in full, and where they are pushed."""

from dataclasses import dataclass
from datetime import datetime

from fastapi import APIRouter, Request, Response

from service.api.routing import Anyone, App
from service.base.errors import Conflict, NotFound, Refused
from service.base.paging import Paging
from service.base.records import Id, validated
from service.base.wording import counted
from service.inputs.access.callers import Caller
from service.inputs.notices import deliveries, endpoints, feed
from service.inputs.notices.endpoints import EndpointRequest
from service.inputs.notices.records import READERS, Notice, inbox_for, inbox_of, reach_of, types_for
from service.portal.door import Form
from service.portal.pages import Cursor, allows, home_of, redirect, render, text_of, url
from service.portal.panels import add_to_menu
from service.programs import event_views
from service.programs.event_views import ShownEvent
from service.settlement.runtime import Runtime

router = APIRouter()
add_to_menu(90, "notices", "Notices", "participant", "billing", "meter_feed")

_ON_THE_HOME_PAGE = 4


@dataclass(frozen=True)
class News:
    now: datetime
    coming: list[ShownEvent]
    notices: list[Notice]
    failing: int
    """How many of the reader's endpoints have given up on a delivery."""


def at_home(request: Request, caller: Anyone, runtime: App) -> None:
    """Give a role's home page its news, which templates/news.html draws."""
    if request.url.path != home_of(caller):
        return
    inbox, now, coming = inbox_of(caller.role, caller.participant), runtime.store.clock(), []
    with runtime.store.read() as snapshot:
        if allows(caller, "participant"):
            called = event_views.not_over(snapshot, now)
            coming = event_views.seen(snapshot, called, caller.participant)
        latest = feed.latest_first(snapshot, inbox, Paging(limit=_ON_THE_HOME_PAGE)).items
        failing = sum(each.failed > 0 for each in endpoints.listing(snapshot, inbox))
    request.state.news = News(now, coming, latest, failing)


@router.get("/notices")
def notices(request: Request, caller: Anyone, runtime: App, paging: Cursor) -> Response:
    with runtime.store.read() as snapshot:
        page = feed.latest_first(snapshot, inbox_for(snapshot, caller), paging)
    return render(request, "notices.html", page=page)


def _show(
    request: Request,
    caller: Caller,
    runtime: Runtime,
    chosen: str | None,
    paging: Paging,
    status: int = 200,
    **outcome: object,
) -> Response:
    """All of the caller's endpoints, or the chosen one with its deliveries."""
    with runtime.store.read() as snapshot:
        if chosen:
            found = endpoints.find(snapshot, reach_of(caller), chosen)
            page = deliveries.listing(snapshot, found.id, found.inbox, paging)
            return render(request, "endpoint.html", status, endpoint=found, page=page, **outcome)
        every = endpoints.listing(snapshot, reach_of(caller))
    types = list(READERS) if caller.role == "operator" else types_for(caller.role)
    facts = {"types": types, "can_mail": bool(runtime.settings.smtp_url)}
    return render(request, "endpoints.html", status, endpoints=every, **facts, **outcome)


@router.get("/endpoints")
def endpoints_page(
    request: Request, caller: Anyone, runtime: App, paging: Cursor, id: Id | None = None
) -> Response:
    return _show(request, caller, runtime, id, paging)


def _add(caller: Caller, runtime: Runtime, form: Form) -> endpoints.EndpointWithSecret:
    fields = {name: text_of(form, name) or None for name in ("address", "role", "participant")}
    asked = validated(EndpointRequest, "", types=form.getlist("types"), **fields).record
    with runtime.store.write(caller.actor, "add an endpoint") as change:
        inbox = inbox_for(change, caller, asked.role, asked.participant)
        return endpoints.add(change, runtime.settings, inbox, asked)


def _act(caller: Caller, runtime: Runtime, form: Form, chosen: str) -> dict[str, object] | None:
    """What the page should then say, or None if the endpoint is gone."""
    with runtime.store.write(caller.actor, f"endpoint {chosen}") as change:
        endpoint = endpoints.find(change, reach_of(caller), chosen)
        match text_of(form, "action"):
            case "remove":
                endpoints.remove(change, endpoint)
                return None
            case "rotate":
                secret = endpoints.rotate_secret(change, endpoint).secret
                return {
                    "done": "The secret before this one signs too for 24 hours.",
                    "secret": secret,
                }
            case "test":
                endpoints.send_test(change, endpoint)
                return {
                    "done": "A test is on its way. Choose Refresh in a moment to see how it went."
                }
            case "replay":
                named = validated(endpoints.Replaying, "", notice=text_of(form, "notice") or None)
                count = endpoints.replay(change, endpoint, named.record.notice).queued
                return {"done": f"{counted(count, 'notice')} will be sent again."}
        raise Refused.at("action", "choose one of the page's buttons")


@router.post("/endpoints")
def change_endpoints(
    request: Request, caller: Anyone, runtime: App, form: Form, paging: Cursor, id: Id | None = None
) -> Response:
    """Add one, or act on the one named. A secret is shown in the reply, never in an address."""
    try:
        if not id:
            added = _add(caller, runtime, form)
            done = "It gets the notices from now on."
            return _show(request, caller, runtime, added.id, paging, done=done, secret=added.secret)
        outcome = _act(caller, runtime, form, id)
    except (Refused, Conflict, NotFound) as error:
        faults = str(error).splitlines()
        return _show(request, caller, runtime, id, paging, 422, faults=faults, typed=form)
    if outcome is None:
        return redirect(url("/endpoints"))
    return _show(request, caller, runtime, id, paging, 200, **outcome)
