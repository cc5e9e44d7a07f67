"""One law up to a threshold, and another above it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evt.core.arrays import FloatArray, Floats, column, log_of
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes, Weight


@dataclass(frozen=True, eq=False)
class Spliced(Distribution, tag="Spliced"):
    """With `tail_probability`, the threshold plus an excess from `tail`; otherwise `body`, cut off there."""

    body: Distribution
    tail: Distribution
    threshold: Floats
    tail_probability: Floats

    @property
    def tail_index(self) -> FloatArray:
        return self.tail.tail_index

    @property
    def decay_rate(self) -> FloatArray:
        return self.tail.decay_rate

    @property
    def floor(self) -> FloatArray:
        return self.body.floor

    @cached_property
    def ceiling(self) -> FloatArray:
        return super().ceiling

    @cached_property
    def _log_tail_probability(self) -> FloatArray:
        return log_of(column(self.tail_probability))

    @cached_property
    def _body_map(self) -> tuple[FloatArray, FloatArray]:
        """The body's survival at the threshold, and the factor by which its mass below that is stretched."""
        cut_off = self.body.survival(column(self.threshold))
        return cut_off, (1 - self.tail_probability) / np.maximum(1 - cut_off, 1e-300)

    def _from_body(self, log_s: FloatArray) -> FloatArray:
        cut_off, stretch = self._body_map
        level = self.tail_probability + stretch * np.maximum(np.exp(log_s) - cut_off, 0.0)
        return np.where(log_s < 0, np.minimum(log_of(level), 0.0), 0.0)

    def log_survival(self, x: FloatArray) -> FloatArray:
        in_tail = x >= self.threshold
        tail = self._log_tail_probability + self.tail.log_survival(x - self.threshold)
        return tail if in_tail.all() else np.where(in_tail, tail, self._from_body(self.body.log_survival(x)))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        in_tail = log_s < self._log_tail_probability - 1e-12
        tail = self.threshold + self.tail.inverse_survival(
            np.minimum(log_s - self._log_tail_probability, 0.0)
        )
        if in_tail.all():
            return tail
        cut_off, stretch = self._body_map
        level = cut_off + np.maximum(np.exp(log_s) - self.tail_probability, 0.0) / np.maximum(stretch, 1e-300)
        body = self.body.inverse_survival(np.minimum(log_of(level), 0.0))
        return np.where(in_tail, tail, np.minimum(body, self.threshold))

    def _body_nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        if (lower >= self.threshold).all():
            return []
        parts = self.body.nodes(lower, np.minimum(upper, self.threshold))
        found = [replace(part, log_survival=self._from_body(part.log_survival)) for part in parts]
        # A body that ends below the threshold leaves a stretch on which only the tail's mass survives.
        start = np.maximum(self.body.ceiling, lower)
        if (gap := np.minimum(upper, self.threshold) - start).max() > 0:
            start, log_gap = np.where(gap > 0, start, lower), log_of(gap)
            found.append(Nodes(start, log_gap - np.log(2), self._log_tail_probability, log_gap, flat=True))
        return found

    def _excesses(self, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
        return np.maximum(lower - self.threshold, 0.0), np.maximum(upper - self.threshold, 0.0)

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        log_p = self._log_tail_probability
        return self._body_nodes(lower, upper) + [
            replace(part, start=part.start + self.threshold, log_survival=part.log_survival + log_p)
            for part in self.tail.nodes(*self._excesses(lower, upper))
        ]

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        tail = self.tail.power_integral(exponent, *self._excesses(lower, upper))
        found = np.exp(exponent * self._log_tail_probability) * tail
        return sum((part.integral(Weight.power(exponent)) for part in self._body_nodes(lower, upper)), found)

    def mean(self) -> FloatArray:
        # By areas, which an empirical body has ready, so that a million claims are not summed again.
        body = self.areas(np.hstack(np.broadcast_arrays(self.floor, np.maximum(self.threshold, self.floor))))
        return self.floor + body + self.stop_loss(column(self.threshold))

    def areas(self, edges: FloatArray) -> FloatArray:
        areas = self.tail_probability * self.tail.areas(np.maximum(edges - self.threshold, 0.0))
        cells = int((edges[:, :-1] < self.threshold).sum(axis=1).max())
        if cells == 0:
            return areas
        below = np.minimum(edges[:, : cells + 1], self.threshold)
        (cut_off, stretch), widths = self._body_map, np.diff(below, axis=1)
        mass = np.maximum(self.body.areas(below) - cut_off * widths, 0.0)
        body = np.where(cut_off < 1, self.tail_probability * widths + stretch * mass, widths)
        return areas + np.pad(body, [(0, 0), (0, areas.shape[1] - cells)])
