"""`negawatt notices` and `negawatt endpoints`."""

import time
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli import console, context
from service.cli.context import Change, Runtime
from service.cli.listing import print_items

if TYPE_CHECKING:
    from service.inputs.notices.deliveries import Attempt
    from service.inputs.notices.endpoints import Endpoint, EndpointWithSecret

notices = typer.Typer(help="Read the notices, and push them without a server.")
endpoints = typer.Typer(help="The webhooks and e-mail addresses that notices are pushed to.")

EndpointArgument = Annotated[str, typer.Argument(metavar="ENDPOINT", help="From `endpoints list`.")]
AnyRole = Annotated[
    str | None,
    typer.Option(metavar="operator|billing|meter_feed", help="Whose. Default: the operator's."),
]
Whose = Annotated[str | None, typer.Option(metavar="ID", help="This participant's.")]
_TEST_SECONDS = 45


@notices.command("list")
def list_notices(
    role: AnyRole = None,
    participant: Whose = None,
    limit: context.Limit = 20,
    as_json: console.JsonFlag = False,
) -> None:
    """List one role's or participant's notices, latest first."""
    from service.base.paging import Paging
    from service.base.records import parsed
    from service.inputs.access.callers import Role
    from service.inputs.notices import feed
    from service.inputs.notices.records import inbox_named

    whose = parsed(Role | None, "--role", role and role.replace("-", "_"))
    with context.reading() as (_, snapshot):
        inbox = inbox_named(snapshot, whose, participant)
        page = feed.latest_first(snapshot, inbox, Paging(limit=limit))
    print_items(page.items, "timestamp type summary id", as_json=as_json)


@notices.command()
def deliver(as_json: console.JsonFlag = False) -> None:
    """Push what is due, as a server does. Exits 1 if an attempt failed."""
    from service.jobs.notices import courier

    with context.runtime() as runtime:
        sent = courier.deliver(runtime)
    if as_json:
        console.print_json(sent)
    else:
        console.say(f"{sent.delivered:,} delivered, {sent.failed:,} failed.")
    if sent.failed:
        raise typer.Exit(1)


def push_notices(runtime: Runtime) -> None:
    """After other work, whose result and exit status it must not change."""
    from service.base.errors import Unavailable
    from service.base.wording import counted
    from service.jobs.notices import courier

    try:
        if failed := courier.deliver(runtime).failed:
            console.warn([f"{counted(failed, 'notice')} not delivered yet; see `endpoints list`"])
    except Unavailable as error:
        console.warn([f"notices were not pushed: {error}"])


def _print_secret(endpoint: "EndpointWithSecret", done: str, *, as_json: bool) -> None:
    if as_json:
        console.print_json(endpoint)
    elif endpoint.secret:
        console.tell(f"Endpoint {endpoint.id} {done}. Its secret is shown only this once.")
        console.say(endpoint.secret)
    else:
        console.say(f"Endpoint {endpoint.id} {done}.")


