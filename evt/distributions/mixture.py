"""A claim from one of several classes."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from evt.core.arrays import FloatArray, Floats, log_of
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes


@dataclass(frozen=True, eq=False)
class Mixture(Distribution, tag="Mixture"):
    """Chances and means are the sums of the `laws`' own. Quantiles and distortions are read from its `table`."""

    laws: tuple[Distribution, ...]
    weights: tuple[float, ...]
    table: Distribution

    @property
    def tail_index(self) -> FloatArray:
        return reduce(np.maximum, (law.tail_index for law in self.laws))

    @property
    def decay_rate(self) -> FloatArray:
        return reduce(np.minimum, (law.decay_rate for law in self.laws))

    @property
    def atoms(self) -> FloatArray:
        return self.table.atoms

    def _sum(self, each: list[FloatArray]) -> FloatArray:
        return reduce(np.add, (weight * values for weight, values in zip(self.weights, each, strict=True)))

    def log_survival(self, x: FloatArray) -> FloatArray:
        return np.minimum(log_of(self._sum([law.survival(x) for law in self.laws])), 0.0)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        return self.table.inverse_survival(log_s)

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        return self.table.nodes(lower, upper)

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        if np.all(exponent == 1):
            return self._sum([law.power_integral(1.0, lower, upper) for law in self.laws])
        return self.table.power_integral(exponent, lower, upper)

    def areas(self, edges: FloatArray) -> FloatArray:
        return self._sum([law.areas(edges) for law in self.laws])

    def log_mgf(self, rate: float) -> FloatArray:
        logs = (
            np.log(weight) + law.log_mgf(rate) for weight, law in zip(self.weights, self.laws, strict=True)
        )
        return reduce(np.logaddexp, logs)
