"""`negawatt findings`"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli import console, context
from service.cli.context import AnyDay, Change
from service.cli.listing import print_items

if TYPE_CHECKING:
    from service.inputs.findings.records import Decision

app = typer.Typer(help="List, accept and reject what the checks found in the reads.")

Account = Annotated[str | None, typer.Option("--account", metavar="ID")]
Kind = Annotated[str | None, typer.Option("--kind", metavar="KIND", help="As the list shows it.")]
Upload = Annotated[int | None, typer.Option("--upload", metavar="NUMBER")]


@app.command("list")
def list_findings(
    status: Annotated[str, typer.Option(help="Or accepted, rejected, corrected, any...")] = "open",
    participant: context.AnyParticipant = None,
    account: Account = None,
    kind: Kind = None,
    upload: Upload = None,
    first_day: AnyDay = None,
    last_day: AnyDay = None,
    as_json: console.JsonFlag = False,
) -> None:
    """List the findings, by default the open ones."""
    from service.base.paging import every
    from service.base.records import parsed, validated
    from service.inputs.findings import operations, records

    wanted = validated(
        operations.Filter,
        "",
        participant=participant,
        account=account,
        kind=kind,
        upload=upload,
        first_day=first_day,
        last_day=last_day,
    ).record
    only = None if status == "any" else parsed(records.Status, "--status", status)
    with context.reading(participant) as (_, snapshot):
        found = list(every(lambda paging: operations.listing(snapshot, paging, wanted, only)))
    fields = ">id account kind start end >upload evidence"
    print_items(found, fields if only == "open" else f"{fields} status reason", as_json=as_json)


def _add_decision(name: str, decision: "Decision", help: str) -> None:
    @app.command(name, help=f"{help} Give their numbers, or say which open ones are meant.")
    @context.changes(f"findings {name}", staged=True)
    def command(
        change: Change,
        reason: Annotated[str, typer.Option(help="The participant sees it.")],
        numbers: Annotated[list[int] | None, typer.Argument(metavar="NUMBER...")] = None,
        participant: context.AnyParticipant = None,
        account: Account = None,
        kind: Kind = None,
        upload: Upload = None,
        first_day: AnyDay = None,
        last_day: AnyDay = None,
        every: Annotated[bool, typer.Option("--all", help="Every open finding.")] = False,
    ) -> None:
        from service.base.records import validated
        from service.inputs.findings.decisions import Ruling, decide

        asked: dict[str, Any] = {"participant": participant, "account": account, "kind": kind}
        asked |= {"upload": upload, "first_day": first_day, "last_day": last_day}
        matching = asked if every or any(value is not None for value in asked.values()) else None
        ruling = validated(Ruling, "", findings=numbers, matching=matching, reason=reason)
        decide(change, ruling.record, decision)


_add_decision("accept", "accepted", "Vouch for the reads of findings.")
_add_decision("reject", "rejected", "Make gaps of the reads of findings.")
