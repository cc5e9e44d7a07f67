"""On whose behalf the store is being used, and so what may be seen and changed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

COMMON = ""
"""The workspace of what was stored with no key, or with one that is not confined."""


@dataclass(frozen=True)
class Caller:
    """`key` is the id and name of its key. It sees only its own `workspace`, unless that is the common one."""

    key: Mapping[str, str] | None = None
    workspace: str = COMMON
    read_only: bool = False

    @classmethod
    def behind(cls, row: Mapping[Any, Any]) -> "Caller":
        """Whoever stored this row."""
        return cls(row["created_by"], row["workspace"])

    def sees(self, workspace: str) -> bool:
        return self.workspace in (COMMON, workspace)

    def visible(self, table: sa.Table) -> sa.ColumnElement[bool]:
        return sa.true() if self.workspace == COMMON else table.c.workspace == self.workspace


_OPERATOR = Caller()
caller: ContextVar[Caller] = ContextVar("caller", default=_OPERATOR)


@contextmanager
def acting_as(who: Caller) -> Iterator[None]:
    token = caller.set(who)
    try:
        yield
    finally:
        caller.reset(token)
