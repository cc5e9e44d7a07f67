"""The law of a year's total of small losses, whose areas have a formula, as a year's grid needs many."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, log_of
from evt.distributions.base import Distribution
from evt.distributions.classical import Gamma, Lognormal


@dataclass(frozen=True, eq=False)
class Attritional(Distribution, tag="Attritional"):
    """A lognormal or a gamma law, by its mean and its coefficient of variation."""

    expected: FloatArray
    cv: FloatArray
    is_gamma: bool

    @cached_property
    def _law(self) -> Gamma | Lognormal:
        if self.is_gamma:
            return Gamma(self.cv**-2, self.expected * self.cv**2)
        square = np.log1p(self.cv**2)
        return Lognormal(np.log(self.expected) - square / 2, np.sqrt(square))

    @property
    def tail_index(self) -> FloatArray:
        return self._law.tail_index

    @property
    def decay_rate(self) -> FloatArray:
        return self._law.decay_rate

    def log_survival(self, x: FloatArray) -> FloatArray:
        return self._law.log_survival(x)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        return self._law.inverse_survival(log_s)

    def mean(self) -> FloatArray:
        return self.expected

    def variance(self) -> FloatArray:
        return (self.expected * self.cv) ** 2

    def areas(self, edges: FloatArray) -> FloatArray:
        law = self._law
        if isinstance(law, Gamma):
            weighted, plain = (special.gammaincc(law.shape + more, edges / law.scale) for more in (1, 0))
        else:
            weighted, plain = (
                special.ndtr((law.mu - log_of(edges)) / law.sigma + more) for more in (law.sigma, 0)
            )
        return np.maximum(-np.diff(self.expected * weighted - edges * plain, axis=1), 0.0)
