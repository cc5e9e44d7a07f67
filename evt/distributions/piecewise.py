"""A law that is a Pareto between each pair of knots. With enough knots it stands for any curve."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from evt.core.arrays import FloatArray, Floats, IntArray, column, count_above, log_of, off_zero, pick
from evt.distributions.base import Distribution
from evt.distributions.gpd import Gpd
from evt.distributions.quadrature import Nodes, step_nodes

LOWEST_LEVEL = -600.0  # The log survival that stands for none.
FEW_KNOTS = 64  # A law with no more was written down, and is not the table of another.


@dataclass(frozen=True, eq=False)
class PiecewisePareto(Distribution, tag="PiecewisePareto"):
    """Log survival is straight in the log of the amount between the `knots`, at which it is `levels` (rows, knots).

    The knots are positive, and one that is repeated is a jump. Survival is level below the first. Past the last it
    falls with the Pareto index `last_alpha`, which is infinite where the law ends there.
    """

    knots: FloatArray
    levels: FloatArray
    last_alpha: FloatArray

    @property
    def tail_index(self) -> FloatArray:
        return np.where(np.isinf(self.last_alpha), -np.inf, 1 / self.last_alpha)

    @cached_property
    def atoms(self) -> FloatArray:
        falls = self.levels[0, :-1] - self.levels[0, 1:] > 1e-9
        ends = self.knots[-1:] if np.isinf(self.last_alpha).all() else np.empty(0)
        return np.union1d(self.knots[1:][falls & (self._spans == 0)], ends)

    @cached_property
    def _spans(self) -> FloatArray:
        return np.diff(np.log(self.knots))

    @cached_property
    def _far(self) -> Gpd | None:
        """The law of the excess over the last knot."""
        if np.isinf(self.last_alpha).all():
            return None
        shape = 1 / np.minimum(self.last_alpha, 1e30)
        return Gpd(shape, shape * self.knots[-1])

    def _piece(self, x: FloatArray) -> IntArray:
        return np.clip(np.searchsorted(self.knots, x, side="right") - 1, 0, max(self.knots.size - 2, 0))

    def _within(self, x: FloatArray, piece: IntArray) -> tuple[FloatArray, FloatArray]:
        """Log survival and the Pareto index at amounts inside these pieces."""
        level = pick(self.levels, piece)
        if self.knots.size == 1:
            return level, np.zeros((1, 1))
        spans = self._spans[piece]
        alpha = (level - pick(self.levels, piece + 1)) * (1 / np.where(spans > 0, spans, np.inf))
        return level - alpha * np.log(x / self.knots[piece]), alpha

    def _pieces(self, lower: FloatArray, upper: FloatArray) -> IntArray:
        """A row of those that any of the ranges touches."""
        first, last = self._piece(np.array([lower.min(), upper.max()])).tolist()
        return np.arange(first, max(first, last) + 1)[None, :]

    def _ends(self, piece: IntArray) -> FloatArray:
        return self.knots[np.minimum(piece + 1, self.knots.size - 1)]

    def _between(self, exponent: Floats, start: FloatArray, end: FloatArray, piece: IntArray) -> FloatArray:
        level, alpha = self._within(start, piece)
        growth = off_zero(1 - exponent * alpha)
        return np.exp(exponent * level) * np.expm1(growth * np.log(end / start)) * (start / growth)

    def log_survival(self, x: FloatArray) -> FloatArray:
        inside, top = np.clip(x, self.knots[0], self.knots[-1]), self.knots[-1]
        found = self._within(inside, self._piece(inside))[0]
        if (x < self.knots[0]).any():
            found = np.where(x < self.knots[0], np.where(x < 0, 0.0, self.levels[:, :1]), found)
        if (x < top).all():
            return found
        beyond = -np.inf if self._far is None else self.levels[:, -1:] + self._far.log_survival(x - top)
        return np.where(x < top, found, beyond)

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        levels, count = self.levels, self.knots.size
        above = np.searchsorted(-levels[0], -log_s) if len(levels) == 1 else count_above(levels, log_s)
        before, after = np.maximum(above - 1, 0), np.minimum(above, count - 1)
        high, low = pick(levels, before), pick(levels, after)
        share = np.clip((high - log_s) / np.where(high > low, high - low, 1.0), 0.0, 1.0)
        found = self.knots[before] * (self.knots[after] / self.knots[before]) ** share
        if self._far is not None:
            excess = self._far.inverse_survival(log_s - levels[:, -1:])
            found = found + np.where((above == count) & np.isfinite(self.last_alpha), excess, 0.0)
        return np.where((above == 0) & (log_s > levels[:, :1]), 0.0, found)

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        upper, top = np.maximum(upper, lower), self.knots[-1]
        piece = self._pieces(lower, upper)
        starts, ends = (np.clip(each, self.knots[piece], self._ends(piece)) for each in (lower, upper))
        found = self._between(exponent, starts, ends, piece).sum(axis=1, keepdims=True)
        if (lower < self.knots[0]).any():
            found = found + self._flat(exponent, np.hstack(np.broadcast_arrays(lower, upper)))
        if self._far is not None and (upper > top).any():
            beyond = self._far.power_integral(exponent, np.maximum(lower - top, 0.0), upper - top)
            found = found + np.exp(exponent * self.levels[:, -1:]) * beyond
        return found

    def _flat(self, exponent: Floats, edges: FloatArray) -> FloatArray:
        certain, level = np.diff(np.minimum(edges, 0.0), axis=1), np.exp(exponent * self.levels[:, :1])
        return certain + level * np.diff(np.clip(edges, 0.0, self.knots[0]), axis=1)

    def areas(self, edges: FloatArray) -> FloatArray:
        inside, top = np.clip(edges, self.knots[0], self.knots[-1]), self.knots[-1]
        pieces, own = self._pieces(inside, inside), self._piece(inside)
        # Summed from the top, so that far cells keep their digits.
        later = self._between(1.0, self.knots[pieces[:, 1:]], self._ends(pieces[:, 1:]), pieces[:, 1:])
        later = np.pad(np.cumsum(later[:, ::-1], axis=1)[:, ::-1], [(0, 0), (0, 1)])
        beyond = self._between(1.0, inside, self._ends(own), own) + pick(later, own - pieces[0, 0])
        found = np.maximum(beyond[:, :-1] - beyond[:, 1:], 0.0)
        if (edges < self.knots[0]).any():
            found = found + self._flat(1.0, edges)
        if self._far is not None and (edges > top).any():
            found = found + np.exp(self.levels[:, -1:]) * self._far.areas(np.maximum(edges - top, 0.0))
        return found

    def mean(self) -> FloatArray:
        return self.stop_loss(column(0.0))

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        upper, top, is_table = np.maximum(upper, lower), self.knots[-1], self.knots.size > FEW_KNOTS
        points, weights = _gauss(1 if is_table else 16, 2 if is_table and len(self.levels) > 1 else 4)
        piece = self._pieces(lower, upper)
        start, end = (np.clip(each, self.knots[piece], self._ends(piece)) for each in (lower, upper))
        (level, alpha), span = self._within(start, piece), np.log(end / start)

        def spread(values: FloatArray) -> FloatArray:
            return values.reshape(len(values), -1)

        rises = span[:, :, None] * points
        log_x = np.log(start)[:, :, None] + rises
        levels = level[:, :, None] - alpha[:, :, None] * rises
        found = [
            Nodes(0.0, spread(log_x), spread(levels), spread(log_x + log_of(span[:, :, None] * weights)))
        ]
        if (lower < self.knots[0]).any():
            ends = np.minimum(np.hstack(np.broadcast_arrays(lower, upper)), self.knots[0])
            found.append(step_nodes(ends, self.levels[:, :1]))
        if self._far is not None and (upper > top).any():
            found += [
                Nodes(
                    part.start + top,
                    part.log_offsets,
                    part.log_survival + self.levels[:, -1:],
                    part.log_weights,
                )
                for part in self._far.nodes(np.maximum(lower - top, 0.0), np.maximum(upper - top, 0.0))
            ]
        return found

    def mean_log_excess(self, start: float) -> FloatArray:
        """E log(X / start) of the losses from a knot up. For a single Pareto it is 1 / α."""
        first = int(np.searchsorted(self.knots, start))
        levels = self.levels[:, first:] - self.levels[:, [first]]
        falls = off_zero(np.diff(levels, axis=1))
        pieces = np.exp(levels[:, :-1]) * np.expm1(falls) / falls * self._spans[first:]
        return pieces.sum(axis=1, keepdims=True) + np.exp(levels[:, -1:]) / self.last_alpha


@cache
def _gauss(panels: int, order: int) -> tuple[FloatArray, FloatArray]:
    """Points and weights from 0 to 1. The panels widen, as a steep piece has all its weight at the start."""
    points, weights = np.polynomial.legendre.leggauss(order)
    edges = np.linspace(0, 1, panels + 1) ** 2
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * (points + 1) / 2).ravel(), (widths * weights / 2).ravel()
