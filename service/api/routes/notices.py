from typing import Annotated

from fastapi import Query

from service.api.routing import Anyone, App, Pages, Whose, new_router
from service.api.writes import Write
from service.base.paging import Page, whole
from service.base.records import Id
from service.inputs.access.callers import Role
from service.inputs.notices import deliveries, endpoints, feed
from service.inputs.notices.deliveries import Delivery
from service.inputs.notices.endpoints import (
    Endpoint,
    EndpointRequest,
    EndpointWithSecret,
    Queued,
    Replaying,
)
from service.inputs.notices.feed import NoticeFeed
from service.inputs.notices.records import inbox_for, reach_of
from service.store.change import Change, Outcome

router = new_router("notices")


@router.get("/notices")
def read_notices(
    caller: Anyone,
    runtime: App,
    paging: Pages,
    participant: Whose = None,
    role: Annotated[Role | None, Query(description="Only the operator names another.")] = None,
) -> NoticeFeed:
    """The caller's notices after the cursor, oldest first. It never skips or repeats one.

    With `participant`, the operator gets that participant's feed, and other staff get those of
    their own notices that are about it.
    """
    whose = participant if caller.role in {"operator", "participant"} else None
    with runtime.store.read() as snapshot:
        return feed.read_on(snapshot, inbox_for(snapshot, caller, role, whose), paging, participant)


@router.get("/endpoints")
def list_endpoints(caller: Anyone, runtime: App) -> Page[Endpoint]:
    """Where the caller's notices are pushed. The operator gets everyone's."""
    with runtime.store.read() as snapshot:
        return whole(endpoints.listing(snapshot, reach_of(caller)))


@router.post("/endpoints")
def add_endpoint(
    caller: Anyone, runtime: App, write: Write, body: EndpointRequest
) -> EndpointWithSecret:
    """Push later notices to a webhook, signed to Standard Webhooks, or to an e-mail address."""

    def add(change: Change) -> EndpointWithSecret:
        inbox = inbox_for(change, caller, body.role, body.participant)
        return endpoints.add(change, runtime.settings, inbox, body)

    return write.reply(add)


@router.delete("/endpoints/{endpoint}")
def remove_endpoint(caller: Anyone, write: Write, endpoint: Id) -> Outcome:
    return write.outcome(
        lambda change: endpoints.remove(change, endpoints.find(change, reach_of(caller), endpoint))
    )


@router.post("/endpoints/{endpoint}/test")
def send_test_notice(caller: Anyone, write: Write, endpoint: Id) -> Queued:
    """Queue a test. Its result is among the endpoint's deliveries within seconds."""
    reach = reach_of(caller)
    return write.reply(
        lambda change: endpoints.send_test(change, endpoints.find(change, reach, endpoint))
    )


@router.post("/endpoints/{endpoint}/secret")
def rotate_secret(caller: Anyone, write: Write, endpoint: Id) -> EndpointWithSecret:
    """Give a webhook a new secret. The one before signs too for 24 hours."""
    reach = reach_of(caller)
    return write.reply(
        lambda change: endpoints.rotate_secret(change, endpoints.find(change, reach, endpoint))
    )


@router.get("/endpoints/{endpoint}/deliveries")
def list_deliveries(caller: Anyone, runtime: App, paging: Pages, endpoint: Id) -> Page[Delivery]:
    """Latest first, each with its attempts."""
    with runtime.store.read() as snapshot:
        found = endpoints.find(snapshot, reach_of(caller), endpoint)
        return deliveries.listing(snapshot, found.id, found.inbox, paging)


@router.post("/endpoints/{endpoint}/replay")
def replay_notices(
    caller: Anyone, write: Write, endpoint: Id, body: Replaying | None = None
) -> Queued:
    """Send again now, under the same ids."""
    reach, notice = reach_of(caller), body.notice if body else None
    return write.reply(
        lambda change: endpoints.replay(change, endpoints.find(change, reach, endpoint), notice)
    )
