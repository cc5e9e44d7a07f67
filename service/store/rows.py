"""Reading, listing, caching and deleting stored things."""

from collections.abc import Callable
from typing import Any, TypeVar

import sqlalchemy as sa

from service.errors import ConflictError, InvalidInputError, NotFoundError
from service.schemas import ListQuery, pairs
from service.store.cache import Entry
from service.store.caller import caller
from service.store.creation import Write
from service.store.database import Store
from service.store.tables import is_id, record

T = TypeVar("T")


def not_found(table: sa.Table, id: str) -> NotFoundError:
    noun = table.info["noun"]
    return NotFoundError(
        "not_found", f"There is no {noun} with the id {id[:100]!r}. It may have been deleted.", kind=noun
    )


def select_light(table: sa.Table) -> sa.Select[Any]:
    """All but the binary columns."""
    return sa.select(*(column for column in table.c if not isinstance(column.type, sa.LargeBinary)))


def fetch(store: Store, table: sa.Table, id: str, *, whole: bool = False) -> sa.RowMapping:
    """The row with this id, if the caller may see it; its binary columns only if `whole`."""
    if is_id(table, id):
        query = table.select() if whole else select_light(table)
        with store.read() as connection:
            if (
                row := connection.execute(query.where(table.c.id == id, caller.get().visible(table)))
                .mappings()
                .first()
            ):
                return row
    raise not_found(table, id)


def cached(store: Store, table: sa.Table, id: str, load: Callable[[sa.RowMapping], tuple[T, int]]) -> T:
    """What `load` makes of a row that never changes, kept with its size in bytes until the row is deleted."""
    revision = store.revision
    entry = store.cache.get(id) if is_id(table, id) else None
    if entry is None or not caller.get().sees(entry.workspace):
        row = fetch(store, table, id, whole=True)
        entry = Entry(*load(row), row["workspace"], revision)
        store.cache.put(id, entry)
    elif revision is None or entry.revision != revision:
        try:
            fetch(store, table, id)
        except NotFoundError:
            store.cache.discard(id)
            raise
        entry.revision = revision
    return entry.value


def at_hand(store: Store, id: str) -> object:
    """What `cached` would give, if that needs no query; otherwise None."""
    entry = store.cache.get(id)
    is_current = entry and store.revision and entry.revision == store.revision
    return entry.value if entry and is_current and caller.get().sees(entry.workspace) else None


def matching(table: sa.Table, query: ListQuery) -> list[sa.ColumnElement[bool]]:
    """What the caller may see and asks for. A field with no rule of its own filters the column of its name."""
    conditions = [caller.get().visible(table)]
    for name, value in query.model_dump(exclude={"limit", "cursor"}, exclude_none=True).items():
        match name:
            case "created_after":
                conditions.append(table.c.created_at >= value)
            case "created_before":
                conditions.append(table.c.created_at < value)
            case "created_by":
                conditions.append(table.c.created_by["id"].as_string() == value)
            case "metadata":
                conditions += [
                    table.c.metadata[key].as_string() == text for key, text in pairs(value).items()
                ]
            case _:
                conditions.append(table.c[name] == value)
    return conditions


def page(
    store: Store, table: sa.Table, query: ListQuery, show: Callable[[sa.RowMapping], Any]
) -> dict[str, Any]:
    """The fields of a page, newest first."""
    select = (
        select_light(table).where(*matching(table, query)).order_by(table.c.id.desc()).limit(query.limit + 1)
    )
    if query.cursor is not None:
        if not is_id(table, query.cursor):
            raise invalid_cursor()
        select = select.where(table.c.id < query.cursor)
    with store.read() as connection:
        rows = connection.execute(select).mappings().all()
    shown = rows[: query.limit]
    return {
        "items": [show(row) for row in shown],
        "next_cursor": shown[-1]["id"] if len(rows) > len(shown) else None,
    }


def invalid_cursor() -> InvalidInputError:
    return InvalidInputError("invalid_cursor", "The cursor must be the next_cursor of a page of this list.")


def delete(
    store: Store, table: sa.Table, id: str, *, used_by: str = "other things", before: Write | None = None
) -> None:
    """Delete a row, unless something stored refers to it; `used_by` names what can."""
    fetch(store, table, id)
    try:
        with store.write() as connection:
            if before:
                before(connection, id)
            if not connection.scalar(sa.select(table.c.id).filter_by(id=id).with_for_update()):
                raise not_found(table, id)
            record(connection, table, id, "deleted")
            connection.execute(table.delete().where(table.c.id == id))
            store.revise(connection)
    except sa.exc.IntegrityError:
        raise ConflictError(
            "in_use", f"The {table.info['noun']} {id} cannot be deleted while {used_by} rest on it."
        ) from None
    store.cache.discard(id)
