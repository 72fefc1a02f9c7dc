"""Making and reading notices without a shell."""

from dataclasses import replace

from service.base.paging import Paging
from service.base.records import Placed
from service.base.settings import Settings
from service.inputs.notices import deliveries, endpoints, feed, recording
from service.inputs.notices.records import inbox_of
from service.programs import event_rules
from tests.support import worlds


def configure(desk, **settings):
    stated = desk.runtime.settings.model_dump(exclude_unset=True)
    desk.runtime = replace(desk.runtime, settings=Settings(**stated | settings))


def inbox(desk, who="operator", kind=""):
    """A role's or a participant's notices, oldest first. `kind` begins the types wanted."""
    is_role = who in {"operator", "billing", "meter_feed"}
    with desk.store.read() as snapshot:
        name = inbox_of(who) if is_role else inbox_of("participant", who)
        found = feed.read_on(snapshot, name, Paging(limit=1000)).items
    return [notice for notice in found if notice.type.startswith(kind)]


def said(desk, who="operator", kind=""):
    return [notice.summary for notice in inbox(desk, who, kind)]


def tell(desk, *summaries, topic=None, kind="nightly.failed"):
    """Record notices for the operator, and return their ids."""
    with desk.store.write("test", "tell") as change:
        for text in summaries:
            recording.record(change, kind, text, to=["operator"], topic=topic or text, data={})
    return [notice.id for notice in inbox(desk)[-len(summaries) :]]


def call(desk, *arguments, dry_run=False, **more):
    row = Placed("event", event_rules.Event(**worlds.event(*arguments, **more)))
    with desk.store.write("test", "call", dry_run=dry_run) as change:
        return event_rules.call(change, desk.runtime.tariffs, row).id


def add(desk, address, whose="operator", **more):
    with desk.store.write("test", "add") as change:
        request = endpoints.EndpointRequest(address=address, **more)
        return endpoints.add(change, desk.runtime.settings, whose, request)


def sent_to(desk, endpoint):
    """Its deliveries, oldest first."""
    with desk.store.read() as snapshot:
        page = deliveries.listing(snapshot, endpoint.id, endpoint.inbox, Paging(limit=1000))
    return page.items[::-1]


def results(desk, endpoint):
    return [attempt.result for each in sent_to(desk, endpoint) for attempt in each.attempts]
