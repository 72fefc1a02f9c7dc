"""Taking back what was entered in error. Its history stays, as with any correction."""

from collections.abc import Iterator

import sqlalchemy as sa
from pydantic import Field

from service.base.errors import Conflict, NotFound, Refused
from service.base.records import Day, Id, Placed, Record, example, parsed
from service.inputs.access import keys
from service.inputs.enrollment import ends
from service.inputs.enrollment import operations as enrollment
from service.inputs.enrollment.meters import meters
from service.inputs.enrollment.tables import enrollments, participants, payees
from service.inputs.events import continuations
from service.inputs.events.tables import events
from service.inputs.findings.rechecking import recheck
from service.inputs.notices import endpoints
from service.inputs.notices.records import inbox_of
from service.inputs.tariffs.book import TariffBook
from service.programs.registry import PROGRAMS
from service.settlement.config import INVOICES
from service.settlement.input_tables import ENDING, STORED, TableName
from service.store.change import Change, Snapshot

_NAMING = "participant", "lead_customer"
"""The columns of input tables that name a participant."""


class Retraction(Record):
    model_config = example(
        table="events", key={"id": "DA-1-4-20100817T1200"}, reason="It began at 13:00"
    )
    table: TableName
    key: dict[Id, Id] = Field(description="The fields that identify the row; for an event, `id`.")
    reason: Id = Field(description="For the change log.")


class Reopening(Record):
    model_config = example(account="007100", reason="It never left")
    account: Id
    table: TableName = Field(
        "accounts", description=f"For its part in a program: {' or '.join(ENDING)}."
    )
    held_on: Day | None = Field(None, description="A day of the enrollment, if not the latest.")
    reason: Id = Field(description="For the change log.")


class ParticipantRemoval(Record):
    model_config = example(participant="acem", reason="A typo for acme")
    participant: Id
    reason: Id = Field(description="For the change log.")


def _check_account(change: Change, tariffs: TariffBook, account: str) -> None:
    for program in PROGRAMS:
        program.check_accounts(change, tariffs, [account])
    recheck(change, tariffs)


def retract(change: Change, tariffs: TariffBook, request: Retraction) -> None:
    if not (history := STORED.get(request.table)):
        raise Refused.at("table", f"a row of {request.table} cannot be retracted")
    needed = {name for name in history.key_names if not history.c[name].nullable}
    if not needed <= set(request.key) <= set(history.key_names):
        names = " and ".join(history.key_names)
        raise Refused.at("key", f"a row of {request.table} is identified by {names}")
    values = {
        name: parsed(kind, f"key, {name}", request.key.get(name))
        for name, kind in history.key_types.items()
    }
    row = ", ".join(f"{name} {value}" for name, value in request.key.items())
    where = [history.c[name] == value for name, value in values.items()]
    if not (found := history.select(change, *where)):
        raise NotFound(f"{request.table} has no row with {row}")
    history.remove(change, *where)
    if history is enrollments:
        ends.undo_move(change, found[0])
        _check_account(change, tariffs, values["account"])
    elif history is meters:
        recheck(change, tariffs)
    elif history is events:
        continuations.undo(change, found[0])
    change.note(f"retracted {row}: {request.reason}")


def _reopen_in_program(change: Change, tariffs: TariffBook, request: Reopening) -> None:
    """The row is stored again without its end, so the program's rules apply to it."""
    name, account, day = request.table, request.account, request.held_on
    if not (table := ENDING.get(name)):
        raise Refused.at("table", f"an end date is cleared in accounts, {' or '.join(ENDING)}")
    rows = table.history.select(change, table.history.c.account == account)
    if day:
        rows = [row for row in rows if row.first <= day <= row.last]
    if not rows:
        raise NotFound(f"{name} has no row for account {account}" + (f" on {day}" if day else ""))
    ended = max(rows, key=lambda row: row.first)
    reopened = table.model(**dict(ended) | dict.fromkeys(table.end_fields))
    if reopened == ended:
        raise Conflict(f"account {account}'s row of {name} has no end date")
    table.store(change, tariffs, [Placed(f"account {account}", reopened)])
    change.note(f"account {account}'s row of {name} runs on after {ended.last}")


def reopen(change: Change, tariffs: TariffBook, request: Reopening) -> None:
    if request.table == "accounts":
        ends.reopen(change, request.account, request.held_on)
        _check_account(change, tariffs, request.account)
    else:
        _reopen_in_program(change, tariffs, request)
    change.note(f"cleared the end date: {request.reason}")


def _uses(snapshot: Snapshot, name: str) -> Iterator[str]:
    """What would be left naming nobody."""
    for table, history in STORED.items():
        naming = [history.c[column] == name for column in _NAMING if column in history.c]
        if naming and history.select(snapshot, sa.or_(*naming), limit=1):
            yield f"it is named in {table}; retract those rows first"
    if any(key.participant == name and not key.revoked_at for key in keys.every(snapshot)):
        yield "it has an API key; revoke that first"
    if endpoints.listing(snapshot, inbox_of("participant", name)):
        yield "it has an endpoint for notices; remove that first"
    if snapshot.connection.scalar(sa.select(sa.exists().where(INVOICES.c.participant == name))):
        yield "it has been invoiced"


def remove_participant(change: Change, request: ParticipantRemoval) -> None:
    """One that nothing rests on. Any statements of its, never issued, are no longer listed."""
    name = enrollment.participant(change, request.participant).participant
    if uses := list(_uses(change, name)):
        raise Conflict(f"{name} is not removed: {'; and '.join(uses)}")
    for history in participants, payees:
        history.remove(change, history.c.participant == name)
    change.note(f"removed participant {name}: {request.reason}")
