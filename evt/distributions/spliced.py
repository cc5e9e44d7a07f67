"""One law up to a threshold, and another above it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evt.core.arrays import FloatArray, Floats, column, log_of
from evt.distributions.base import Distribution
from evt.distributions.empirical import Empirical
from evt.distributions.quadrature import Nodes, Weight

_AT_ONCE = 16_000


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
        return np.exp(exponent * self._log_tail_probability) * tail + self._of_body(exponent, lower, upper)

    def layer_integrals(
        self, exponents: Sequence[float], lower: FloatArray, upper: FloatArray
    ) -> list[FloatArray]:
        if not (isinstance(self.body, Empirical) and len(lower) == len(upper) == 1):
            return super().layer_integrals(exponents, lower, upper)
        # In Fortran's order numpy's loops run along the draws, and a few ranges at a time stay in the processor's
        # cache.
        rows = np.zeros_like(self.log_survival(self.floor + np.max(self.threshold)))
        shape = (len(rows), lower.shape[1])
        found = [
            np.array(np.broadcast_to(self._of_body(each, lower, upper), shape), order="F")
            for each in exponents
        ]
        weights, size = (
            [np.exp(each * self._log_tail_probability) for each in exponents],
            max(_AT_ONCE // len(rows), 1),
        )
        reaching = np.flatnonzero(upper[0] > np.min(self.threshold))
        for some in np.split(reaching, range(size, reaching.size, size)) if reaching.size else ():
            ends = (
                np.maximum(np.subtract(each[:, some], self.threshold + rows, order="F"), 0.0)
                for each in (lower, upper)
            )
            for total, weight, tail in zip(
                found, weights, self.tail.layer_integrals(exponents, *ends), strict=True
            ):
                total[:, some] += weight * tail
        return found

    def layer_effort(self, retention: float) -> float:
        return self.tail.layer_effort(0.0) + (
            self.body.layer_effort(retention) if retention < np.max(self.threshold) else 0
        )

    def _of_body(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> Floats:
        if (lower >= self.threshold).all():
            return 0.0
        if isinstance(self.body, Empirical) and len(lower) == len(upper) == 1 and np.isfinite(lower).all():
            stop = min(float(upper.max()), float(np.max(self.threshold)))
            ranges = np.minimum(np.broadcast_arrays(lower[0], np.maximum(upper, lower)[0]), stop)
            steps, threshold = self.body.steps_between(ranges.min(), stop), np.minimum(self.threshold, stop)
            return steps.integrals(exponent, ranges, threshold, self.tail_probability, *self._body_map)
        return sum(
            (part.integral(Weight.power(exponent)) for part in self._body_nodes(lower, upper)), column(0.0)
        )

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
