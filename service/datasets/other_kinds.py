"""What the kinds of dataset other than claims share: each is a table, with its own columns and checks."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import polars as pl

import evt
from evt.core.arrays import FloatArray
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
    columns: ClassVar[Mapping[str, type[pl.DataType] | pl.DataType]]
    said: ClassVar[
        tuple[str, ...]
    ] = ()  # its own fields beside the rows, which are those of an `Observation`
    period_warnings: ClassVar[tuple[Caution, ...]] = ()

    frame: pl.DataFrame
    doubts: tuple[Caution, ...] = ()

    @classmethod
    def checked(cls, frame: pl.DataFrame, **said: Any) -> Self:
        """The table of a frame whose column `row` says where the user will find each."""
        if frame.is_empty():
            raise InvalidInputError("empty_data", f"There are no {cls.form}. Send at least one.")
        held = [
            name for name in cls.columns if name in frame.columns and frame[name].null_count() < len(frame)
        ]
        table = cls(frame.select(held).rechunk(), **said)
        try:
            table.check()
        except evt.EvtError as error:
            raise in_rows(error, frame) from None
        return table

    def doubted(self, warnings: Iterable[Caution]) -> Self:
        return replace(self, doubts=lasting(warnings))

    @property
    def warnings(self) -> list[evt.Caution]:
        return [evt.Caution(each.code, each.message) for each in self.doubts]

    def numbers(self, name: str) -> FloatArray:
        """With NaN for a missing one."""
        if name not in self.frame.columns:
            return np.full(self.frame.height, np.nan)
        return self.frame[name].cast(pl.Float64).to_numpy()

    def exported(self) -> pl.DataFrame:
        """All that is needed to upload it again."""
        return self.with_every_column()

    def with_every_column(self) -> pl.DataFrame:
        return pl.concat([pl.DataFrame(schema=dict(self.columns)), self.frame], how="diagonal")

    @abstractmethod
    def check(self) -> None:
        """Raise an `evt.EvtError`, with the `positions` of the rows at fault."""

    @abstractmethod
    def cautions(self) -> list[Caution]:
        """What looks like a slip, though it may be meant."""

    @abstractmethod
    def described(self) -> dict[str, Any]:
        """The fields of a dataset's description that are this kind's own."""
