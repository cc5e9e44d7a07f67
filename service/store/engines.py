"""Engines on which no wait is without a deadline."""

import math
import time
from collections.abc import Generator
from contextlib import suppress
from typing import Any

import psycopg
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict

from service.errors import InvalidInputError

PATIENCE = "patience"
"""An execution option: the seconds for which this connection's statements may take, in place of the usual."""

_POSTGRESQL_OPTIONS = {"connect_timeout": "3", "keepalives_idle": "5", "keepalives_interval": "2"}
_BYTES_A_SECOND = 4e6  # The least rate at which a server is expected to store a large value.
_LONGEST_STATEMENT = 120


class _Connection(psycopg.Connection[Any]):
    """Gives up on a server that sends nothing for `patience` seconds.

    The server's own timeouts cannot do that, as its answer would not cross a silent link, and nor can TCP's, since a
    proxy acknowledges what it never passes on.
    """

    patience = 5.0

    def wait(self, gen: Any, *arguments: Any, **named: Any) -> Any:
        try:
            return super().wait(_within(gen, self.patience), *arguments, **named)
        except TimeoutError:
            with suppress(psycopg.Error):
                self.cancel_safe(timeout=0.5)
            self.close()
            raise psycopg.OperationalError(f"no answer within {self.patience:g} seconds") from None


def _within(steps: Generator[Any, Any, Any], seconds: float) -> Generator[Any, Any, Any]:
    """psycopg resumes its steps with what the socket is ready for, or at intervals with nothing."""
    try:
        wanted, heard = next(steps), time.monotonic()
        while True:
            if ready := (yield wanted):
                heard = time.monotonic()
            elif time.monotonic() - heard > seconds:
                raise TimeoutError
            wanted = steps.send(ready)
    except StopIteration as done:
        return done.value


def open_engine(url: sa.URL, connections: int, seconds: float) -> sa.Engine:
    """`seconds` bounds the wait for a connection and for an answer. A lock gets less, and an idle transaction more."""
    if url.drivername == "sqlite":
        # No cap on connections: writers that wait for the lock must leave some for readers.
        engine = sa.create_engine(
            url, connect_args={"timeout": 2 * seconds}, hide_parameters=True, max_overflow=-1
        )
        sa.event.listen(
            engine, "connect", lambda connection, _: connection.execute("PRAGMA foreign_keys = ON")
        )
        return engine
    engine = sa.create_engine(
        url,
        pool_pre_ping=True,
        hide_parameters=True,
        pool_size=connections,
        max_overflow=0,
        pool_timeout=seconds,
    )

    # A pooler may run each transaction on another connection. So nothing is prepared, and nothing set beyond one.
    @sa.event.listens_for(engine, "do_connect")
    def connect(_dialect: Any, _record: Any, arguments: Any, named: Any) -> _Connection:
        connection = _Connection.connect(*arguments, **named, prepare_threshold=None)
        connection.patience = seconds
        return connection

    @sa.event.listens_for(engine, "begin")
    def limit_transaction(connection: sa.Connection) -> None:
        raw: Any = connection.connection.driver_connection
        if not raw.autocommit:
            patience = connection.get_execution_options().get(PATIENCE, 0)
            limits = {
                "lock_timeout": patience or 0.6 * seconds,
                "statement_timeout": max(patience, seconds, _LONGEST_STATEMENT),
                "idle_in_transaction_session_timeout": patience or 2 * seconds,
            }
            statements = (f"SET LOCAL {name} = {math.ceil(1000 * each)}" for name, each in limits.items())
            connection.exec_driver_sql("; ".join(statements))

    @sa.event.listens_for(engine, "before_cursor_execute")
    def allow_for_size(
        connection: sa.Connection, cursor: Any, _: str, values: Any, context: Any, _many: bool
    ) -> None:
        given = [getattr(each, "obj", each) for each in values.values()] if isinstance(values, dict) else ()
        size = sum(len(each) for each in given if isinstance(each, bytes))
        usual = connection.get_execution_options().get(PATIENCE, seconds)
        cursor.connection.patience = usual + size / _BYTES_A_SECOND

    @sa.event.listens_for(engine, "checkin")
    def restore_patience(connection: Any, _record: Any) -> None:
        if connection is not None:
            connection.patience = seconds

    return engine


def database_url(text: str) -> sa.URL:
    scheme, _, rest = text.partition("://")
    with suppress(sa.exc.ArgumentError, ValueError, psycopg.ProgrammingError):
        if scheme.partition("+")[0] in ("postgresql", "postgres"):
            hosts = rest.rpartition("@")[2].partition("/")[0]
            url = _with_several_hosts(rest) if "," in hosts else sa.make_url(text)
            return url.set(drivername="postgresql+psycopg", query=_POSTGRESQL_OPTIONS | dict(url.query))
        url = sa.make_url(text)
        if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
            return url.set(drivername="sqlite")
    raise InvalidInputError(
        "invalid_setting", "TAILPRICE_DATABASE_URL must be sqlite:///FILE or postgresql://USER@HOST/NAME."
    )


def _with_several_hosts(rest: str) -> sa.URL:
    """SQLAlchemy takes libpq's lists of hosts and ports only in the query."""
    parts = {name: str(value) for name, value in conninfo_to_dict(f"postgresql://{rest}").items()}
    ports = parts.get("port", "," * parts["host"].count(",")).split(",")
    parts["port"] = ",".join(port or "5432" for port in ports)
    user, password, name = (parts.pop(part, None) for part in ("user", "password", "dbname"))
    return sa.URL.create("postgresql", user, password, database=name, query=parts)
