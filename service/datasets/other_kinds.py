"""What the kinds of dataset other than claims share: each is a table, with its own columns and checks."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import polars as pl

import evt
from service.datasets.claims import lasting
from service.datasets.refusals import in_rows
from service.errors import InvalidInputError
from service.files import Kind
from service.schemas import Caution


@dataclass(frozen=True)
class Table(ABC):
    """Checked rows in their order. A column is there only if some row has a value in it."""

    kind: ClassVar[Kind]
    form: ClassVar[str]  # the name of its list in a JSON request
    columns: ClassVar[dict[str, type[pl.DataType] | pl.DataType]]
    period_warnings: ClassVar[tuple[Caution, ...]] = ()

    frame: pl.DataFrame
    doubts: tuple[Caution, ...] = ()

    @classmethod
    def checked(cls, frame: pl.DataFrame) -> Self:
        """The table of a frame whose column `row` says where the user will find each."""
        if frame.is_empty():
            raise InvalidInputError("empty_data", f"There are no {cls.form}. Send at least one.")
        held = [
            name for name in cls.columns if name in frame.columns and frame[name].null_count() < len(frame)
        ]
        table = cls(frame.select(held).rechunk())
        try:
            table.check()
        except evt.EvtError as error:
            raise in_rows(error, frame) from None
        return table

    def doubted(self, warnings: Iterable[Caution]) -> Self:
        return replace(self, doubts=lasting(warnings))

    def with_every_column(self) -> pl.DataFrame:
        return pl.concat([pl.DataFrame(schema=self.columns), self.frame], how="diagonal")

    @abstractmethod
    def check(self) -> None:
        """Raise an `evt.EvtError`, with the `positions` of the rows at fault."""

    @abstractmethod
    def cautions(self) -> list[Caution]:
        """What looks like a slip, though it may be meant."""

    @abstractmethod
    def described(self) -> dict[str, Any]:
        """The fields of a dataset's description that are this kind's own."""
