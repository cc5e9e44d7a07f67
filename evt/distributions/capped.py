"""A loss cut off at its policy's limit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from evt.core.arrays import FloatArray, Floats, log_of
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes

# Where more limits than this lie in a range, neighbours share their mean level, whose error is of second order.
_MOST_PIECES = 200
_MOST_PIECES_OF_DRAWS = 24


@dataclass(frozen=True, eq=False)
class Capped(Distribution, tag="Capped"):
    """min(loss, limit) for a limit that is independent of the loss: S(x) · P(limit > x).

    `limits` are finite and rise. `levels` is P(limit > x) below the first, which is 1, and from each on.
    `noise` moves the levels of each row together, on the arcsine scale, where a share's error has one size.
    """

    loss: Distribution
    limits: FloatArray
    levels: FloatArray
    noise: FloatArray | None = None

    @property
    def tail_index(self) -> FloatArray:
        return np.where(self.levels[-1] > 0, self.loss.tail_index, -np.inf)

    @property
    def decay_rate(self) -> FloatArray:
        return np.where(self.levels[-1] > 0, self.loss.decay_rate, np.inf)

    @property
    def floor(self) -> FloatArray:
        return np.minimum(self.loss.floor, self.limits[0])

    @property
    def below_floor(self) -> Distribution | None:
        return self.loss.below_floor

    def _drawn(self, levels: Floats) -> FloatArray:
        if self.noise is None:
            return np.atleast_2d(levels)
        moved = np.sin(np.clip(np.arcsin(np.sqrt(levels)) + self.noise, 0.0, np.pi / 2)) ** 2
        return np.where((levels > 0) & (levels < 1), np.maximum(moved, 0.01 * levels), levels)

    def log_survival(self, x: FloatArray) -> FloatArray:
        levels = self.levels[np.searchsorted(self.limits, x, side="right")]
        return self.loss.log_survival(x) + log_of(self._drawn(levels))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        count, passed = self.limits.size, np.zeros((1, 1), dtype=np.int64)
        for power in reversed(range(count.bit_length())):  # How many limits leave survival above the level.
            trial = np.minimum(passed + (1 << power), count)
            passed = np.where(self.log_survival(self.limits[trial - 1]) > log_s, trial, passed)
        uncapped = self.loss.inverse_survival(
            np.minimum(log_s - log_of(self._drawn(self.levels[passed])), 0.0)
        )
        return np.minimum(uncapped, np.append(self.limits, np.inf)[passed])

    def _steps(self, lower: float, upper: float) -> tuple[FloatArray, FloatArray]:
        """The limits inside a range, and the level before the first and after each."""
        first, last = np.searchsorted(self.limits, lower, side="right"), np.searchsorted(self.limits, upper)
        cuts, levels = self.limits[first:last], self.levels[first : max(last, first) + 1]
        most = _MOST_PIECES if self.loss.survival(0.0).size == 1 else _MOST_PIECES_OF_DRAWS
        if cuts.size <= most:
            return cuts, levels
        # Each piece spans an equal part of the rise in log amount plus the fall in log level.
        course = np.log(cuts / levels[:-1])
        kept = np.unique(np.searchsorted(course, np.linspace(course[0], course[-1], most)))
        means = np.add.reduceat(levels[1:-1] * np.diff(cuts), kept[:-1]) / np.diff(cuts[kept])
        return cuts[kept], np.concatenate([levels[:1], np.minimum(means, 1.0), levels[-1:]])

    def _pieces(
        self, lower: FloatArray, upper: FloatArray
    ) -> Iterator[tuple[FloatArray, FloatArray, FloatArray]]:
        """Each level above 0, and the part of the range that has it."""
        upper = np.maximum(upper, lower)
        cuts, levels = self._steps(lower.min(), upper.max())
        for level, start, end in zip(levels, [-np.inf, *cuts], [*cuts, np.inf], strict=True):
            if level > 0:
                yield self._drawn(level), np.clip(start, lower, upper), np.clip(end, lower, upper)

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        return [
            replace(part, log_survival=part.log_survival + np.log(level))
            for level, start, end in self._pieces(lower, upper)
            for part in self.loss.nodes(start, end)
        ] or self.loss.nodes(lower, lower)

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        parts = (
            level**exponent * self.loss.power_integral(exponent, start, end)
            for level, start, end in self._pieces(lower, upper)
        )
        return sum(parts, np.zeros((1, 1)))

    def areas(self, edges: FloatArray) -> FloatArray:
        cuts, levels = self._steps(edges.min(), edges.max())
        if cuts.size == 0:
            return self._drawn(levels[0]) * self.loss.areas(edges)
        # Cells are split at the limits, and their parts summed from the top so that far cells keep their digits.
        both = np.hstack([edges, np.clip(cuts, edges[:, :1], edges[:, -1:])])
        order = np.argsort(both, axis=1, kind="stable")
        split = np.take_along_axis(both, order, axis=1)
        parts = self.loss.areas(split) * self._drawn(
            levels[np.searchsorted(cuts, split[:, :-1], side="right")]
        )
        beyond = np.pad(np.cumsum(parts[:, ::-1], axis=1)[:, ::-1], [(0, 0), (0, 1)])
        at_edges = beyond[np.broadcast_to(order < edges.shape[1], beyond.shape)].reshape(len(beyond), -1)
        return -np.diff(at_edges, axis=1)
