"""Storing a new thing whole, and only once however often it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from service.errors import ConflictError, InvalidInputError
from service.store.database import Store
from service.store.tables import idempotency_keys, metadata, new_id, record

Write = Callable[[sa.Connection, str], object]
"""Stores a new thing under the given id, inside a transaction."""


@dataclass(frozen=True)
class Once:
    """All creations with this key give one thing. The fingerprint tells a retry from another request.

    `former_key` is what an earlier release would have stored for it.
    """

    key: str
    fingerprint: str = ""
    former_key: str | None = None


def create(store: Store, table: sa.Table, once: Once | None, prepare: Callable[[], Write]) -> str:
    """The id of a new row, or of the one that was made for `once` before.

    `prepare` does the slow work, outside any transaction. The key is stored in the same transaction as the
    row, so no crash and no race can leave one without the other.
    """
    if once:
        with store.read() as connection:
            if earlier := _earlier(connection, once):
                return earlier
    write = prepare()
    try:
        with store.write() as connection:
            if once:
                store.lock(connection, once.key)
                if earlier := _earlier(connection, once):
                    return earlier
            id = new_id(table)
            write(connection, id)
            record(connection, table, id, "created")
            if once:
                row = {"key": once.key, "fingerprint": once.fingerprint, "created_id": id}
                connection.execute(idempotency_keys.insert(), row)
    except sa.exc.IntegrityError as error:
        raise ConflictError(
            "deleted_meanwhile", f"What this {table.info['noun']} rests on was deleted while it was made."
        ) from error
    return id


def inserting(table: sa.Table, **values: Any) -> Write:
    return lambda connection, id: connection.execute(table.insert(), {"id": id, **values})


def _earlier(connection: sa.Connection, once: Once) -> str | None:
    known = idempotency_keys.c.key.in_([once.key, once.former_key or once.key])
    if not (row := connection.execute(idempotency_keys.select().where(known)).first()):
        return None
    if row.fingerprint != once.fingerprint:
        raise InvalidInputError(
            "idempotency_key_reused",
            "This Idempotency-Key was used before with another request. Give each request a key of its own.",
        )
    table = metadata.tables[f"{row.created_id.partition('_')[0]}s"]
    if not connection.scalar(sa.select(table.c.id).filter_by(id=row.created_id)):
        raise ConflictError(
            "created_then_deleted",
            f"This request was carried out before, and made {row.created_id}, which has since been deleted. To make "
            "another, send it with a new Idempotency-Key.",
            id=row.created_id,
        )
    return row.created_id