@endpoints.command()
def add(
    address: Annotated[str, typer.Argument(help="An HTTPS URL, or an e-mail address.")],
    role: AnyRole = None,
    participant: Whose = None,
    types: Annotated[
        list[str] | None,
        typer.Option(
            "--type", metavar="TYPE", help="Like invoice.issued; repeatable. Default: all."
        ),
    ] = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Push later notices to an address, and print a webhook's secret."""
    from service.base.records import validated
    from service.inputs.notices import endpoints as operations
    from service.inputs.notices.records import inbox_named

    owner = {"role": role and role.replace("-", "_"), "participant": participant}
    asked = validated(operations.EndpointRequest, "", address=address, types=types, **owner).record
    with context.writing("endpoints add") as (runtime, change):
        inbox = inbox_named(change, asked.role, asked.participant)
        added = operations.add(change, runtime.settings, inbox, asked)
    _print_secret(added, "is added", as_json=as_json)


@endpoints.command("list")
def list_endpoints(as_json: console.JsonFlag = False) -> None:
    """List everyone's endpoints, with how many deliveries are pending or were given up."""
    from service.inputs.notices import endpoints as operations

    with context.reading() as (_, snapshot):
        found = operations.listing(snapshot, None)
    print_items(found, "id role participant address types >pending >failed", as_json=as_json)


@endpoints.command()
@context.changes("endpoints remove {endpoint}")
def remove(change: Change, endpoint: EndpointArgument) -> None:
    """Stop pushing to an endpoint."""
    from service.inputs.notices import endpoints as operations

    operations.remove(change, operations.find(change, None, endpoint))


@endpoints.command()
def rotate(endpoint: EndpointArgument, as_json: console.JsonFlag = False) -> None:
    """Print a webhook's new secret. The one before signs too for 24 hours."""
    from service.inputs.notices import endpoints as operations

    with context.writing("endpoints rotate") as (_, change):
        rotated = operations.rotate_secret(change, operations.find(change, None, endpoint))
    _print_secret(rotated, "has a new secret", as_json=as_json)


def _first_attempt(runtime: Runtime, endpoint: "Endpoint", notice: str | None) -> "Attempt":
    """Made by this process, or by a server that got there first."""
    from service.base.errors import Conflict
    from service.base.paging import Paging
    from service.inputs.notices import deliveries
    from service.jobs.notices import courier

    deadline = time.monotonic() + _TEST_SECONDS
    while time.monotonic() < deadline:
        courier.deliver(runtime)
        with runtime.store.read() as snapshot:
            latest = deliveries.listing(snapshot, endpoint.id, endpoint.inbox, Paging()).items
        for delivery in latest:
            if delivery.notice == notice and delivery.attempts:
                return delivery.attempts[0]
        time.sleep(courier.IDLE_SECONDS)
    lacking = endpoint.kind == "email" and not runtime.settings.smtp_url
    hint = "NEGAWATT_SMTP_URL is not set here" if lacking else "see `endpoints attempts` later"
    raise Conflict(f"the test is queued, but has not been tried yet; {hint}")


@endpoints.command("test")
def send_test(endpoint: EndpointArgument, as_json: console.JsonFlag = False) -> None:
    """Send a test, and say how it went. Exits 1 if it was not delivered."""
    from service.inputs.notices import endpoints as operations

    with context.runtime() as runtime:
        with runtime.store.write(context.actor(), "endpoints test") as change:
            found = operations.find(change, None, endpoint)
            queued = operations.send_test(change, found)
        attempt = _first_attempt(runtime, found, queued.notice)
    if as_json:
        console.print_json(attempt)
    else:
        console.say(f"{'Delivered' if attempt.delivered else 'Not delivered'}: {attempt.result}.")
    if not attempt.delivered:
        raise typer.Exit(1)


@endpoints.command()
def attempts(
    endpoint: EndpointArgument, limit: context.Limit = 20, as_json: console.JsonFlag = False
) -> None:
    """List an endpoint's deliveries, latest first, with their attempts."""
    from service.base.paging import Paging
    from service.inputs.notices import deliveries
    from service.inputs.notices import endpoints as operations

    with context.reading() as (_, snapshot):
        found = operations.find(snapshot, None, endpoint)
        page = deliveries.listing(snapshot, found.id, found.inbox, Paging(limit=limit))
    print_items(page.items, "notice type status due_at attempts", as_json=as_json)


@endpoints.command()
def replay(
    endpoint: EndpointArgument,
    notice: Annotated[
        str | None, typer.Option(metavar="ID", help="Default: all that was not delivered.")
    ] = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Queue notices again, under the same ids, for a server or `notices deliver` to send."""
    from service.base.wording import counted
    from service.inputs.notices import endpoints as operations

    with context.writing("endpoints replay") as (_, change):
        queued = operations.replay(change, operations.find(change, None, endpoint), notice)
    if as_json:
        console.print_json(queued)
    else:
        console.say(f"Queued {counted(queued.queued, 'notice')}.")
