"""The generalised Pareto distribution."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evt.core.arrays import NEARLY_ZERO, FloatArray, Floats, column, log_of, off_zero
from evt.distributions.base import Distribution


@dataclass(frozen=True, eq=False)
class Gpd(Distribution, tag="Gpd"):
    """The generalised Pareto law of an excess: S(y) = (1 + shape · y / scale)^(−1 / shape) for y ≥ 0.

    Parameters
    ----------
    shape : float or array
        The extreme value index. 0 is the exponential law, a positive shape is a Lomax law, and a negative one ends
        at −scale / shape.
    scale : float or array
        A Pareto tail above u is the case scale = shape · u.
    """

    shape: Floats
    scale: Floats

    @property
    def tail_index(self) -> FloatArray:
        return column(self.shape)

    @property
    def decay_rate(self) -> FloatArray:
        shape = self.tail_index
        return np.where(shape < 0, np.inf, np.where(shape == 0, 1 / self.scale, 0.0))

    @cached_property
    def _shape(self) -> FloatArray:
        return off_zero(self.shape)

    def log_survival(self, x: FloatArray) -> FloatArray:
        shape = self._shape
        with np.errstate(divide="ignore", over="ignore"):
            return np.log1p(np.maximum(shape * (np.maximum(x, 0.0) / self.scale), -1.0)) / -shape

    def log_density(self, x: FloatArray) -> FloatArray:
        log_s = self.log_survival(x)
        inside = (x >= 0) & (log_s > -np.inf)
        return np.where(inside, (1 + self.shape) * np.where(inside, log_s, 0.0) - log_of(self.scale), -np.inf)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        shape = self._shape
        with np.errstate(over="ignore"):
            excess = self.scale * (np.expm1(-shape * np.minimum(log_s, 0.0)) / shape)
        return np.where((log_s == -np.inf) & (self.tail_index == 0), np.inf, excess)

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        return self.layer_integrals([exponent], lower, upper)[0]

    def layer_integrals(
        self, exponents: Sequence[Floats], lower: FloatArray, upper: FloatArray
    ) -> list[FloatArray]:
        log_lower, log_upper = self.log_survival(lower), self.log_survival(np.maximum(upper, lower))
        found = [self._between(exponent, log_lower, log_upper) for exponent in exponents]
        return (
            [each + np.maximum(np.minimum(upper, 0.0) - lower, 0.0) for each in found]
            if (lower < 0).any()
            else found
        )

    def layer_effort(self, retention: float) -> float:
        return 4

    def areas(self, edges: FloatArray) -> FloatArray:
        log_s = self.log_survival(edges)
        return np.diff(np.minimum(edges, 0.0), axis=1) + self._between(1.0, log_s[:, :-1], log_s[:, 1:])

    def _between(self, exponent: Floats, log_lower: FloatArray, log_upper: FloatArray) -> FloatArray:
        """∫ S^exponent between two levels of S, which is scale · S^d / d at its ends with d = exponent − shape."""
        decay = exponent - self.shape
        decay = np.where(decay == 0, -NEARLY_ZERO, decay)
        with np.errstate(invalid="ignore", over="ignore"):
            found = (
                np.exp(decay * log_lower) * np.expm1(decay * (log_upper - log_lower)) * (self.scale / -decay)
            )
        return np.where(log_lower > log_upper, found, 0.0)
