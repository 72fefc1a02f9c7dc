"""A table of input records that keeps every version, and reads as of any revision."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from operator import attrgetter
from typing import Any, Generic, TypeVar

import sqlalchemy as sa
from pydantic import ValidationError

from service.base.paging import Page, Paging
from service.base.records import Day, Id, Instant, Placed, Record, problems_of
from service.store import bulk
from service.store.change import Change, Snapshot, Tally
from service.store.columns import Name, Serial, Utc, metadata

R = TypeVar("R", bound=Record)
Where = sa.ColumnElement[bool]
_KEY_TYPES: dict[type, Any] = {sa.Text: Id, sa.Date: Day, Utc: Instant}


class History(Generic[R]):
    """A row is in force from revision `added_in` until `removed_in`.

    Each column is named after a field or property of the record; `key` names those that
    identify it.
    """

    def __init__(
        self, name: str, model: type[R], key: Sequence[str], *columns: sa.Column[Any] | sa.Index
    ) -> None:
        self.model = model
        self.key_names = tuple(key)
        self.key = attrgetter(*key)
        self._names = [column.name for column in columns if isinstance(column, sa.Column)]
        self.table = sa.Table(
            name,
            metadata,
            sa.Column("row_id", Serial, primary_key=True),
            *columns,
            sa.Column("added_in", sa.BigInteger, nullable=False),
            sa.Column("removed_in", sa.BigInteger),
            sa.Index(None, *key),
        )
        self.c = self.table.c
        self.key_types = {
            name: _KEY_TYPES[type(self.c[name].type)] | None
            if self.c[name].nullable
            else _KEY_TYPES[type(self.c[name].type)]
            for name in key
        }
        self._fields = list(model.model_fields)

    def in_force(self, snapshot: Snapshot, alias: Any = None) -> Where:
        """For the table, or for the columns of an alias of it."""
        c = self.c if alias is None else alias
        not_removed = c.removed_in.is_(None) | (c.removed_in > snapshot.revision)
        return sa.and_(c.added_in <= snapshot.revision, not_removed)

    def among(self, snapshot: Snapshot, column: str, names: Collection[str]) -> Where:
        return bulk.among(snapshot.connection, self.c[column], names)

    def _rows(
        self, snapshot: Snapshot, where: Iterable[Where], limit: int | None = None
    ) -> list[tuple[int, R]]:
        query = (
            sa.select(self.c.row_id, *(self.c[name] for name in self._fields))
            .where(self.in_force(snapshot), *where)
            .order_by(*(self.c[name].nulls_first() for name in self.key_names))
            .limit(limit)
        )
        return [
            (row_id, self.model.model_validate(dict(zip(self._fields, values, strict=True))))
            for row_id, *values in snapshot.connection.execute(query)
        ]

    def select(self, snapshot: Snapshot, *where: Where, limit: int | None = None) -> list[R]:
        """The records in force, in key order."""
        return [record for _, record in self._rows(snapshot, where, limit)]

    def page(self, snapshot: Snapshot, paging: Paging, *where: Where) -> Page[R]:
        """The records in force, in key order, from the cursor on."""
        columns = [self.c[name] for name in self.key_names]
        if after := paging.after(*self.key_types.values()):
            # Only dates may be empty, and an empty one sorts first.
            key = [sa.func.coalesce(c, date.min) if c.nullable else c for c in columns]
            bounds = (
                sa.literal(v or date.min, c.type) for v, c in zip(after, columns, strict=True)
            )
            where = (*where, sa.tuple_(*key) > sa.tuple_(*bounds))
        found = self.select(snapshot, *where, limit=paging.limit + 1)
        return paging.page(found, lambda row: [getattr(row, name) for name in self.key_names])

    def _stored(self, snapshot: Snapshot, records: Collection[R]) -> dict[Any, tuple[int, R]]:
        """The stored rows that may share a key with these records, by key."""
        if not records:
            return {}
        where = []
        for name in self.key_names:
            values = {getattr(record, name) for record in records}
            if self.c[name].type is Name:
                where.append(self.among(snapshot, name, values))
            elif None not in values:
                where.append(self.c[name].between(min(values), max(values)))
        return {
            self.key(record): (row_id, record) for row_id, record in self._rows(snapshot, where)
        }

    def resolve(self, change: Change, rows: Iterable[Placed[R]]) -> list[Placed[R]]:
        """The rows as they would be stored, each key once.

        A repeated row counts once, and two different rows with one key are refused. A field
        that a row leaves out keeps its stored value, so an old file imported again does not
        reopen what has been ended since.
        """
        first: dict[Any, Placed[R]] = {}
        for row in rows:
            earlier = first.setdefault(self.key(row.record), row)
            if earlier.record != row.record:
                same = " and ".join(self.key_names)
                change.refuse(row.place, f"it has the same {same} as {earlier.place}, but differs")
        partial = [
            row.record
            for row in first.values()
            if len(row.record.model_fields_set) < len(self._fields)
        ]
        for key, (_, stored) in self._stored(change, partial).items():
            if given := first.get(key):
                fields = {
                    name: getattr(given.record, name) for name in given.record.model_fields_set
                }
                first[key] = self._amended(change, given, stored, fields)
        return list(first.values())

    def _amended(
        self, change: Change, given: Placed[R], stored: R, fields: dict[str, Any]
    ) -> Placed[R]:
        try:
            return Placed(given.place, self.model.model_validate(dict(stored) | fields))
        except ValidationError as error:
            change.problems += problems_of(error, given.place)
            return given

    def put(self, change: Change, records: Collection[R]) -> list[R]:
        """Store the records, each replacing any with its key. Returns the new or changed ones."""
        stored = self._stored(change, records)
        fresh, replaced = [], []
        for record in records:
            row_id, old = stored.get(self.key(record), (None, None))
            if old != record:
                fresh.append(record)
                if row_id is not None:
                    replaced.append({"retired": row_id})
        if replaced:
            retire = self.table.update().where(self.c.row_id == sa.bindparam("retired"))
            change.connection.execute(retire.values(removed_in=change.revision), replaced)
        if fresh:
            change.connection.execute(
                self.table.insert().values(added_in=change.revision),
                [{name: getattr(record, name) for name in self._names} for record in fresh],
            )
        tally = Tally(
            added=len(fresh) - len(replaced),
            corrected=len(replaced),
            unchanged=len(records) - len(fresh),
        )
        change.count(self.table.name, tally)
        return fresh

    def brought_back(self, change: Change) -> int:
        """How many rows this change added under a key that an earlier one had removed."""
        old = self.table.alias("old").c
        same = (
            old[name].is_not_distinct_from(self.c[name])
            if old[name].nullable
            else old[name] == self.c[name]
            for name in self.key_names
        )
        last_removal = sa.select(sa.func.max(old.removed_in)).where(*same).scalar_subquery()
        query = sa.select(sa.func.count()).where(
            self.c.added_in == change.revision, last_removal < change.revision
        )
        return change.connection.execute(query).scalar_one()

    def remove(self, change: Change, *where: Where) -> int:
        retire = self.table.update().where(self.c.removed_in.is_(None), *where)
        removed = change.connection.execute(retire.values(removed_in=change.revision)).rowcount
        change.count(self.table.name, Tally(removed=removed))
        return removed
