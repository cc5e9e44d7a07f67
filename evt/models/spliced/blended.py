"""Frigessi, Haug and Rue's (2002) dynamic mixture, in which a tail takes over gradually."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evt.core.arrays import BoolArray, FloatArray, column, count_above, log_of, pick
from evt.distributions.classical import Weibull
from evt.distributions.continuous import Continuous
from evt.distributions.gpd import Gpd

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_FALLS = -np.array([[1e-9, 1e-6, 1e-4, 3e-3, 0.03, 0.15, 0.5, 1.1, 2, 3.2, 5, 7.5, 10.5, 14, 19, 26, 36]])
_AROUND = np.sinh(np.linspace(-7, 7, 15))


@dataclass(frozen=True, eq=False)
class Blended(Continuous, tag="Blended"):
    """A density proportional to (1 − w) · body + w · tail, where w is a Cauchy cdf at `centre` with `width`.

    Each part is integrated over its own probability, in which only the weight varies, so few nodes suffice.
    """

    body: Weibull
    tail: Gpd
    centre: FloatArray
    width: FloatArray

    @property
    def tail_index(self) -> FloatArray:
        return self.tail.tail_index

    def _weight(self, x: FloatArray, side: int) -> FloatArray:
        """The tail's weight for side 1, and the body's for −1."""
        return np.arctan2(self.width, side * (self.centre - x)) / np.pi

    def _mass(self, side: int, start: FloatArray, end: FloatArray) -> FloatArray:
        """A part's weighted mass between two levels of its log survival, by Gauss nodes in the level."""
        law = self.tail if side == 1 else self.body
        end = np.maximum(end, (start := np.maximum(start, -1e5)) - 20)
        total = weights = np.zeros((1, 1))
        for point, weight in zip((1 + _POINTS) / 2, _WEIGHTS, strict=True):
            fall = (end - start) * point
            share = weight * np.exp(fall)
            total, weights = (
                total + share * self._weight(law.inverse_survival(start + fall), side),
                weights + share,
            )
        return total / weights * -np.expm1(end - start) * np.exp(start)

    @cached_property
    def _tables(self) -> list[tuple[int, Weibull | Gpd, FloatArray, FloatArray]]:
        """For each part, falling levels of its log survival, and its weighted mass beyond each."""
        tables = []
        parts: list[tuple[int, Weibull | Gpd]] = [(-1, self.body), (1, self.tail)]
        for side, law in parts:
            around = law.log_survival(self.centre + self.width * _AROUND)
            fixed = np.broadcast_to(np.hstack([[[0.0]], _FALLS, [[-np.inf]]]), (len(around), _FALLS.size + 2))
            levels = -np.sort(-np.hstack([fixed, around]), axis=1)
            masses = self._mass(side, levels[:, :-1], levels[:, 1:])
            tables.append(
                (side, law, levels, np.pad(np.cumsum(masses[:, ::-1], axis=1)[:, ::-1], [(0, 0), (0, 1)]))
            )
        return tables

    @cached_property
    def _log_total(self) -> FloatArray:
        return log_of(sum(beyond[:, :1] for *_, beyond in self._tables))

    def log_survival(self, x: FloatArray) -> FloatArray:
        total = np.zeros((1, 1))
        for side, law, levels, beyond in self._tables:
            level = law.log_survival(x)
            following = np.maximum(count_above(levels, level), 1)
            total = total + self._mass(side, level, pick(levels, following)) + pick(beyond, following)
        # Far out the tail is alone, and its own logarithm does not underflow.
        found = np.where(total > 1e-250, log_of(total), self.tail.log_survival(x))
        return np.where(x > 0, np.minimum(found - self._log_total, 0.0), 0.0)

    def log_density(self, x: FloatArray) -> FloatArray:
        body = log_of(self._weight(x, -1)) + self.body.log_density(x)
        return np.logaddexp(body, log_of(self._weight(x, 1)) + self.tail.log_density(x)) - self._log_total

    def takes_over(self, share: float) -> FloatArray:
        """The amount beyond which the body never gives more than this share of the density."""

        def has_body(x: FloatArray) -> BoolArray:
            body = log_of(self._weight(x, -1)) + self.body.log_density(x)
            return body - log_of(self._weight(x, 1)) - self.tail.log_density(x) > np.log(share / (1 - share))

        grid = self.centre * 2.0 ** np.arange(-10, 40, 0.25)
        last = np.where(has_body(grid), grid, 0.0).max(axis=1, keepdims=True)
        low, high = last, last * 2**0.25
        for _ in range(40):
            is_low = has_body(middle := np.maximum((low + high) / 2, grid[:, :1]))
            low, high = np.where(is_low, middle, low), np.where(is_low, high, np.minimum(middle, high))
        return np.where(last < grid[:, -1:], high, np.inf)

    def rough_inverse(self, log_s: FloatArray) -> FloatArray:
        far = self.tail.inverse_survival(np.minimum(log_s + self._log_total, 0.0))
        return np.maximum(far, np.minimum(self.body.inverse_survival(log_s), self.centre))

    def panel_edges(self, lower: FloatArray) -> FloatArray:
        near = self.centre + self.width * np.array([-30.0, -3, 0, 3, 30])
        body = self.body.inverse_survival(self.body.log_survival(lower) - column(np.geomspace(1e-3, 30, 6)).T)
        parts = [
            np.maximum(near, lower),
            np.where(np.isfinite(body), body, lower),
            self.tail.panel_edges(lower),
        ]
        return np.sort(np.hstack(parts), axis=1)
