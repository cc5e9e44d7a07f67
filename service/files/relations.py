"""How a table's columns of amounts follow from one another, as their values show."""

from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np
import polars as pl

from evt.core.arrays import BoolArray, FloatArray
from service.files.amounts import Amounts, one_name, read_amounts
from service.files.column import Column, added, value_of
from service.files.schemas import DecimalMark

_ROWS = 1000
_MOST_COLUMNS = 24
_MOSTLY = 0.8  # A relation survives a few odd rows, which the reader then names.


class Relations:
    """Judged on a sample of the rows. Nothing is read until it is asked for, so a plain table costs nothing."""

    def __init__(
        self, body: pl.DataFrame, columns: list[Column], marks: list[Column], mark: DecimalMark | None
    ) -> None:
        """Rows that lack one of the `marks`, such as a date, may be totals, and are passed over."""
        self.body, self._marks, self._mark = body, marks, mark
        self.columns = [column for column in columns if column.holds_amounts]
        self._values: dict[str, FloatArray] = {}

    @cached_property
    def rows(self) -> pl.DataFrame:
        rows = self.body.gather_every(1 + self.body.height // _ROWS)
        marked = rows.filter(True, *(pl.col(column.key).str.contains(r"\d") for column in self._marks))
        return marked if 3 * marked.height > rows.height else rows

    @cached_property
    def _amounts(self) -> dict[str, Amounts]:
        return {column.key: read_amounts(self.rows[column.key], self._mark) for column in self.columns}

    @cached_property
    def _numbers(self) -> dict[str, pl.Series]:
        marks = [amounts.evident_mark for amounts in self._amounts.values()]
        usual: DecimalMark = next((mark for mark in marks if mark), "point")
        numbers = {
            key: each.under(self._mark or each.evident_mark or usual) for key, each in self._amounts.items()
        }
        return (
            dict.fromkeys(self.rows.columns, pl.repeat(None, self.rows.height, dtype=pl.Float64, eager=True))
            | numbers
        )

    def values(self, column: Column) -> FloatArray:
        """With 0 for an empty cell."""
        name = f"{column.is_subtracted} {column.name}"
        if name not in self._values:
            self._values[name] = value_of(column, self._numbers).fill_null(0).to_numpy()
        return self._values[name]

    def currencies(self, column: Column) -> set[str]:
        """Those written beside its amounts."""
        read = (self._amounts[leaf.key] for leaf in column.leaves() if leaf.key in self._amounts)
        return {one_name(currency) for amounts in read for currency in amounts.currencies}

    def are_same(self, one: Column, other: Column) -> bool:
        return bool(agree(self.values(one), self.values(other)).all())

    def is_within(self, part: Column, whole: Column) -> bool:
        """Whether the one is next to never the larger."""
        small, large = self.values(part), self.values(whole)
        return bool(np.mean((small <= large) | agree(small, large)) >= 0.95)

    def grows_into(self, paid: Column, whole: Column) -> bool:
        """As paid does into incurred: it is never the larger, and is equal on the claims that are closed."""
        small, large = self.values(paid), self.values(whole)
        closed = agree(small, large) & (large > 0)
        return (
            self.is_within(paid, whole)
            and np.unique(large[closed]).size >= max(2, closed.sum() / 2)
            and not closed.all()
        )

    def is_layer(self, part: Column, whole: Column) -> bool:
        """Whether the one is a share of the other between a retention and a limit, or up to a limit."""
        small, large = self.values(part), self.values(whole)
        inner = (small > 0) & (small < small.max())
        if np.unique(large[inner]).size < 3 or not self.is_within(part, whole):
            return False
        slope, level = np.polyfit(large[inner], small[inner], 1)
        layer = np.clip(slope * large + level, 0, small.max())
        is_multiple = agree(small, large * small.sum() / large.sum()).all()
        return bool(agree(small, layer).mean() >= 0.95) and not is_multiple

    def is_ratio(self, ratio: Column, whole: Column) -> bool:
        """Whether the one is the other divided by some third column, or that column divided by it."""
        factor, amount = self.values(ratio), self.values(whole)
        thirds = [self.values(third) for third in self.columns if third not in (ratio, whole)]
        return any(
            np.mean(np.isclose(factor * one, other, rtol=1e-3) & (other != 0)) >= _MOSTLY
            for third in thirds
            for one, other in ((third, amount), (amount, third))
        )

    def sums(self, total: Column) -> list[Column]:
        """The sums of two to four other columns that give this one. Recoveries may be taken off."""
        return self._sums.get(total.name, [])

    @cached_property
    def _sums(self) -> dict[str, list[Column]]:
        columns = [c for c in self.columns if self.values(c).any() and not (c.holds_years or c.holds_dates)]
        columns = sorted(columns, key=lambda column: not column.meaning.tags)[:_MOST_COLUMNS]
        columns.sort(key=lambda column: column.position)
        terms = columns + [replace(c, is_subtracted=True) for c in columns if c.meaning.has("recovery")][:3]
        if len(columns) < 3:
            return {}
        table = np.array([self.values(term) for term in terms])
        # Every sum is tried on the few rows with the most amounts, and only those that pass on all the rows.
        probes = table[:, np.argsort(-(table != 0).sum(axis=0), kind="stable")[:5]]
        found: dict[str, list[Column]] = {}
        for size in range(2, min(len(terms), 5)):
            chosen = np.array(list(combinations(range(len(terms)), size)))
            tried = probes[chosen].sum(axis=1)
            for place, total in enumerate(columns):
                near = np.isclose(tried, probes[place], rtol=1e-3, atol=_unit(table[place]) * 1.01)
                for parts in chosen[(near.mean(axis=1) > 0.5) & (chosen != place).all(axis=1)][:20]:
                    if _add_up(table[parts], table[place]):
                        found.setdefault(total.name, []).append(added([terms[part] for part in parts]))
        return found


def _add_up(parts: FloatArray, total: FloatArray) -> bool:
    """They do on most rows, and each part is needed on most of the rows where it counts."""
    holds, counted = agree(parts.sum(axis=0), total), parts.any(axis=0) | (total != 0)
    if counted.sum() < 3 or holds[counted].mean() < _MOSTLY:
        return False
    needed = (~agree(total - part, total) for part in parts)
    return all(rows.any() and holds[rows].mean() > 0.6 for rows in needed)


def agree(one: FloatArray, other: FloatArray) -> BoolArray:
    """Equal but for the rounding of the last digit that is shown."""
    size = np.maximum(abs(one), abs(other))
    return abs(one - other) <= np.maximum(
        1e-6 * size, np.minimum(1.51 * max(_unit(one), _unit(other)), 0.05 * size)
    )


def _unit(values: FloatArray) -> float:
    first = values[:100]
    return next(
        (unit for unit in (1, 0.1, 0.01) if np.allclose(first / unit, np.round(first / unit), rtol=1e-12)), 0
    )
