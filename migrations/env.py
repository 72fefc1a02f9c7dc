"""Alembic's entry point. negawatt passes its own connection, already in a transaction.

Run by hand, to write or check a migration, it uses NEGAWATT_DATABASE_URL.
"""

from typing import Any, Literal

import sqlalchemy as sa
from alembic import context

from service.base.settings import load_settings
from service.jobs.all_tables import metadata
from service.store import engine
from service.store.columns import Name, Serial


def _render(kind: str, item: Any, _: Any) -> str | Literal[False]:
    """A migration names plain SQL types, so that it outlives the application's."""
    if kind != "type":
        return False
    if item is Name:
        return "NAME"
    if item is Serial:
        return "SERIAL"
    return f"sa.{item.impl!r}" if isinstance(item, sa.TypeDecorator) else False


def _run(connection: sa.Connection) -> None:
    context.configure(connection, target_metadata=metadata, render_item=_render)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    _run(given)
else:
    with engine.connect(engine.parse_url(load_settings().database_url)).begin() as own:
        _run(own)
