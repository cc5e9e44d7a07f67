"""The part of a loss that falls in a layer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evt.core.arrays import FloatArray, Floats
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes

_NOTHING, _UNLIMITED = np.zeros((1, 1)), np.full((1, 1), np.inf)


@dataclass(frozen=True, eq=False)
class Layer(Distribution, tag="Layer"):
    """The part of a loss that falls in a layer: min(max(X − retention, 0), limit).

    Parameters
    ----------
    loss : Distribution
        The law of X.
    retention, limit : float or array
        Where the layer starts, and its width.
    """

    loss: Distribution
    retention: Floats
    limit: Floats = np.inf

    @property
    def tail_index(self) -> FloatArray:
        return np.where(np.isinf(self.limit), self.loss.tail_index, -np.inf)

    @property
    def decay_rate(self) -> FloatArray:
        return np.where(np.isinf(self.limit), self.loss.decay_rate, np.inf)

    @property
    def atoms(self) -> FloatArray:
        if np.size(self.retention) > 1 or np.size(self.limit) > 1:
            return np.empty(0)
        ceded = self.loss.atoms - np.ravel(self.retention)
        return ceded[(ceded > 0) & (ceded < np.ravel(self.limit))]

    def _gross(self, ceded: FloatArray) -> FloatArray:
        return self.retention + np.minimum(np.maximum(ceded, 0.0), self.limit)

    def log_survival(self, x: FloatArray) -> FloatArray:
        return np.where(x < 0, 0.0, np.where(x < self.limit, self.loss.log_survival(self._gross(x)), -np.inf))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        return np.clip(self.loss.inverse_survival(log_s) - self.retention, 0.0, self.limit)

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        parts = self.loss.nodes(self._gross(lower), self._gross(upper))
        return [replace(part, start=part.start - self.retention) for part in parts]

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        return self.loss.power_integral(exponent, self._gross(lower), self._gross(upper))

    def layer_integrals(
        self, exponents: Sequence[float], lower: FloatArray, upper: FloatArray
    ) -> list[FloatArray]:
        return self.loss.layer_integrals(exponents, self._gross(lower), self._gross(upper))

    def areas(self, edges: FloatArray) -> FloatArray:
        cells = max(int((edges[:, :-1] < self.limit).sum(axis=1).max()), 1)
        areas = self.loss.areas(self._gross(edges[:, : cells + 1]))
        empty = edges.shape[1] - 1 - cells
        return np.hstack([areas, np.zeros((len(areas), empty))]) if empty else areas

    def mean(self) -> FloatArray:
        return self.power_integral(1.0, _NOTHING, _UNLIMITED)
