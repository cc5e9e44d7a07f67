"""What is known of each claim, in the one form that every likelihood reads."""

from typing import NamedTuple

import numpy as np

from evt.core.arrays import BoolArray, FloatArray, IntArray


class Observations(NamedTuple):
    """`weight` claims lie from `lower` to `upper`, and could only be seen from `seen_from` to `seen_to`.

    An exact loss has `lower == upper`. Any other lies above `lower` and at or below `upper`, which is +∞ for a
    right-censored one. Each range is already cut to what could be seen. No truncation is −∞ and +∞.
    """

    lower: FloatArray
    upper: FloatArray
    seen_from: FloatArray
    seen_to: FloatArray
    weight: FloatArray

    @staticmethod
    def of_excesses(excesses: FloatArray) -> "Observations":
        """Exact amounts, all of which would have been seen."""
        size = excesses.size
        return Observations(excesses, excesses, np.zeros(size), np.full(size, np.inf), np.ones(size))

    @property
    def exact(self) -> BoolArray:
        return self.lower == self.upper

    @property
    def bounded(self) -> BoolArray:
        """The rows that are not censored from the right: something is known of how large they are at most."""
        return self.exact | (self.upper < self.seen_to)

    @property
    def only_right_censored(self) -> bool:
        """Whether each claim is exact or has no upper bound, and none is right-truncated."""
        return bool((self.exact | np.isinf(self.upper)).all() and np.isinf(self.seen_to).all())

    @property
    def typical(self) -> float:
        """The geometric mean of positive amounts. A range counts at its middle, or at its start if it has no end."""
        middles = np.where(np.isfinite(self.upper), (self.lower + self.upper) / 2, self.lower)
        return float(np.exp(np.average(np.log(middles), weights=self.weight)))

    def take(self, rows: BoolArray | IntArray) -> "Observations":
        return Observations(*(values[rows] for values in self))

    def merged(self) -> "Observations":
        """The same claims in rising order, with equal rows joined and weightless ones left out."""
        held = self.take(self.weight > 0)
        (lower, upper, seen_from, seen_to), weight = tally(held[:4], held.weight)
        return Observations(lower, upper, seen_from, seen_to, weight)


def tally(columns: tuple[FloatArray, ...], weight: FloatArray) -> tuple[list[FloatArray], FloatArray]:
    """The distinct rows of the columns in rising order, and the total weight of each."""
    if weight.size == 0:
        return list(columns), weight
    varying = [values for values in columns if (values != values[0]).any()]
    # Exact losses are their own upper ends, and a column that repeats the first cannot change the order.
    varying[1:] = [values for values in varying[1:] if not np.array_equal(values, varying[0])]
    order = np.lexsort(varying[::-1]) if varying else np.arange(weight.size)
    new = np.arange(weight.size) == 0
    for values in varying:
        new[1:] |= values[order[1:]] != values[order[:-1]]
    firsts = np.flatnonzero(new)
    return [values[order[firsts]] for values in columns], np.add.reduceat(weight[order], firsts)
