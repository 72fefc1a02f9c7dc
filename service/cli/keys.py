"""`negawatt keys` and `negawatt changes`."""

from typing import Annotated

import typer

from service.cli import console, context
from service.cli.context import Change
from service.cli.listing import print_items

app = typer.Typer(help="Create, list and revoke API keys.")


@app.command()
def create(
    role: Annotated[str, typer.Option(metavar="operator|participant|billing|meter_feed")],
    participant: Annotated[
        str | None, typer.Option(metavar="ID", help="Whose data a participant's key reaches.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="Who holds it, for the change log.")] = None,
    as_json: console.JsonFlag = False,
) -> None:
    """Print a new key. It is stored hashed, and cannot be shown again."""
    from service.base.records import validated
    from service.inputs.access import keys

    fields = {"role": role.replace("-", "_"), "participant": participant}
    request = validated(keys.KeyRequest, "", name=name or participant or role, **fields).record
    with context.writing("keys create", create=True) as (_, change):
        caller, text = keys.create(change, request)
    if as_json:
        console.print_json(caller.model_dump(mode="json") | {"key": text})
    else:
        console.tell(f"Created {caller.role} key {caller.id}. It is shown only this once.")
        console.say(text)


@app.command("list")
def list_(as_json: console.JsonFlag = False) -> None:
    """List the keys, without their secrets."""
    from service.inputs.access import keys

    with context.reading() as (_, snapshot):
        found = keys.every(snapshot)
    print_items(found, "id name role participant created_at revoked_at", as_json=as_json)


@app.command()
@context.changes("keys revoke")
def revoke(
    change: Change, key_id: Annotated[str, typer.Argument(metavar="ID", help="From `keys list`.")]
) -> None:
    """Revoke a key, at once and on every server."""
    from service.inputs.access import keys

    keys.revoke(change, key_id)


def changes(limit: context.Limit = 20, as_json: console.JsonFlag = False) -> None:
    """Show who changed what and when, latest first."""
    from service.base.paging import Paging
    from service.inputs.access import audit

    with context.reading() as (_, snapshot):
        page = audit.listing(snapshot, Paging(limit=limit))
    print_items(page.items, ">revision at actor action summary", as_json=as_json)
