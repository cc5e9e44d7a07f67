"""A law with a fitted lower tail."""

from dataclasses import dataclass

import numpy as np

from evt.core.arrays import FloatArray, Floats, column, log_complement, log_of
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes, step_nodes
from evt.distributions.spliced import Spliced


@dataclass(frozen=True, eq=False)
class TwoTailed(Distribution, tag="TwoTailed"):
    """`rest` from the lower threshold up; with `lower_probability`, that threshold less an excess from `lower`."""

    rest: Distribution
    lower: Distribution
    lower_threshold: Floats
    lower_probability: Floats

    @property
    def tail_index(self) -> FloatArray:
        return self.rest.tail_index

    @property
    def decay_rate(self) -> FloatArray:
        return self.rest.decay_rate

    @property
    def floor(self) -> FloatArray:
        return column(self.lower_threshold)

    @property
    def below_floor(self) -> Distribution:
        # Spliced at 0, the body is cut down to an atom there.
        return Spliced(self.lower, self.lower, 0.0, self.lower_probability)

    def log_survival(self, x: FloatArray) -> FloatArray:
        log_below = log_of(self.lower_probability) + self.lower.log_survival(self.floor - x)
        return np.where(x < self.floor, log_complement(log_below), self.rest.log_survival(x))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        log_share = log_complement(log_s) - log_of(self.lower_probability)
        below = self.floor - self.lower.inverse_survival(np.minimum(log_share, 0.0))
        return np.where(log_share < 1e-12, below, np.maximum(self.rest.inverse_survival(log_s), self.floor))

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        found = self.rest.nodes(np.maximum(lower, self.floor), np.maximum(upper, self.floor))
        if (lower >= self.floor).all():
            return found
        start = np.minimum(lower, self.floor)
        end = np.clip(upper, start, self.floor)
        # Where the lower tail has ended, or is too thin to count, survival is 1.
        last = np.clip(self.floor - self.lower.inverse_survival(column(-40.0)), start, end)
        found.append(step_nodes(np.hstack(np.broadcast_arrays(start, last)), np.zeros((1, 1))))
        for part in self.lower.nodes(self.floor - end, self.floor - last):
            offsets = self.floor - part.start - np.exp(part.log_offsets) - last
            log_s = log_complement(log_of(self.lower_probability) + part.log_survival)
            found.append(Nodes(last, log_of(offsets), log_s, part.log_weights))
        return found

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        above = self.rest.power_integral(
            exponent, np.maximum(lower, self.floor), np.maximum(upper, self.floor)
        )
        if (lower >= self.floor).all():
            return above
        return above + super().power_integral(exponent, lower, np.minimum(upper, self.floor))

    def areas(self, edges: FloatArray) -> FloatArray:
        areas = self.rest.areas(np.maximum(edges, self.floor))
        if (edges[:, :1] >= self.floor).all():
            return areas
        shortfalls = np.maximum(self.floor - edges, 0.0)[:, ::-1]
        below = np.diff(shortfalls, axis=1) - self.lower_probability * self.lower.areas(shortfalls)
        return areas + below[:, ::-1]
