"""Workspaces, provenance, metadata, the activity, revisions of contracts, erasure, and schedules' next ticks."""

import datetime as dt
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_MOMENT = sa.DateTime(timezone=True)
# A position is given while the commit runs on the server, so a client that freezes cannot keep the lock.
_ON_POSTGRESQL = """
CREATE SEQUENCE activity_positions;
CREATE FUNCTION activity_place() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0 AS $$ BEGIN
    PERFORM pg_advisory_xact_lock(TG_RELID::bigint);
    UPDATE activity SET position = nextval('activity_positions') WHERE id = NEW.id AND position IS NULL;
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER activity_place AFTER INSERT ON activity DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION activity_place();
CREATE FUNCTION activity_keep() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    RAISE EXCEPTION 'the activity is append-only';
END $$;
CREATE TRIGGER activity_keep BEFORE UPDATE OR DELETE ON activity
    FOR EACH ROW WHEN (OLD.position IS NOT NULL) EXECUTE FUNCTION activity_keep();
"""
_ON_SQLITE = [
    """CREATE TRIGGER activity_place AFTER INSERT ON activity WHEN NEW.position IS NULL BEGIN
    UPDATE activity SET position = (SELECT coalesce(max(position), 0) + 1 FROM activity) WHERE id = NEW.id; END""",
    *(
        f"""CREATE TRIGGER activity_keep_{change} BEFORE {change} ON activity WHEN OLD.position IS NOT NULL BEGIN
        SELECT RAISE(ABORT, 'the activity is append-only'); END"""
        for change in ("update", "delete")
    ),
]
_OTHER_INSTALLATIONS = """
SELECT count(*) FROM pg_tables WHERE tablename = 'idempotency_keys' AND schemaname <> current_schema()
"""


def _required(name: str, kind: Any, default: str | None = None) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, server_default=default)


def _caller() -> list[sa.Column[Any]]:
    return [sa.Column("created_by", sa.JSON), _required("workspace", sa.String, "")]


def _index(table: str, *columns: str) -> None:
    op.create_index(f"{table}_{'_'.join(columns)}_ix", table, list(columns))


def _add(table: str, *columns: sa.Column[Any]) -> None:
    for column in columns:
        op.add_column(table, column)


def _create(table: str, key: list[str], *columns: Any) -> sa.Table:
    return op.create_table(table, *columns, sa.PrimaryKeyConstraint(*key, name=f"{table}_pk"))


def upgrade() -> None:
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    for table in ("datasets", "models", "quotes", "contracts", "schedules", "jobs", "keys"):
        _add(table, *_caller())
        _index(table, "workspace", "id")
    for table in ("datasets", "models", "quotes", "contracts"):
        _add(table, sa.Column("metadata", sa.JSON))
    _add("keys", sa.Column("expires_at", _MOMENT))
    _add("schedules", sa.Column("next_due", _MOMENT))
    _add("workers", sa.Column("seen_at", _MOMENT))
    _add("idempotency_keys", sa.Column("created_at", _MOMENT))
    op.execute(
        sa.table("idempotency_keys", sa.column("created_at", _MOMENT))
        .update()
        .values(created_at=dt.datetime.now(dt.UTC))
    )

    with op.batch_alter_table("datasets") as datasets:
        datasets.drop_constraint("datasets_name_version_uq", type_="unique")
        datasets.create_unique_constraint(
            "datasets_workspace_name_version_uq", ["workspace", "name", "version"]
        )
    _create(
        "retired_versions",
        ["workspace", "name", "version"],
        _required("workspace", sa.String),
        _required("name", sa.String),
        _required("version", sa.Integer),
    )

    _add("quotes", sa.Column("kept_model_id", sa.String), sa.Column("erased_at", _MOMENT))
    _add("quotes", sa.Column("contract_revision", sa.Integer))
    op.execute("UPDATE quotes SET kept_model_id = model_id")
    op.execute("UPDATE quotes SET contract_revision = 1 WHERE contract_id IS NOT NULL")
    with op.batch_alter_table("quotes") as quotes:
        quotes.drop_constraint("quotes_model_id_fk", type_="foreignkey")
        quotes.create_foreign_key("quotes_kept_model_id_fk", "models", ["kept_model_id"], ["id"])
    _index("quotes", "kept_model_id")

    _add("contracts", _required("revision", sa.Integer, "1"), sa.Column("revised_at", _MOMENT))
    _add("contracts", sa.Column("revised_by", sa.JSON))
    _create(
        "contract_revisions",
        ["contract_id", "revision"],
        _required("contract_id", sa.String),
        _required("revision", sa.Integer),
        _required("contract", sa.JSON),
        sa.ForeignKeyConstraint(
            ["contract_id"], ["contracts.id"], name="contract_revisions_contract_id_fk", ondelete="CASCADE"
        ),
    )

    _add("outcomes", sa.Column("status", sa.String))
    outcomes = sa.table("outcomes", sa.column("status"), sa.column("outcome", sa.JSON))
    op.execute(outcomes.update().values(status=outcomes.c.outcome["status"].as_string()))
    _index("outcomes", "status")

    _create("probes", ["id"], _required("id", sa.String), sa.Column("filler", sa.LargeBinary))
    installation = _create("installation", ["queue_schema"], _required("queue_schema", sa.String))
    op.bulk_insert(installation, [{"queue_schema": "dbos" if is_sqlite else _queue_schema()}])

    _create(
        "activity",
        ["id"],
        _required("id", sa.String),
        _required("created_at", _MOMENT),
        *_caller(),
        sa.Column("position", sa.BigInteger),
        _required("action", sa.String),
        sa.Column("object_id", sa.String),
        _required("details", sa.JSON),
        sa.UniqueConstraint("position", name="activity_position_uq"),
    )
    _index("activity", "object_id")
    _index("activity", "workspace", "position")
    for statements in _ON_SQLITE if is_sqlite else [_ON_POSTGRESQL]:
        op.get_bind().exec_driver_sql(statements)


def _queue_schema() -> str:
    """An installation that is alone in its database keeps the queue that it had."""
    connection = op.get_bind()
    if not connection.exec_driver_sql(_OTHER_INSTALLATIONS).scalar():
        return "dbos"
    return str(connection.exec_driver_sql("SELECT 'dbos_' || left(md5(current_schema()), 12)").scalar())
