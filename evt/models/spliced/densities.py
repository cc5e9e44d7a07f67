"""The parts of spliced laws that have a density throughout."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, Floats, column, count_above, log_complement, log_of, pick
from evt.distributions.base import Distribution
from evt.distributions.classical import LOG_ROOT_TWO_PI
from evt.distributions.continuous import Continuous, Truncated
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced


@dataclass(frozen=True, eq=False)
class SplicedDensity(Spliced, tag="SplicedDensity"):
    """A splice whose body ends at the threshold, so that a likelihood can read it."""

    body: Truncated
    tail: Gpd

    def log_density(self, x: FloatArray) -> FloatArray:
        body = log_complement(self._log_tail_probability) + self.body.log_density(x)
        tail = self._log_tail_probability + self.tail.log_density(x - self.threshold)
        return np.where(x > self.threshold, tail, body)


@dataclass(frozen=True, eq=False)
class Normal(Continuous, tag="Normal"):
    """Only ever a body, cut off at both ends."""

    location: Floats
    scale: Floats

    def log_survival(self, x: FloatArray) -> FloatArray:
        return special.log_ndtr((self.location - x) / self.scale)

    def log_density(self, x: FloatArray) -> FloatArray:
        return -0.5 * ((x - self.location) / self.scale) ** 2 - np.log(self.scale) - LOG_ROOT_TWO_PI

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        return self.location - self.scale * special.ndtri_exp(np.minimum(log_s, 0.0))


@dataclass(frozen=True, eq=False)
class StepDensity(Distribution, tag="StepDensity"):
    """A density that is level between `edges`, with survival falling through `levels` from 1 to 0."""

    edges: FloatArray
    levels: FloatArray

    @property
    def tail_index(self) -> FloatArray:
        return column(-np.inf)

    def _step(self, index: np.ndarray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Where these steps end, the survival there, and their densities."""
        end = np.clip(index, 1, self.edges.shape[1] - 1)
        edge, level = pick(self.edges, end), pick(self.levels, end)
        with np.errstate(invalid="ignore"):
            return edge, level, (pick(self.levels, end - 1) - level) / (edge - pick(self.edges, end - 1))

    def _step_at(self, x: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        return self._step(count_above(-self.edges, -np.minimum(x, self.edges[:, -1:])))

    def log_survival(self, x: FloatArray) -> FloatArray:
        edge, level, density = self._step_at(x)
        return log_of(np.minimum(level + density * (edge - x), 1.0))

    def log_density(self, x: FloatArray) -> FloatArray:
        return log_of(self._step_at(x)[2])

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        edge, level, density = self._step(count_above(self.levels, np.exp(log_s)))
        return edge - (np.exp(log_s) - level) / density

    def panel_edges(self, lower: FloatArray) -> FloatArray:
        return np.maximum(self.edges, lower)
