"""A law of many outcomes, such as the events of a catastrophe model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evt.core.arrays import FloatArray, column, log_of
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes, step_nodes

_NOTABLE = 0.02  # An atom's share of the chance of reaching it.


@dataclass(frozen=True, eq=False)
class Listed(Distribution, tag="Listed"):
    """The rising, positive `values` have the `chances`, which add up to 1."""

    values: FloatArray
    chances: FloatArray

    @staticmethod
    def of(values: FloatArray, weights: FloatArray, closeness: float = 0.0) -> "Listed":
        """Values that are within this share of each other are joined at their mean, which keeps the law's own."""
        kept = (values > 0) & (weights > 0)
        values, weights = values[kept], weights[kept]
        keys, places = np.unique(
            np.floor(np.log(values) / closeness) if closeness else values, return_inverse=True
        )
        masses = np.bincount(places, weights)
        if not closeness:
            return Listed(keys, masses / masses.sum())
        lowest, highest = np.full(keys.size, np.inf), np.zeros(keys.size)
        np.minimum.at(lowest, places, values)
        np.maximum.at(highest, places, values)
        return Listed(
            np.clip(np.bincount(places, weights * values) / masses, lowest, highest), masses / masses.sum()
        )

    @cached_property
    def _levels(self) -> FloatArray:
        """Survival just below each value, and above the last."""
        return np.concatenate([[1.0], np.minimum(np.cumsum(self.chances[:0:-1])[::-1], 1.0), [0.0]])

    @cached_property
    def _beyond(self) -> FloatArray:
        """∫ S from each value up."""
        return np.append(np.cumsum((self._levels[1:-1] * np.diff(self.values))[::-1])[::-1], 0.0)

    @property
    def tail_index(self) -> FloatArray:
        return column(-np.inf)

    @cached_property
    def atoms(self) -> FloatArray:
        return self.values[self.chances >= _NOTABLE * self._levels[:-1]]

    def log_survival(self, x: FloatArray) -> FloatArray:
        return log_of(self._levels[np.searchsorted(self.values, x, side="right")])

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        # The margin keeps a probability that is exactly on a step from falling off it by round-off.
        return self.values[np.searchsorted(-self._levels[1:], -np.exp(log_s) * (1 + 1e-11))]

    def _area_beyond(self, x: FloatArray) -> FloatArray:
        x = np.minimum(x, self.values[-1])
        following = np.searchsorted(self.values, x)
        return self._beyond[following] + self._levels[following] * (self.values[following] - x)

    def areas(self, edges: FloatArray) -> FloatArray:
        return np.maximum(-np.diff(self._area_beyond(edges), axis=1), 0.0)

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        upper = np.maximum(np.minimum(upper, self.values[-1]), lower)
        first, last = (
            np.searchsorted(self.values, lower.min(), side="right"),
            np.searchsorted(self.values, upper.max()),
        )
        edges = np.clip(np.concatenate([[-np.inf], self.values[first:last], [np.inf]]), lower, upper)
        return [step_nodes(edges, log_of(self._levels[None, first : max(last, first) + 1]))]
