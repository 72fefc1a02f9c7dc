"""The recorded policy and tariff entries: reading them, and adding to them."""

import json
import textwrap
from collections.abc import Mapping
from datetime import date
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa
from pydantic import BaseModel, Field, ValidationError

from service.base import pacific
from service.base.errors import Refused
from service.base.records import Instant, problems_of
from service.inputs.policy.model import Policy
from service.inputs.policy.tables import recorded
from service.store.change import Change, Snapshot, changes

Origin = Literal["operator", "config", "inferred"]


class Key(NamedTuple):
    """A field of the policy or, with a date, an entry of a tariff parameter."""

    name: str
    effective: date | None = None

    def __str__(self) -> str:
        return f"{self.name} from {self.effective}" if self.effective else self.name


class RecordedItem(BaseModel):
    name: str
    effective: date | None = Field(description="Of a tariff entry. A policy field has none.")
    value: Any = Field(description="Null where a tariff entry was withdrawn.")
    origin: Origin = Field(
        description="Set deliberately, taken from a process's config, or inferred at an upgrade."
    )
    revision: int
    actor: str | None
    at: Instant | None

    @property
    def key(self) -> Key:
        return Key(self.name, self.effective)

    @property
    def summary(self) -> str:
        if not self.effective:
            return shown(self.value) or "unset"
        if not self.value:
            return "withdrawn"
        value = textwrap.shorten(json.dumps(self.value["value"]).replace('"', ""), 120)
        return f"{value} ({self.value['source']})"


def history(snapshot: Snapshot) -> list[RecordedItem]:
    """Everything that was ever recorded, earliest first."""
    query = (
        sa.select(recorded, changes.c.actor, changes.c.at)
        .outerjoin(changes, changes.c.revision == recorded.c.revision)
        .where(recorded.c.revision <= snapshot.revision)
        .order_by(recorded.c.id)
    )
    rows = snapshot.connection.execute(query)
    return [RecordedItem(**row._asdict() | {"value": json.loads(row.value)}) for row in rows]


def in_force(snapshot: Snapshot) -> dict[Key, RecordedItem]:
    return {item.key: item for item in history(snapshot)}


def values_of(items: Mapping[Key, RecordedItem]) -> dict[Key, Any]:
    return {key: item.value for key, item in items.items()}


def policy_of(values: Mapping[Key, Any]) -> Policy:
    fields = {key.name: value for key, value in values.items() if not key.effective}
    try:
        return Policy.model_validate(fields)
    except ValidationError as error:
        raise Refused(problems_of(error, "policy")) from None


def policy(snapshot: Snapshot) -> Policy:
    """As recorded. Above the programs, `Runtime.policy` has it without a query."""
    return policy_of(values_of(in_force(snapshot)))


def shown(value: Any) -> str:
    """A policy value as it is typed."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{name}={each}" for name, each in value.items())
    return "" if value is None else str(value)


def typed(name: str, text: str) -> Any:
    """The reverse of `shown`."""
    field = Policy.model_fields.get(name)
    if field and isinstance(field.get_default(call_default_factory=True), dict):
        pairs = (pair.partition("=") for pair in text.split(";") if pair.strip())
        return {key.strip(): value.strip() for key, _, value in pairs}
    return text.strip() or None


def put(change: Change, values: Mapping[Key, Any], origin: Origin) -> None:
    for key, value in values.items():
        row = {"revision": change.revision, "value": json.dumps(value), "origin": origin}
        change.connection.execute(recorded.insert(), key._asdict() | row)
        if key.effective:
            change.note(f"tariff: {key} {'recorded' if value else 'withdrawn'}")
        else:
            change.note(f"policy: {key} is {shown(value) or 'unset'}")


def set_policy(change: Change, fields: Mapping[str, Any]) -> Policy:
    """The operator's decision, which no setting need repeat. None restores a field's default."""
    items = in_force(change)
    values = values_of(items) | {Key(name): value for name, value in fields.items()}
    known = {Key(name) for name in Policy.model_fields}
    new = policy_of(
        {k: value for k, value in values.items() if value is not None or k not in known}
    )
    decided = {
        Key(name): value for name, value in new.model_dump(mode="json").items() if name in fields
    }
    already = {key: item.value for key, item in items.items() if item.origin == "operator"}
    fresh = {k: value for k, value in decided.items() if k not in already or already[k] != value}
    put(change, fresh, "operator")
    _warn_of_first_month(change, policy_of(values_of(items)).first_month, new.first_month)
    return new


def _warn_of_first_month(change: Change, old: str | None, new: str | None) -> None:
    if old and (new or "") < old:
        change.warn("first_month", f"the next nightly run will invoice months before {old} too")
    elif new and new != old and new > pacific.month_of(pacific.day_of(change.now)):
        change.warn("first_month", f"the nightly job will settle and issue nothing until {new}")
