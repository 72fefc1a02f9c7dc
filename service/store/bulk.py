"""Many rows at once, straight through the driver. Values are ints, text, bytes or None.

SQLite's driver gives up the GIL at every row, and on a busy process waits milliseconds to get
it back. So large reads come as one row of aggregates, and writes go many rows to a statement.
"""

import json
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import chain, islice
from typing import Any

import sqlalchemy as sa

from service.store.engine import is_sqlite

Query = sa.Select[*tuple[Any, ...]]

_POSTGRESQL_TYPES = {"TEXT": "text", "INTEGER": "int4", "BIGINT": "int8", "BYTEA": "bytea"}
_ROWS_PER_INSERT = 128


def as_parameter(connection: sa.Connection, names: Collection[str]) -> str:
    """Ids hold no control characters, and one text is far quicker to send than an array."""
    return json.dumps(list(names)) if is_sqlite(connection) else "\n".join(names)


def among(
    connection: sa.Connection,
    column: sa.ColumnElement[Any],
    names: Collection[str] | sa.BindParameter[str],
) -> sa.ColumnElement[bool]:
    """`column IN names` with one parameter, however many names there are.

    A `Prepared` query gives a bind parameter, and then `as_parameter` of a few hundred names.
    """
    text = names if isinstance(names, sa.BindParameter) else as_parameter(connection, names)
    if is_sqlite(connection):
        return column.in_(sa.select(sa.func.json_each(text).table_valued("value").c.value))
    array = sa.func.string_to_array(text, "\n")
    if text is names:
        # A subquery hides the names from the planner, which would weigh each of them every time.
        return column == sa.any_(sa.cast(sa.select(array).scalar_subquery(), sa.ARRAY(sa.Text)))
    return column == sa.any_(array)


def listed(connection: sa.Connection, column: sa.ColumnElement[Any]) -> sa.ColumnElement[str]:
    """An aggregate: the values as a JSON array. A query's aggregates share one order of rows."""
    if is_sqlite(connection):
        return sa.func.json_group_array(column)
    return sa.cast(sa.func.array_to_json(sa.func.array_agg(column)), sa.Text)


def joined(connection: sa.Connection, column: sa.ColumnElement[Any]) -> sa.ColumnElement[bytes]:
    """An aggregate: the blobs end to end, or NULL if there are none."""
    if is_sqlite(connection):
        return sa.cast(sa.func.group_concat(column, ""), sa.LargeBinary)
    return sa.func.string_agg(column, b"")


def _cursor(connection: sa.Connection) -> Any:
    driver: Any = connection.connection.driver_connection
    return driver.cursor() if is_sqlite(connection) else driver.cursor(binary=True)


class Prepared:
    """A query that is built and compiled once for each kind of database."""

    def __init__(self, build: Callable[[sa.Connection], Query]) -> None:
        self._build = build
        self._compiled: dict[str, tuple[str, dict[str, Any], Sequence[str] | None]] = {}

    def fetch(self, connection: sa.Connection, **values: Any) -> list[tuple[Any, ...]]:
        if (kind := connection.dialect.name) not in self._compiled:
            compiled = self._build(connection).compile(connection)
            self._compiled[kind] = str(compiled), compiled.params, compiled.positiontup
        text, fixed, order = self._compiled[kind]
        values = fixed | values
        cursor = _cursor(connection)
        cursor.execute(text, values if order is None else [values[name] for name in order])
        rows: list[tuple[Any, ...]] = cursor.fetchall()
        return rows


def fetch(connection: sa.Connection, query: Query) -> list[tuple[Any, ...]]:
    """Plain tuples, with no type's conversion. PostgreSQL sends bytes as they are, not as hex."""
    return Prepared(lambda _: query).fetch(connection)


def _insert_some(cursor: Any, table: sa.Table, rows: Sequence[Sequence[Any]]) -> None:
    values, marks = list(chain.from_iterable(rows)), ["?"] * len(table.columns)
    for n in reversed(range(len(marks))):
        # The driver takes longer to bind a None than to store a row.
        column = slice(n, None, marks.count("?"))
        if values[n] is None and values[column].count(None) == len(rows):
            del values[column]
            marks[n] = "NULL"
    listed = ",".join([f"({','.join(marks)})"] * len(rows))
    # OR FAIL spares a journal for each statement; a failure undoes the whole change.
    cursor.execute(f"INSERT OR FAIL INTO {table.name} VALUES {listed}", values)


def insert(connection: sa.Connection, table: sa.Table, rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows that hold every column of the table, in order."""
    cursor = _cursor(connection)
    if is_sqlite(connection):
        rest = iter(rows)
        while some := list(islice(rest, _ROWS_PER_INSERT)):
            _insert_some(cursor, table, some)
        return
    types = [column.type.compile(connection.dialect).split()[0] for column in table.columns]
    with cursor.copy(f"COPY {table.name} FROM STDIN (FORMAT BINARY)") as copy:
        copy.set_types([_POSTGRESQL_TYPES[name] for name in types])
        for row in rows:
            copy.write_row(row)
