"""`negawatt retract`"""

from typing import Annotated

import typer

from service.cli import context
from service.cli.context import Change, Runtime


@context.changes("retract")
def retract(
    change: Change,
    runtime: Runtime,
    table: Annotated[str, typer.Argument(help="Named as its file is, like events or gas_prices.")],
    key: Annotated[
        list[str],
        typer.Argument(metavar="FIELD=VALUE...", help="What identifies the row; for events, id."),
    ],
    reason: Annotated[str, typer.Option(help="For the change log.")],
) -> None:
    """Take back a row that was entered in error. The next run bills any difference."""
    from service.base.records import validated
    from service.settlement import retraction

    fields = {name: value for name, _, value in (pair.partition("=") for pair in key)}
    request = validated(retraction.Retraction, "", table=table, key=fields, reason=reason).record
    retraction.retract(change, runtime.tariffs, request)
