"""Whether a row's amount is the total of other rows."""

import math
from bisect import bisect_right

import numpy as np
import polars as pl

from evt.core.arrays import FloatArray

_FIRST_BLOCK = 2000


def is_same(total: float, added: float, tolerance: float = 1e-4) -> bool:
    """Equal but for rounding: a sheet adds the amounts that it holds, and saves those that it shows."""
    return total != 0 and math.isclose(total, added, rel_tol=tolerance)


class Totals:
    """Goes down a table's odd rows, and remembers which of them were totals."""

    def __init__(self, amounts: FloatArray, odd: list[int], years: pl.Series | None) -> None:
        self._amounts, self._odd = amounts, odd
        usual = amounts.copy()
        usual[odd] = 0
        # A total may count the odd rows above it, such as a reserve for claims to come, or only the usual ones.
        self._usual, self._all = (np.concatenate([[0], np.cumsum(each)]) for each in (usual, amounts))
        self._taken = 0.0
        self._starts = [(0, 0.0)]  # where a block may start, and the sum of the totals before that
        by_year = (
            pl.DataFrame({"year": years, "amount": usual}).group_by("year").sum()
            if years is not None
            else None
        )
        self._of_years = [] if by_year is None else by_year["amount"].head(300).to_list()

    def rows_added(self, at: int) -> int:
        """The number of rows that this one is the total of, above it or below; 0 if it is of none."""
        value = self._amounts[at]
        for start, taken in self._starts[:1] + self._starts[-100:]:
            usual, every = (each[at] - each[start] for each in (self._usual, self._all))
            if start < at and (is_same(value, usual) or is_same(value, every - self._taken + taken)):
                return at - start
        later = self._odd[bisect_right(self._odd, at) :][:1]
        for end in [len(self._amounts), *later]:
            if end > at + 1 and is_same(value, self._usual[end] - self._usual[at + 1]):
                return end - at - 1
        return 2 * any(is_same(value, total) for total in self._of_years)

    def passed(self, at: int, is_total: bool) -> None:
        """Note a row that is no claim, after which a block may start."""
        self._taken += self._amounts[at] * is_total
        self._starts.append((at + 1, self._taken))


def unmarked_subtotals(amounts: pl.Series) -> list[int]:
    """Rows that look like claims, but cut the whole table into two or more blocks that each add up to its last."""
    found: list[int] = []
    start = 0
    while start < len(amounts):
        block = amounts.slice(start, _FIRST_BLOCK).fill_null(0).to_numpy()
        closes = np.isclose(block[2:], np.cumsum(block)[1:-1], rtol=1e-7) & (
            block[2:] > np.maximum(block[1:-1], block[0])
        )
        if not closes.any():
            is_grand = start == len(amounts) - 1 and is_same(block[0], float(amounts.gather(found).sum()))
            return [*found, start] if is_grand and len(found) > 1 else []
        found.append(start := start + 2 + int(closes.argmax()))
        start += 1
    return found if len(found) > 1 else []


def totals_of_years(amounts: pl.Series, years: pl.Series) -> list[int]:
    """Rows that look like claims, whatever their label, but add up the rest of their year in most years."""
    amount, year = pl.col("amount"), pl.col("year")
    rows = pl.DataFrame({"amount": amounts, "year": years}).with_row_index("at").drop_nulls()
    runs = rows.group_by(year.rle_id()).agg(
        pl.col("at").get(pl.len() - 1 - amount.reverse().arg_max()),
        size=pl.len(),
        adds_up=(2 * amount.max() - amount.sum()).abs() < 1e-5 * amount.max() + 1e-9,
    )
    telling = runs.filter(pl.col("size") > 2)["adds_up"]
    is_pattern = telling.sum() > 1 and 2 * telling.sum() > len(telling)
    return sorted(runs.filter("adds_up", pl.col("size") > 1)["at"]) if is_pattern else []
