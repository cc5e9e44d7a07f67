"""Making, listing and revoking keys."""

import datetime as dt
import hashlib
import secrets
from typing import Literal

from pydantic import Field

from service.auth.tables import keys
from service.errors import ConflictError, InvalidInputError, NotFoundError
from service.schemas import Input, Instant, Name, Stored
from service.store import Store, now, record
from service.store.tables import new_id


class KeyRequest(Input):
    name: Name
    scope: Literal["read", "write"]
    workspace: Name | None = None
    expires_at: Instant | None = Field(default=None, strict=False)


class Key(Stored):
    name: str
    scope: str
    hash: str
    revoked_at: dt.datetime | None
    expires_at: dt.datetime | None


def digest(secret: str) -> str:
    """A key is 256 random bits, so a slow or salted hash would add nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def create_key(store: Store, request: KeyRequest) -> str:
    """The new key itself, which is not stored and cannot be shown again."""
    if request.expires_at and request.expires_at <= now():
        raise InvalidInputError("invalid_request", "The key would have expired already. Give a time to come.")
    secret, id = f"tp_{secrets.token_hex(32)}", new_id(keys)
    with store.write() as connection:
        connection.execute(
            keys.insert(), {"id": id, "hash": digest(secret), **request.model_dump(exclude_none=True)}
        )
        record(connection, keys, id, "created", **request.model_dump(mode="json", exclude_none=True))
        store.revise(connection)
    return secret


def list_keys(store: Store) -> list[Key]:
    with store.read(urgent=True) as connection:
        return [Key(**row) for row in connection.execute(keys.select().order_by(keys.c.id)).mappings()]


def revoke_key(store: Store, which: str) -> Key:
    """Revoke the key with this id or name, or this very key."""
    matches = [key for key in list_keys(store) if which in (key.id, key.name) or key.hash == digest(which)]
    if not matches:
        raise NotFoundError("not_found", "No key has that id or name. `tailprice keys list` shows them.")
    live = [key for key in matches if key.revoked_at is None]
    if len(live) > 1:
        ids = ", ".join(key.id for key in live)
        raise ConflictError("ambiguous_name", f"Several keys have that name. Revoke one by its id: {ids}.")
    for key in live:
        with store.write() as connection:
            connection.execute(keys.update().filter_by(id=key.id).values(revoked_at=now()))
            record(connection, keys, key.id, "revoked", name=key.name)
            store.revise(connection)
    return (live or matches)[-1]
