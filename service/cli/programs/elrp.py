"""`negawatt elrp`"""

from typing import Annotated

import typer

from service.base import pacific
from service.cli import console, context
from service.cli.context import AnyDay, Change, Runtime
from service.cli.listing import print_items

app = typer.Typer(help="Enroll accounts in the Emergency Load Reduction Program.")

Accounts = Annotated[list[str], typer.Argument(metavar="ACCOUNT...")]
Day = Annotated[str, typer.Option(metavar="DAY")]


@app.command()
@context.changes("elrp enroll")
def enroll(
    change: Change,
    runtime: Runtime,
    accounts: Accounts,
    enrolled_from: Day,
    enrolled_through: AnyDay = None,
) -> None:
    """Enroll accounts, or correct their enrollments. `import` takes a file of them."""
    from service.base.records import validated
    from service.programs.elrp import enrolling
    from service.programs.elrp.records import NewElrpEnrollment

    days = {"enrolled_from": enrolled_from, "enrolled_through": enrolled_through}
    rows = [validated(NewElrpEnrollment, name, account=name, **days) for name in accounts]
    enrolling.enroll(change, runtime.tariffs, rows)


@app.command()
@context.changes("elrp withdraw")
def withdraw(change: Change, accounts: Accounts, enrolled_through: Day) -> None:
    """End accounts' enrollments on a day, and drop any that would begin after it."""
    from service.base.records import validated
    from service.programs.elrp import enrolling
    from service.programs.elrp.records import ElrpWithdrawal

    request = validated(ElrpWithdrawal, "", accounts=accounts, enrolled_through=enrolled_through)
    enrolling.withdraw(change, request.record)


@app.command("list")
def list_(participant: context.AnyParticipant = None, as_json: console.JsonFlag = False) -> None:
    """List the enrollments, past and future."""
    from service.base.paging import every
    from service.programs.elrp import roll

    with context.reading(participant) as (_, snapshot):
        found = list(every(lambda paging: roll.listing(snapshot, paging, participant)))
    print_items(found, "account enrolled_from enrolled_through", as_json=as_json)


@app.command()
def hours(
    year: Annotated[int, typer.Argument(min=pacific.FIRST_DAY.year, max=pacific.LAST_DAY.year)],
    as_json: console.JsonFlag = False,
) -> None:
    """Show the event hours that have been called in a year, and that still may be."""
    from service.programs.elrp.events import hours_left

    with context.reading() as (runtime, snapshot):
        found = hours_left(snapshot, runtime.tariffs, year)
    if as_json:
        console.print_json(found)
    else:
        print_items([found], "year >hours_called >hours_left", as_json=False)


COMMANDS = {"elrp": app}
