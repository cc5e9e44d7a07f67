"""The versions that share a name, and their numbers."""

from typing import Any, NamedTuple

import sqlalchemy as sa

from service.datasets.tables import datasets, retired_versions
from service.errors import ConflictError
from service.files import KIND_NAMES, Kind
from service.store import Store


class Line(NamedTuple):
    """Each workspace has names of its own."""

    workspace: str
    name: str

    @classmethod
    def of(cls, row: sa.RowMapping) -> "Line":
        return cls(row["workspace"], row["name"])

    def lock(self, store: Store, connection: sa.Connection) -> None:
        store.lock(connection, f"dataset {self.workspace}\0{self.name}")

    def newest(self, *columns: Any) -> sa.Select[Any]:
        return sa.select(*columns).filter_by(**self._asdict()).order_by(datasets.c.version.desc()).limit(1)

    def newest_id(self, connection: sa.Connection) -> str | None:
        return connection.scalar(self.newest(datasets.c.id))

    def check_kind(self, connection: sa.Connection, kind: Kind) -> None:
        newest = connection.scalar(self.newest(datasets.c.observation))
        if newest is not None and (held := newest.get("kind", "claims")) != kind:
            raise ConflictError(
                "name_of_another_kind",
                f"The dataset named {self.name!r} is {KIND_NAMES[held]}, and this is {KIND_NAMES[kind]}. Contracts "
                "follow a name from version to version, so give this another name.",
                option="name",
            )

    def add(self, connection: sa.Connection, id: str, content: dict[str, Any]) -> None:
        """Store the next version. The caller holds the lock."""
        last = max(
            connection.scalar(
                sa.select(sa.func.max(table.c.version)).select_from(table).filter_by(**self._asdict())
            )
            or 0
            for table in (datasets, retired_versions)
        )
        connection.execute(datasets.insert(), {"id": id, "version": last + 1, **self._asdict(), **content})

    def retire(self, store: Store, connection: sa.Connection, version: int) -> None:
        self.lock(store, connection)
        connection.execute(
            store.upsert(retired_versions).values(version=version, **self._asdict()).on_conflict_do_nothing()
        )
