"""The MBBEFD law of a loss as a share of its risk's sum insured (Bernegger 1997)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from evt.core.arrays import FloatArray, Floats, column, log_of, off_zero
from evt.distributions.base import Distribution


@dataclass(frozen=True, eq=False)
class DestructionRate(Distribution, tag="DestructionRate"):
    """S(x) = 1 / (1 + hazard · (exp(decay · x) − 1) / decay) below 1, where the rest is a total loss.

    `decay` is −log b, and `hazard` is the density at 0. In these terms b = 1 and g · b = 1 need no cases of their own.
    """

    decay: FloatArray
    hazard: FloatArray

    @staticmethod
    def of(b: Floats, g: Floats) -> "DestructionRate":
        decay = -np.log(column(b))
        return DestructionRate(decay, (column(g) - 1) / exprel(decay))

    @property
    def parameters(self) -> dict[str, FloatArray]:
        return {"b": np.exp(-self.decay), "g": 1 + self.hazard * exprel(self.decay)}

    @property
    def tail_index(self) -> FloatArray:
        return column(-np.inf)

    @property
    def ceiling(self) -> FloatArray:
        return column(1.0)

    def reaching(self, x: FloatArray) -> FloatArray:
        """P(X ≥ x), for x from 0 to 1."""
        decay = off_zero(self.decay)
        return 1 / (1 + self.hazard / decay * np.expm1(decay * x))

    def survival(self, x: Floats) -> FloatArray:
        x = np.atleast_2d(x)
        return self.reaching(np.clip(x, 0.0, 1.0)) * (x < 1)

    def log_survival(self, x: FloatArray) -> FloatArray:
        return log_of(self.survival(x))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        decay = off_zero(self.decay)
        with np.errstate(all="ignore"):
            return np.fmin(np.log1p(np.expm1(-np.minimum(log_s, 0.0)) * decay / self.hazard) / decay, 1.0)

    def areas(self, edges: FloatArray) -> FloatArray:
        x = np.clip(edges, 0.0, 1.0)
        reach, bend = x * exprel(-self.decay * x), off_zero(self.hazard - self.decay)
        # The argument is exp(−decay · x) / S(x) − 1, which loses its digits as it nears −1.
        logs = np.log(1 / self.reaching(x)) - self.decay * x
        return np.diff(np.where(logs > -1, np.log1p(np.maximum(bend * reach, -0.7)), logs) / bend, axis=1)
