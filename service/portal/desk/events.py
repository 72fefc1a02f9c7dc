"""A month's events and excluded days: everyone's for the operator to change, or one's own."""

import re

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Operator, Participant, Whose
from service.base import pacific
from service.base.paging import Paging
from service.base.records import Day, Id, Instant, Month, Placed, parsed
from service.inputs.events import operations
from service.inputs.events.records import CPP, Event, Exclusion
from service.portal.desk.forms import NOT_SENT, Attempt, attempt_chosen, filled
from service.portal.door import Form
from service.portal.pages import ROWS, Cursor, text_of
from service.portal.panels import Asking, add_to_menu, panels_of
from service.programs import event_rules, event_views
from service.programs.registry import BY_NAME
from service.settlement import versions
from service.settlement.runtime import Runtime
from service.store.change import Change

router = APIRouter()
add_to_menu(35, "events", "Events", "participant", "operator")


def show_events(
    request: Request,
    runtime: Runtime,
    paging: Paging,
    month: str | None,
    participant: str | None = None,
    attempt: Attempt = NOT_SENT,
) -> Response:
    now = runtime.store.clock()
    today = pacific.day_of(now)
    month = month or pacific.month_of(today)
    with runtime.store.read() as snapshot:
        whose = request.state.caller.scope(snapshot, participant)
        near = pacific.months(today - 31 * pacific.DAY, today + 31 * pacific.DAY)
        return attempt.show(
            request,
            "desk/events.html",
            whose=whose,
            now=now,
            month=month,
            months=sorted({month, *near, *versions.months(snapshot, whose)}),
            programs=[*BY_NAME, CPP],
            events=event_views.in_month(snapshot, month, whose),
            page=operations.excluded_in(snapshot, paging, month, whose),
            panels=panels_of("events", Asking(runtime, snapshot, month)),
        )


@router.get("/events")
def events_page(
    request: Request,
    _: Participant,
    runtime: App,
    paging: Cursor,
    month: Month | None = None,
    participant: Whose = None,
) -> Response:
    return show_events(request, runtime, paging, month, participant)


@router.post("/events")
def change_events(
    request: Request, _: Operator, runtime: App, form: Form, month: Month | None = None
) -> Response:
    def named(field: str) -> str:
        name: str = parsed(Id, field, text_of(form, field))
        return name

    def call(change: Change) -> Event:
        circuits = [each.strip() for each in re.split("[;,]", text_of(form, "circuits"))]
        event = filled(form, event_rules.Event, circuits=[*filter(None, circuits)])
        return event_rules.call(change, runtime.tariffs, Placed("", event))

    def end(change: Change) -> Event:
        at = text_of(form, "ended_at")
        return operations.end_early(
            change, named("event"), parsed(Instant, "ended_at", at) if at else None
        )

    def exclude(change: Change) -> Exclusion:
        exclusion = filled(form, Exclusion)
        operations.record_exclusions(change, [Placed("", exclusion)])
        return exclusion

    def include(change: Change) -> None:
        day = parsed(Day, "date", text_of(form, "date"))
        operations.remove_exclusion(change, named("account"), day)

    def cancel(change: Change) -> None:
        operations.cancel(change, named("event"))

    actions = {each.__name__: each for each in (call, end, cancel, exclude, include)}
    attempt = attempt_chosen(request, form, "events", actions)
    if isinstance(attempt.result, Event):
        month = attempt.result.month
    elif isinstance(attempt.result, Exclusion):
        month = pacific.month_of(attempt.result.date)
    return show_events(request, runtime, Paging(limit=ROWS), month, attempt=attempt)
