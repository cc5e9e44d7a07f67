"""Connections and transactions, alike on SQLite and PostgreSQL."""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from service.errors import ForbiddenError, UnavailableError
from service.settings import Settings
from service.store.cache import Cache
from service.store.caller import caller
from service.store.engines import PATIENCE, database_url, open_engine
from service.store.tables import installation, probes, revision

_READ_REVISION = sa.select(revision.c.token)
_URGENT_CONNECTIONS = 4  # For the keys, the two probes and the heartbeat.
_LONG_SECONDS = 3600
_ROOM_BYTES = 1_000_000
# PostgreSQL's states, or their classes, and the starts of SQLite's names.
_CANNOT_WRITE = ("25006", "53100", "SQLITE_FULL", "SQLITE_READONLY", "SQLITE_IOERR")
_BUSY = ("55P03", "57014", "40", "SQLITE_BUSY", "SQLITE_LOCKED")


class OutageError(UnavailableError):
    """The database cannot be reached, is too busy to answer, or cannot write. `cause` is for the log alone."""

    cause = ""


def outage(error: BaseException | None = None) -> OutageError:
    original = getattr(error, "orig", None)
    state = getattr(original, "sqlstate", None) or getattr(original, "sqlite_errorname", None) or ""
    if state.startswith(_CANNOT_WRITE):
        found = OutageError(
            "database_cannot_write",
            "The database cannot write: it is read-only, or full. Nothing was stored.",
        )
    elif state.startswith(_BUSY) or isinstance(error, sa.exc.TimeoutError):
        found = OutageError("database_unavailable", "The database is too busy to answer. Try again shortly.")
    else:
        found = OutageError("database_unavailable", "The database is not answering. Try again shortly.")
    found.cause = str(original or error or "no answer in time").strip()
    return found


class Store:
    """One process's way to the database. What is `urgent` has connections of its own, so work cannot hold it up."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._url = database_url(settings.database_url)
        self.url = self._url.render_as_string(hide_password=False)
        self.engine = self.new_engine(settings.database_connections)
        self._engines = {False: self.engine, True: self.new_engine(_URGENT_CONNECTIONS)}
        self._readers = {
            urgent: engine.execution_options(isolation_level="AUTOCOMMIT")
            for urgent, engine in self._engines.items()
        }
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        self.cache = Cache(settings.cache_bytes)
        self.revision: str | None = None
        """As last read by `refresh`. A process that never refreshes checks each cached row instead."""
        self._lacked_room = False

    def new_engine(self, connections: int) -> sa.Engine:
        return open_engine(self._url, connections, self.settings.database_timeout_seconds)

    @contextmanager
    def read(self, *, urgent: bool = False) -> Iterator[sa.Connection]:
        with self._explained(), self._readers[urgent].connect() as connection:
            yield connection

    @contextmanager
    def write(self, *, urgent: bool = False, long: bool = False) -> Iterator[sa.Connection]:
        """A transaction: all of it is stored, or none. A `long` one is an operator's, and may take an hour."""
        if caller.get().read_only:
            raise write_key_required()
        with self._explained(), self._engines[urgent].connect() as connection:
            if long:
                connection.execution_options(**{PATIENCE: _LONG_SECONDS})
            with connection.begin():
                if self.is_sqlite:
                    # A transaction that reads first cannot wait for the write lock later; it would fail at once.
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (
            sa.exc.OperationalError,
            sa.exc.InterfaceError,
            sa.exc.InternalError,
            sa.exc.TimeoutError,
        ) as error:
            found = outage(error)
            self._lacked_room |= found.code == "database_cannot_write"
            raise found from error

    def probe(self) -> None:
        """Write, and leave nothing. A full database may still take a few bytes, so after a failure this tries more."""
        row = {
            "id": secrets.token_hex(8),
            "filler": secrets.token_bytes(_ROOM_BYTES if self._lacked_room else 1),
        }
        with self.write(urgent=True) as connection:
            connection.execute(probes.insert(), row)
            connection.execute(probes.delete().filter_by(id=row["id"]))
        self._lacked_room = False

    @cached_property
    def queue_schema(self) -> str:
        """The PostgreSQL schema of this installation's queue of tasks."""
        with self.read(urgent=True) as connection:
            schema: str = connection.execute(sa.select(installation.c.queue_schema)).scalar_one()
        return schema

    def lock(self, connection: sa.Connection, name: str) -> None:
        """Keep out others who lock this name until the transaction ends. SQLite has one writer anyway."""
        if not self.is_sqlite:
            number = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.cast(number, sa.BigInteger))))

    def upsert(self, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
        """An insert that takes `on_conflict_do_nothing` and `on_conflict_do_update`."""
        return sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)

    def refresh(self) -> str:
        """Learn whether any process has deleted something or changed a key."""
        with self.read(urgent=True) as connection:
            token: str = connection.execute(_READ_REVISION).scalar_one()
        self.revision = token
        return token

    def revise(self, connection: sa.Connection) -> None:
        """Tell every process that this transaction may make what it has cached untrue."""
        connection.execute(revision.update().values(token=secrets.token_hex(8)))

    def close(self) -> None:
        for engine in self._engines.values():
            engine.dispose()


def write_key_required() -> ForbiddenError:
    return ForbiddenError("write_key_required", "This changes what is stored, so it needs a write key.")
