"""A column of a table, or an amount that several columns make together."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import polars as pl

from service.files import names
from service.files.amounts import is_amount
from service.files.dates import is_compact_date, is_date, is_year, is_year_span
from service.files.grid import HEAD_ROWS
from service.files.meanings import Meaning, meaning


@dataclass(frozen=True)
class Column:
    key: str  # in the grid's frame
    position: int  # from 1
    name: str
    named: bool
    sample: list[str] = field(compare=False)  # the first cells that hold something
    aliases: tuple[str, ...] = ()  # its name in each row of the header
    parts: tuple["Column", ...] = ()  # the columns that are added to make it
    is_subtracted: bool = False
    is_latest: bool = False  # its parts are valuations, of which each claim's last counts

    @classmethod
    def of(
        cls, cells: pl.Series, position: int, name: str, named: bool, aliases: Sequence[str] = ()
    ) -> "Column":
        first = cells if cells.head(HEAD_ROWS).null_count() < HEAD_ROWS else cells.drop_nulls()
        sample = [
            cell.strip() for cell in first.head(HEAD_ROWS) if cell and not re.match(names.MISSING, cell)
        ]
        return cls(cells.name, position, name, named, sample[:60], tuple(aliases))

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        return 2 * sum(map(test, self.sample)) > len(self.sample)

    @cached_property
    def holds_amounts(self) -> bool:
        """One that is named as paid, outstanding or incurred does if any cell starts like a number."""
        said = [
            cell for cell in self.sample if not re.match(names.NIL, cell) and not re.match(names.CLOSED, cell)
        ]
        if 2 * sum(map(is_amount, said)) > len(said):
            return True
        if self.meaning.is_other or not self.meaning.has("paid", "outstanding", "incurred"):
            return False
        return not self.holds_dates and any(is_amount(c) or re.match(r"\W{0,3}\d", c) for c in self.sample)

    @cached_property
    def holds_dates(self) -> bool:
        """Eight digits are a date only if all are, and are too many to be so by chance."""
        compact = len(set(self.sample)) > 4 and all(map(is_compact_date, self.sample))
        return compact or (self._mostly(is_date) and not self._mostly(is_year_span))

    @cached_property
    def holds_years(self) -> bool:
        years = sum(is_year(cell) or is_year_span(cell) for cell in self.sample)
        words = sum(not is_amount(cell) and not is_year_span(cell) for cell in self.sample)
        return 10 * years > 7 * len(self.sample) or (years > words and years + words == len(self.sample))

    @cached_property
    def holds_codes(self) -> bool:
        return self._mostly(lambda cell: bool(re.search(r"\d", cell)) and len(cell.split()) < 3)

    @property
    def holds_words(self) -> bool:
        return bool(self.sample) and not (self.holds_amounts or self.holds_dates or self.holds_years)

    @property
    def tells_rows_apart(self) -> bool:
        """Whether it holds words that differ from row to row, as names do and classes do not."""
        return self.holds_words and 2 * len(set(self.sample)) > len(self.sample)

    @property
    def counts_rows(self) -> bool:
        numbers = [int(cell) for cell in self.sample if re.fullmatch("[0-9]{1,18}", cell)]
        return len(numbers) > 2 and all(after == before + 1 for before, after in pairwise(numbers))

    @cached_property
    def meaning(self) -> Meaning:
        if not self.parts:
            return meaning(self.name if self.named else "")
        if self.is_latest:
            return replace(self.parts[-1].meaning, year=None, day=None, age=None)
        tags = frozenset[str]().union(*(part.meaning.tags for part in self.parts if not part.is_subtracted))
        tags -= {"earlier", "period"}
        if {"paid", "outstanding"} <= tags:
            tags = tags - {"paid", "outstanding"} | {"incurred"}
        return replace(self.parts[0].meaning, tags=tags)

    def leaves(self) -> Iterator["Column"]:
        """The file's own columns behind it."""
        if not self.parts:
            yield replace(self, is_subtracted=False) if self.is_subtracted else self
        for part in self.parts:
            yield from part.leaves()


def added(parts: Sequence[Column]) -> Column:
    if len(parts) == 1:
        return parts[0]
    name = "".join(f" {'-' if part.is_subtracted else '+'} {part.name}" for part in parts)[3:]
    return replace(parts[0], name=name, aliases=(), parts=tuple(parts), is_latest=False)


def latest(parts: Sequence[Column]) -> Column:
    name = f"the latest of {parts[0].name} to {parts[-1].name}"
    return replace(parts[0], name=name, aliases=(), parts=tuple(parts), is_latest=True)


def value_of(column: Column, numbers: dict[str, pl.Series]) -> pl.Series:
    """Its amounts, from those of the file's columns by key. An empty part of a sum counts as nothing."""
    if not column.parts:
        return -numbers[column.key] if column.is_subtracted else numbers[column.key]
    values = [value_of(part, numbers).alias(str(place)) for place, part in enumerate(column.parts)]
    known = pl.coalesce(values[::-1])
    return pl.select(
        known if column.is_latest else pl.when(known.is_not_null()).then(pl.sum_horizontal(values))
    ).to_series()
