"""What all tables share, and the store's own."""

import datetime as dt
import re
import secrets
import time
from typing import Any

import sqlalchemy as sa

from service.store.caller import COMMON, caller

metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_pk",
        "fk": "%(table_name)s_%(column_0_name)s_fk",
        "uq": "%(table_name)s_%(column_0_N_name)s_uq",
        "ix": "%(table_name)s_%(column_0_N_name)s_ix",
    }
)


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)


class Moment(sa.TypeDecorator[dt.datetime]):
    """A time in UTC. SQLite forgets the zone, and PostgreSQL answers in the session's."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: dt.datetime | None, dialect: sa.Dialect) -> dt.datetime | None:
        if value is None:
            return None
        return value.astimezone(dt.UTC) if value.tzinfo else value.replace(tzinfo=dt.UTC)


def provenance() -> list[sa.Column[Any]]:
    """When a row was stored, and by whom. They are filled in for every insert."""
    return [
        sa.Column("created_at", Moment, nullable=False, default=now),
        sa.Column("created_by", sa.JSON(none_as_null=True), default=lambda: caller.get().key),
        sa.Column(
            "workspace",
            sa.String,
            nullable=False,
            default=lambda: caller.get().workspace,
            server_default=COMMON,
        ),
    ]


def caller_metadata() -> sa.Column[Any]:
    return sa.Column("metadata", sa.JSON(none_as_null=True))


def stored_table(noun: str, *columns: Any) -> sa.Table:
    """The table of the things called `noun`, each with an id and its provenance."""
    return sa.Table(
        f"{noun}s",
        metadata,
        sa.Column("id", sa.String, primary_key=True),
        *provenance(),
        *columns,
        sa.Index(None, "workspace", "id"),
        info={"noun": noun},
    )


def new_id(table: sa.Table) -> str:
    """An id that says what it names, and sorts by time, so that it serves as a list's cursor."""
    return f"{table.info['noun']}_{time.time_ns() // 1000:014x}{secrets.token_hex(7)}"


def is_id(table: sa.Table, text: str) -> bool:
    return re.fullmatch(f"{table.info['noun']}_[0-9a-f]{{28}}", text) is not None


# One row, whose token changes with every deletion and every change of keys. A process that sees the
# token unchanged knows, from that one read, that all it has cached is still true.
revision = sa.Table("revision", metadata, sa.Column("token", sa.String, primary_key=True))

idempotency_keys = sa.Table(
    "idempotency_keys",
    metadata,
    sa.Column("key", sa.String, primary_key=True),
    sa.Column("fingerprint", sa.String, nullable=False),
    sa.Column("created_id", sa.String, nullable=False),
    sa.Column("created_at", Moment, default=now),
)

# Always empty: the check of readiness writes a row and deletes it.
probes = sa.Table(
    "probes", metadata, sa.Column("id", sa.String, primary_key=True), sa.Column("filler", sa.LargeBinary)
)

installation = sa.Table("installation", metadata, sa.Column("queue_schema", sa.String, primary_key=True))

# The database gives each entry its `position` as its transaction commits, and refuses any other change. So a reader
# who has seen one position will never find a new entry before it.
activity = sa.Table(
    "activity",
    metadata,
    sa.Column("id", sa.String, primary_key=True),
    *provenance(),
    sa.Column("position", sa.BigInteger, unique=True),
    sa.Column("action", sa.String, nullable=False),
    sa.Column("object_id", sa.String, index=True),
    sa.Column("details", sa.JSON, nullable=False),
    sa.Index(None, "workspace", "position"),
    info={"noun": "activity"},
)


def record(connection: sa.Connection, table: sa.Table, id: str | None, verb: str, **details: Any) -> None:
    """Enter in the activity what this transaction does to a row, while the row is there. It goes to its workspace."""
    entry = {
        "id": new_id(activity),
        "action": f"{table.info['noun']}.{verb}",
        "object_id": id,
        "details": details,
    }
    if id is not None and table.info["noun"] != "key":
        entry["workspace"] = connection.scalar(sa.select(table.c.workspace).filter_by(id=id))
    connection.execute(activity.insert(), entry)
