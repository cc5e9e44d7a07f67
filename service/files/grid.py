"""The one shape that every kind of file is brought to: cells of text, by row and column."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any

import polars as pl

from service.files.schemas import ReadWarning

HEAD_ROWS = 300
CELLS = pl.col(r"^\d+$")  # A grid's columns are named by their place. Others hold what is known of each row.


@dataclass(frozen=True)
class Grid:
    """A sheet's cells, the first being row 1.

    A number that the file stores as a number is written with an exponent (`1.234e0`), which no choice of
    decimal mark can misread. A stored date is written year first.
    """

    cells: pl.DataFrame
    facts: dict[str, Any]  # for ReadAs
    names: Sequence[str] | None = None  # where the format keeps them apart from the cells
    widths: pl.Series | None = None  # the number of cells written in each row of ragged text
    hidden: Sequence[int] = ()  # the rows that a spreadsheet does not show
    warnings: tuple[ReadWarning, ...] = field(default=())

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows, trimmed, from which the layout is told."""
        return [[(cell or "").strip() for cell in row] for row in self.cells.head(HEAD_ROWS).rows()]


def frame_of(columns: Sequence[Sequence[str | None]]) -> pl.DataFrame:
    return pl.DataFrame([pl.Series(str(i), column, pl.String) for i, column in enumerate(columns)])


def chunked_like(cells: pl.DataFrame, column: pl.Series) -> pl.Series:
    """A column in the same pieces as the cells. To add any other, Polars copies all the cells into one piece."""
    lengths = cells.to_series().chunk_lengths() if cells.width else [len(column)]
    starts = accumulate(lengths, initial=0)
    return pl.concat(
        [column.slice(start, length) for start, length in zip(starts, lengths, strict=False)], rechunk=False
    )


def as_written(text: pl.Series) -> pl.Series:
    """Cells as labels: trimmed, in one Unicode form, stored numbers without their exponent."""
    text = text.str.strip_chars().replace("", None)
    if text.str.ends_with("e0").any():
        text = text.str.replace(r"^(-?\d+\.\d+)e0$", "$1")
    return text if text.str.len_bytes().sum() == text.str.len_chars().sum() else text.str.normalize("NFC")
