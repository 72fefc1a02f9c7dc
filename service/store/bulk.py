"""Many rows at once, straight through the driver. Values are ints, text, bytes or None."""

import json
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import sqlalchemy as sa

from service.store.engine import is_sqlite

_POSTGRESQL_TYPES = {"TEXT": "text", "INTEGER": "int4", "BIGINT": "int8", "BYTEA": "bytea"}


def among(
    connection: sa.Connection, column: sa.ColumnElement[Any], names: Collection[str]
) -> sa.ColumnElement[bool]:
    """`column IN names` with one parameter, however many names there are."""
    if is_sqlite(connection):
        each = sa.func.json_each(json.dumps(list(names))).table_valued("value")
        return column.in_(sa.select(each.c.value))
    # Ids hold no control characters, and one text is far quicker to send than an array.
    return column == sa.any_(sa.func.string_to_array("\n".join(names), "\n"))


def _cursor(connection: sa.Connection) -> Any:
    driver: Any = connection.connection.driver_connection
    return driver.cursor() if is_sqlite(connection) else driver.cursor(binary=True)


def fetch(connection: sa.Connection, query: sa.Select[*tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Plain tuples, with no type's conversion. PostgreSQL sends bytes as they are, not as hex."""
    compiled = query.compile(connection)
    values = compiled.params
    order = compiled.positiontup
    cursor = _cursor(connection)
    cursor.execute(str(compiled), values if order is None else [values[name] for name in order])
    rows: list[tuple[Any, ...]] = cursor.fetchall()
    return rows


def insert(connection: sa.Connection, table: sa.Table, rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows that hold every column of the table, in order."""
    cursor = _cursor(connection)
    if is_sqlite(connection):
        marks = ", ".join("?" * len(table.columns))
        cursor.executemany(f"INSERT INTO {table.name} VALUES ({marks})", rows)
        return
    types = [column.type.compile(connection.dialect).split()[0] for column in table.columns]
    with cursor.copy(f"COPY {table.name} FROM STDIN (FORMAT BINARY)") as copy:
        copy.set_types([_POSTGRESQL_TYPES[name] for name in types])
        for row in rows:
            copy.write_row(row)
