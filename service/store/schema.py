"""Creates or upgrades the schema, and refuses one from a later release."""

import sqlalchemy as sa

from service.base import resources
from service.base.errors import Unavailable


def known_versions() -> list[str]:
    """Oldest first. A migration's file name starts with its version, so Alembic is not loaded."""
    files = (resources.MIGRATIONS / "versions").glob("[0-9]*.py")
    return sorted(path.name.partition("_")[0] for path in files)


def version(connection: sa.Connection) -> str | None:
    """The stored schema's version, or None in an empty database."""
    if not sa.inspect(connection).has_table("alembic_version"):
        # PostgreSQL hides a schema that the role may not use, with all that is in it.
        is_postgresql = connection.dialect.name == "postgresql"
        if is_postgresql and not connection.scalar(sa.text("SELECT current_schema()")):
            raise Unavailable(
                "grant negawatt's role USAGE and CREATE on a schema in its search_path"
            )
        return None
    stored: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    if stored is not None and stored not in known_versions():
        raise Unavailable(
            f"the database has schema version {stored}, newer than this negawatt's "
            f"{known_versions()[-1]}; upgrade negawatt to open it"
        )
    return stored


def upgrade(connection: sa.Connection, to: str = "head") -> None:
    """Run the missing migrations inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(resources.MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, to)
