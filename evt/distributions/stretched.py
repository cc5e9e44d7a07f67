"""A loss whose excess over some amount is multiplied."""

from dataclasses import dataclass

import numpy as np

from evt.core.arrays import FloatArray, Floats
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes


@dataclass(frozen=True, eq=False)
class Stretched(Distribution, tag="Stretched"):
    """origin + factor · (loss − origin) above the origin, and the loss itself below. Its chance of passing it stays."""

    loss: Distribution
    origin: float
    factor: FloatArray

    @property
    def tail_index(self) -> FloatArray:
        return self.loss.tail_index

    @property
    def decay_rate(self) -> FloatArray:
        return self.loss.decay_rate / self.factor

    def _above(self, x: FloatArray) -> FloatArray:
        """The loss that becomes x, or the origin for any x below."""
        return self.origin + np.maximum(x - self.origin, 0.0) / self.factor

    def log_survival(self, x: FloatArray) -> FloatArray:
        return self.loss.log_survival(np.where(x < self.origin, x, self._above(x)))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        x = self.loss.inverse_survival(log_s)
        return np.where(x < self.origin, x, self.origin + self.factor * (x - self.origin))

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        origin, above = self.origin, self.loss.nodes(self._above(lower), self._above(upper))
        found = [part.scaled(self.factor, origin) for part in above]
        if (lower < origin).any():
            found += self.loss.nodes(np.minimum(lower, origin), np.minimum(upper, origin))
        return found

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        found = self.factor * self.loss.power_integral(exponent, self._above(lower), self._above(upper))
        if (lower < self.origin).any():
            ends = np.minimum(lower, self.origin), np.minimum(upper, self.origin)
            found = found + self.loss.power_integral(exponent, *ends)
        return found

    def areas(self, edges: FloatArray) -> FloatArray:
        found = self.factor * self.loss.areas(self._above(edges))
        return (
            found + self.loss.areas(np.minimum(edges, self.origin)) if (edges < self.origin).any() else found
        )
