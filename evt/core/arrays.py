"""Array types, and the few array operations that several modules share."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evt.core.compiled import compiled

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = FloatArray | float

# Formulas in log1p and expm1 are exact at this shape, and equal to their limits at 0.
NEARLY_ZERO = 1e-100


def off_zero(values: Floats) -> FloatArray:
    return np.where(np.abs(values) < NEARLY_ZERO, -NEARLY_ZERO, values)


def column(values: Floats) -> FloatArray:
    """Values as an array with one row for each draw."""
    return np.asarray(values, dtype=float).reshape(-1, 1)


def log_of(values: Floats) -> FloatArray:
    """The logarithm, with −∞ for zero and for whatever round-off has pushed below it."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0.0))


def log_complement(log_p: Floats) -> FloatArray:
    """log(1 − p) from log p, exact at both ends."""
    log_p = np.minimum(log_p, 0.0)
    with np.errstate(divide="ignore"):
        return np.where(log_p < -0.7, np.log1p(-np.exp(log_p)), np.log(-np.expm1(log_p)))


def pick(table: FloatArray, columns: IntArray) -> FloatArray:
    """From each row of the table, the entries that the same row of `columns` names."""
    if columns.shape[0] == 1:
        return table[:, columns[0]]
    if table.shape[0] == 1:
        return table[0][columns]
    return np.take_along_axis(table, columns, axis=1)


def plain(values: FloatArray) -> FloatArray:
    """In the one form that the compiled loops take, so that each is compiled only once."""
    is_plain = values.flags.c_contiguous and values.flags.writeable and values.dtype == np.float64
    return values if is_plain else np.array(values, dtype=float, order="C")


def count_above(table: FloatArray, values: FloatArray) -> IntArray:
    """How many entries of each falling row exceed each value: a search of every row at once."""
    count = np.empty((max(table.shape[0], values.shape[0]), values.shape[1]), dtype=np.int64)
    _count_above(count, plain(table), plain(values))
    return count


@compiled
def _count_above(count: IntArray, table: FloatArray, values: FloatArray) -> None:
    for row in range(count.shape[0]):
        entries, wanted = table[min(row, len(table) - 1)], values[min(row, len(values) - 1)]
        for place in range(wanted.size):
            low, high = 0, entries.size
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if entries[middle] > wanted[place] else (low, middle)
            count[row, place] = low
