"""The database, SQLite or PostgreSQL, and what every feature does with it."""

from service.store.creation import Once, Write, create, inserting
from service.store.database import Store
from service.store.rows import delete, fetch, page
from service.store.tables import Moment, caller_metadata, metadata, now, record, stored_table

__all__ = [
    "Moment",
    "Once",
    "Store",
    "Write",
    "caller_metadata",
    "create",
    "delete",
    "fetch",
    "inserting",
    "metadata",
    "now",
    "page",
    "record",
    "stored_table",
]
