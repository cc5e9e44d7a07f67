"""The number of claims in a year."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from evt.core.arrays import FloatArray, Floats


@dataclass(frozen=True, eq=False)
class Counts:
    """Counts of variance mean + contagion · mean²: Poisson at a contagion of 0, and else negative binomial.

    The claims that reach a layer are counted by the same law with the same contagion.
    """

    mean: FloatArray
    contagion: Floats = 0.0

    def log_pgf(self, offset: NDArray[Any]) -> NDArray[Any]:
        """log E (1 + offset)^N, for real or complex offsets."""
        if not np.any(self.contagion):
            return self.mean * offset
        contagion = np.maximum(self.contagion, 1e-30)
        inner = -contagion * self.mean * offset
        # Unlike numpy's, scipy's log1p keeps the digits of a small complex number.
        return special.log1p(inner if np.iscomplexobj(inner) else np.maximum(inner, -1.0)) / -contagion

    def total_variance(self, claim_mean: FloatArray, claim_square: FloatArray) -> FloatArray:
        """The variance of the sum of N claims with these first two moments."""
        yearly_mean = self.mean * np.where(np.isfinite(claim_square), claim_mean, 0.0)
        return self.mean * claim_square + self.contagion * yearly_mean**2

    def chance_of_any(self, probability: FloatArray) -> FloatArray:
        """The chance of a year with at least one claim of a kind that has this probability."""
        return -np.expm1(self.log_pgf(-probability))
