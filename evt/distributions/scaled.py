"""A share or a multiple of a loss."""

from dataclasses import dataclass

import numpy as np

from evt.core.arrays import FloatArray, Floats
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes


@dataclass(frozen=True, eq=False)
class Scaled(Distribution, tag="Scaled"):
    """A multiple of a loss.

    Parameters
    ----------
    loss : Distribution
        Its law.
    factor : float or array
        It must be positive.
    """

    loss: Distribution
    factor: Floats

    @property
    def tail_index(self) -> FloatArray:
        return self.loss.tail_index

    @property
    def decay_rate(self) -> FloatArray:
        return self.loss.decay_rate / self.factor

    @property
    def floor(self) -> FloatArray:
        return self.loss.floor * self.factor

    @property
    def below_floor(self) -> Distribution | None:
        shortfall = self.loss.below_floor
        return None if shortfall is None else Scaled(shortfall, self.factor)

    def log_survival(self, x: FloatArray) -> FloatArray:
        return self.loss.log_survival(x / self.factor)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        return self.factor * self.loss.inverse_survival(log_s)

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        return [
            part.scaled(self.factor) for part in self.loss.nodes(lower / self.factor, upper / self.factor)
        ]

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        return self.factor * self.loss.power_integral(exponent, lower / self.factor, upper / self.factor)

    def areas(self, edges: FloatArray) -> FloatArray:
        return self.factor * self.loss.areas(edges / self.factor)

    def mean(self) -> FloatArray:
        return self.factor * self.loss.mean()

    def variance(self) -> FloatArray:
        return self.factor**2 * self.loss.variance()

    def log_mgf(self, rate: float) -> FloatArray:
        if isinstance(self.factor, np.ndarray):
            return super().log_mgf(rate)
        return self.loss.log_mgf(rate * self.factor)


def scaled(loss: Distribution, factor: Floats) -> Distribution:
    return loss if not isinstance(factor, np.ndarray) and factor == 1 else Scaled(loss, factor)
