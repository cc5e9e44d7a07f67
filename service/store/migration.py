"""Bringing a database up to this version's schema."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS

from service.errors import UnavailableError
from service.store.database import OutageError, Store

_PACKAGE = Path(__file__).parent.parent
# A wheel holds the migrations inside the package; a checkout, beside it.
_FOLDER = _PACKAGE / "migrations" if (_PACKAGE / "migrations").is_dir() else _PACKAGE.parent / "migrations"


def migrate(store: Store) -> None:
    """Apply the missing migrations in one transaction, then DBOS's. Replicas that start together take turns."""
    config = Config()
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    if store.is_sqlite:
        _use_write_ahead_log(store)
    with _migrating(store) as connection:
        store.lock(connection, "migrations")
        current = MigrationContext.configure(connection).get_current_revision()
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        if current is not None and current not in known:
            raise UnavailableError(
                "database_too_new",
                f"The database has schema {current}, from a later version of tailprice. Upgrade tailprice.",
            )
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
    DBOS.migrate(store.url, schema=store.queue_schema)


@contextmanager
def _migrating(store: Store) -> Iterator[sa.Connection]:
    """SQLite alters a table by making it again, which its foreign keys would forbid. They are checked afterwards."""
    if not store.is_sqlite:
        with store.write(long=True) as connection:
            yield connection
        return
    with store.read() as connection:
        connection.detach()
        for statement in ("PRAGMA foreign_keys = OFF", "PRAGMA busy_timeout = 3600000", "BEGIN IMMEDIATE"):
            connection.exec_driver_sql(statement)
        changes = connection.exec_driver_sql("PRAGMA schema_version").scalar()
        yield connection
        is_changed = connection.exec_driver_sql("PRAGMA schema_version").scalar() != changes
        if is_changed and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
            raise UnavailableError(
                "database_damaged", "The database refers to rows that it lacks. Restore a backup."
            )
        connection.exec_driver_sql("COMMIT")


def require_database(store: Store) -> None:
    """For commands that only look at or remove what is there, where a new database would hide a wrong address."""
    if not store.is_sqlite or Path(store.engine.url.database or "").exists():
        with store.read() as connection:
            if MigrationContext.configure(connection).get_current_revision():
                return
    raise UnavailableError(
        "no_database",
        f"There is no tailprice database at {store.engine.url.database}. Check TAILPRICE_DATABASE_URL.",
    )


def _use_write_ahead_log(store: Store, attempts: int = 50) -> None:
    """Let readers go on beside a writer. SQLite does not wait for its lock here, so we do."""
    for attempt in range(1, attempts + 1):
        try:
            with store.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except OutageError as error:
            if attempt == attempts or "locked" not in error.cause:
                raise
            time.sleep(0.1)
