"""A law from a list of outcomes in any order, such as the reinsurer's result in each kind of year."""

from dataclasses import dataclass, replace

import numpy as np

from evt.core.arrays import FloatArray, column, count_above, log_of, pick
from evt.core.remembered import remembered
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes, step_nodes


@dataclass(frozen=True, eq=False)
class Discrete(Distribution):
    """`levels` is the chance of exceeding each of the rising `values` but the last. `beyond` is the law of what comes
    on top of the last, if anything can."""

    values: FloatArray
    levels: FloatArray
    beyond: Distribution | None = None

    @staticmethod
    def of(values: FloatArray, masses: FloatArray, beyond: Distribution | None) -> "Discrete":
        values, masses = np.broadcast_arrays(values, masses)
        if (np.diff(values, axis=1) < 0).any():
            order = np.argsort(values, axis=1, kind="stable")
            values, masses = (np.take_along_axis(each, order, axis=1) for each in (values, masses))
        return Discrete(values, np.minimum(np.cumsum(masses[:, :0:-1], axis=1)[:, ::-1], 1.0), beyond)

    @property
    def tail_index(self) -> FloatArray:
        return column(-np.inf) if self.beyond is None else self.beyond.tail_index

    @property
    def floor(self) -> FloatArray:
        return self.values[:, :1]

    def log_survival(self, x: FloatArray) -> FloatArray:
        passed = count_above(-self.values, -np.nextafter(x, np.inf))
        found = log_of(pick(np.pad(self.levels, [(0, 0), (1, 1)], constant_values=[(0, 0), (1, 0)]), passed))
        if self.beyond is None:
            return found
        return np.where(x < self.values[:, -1:], found, self.beyond.log_survival(x - self.values[:, -1:]))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        found = pick(self.values, count_above(self.levels, np.exp(log_s)))
        return found if self.beyond is None else found + self.beyond.inverse_survival(log_s)

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        upper, top = np.maximum(upper, lower), self.values[:, -1:]
        found = [step_nodes(np.clip(self.values, lower, upper), log_of(self.levels))]
        if self.beyond is not None:
            is_whole = (lower <= top).all() and np.isinf(upper).all()
            ends = np.maximum(lower - top, 0.0), np.maximum(upper - top, 0.0)
            parts = _all_nodes(self.beyond) if is_whole else self.beyond.nodes(*ends)
            found += [replace(part, start=part.start + top) for part in parts]
        return found


@remembered
def _all_nodes(law: Distribution) -> list[Nodes]:
    """A search for a premium makes many laws with the same one on top."""
    return law.nodes(column(0.0), column(np.inf))
