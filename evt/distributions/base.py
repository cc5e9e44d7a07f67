"""A loss distribution whose parameters are arrays, and everything that follows from its survival function."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any, Self

import numpy as np

from evt.core.arrays import BoolArray, FloatArray, Floats, IntArray, column, log_complement, log_of
from evt.core.storable import Storable
from evt.distributions.quadrature import FALLS, Nodes, Weight, power_tail_nodes, smooth_nodes

_FARTHEST = 1e130  # Amounts beyond this are reached by a power law in logs.
_CELL_POINTS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_EXACT_CELLS = 4
_FAR_FALL = 1000.0
_ABOUT_PEAK = np.exp(
    np.r_[-np.inf, -np.geomspace(12, 1e-4, 20), np.geomspace(1e-4, 1, 14), 1.5, 2, 2.5, 3, 4]
)


class Distribution(Storable, ABC):
    """The base of all laws. It holds one law for each row: a point estimate has one row, and draws have thousands.

    A subclass is a frozen dataclass. Its parameters are floats or arrays of shape (rows, 1), arguments have shape (1
    or rows, points), and results broadcast from both. It must give `log_survival` and `tail_index`, and should give
    `inverse_survival` where there is a formula. A law with steps or kinks gives `nodes`. It then has `survival`,
    `quantile`, `mean`, `variance` and `stop_loss`.

    To be stored it needs a tag with a dot, as in ``class LogLogistic(evt.Distribution, tag="acme.LogLogistic")``. A
    record names the tag, so the class can be renamed, but it must be defined before the record is read.

    Examples
    --------
    >>> evt.Pareto(2, 1).survival([2, 10]).round(6).tolist()
    [[0.25, 0.01]]
    """

    @abstractmethod
    def log_survival(self, x: FloatArray) -> FloatArray:
        """log P(X > x), for any x from −∞ to ∞."""

    @property
    @abstractmethod
    def tail_index(self) -> FloatArray:
        """The extreme value index ξ, which decides what is finite. Any value up to 0 means a light tail."""

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        """The smallest x whose log survival is at most `log_s`."""
        floor = self.floor
        shape = np.broadcast_shapes(log_s.shape, self.log_survival(floor).shape)
        # Positive doubles are ordered as their bits are, so 63 halvings find the last digit at any scale.
        low, high = np.zeros(shape, dtype=np.int64), np.full(shape, 1e300).view(np.int64)
        for _ in range(63):
            middle = low + (high - low) // 2
            reached = self.log_survival(floor + middle.view(np.float64)) <= log_s
            low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
        found = high.view(np.float64)
        return np.where(found < 1e300, floor + found, np.inf)

    def quantile(self, probability: Floats) -> FloatArray:
        return self.inverse_survival(np.log1p(-np.atleast_2d(probability)))

    def survival(self, x: Floats) -> FloatArray:
        return np.exp(self.log_survival(np.atleast_2d(x)))

    @property
    def floor(self) -> FloatArray:
        """Where integration upwards starts. What mass lies below it is described by `below_floor`."""
        return np.zeros((1, 1))

    @property
    def below_floor(self) -> "Distribution | None":
        """For a law with a lower tail, the law of the shortfall max(floor − X, 0)."""
        return None

    @property
    def ceiling(self) -> FloatArray:
        """The largest possible loss."""
        return self.inverse_survival(np.full((1, 1), -np.inf))

    @property
    def decay_rate(self) -> FloatArray:
        """E exp(aX) is finite for every positive a below this."""
        return np.where(np.isfinite(self.ceiling), np.inf, 0.0)

    @property
    def atoms(self) -> FloatArray:
        """Amounts with a chance of their own in every row, which a year's grid should keep. It need not name any."""
        return np.empty(0)

    def take(self, rows: IntArray | slice) -> Self:
        """The laws of the given rows."""
        return take_rows(self, rows)

    def panel_edges(self, lower: FloatArray) -> FloatArray:
        """Rising points above `lower` between which survival is smooth and falls by a bounded factor."""
        return self.inverse_survival(self.log_survival(lower) - FALLS)

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        """Nodes for integrals from `lower`, which is finite, to `upper`, which need not be."""
        inner = self.panel_edges(lower)
        inner, lower = np.broadcast_arrays(np.clip(inner, lower, np.clip(upper, lower, _FARTHEST)), lower)
        edges = np.hstack([lower[:, :1], inner])
        found = [smooth_nodes(edges, self.log_survival)]
        index = np.where(np.isinf(upper), np.maximum(self.tail_index, 0.0), 0.0)
        if (index > 0.02).any():  # Lighter tails have nothing left beyond the last panel.
            start, end = edges[:, :1], edges[:, -1:]
            found.append(power_tail_nodes(start, end - start, self.log_survival(end), index))
        return found

    def power_integral(self, exponent: Floats, lower: FloatArray, upper: FloatArray) -> FloatArray:
        """∫ S(x)^exponent dx. A law with a closed form overrides this, as most prices need nothing else."""
        return self._integral(self.nodes(lower, upper), Weight.power(exponent), upper)

    def layer_integrals(
        self, exponents: Sequence[float], lower: FloatArray, upper: FloatArray
    ) -> list[FloatArray]:
        """For each exponent, `power_integral` over the ranges that are the columns of `lower` and `upper`."""
        ranges = list(zip(np.hsplit(lower, lower.shape[1]), np.hsplit(upper, lower.shape[1]), strict=True))
        return [
            np.hstack(np.broadcast_arrays(*(self.power_integral(each, *ends) for ends in ranges)))
            for each in exponents
        ]

    def layer_effort(self, retention: float) -> float:
        """About how many powers each row takes for a layer from here up. It is infinite without a closed form."""
        return np.inf

    def areas(self, edges: FloatArray) -> FloatArray:
        """∫ S(x) dx between each pair of finite, rising edges."""
        widths = np.diff(edges, axis=1)
        areas = widths * sum(self.survival(edges[:, :-1] + widths * point) for point in _CELL_POINTS) / 2
        # On a coarse grid the first cells may hold nearly the whole law, which two points cannot follow.
        for cell in range(min(_EXACT_CELLS, widths.shape[1])):
            areas[:, [cell]] = self.power_integral(1.0, edges[:, [cell]], edges[:, [cell + 1]])
        return areas

    def distorter(self) -> Callable[[Weight, Weight], FloatArray]:
        """The distorted mean as a function of g and its dual 1 − g(1 − s), reusing nodes between calls."""
        floor, unlimited, shortfall = self.floor, np.full((1, 1), np.inf), self.below_floor
        nodes = cache(lambda: self.nodes(floor, unlimited))
        below = None if shortfall is None else shortfall.distorter()

        def distorted(weight: Weight, dual: Weight) -> FloatArray:
            if weight.is_power:
                above = self.power_integral(weight.exponent, floor, unlimited)
            else:
                above = self._integral(nodes(), weight, unlimited)
            if below is None:
                return floor + above
            with np.errstate(invalid="ignore"):  # Where both tails diverge there is no finite price either.
                return np.where(np.isinf(above), np.inf, floor + above - below(dual, weight))

        return distorted

    def _integral(self, nodes: list[Nodes], weight: Weight, upper: FloatArray) -> FloatArray:
        total = sum((part.integral(weight) for part in nodes), np.zeros((1, 1)))
        return np.where(np.isinf(upper) & (self.tail_index >= weight.exponent), np.inf, total)

    def mean(self) -> FloatArray:
        return self.distorter()(Weight.power(1.0), Weight.power(1.0))

    def stop_loss(self, retention: FloatArray) -> FloatArray:
        """E max(X − retention, 0)."""
        return self.power_integral(1.0, retention, np.full((1, 1), np.inf))

    def variance(self) -> FloatArray:
        square = self._mean_square_from_floor()
        with np.errstate(invalid="ignore", over="ignore"):
            spread = np.maximum(square - (self.mean() - self.floor) ** 2, 0.0)
        return np.where(np.isfinite(square), spread, np.inf)

    def _mean_square_from_floor(self) -> FloatArray:
        floor, shortfall = self.floor, self.below_floor
        with np.errstate(over="ignore", invalid="ignore"):
            above = 2 * sum(part.moment(floor) for part in self.nodes(floor, np.full((1, 1), np.inf)))
        above = np.where(self.tail_index >= 0.5, np.inf, above)
        return above if shortfall is None else above + shortfall._mean_square_from_floor()

    def log_mgf(self, rate: float) -> FloatArray:
        """log E exp(rate · X), for a positive rate."""
        floor, ceiling, finite = self.floor, self.ceiling, rate < self.decay_rate
        if not finite.any():
            return np.full(finite.shape, np.inf)
        # The weight piles up under a finite ceiling, where panels that follow survival alone are too wide.
        depths = np.array([np.inf, 250, 120, 60, 30, 14, 6, 2]) / rate
        bounded = np.isfinite(ceiling)
        cuts = np.where(bounded, np.maximum(np.where(bounded, ceiling, 0) - depths, floor), floor)
        far, overflows = self._far_edges(rate, finite & ~bounded)
        end = ceiling if far is None else np.where(far[:, -1:] > far[:, :1], far[:, :1], ceiling)
        cuts = np.hstack(np.broadcast_arrays(*np.hsplit(cuts, depths.size), end))
        log_integral = np.full((1, 1), -np.inf)
        for cut in np.flatnonzero((cuts[:, 1:] > cuts[:, :-1]).any(axis=0)):
            for part in self.nodes(cuts[:, [cut]], cuts[:, [cut + 1]]):
                log_integral = np.logaddexp(log_integral, part.log_exponential(rate, floor))
        if far is not None:
            beyond = smooth_nodes(far, self.log_survival).log_exponential(rate, floor)
            log_integral = np.logaddexp(log_integral, np.where(overflows, np.inf, beyond))
        log_rest = np.zeros((1, 1))
        if (shortfall := self.below_floor) is not None:
            parts = shortfall.nodes(column(0.0), column(np.inf))
            lost = rate * sum(np.exp(part.log_exponential(-rate, 0.0)) for part in parts)
            log_rest = log_complement(log_of(lost))
        return np.where(finite, rate * floor + np.logaddexp(log_rest, np.log(rate) + log_integral), np.inf)

    def _far_edges(self, rate: float, wanted: BoolArray) -> tuple[FloatArray | None, BoolArray]:
        """Panels up to and about the peak of exp(rate · x) S(x), where the usual ones would not reach it.

        Also the rows whose peak is beyond any amount.
        """
        floor = self.floor
        if wanted.any():
            reach = self.inverse_survival(column(-_FAR_FALL)) - floor
            wanted = wanted & (rate * np.minimum(reach, _FARTHEST) > _FAR_FALL - 40)
        if not wanted.any():
            return None, wanted
        # The search is over the log of the fall in log survival, first widely and then ever closer.
        peak, width = column(115.0), 115.0
        for _ in range(7):
            trials = np.clip(peak + width * np.linspace(-1, 1, 13), 0.0, 230.0)
            spans = np.minimum(self.inverse_survival(-np.exp(trials)) - floor, _FARTHEST)
            heights = rate * spans - np.exp(trials) + log_of(spans)
            best = heights.argmax(axis=1)[:, None]
            peak, width = np.take_along_axis(np.broadcast_to(trials, heights.shape), best, axis=1), width / 6
        falls = np.maximum(np.exp(peak) * _ABOUT_PEAK, _FAR_FALL)
        edges = np.minimum(self.inverse_survival(-falls), _FARTHEST)
        return np.where(wanted, edges, floor), wanted & (peak > 229)


def take_rows(held: Any, rows: IntArray | slice) -> Any:
    """The given rows of every array of draws inside a law or a scenario; the rest is shared."""
    if isinstance(held, np.ndarray):
        return held[rows] if held.ndim == 2 and held.shape[0] > 1 else held
    if isinstance(held, dict):
        return {name: take_rows(value, rows) for name, value in held.items()}
    if type(held) is tuple:
        return tuple(take_rows(value, rows) for value in held)
    if not isinstance(held, Distribution) or not is_dataclass(held):
        return held
    return replace(held, **{field.name: take_rows(getattr(held, field.name), rows) for field in fields(held)})
