"""`negawatt retract`, `accounts reopen` and `participants remove`."""

from typing import Annotated

import typer

from service.cli import context
from service.cli.context import Change, Runtime

Reason = Annotated[str, typer.Option(help="For the change log.")]


@context.changes("retract")
def retract(
    change: Change,
    runtime: Runtime,
    table: Annotated[str, typer.Argument(help="Named as its file is, like events or gas_prices.")],
    key: Annotated[
        list[str],
        typer.Argument(metavar="FIELD=VALUE...", help="What identifies the row; for events, id."),
    ],
    reason: Reason,
) -> None:
    """Take back a row that was entered in error. Any adjustment is held for review."""
    from service.base.records import validated
    from service.settlement import retraction

    fields = {name: value for name, _, value in (pair.partition("=") for pair in key)}
    request = validated(retraction.Retraction, "", table=table, key=fields, reason=reason).record
    retraction.retract(change, runtime.tariffs, request)


@context.changes("accounts reopen")
def reopen(
    change: Change,
    runtime: Runtime,
    account: str,
    reason: Reason,
    held_on: Annotated[
        str | None, typer.Option(metavar="DAY", help="A day of the enrollment, if not the latest.")
    ] = None,
    table: Annotated[
        str, typer.Option(help="For its part in a program, that one's table, named as its file is.")
    ] = "accounts",
) -> None:
    """Clear the end date of an account's enrollment, or of its part in a program."""
    from service.base.records import validated
    from service.settlement import retraction

    fields = {"account": account, "table": table, "held_on": held_on, "reason": reason}
    retraction.reopen(change, runtime.tariffs, validated(retraction.Reopening, "", **fields).record)


@context.changes("participants remove")
def remove(change: Change, participant: str, reason: Reason) -> None:
    """Remove a participant that has no accounts, keys or invoices, such as a mistyped one."""
    from service.base.records import validated
    from service.settlement import retraction

    request = validated(retraction.ParticipantRemoval, "", participant=participant, reason=reason)
    retraction.remove_participant(change, request.record)
