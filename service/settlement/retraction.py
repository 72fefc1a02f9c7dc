"""Taking back a row that was entered in error. Its history stays, as with any correction."""

from pydantic import Field

from service.base.errors import NotFound, Refused
from service.base.records import Id, Record, example, parsed
from service.inputs.enrollment.tables import enrollments
from service.inputs.tariffs.book import TariffBook
from service.programs.registry import PROGRAMS
from service.settlement.input_tables import STORED, TableName
from service.store.change import Change


class Retraction(Record):
    model_config = example(
        table="events", key={"id": "DA-1-4-20100817T1200"}, reason="It began at 13:00"
    )
    table: TableName
    key: dict[Id, Id] = Field(description="The fields that identify the row; for an event, `id`.")
    reason: Id = Field(description="For the change log.")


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
    if not history.remove(change, *(history.c[name] == value for name, value in values.items())):
        raise NotFound(f"{request.table} has no row with {row}")
    if history is enrollments:
        for program in PROGRAMS:
            program.check_accounts(change, tariffs, [values["account"]])
    change.note(f"retracted {row}: {request.reason}")
