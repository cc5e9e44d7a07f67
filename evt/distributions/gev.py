"""The generalised extreme value distribution."""

from dataclasses import dataclass

import numpy as np

from evt.core.arrays import FloatArray, Floats, column, log_complement, off_zero
from evt.distributions.base import Distribution
from evt.distributions.gpd import Gpd


@dataclass(frozen=True, eq=False)
class Gev(Distribution, tag="Gev"):
    """The generalised extreme value law of a maximum: F(x) = exp(−(1 + shape · (x − location) / scale)^(−1 / shape)).

    Parameters
    ----------
    location, scale : float or array
        In the unit of the losses.
    shape : float or array
        0 is the Gumbel law. A positive shape is a heavy tail, which is the opposite of scipy's sign.
    """

    location: Floats
    scale: Floats
    shape: Floats

    @property
    def tail_index(self) -> FloatArray:
        return column(self.shape)

    @property
    def decay_rate(self) -> FloatArray:
        """Its upper tail is that of the GPD with the same shape and scale."""
        return Gpd(self.shape, self.scale).decay_rate

    @property
    def floor(self) -> FloatArray:
        """The lower tail falls at least exponentially, so the e⁻⁴⁰ of it below here counts for nothing."""
        return self.inverse_survival(column(-np.exp(-40.0)))

    def _reduced(self, x: FloatArray) -> FloatArray:
        """−log(−log F), which is standard Gumbel."""
        shape = off_zero(self.shape)
        with np.errstate(divide="ignore", over="ignore"):
            return np.log1p(np.maximum(shape * ((x - self.location) / self.scale), -1.0)) / shape

    def log_survival(self, x: FloatArray) -> FloatArray:
        reduced = self._reduced(x)
        return np.where(reduced > 40, -reduced, log_complement(-np.exp(-np.maximum(reduced, -700))))

    def log_density(self, x: FloatArray) -> FloatArray:
        reduced = self._reduced(x)
        inside = np.isfinite(reduced) & (reduced > -700)
        reduced = np.where(inside, reduced, 0.0)
        return np.where(inside, -(1 + self.shape) * reduced - np.exp(-reduced) - np.log(self.scale), -np.inf)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        shape = off_zero(self.shape)
        with np.errstate(divide="ignore", over="ignore"):
            reduced = np.where(log_s < -40, -log_s, -np.log(-log_complement(log_s)))
            found = self.location + self.scale * (np.expm1(shape * reduced) / shape)
        return np.where((log_s == -np.inf) & (self.tail_index == 0), np.inf, found)
