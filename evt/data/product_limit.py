"""The survival curve that the claims give with no model: Kaplan–Meier's, or Turnbull's where that is needed."""

from typing import NamedTuple

import numpy as np

from evt.core.arrays import FloatArray, IntArray
from evt.core.progress import report
from evt.data.observations import Observations

_MOST_ITERATIONS = 3000
_MANY_RANGES = 100
_PATIENCE = 0.1  # In standard errors.
_VARIANCE_GROUPS = 24
_STEPS_IN_A_BAND = 32


class Steps(NamedTuple):
    """The empirical survival function: its level just after each distinct value."""

    values: FloatArray
    survival: FloatArray
    log_variance: FloatArray  # Greenwood's variance of log survival; infinite once survival is 0.

    def at(self, amounts: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Survival at the amounts, and the variance of its log."""
        step = np.searchsorted(self.values, amounts, side="right")
        return np.append(1.0, self.survival)[step], np.append(0.0, self.log_variance)[step]


def kaplan_meier_steps(seen: Observations) -> Steps:
    """With delayed entry: a claim is at risk from its deductible to its loss, both included."""
    values, at_risk, ending = risk_sets(seen)
    # Where every claim at risk ends before the next deductible, the curve would fall to 0 and lose all the
    # claims above. One more at risk there keeps it alive, with a variance that shows how little is known.
    at_risk[:-1] += at_risk[:-1] <= ending[:-1]
    with np.errstate(divide="ignore"):
        log_variance = np.cumsum(ending / (at_risk * (at_risk - ending)))
    return Steps(values, np.cumprod(1 - ending / at_risk, dtype=np.float64), log_variance)


def risk_sets(seen: Observations) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each distinct loss, the claims at risk there, and the exact ones that end there."""
    values, place = np.unique(seen.lower, return_inverse=True)
    leaving = np.bincount(place, seen.weight)
    entering = np.bincount(np.searchsorted(values, seen.seen_from), seen.weight, values.size)
    ending = np.bincount(place, seen.weight * seen.exact).astype(float)
    return values, np.cumsum(entering - leaving) + leaving, ending


def woodroofe_steps(seen: Observations) -> Steps:
    """For exact losses under right truncation: F(x) = Π exp(−1/C) over the losses above x (Woodroofe 1985).

    C counts the claims that are no larger than that loss, and could have been seen if they were as large.
    """
    values, at_risk, ending = risk_sets(Observations(-seen.lower, -seen.lower, -seen.seen_to, *seen[3:]))
    fall, variance = (np.append(0.0, np.cumsum(ending / at_risk**power)[:-1])[::-1] for power in (1, 2))
    with np.errstate(divide="ignore", invalid="ignore"):
        log_variance = np.where(fall > 0, variance / np.expm1(fall) ** 2, np.inf)
    return Steps(-values[::-1], -np.expm1(-fall), log_variance)


class Turnbull:
    """The non-parametric maximum likelihood estimate under any censoring and truncation (Turnbull 1976).

    Its mass lies in cells, each a point or a stretch inside which the data cannot place it. Under right
    truncation it is the law given that a claim is at most the highest truncation point.
    """

    def __init__(self, seen: Observations) -> None:
        self.seen = seen
        values = np.unique(np.concatenate([*seen[:4], [np.inf]]))

        def place(amounts: FloatArray) -> IntArray:
            """Odd places are the values, and even ones the gaps between them."""
            return 2 * np.searchsorted(values, amounts) + 1

        known = place(seen.lower) + ~seen.exact, place(seen.upper)
        visible = place(seen.seen_from), place(seen.seen_to)
        # A truncation point splits a cell too (Frydman 1994).
        starts, ends = np.union1d(known[0], visible[1] + 1), np.union1d(known[1], visible[0] - 1)
        starts = starts[starts <= ends[-1]]
        ends = ends[np.searchsorted(ends, starts)]
        innermost = np.append(ends[:-1] < starts[1:], True)
        starts, ends = starts[innermost], ends[innermost]
        used = _cover(_spans(starts, known), np.ones(seen.weight.size), starts.size) > 0.5
        starts, ends = starts[used], ends[used]
        self.lower, self.upper = values[(starts - 1) // 2], values[ends // 2]
        self._known, self._visible = _spans(starts, known), _spans(starts, visible)
        self._truncated = bool((self._visible[1] - self._visible[0] < starts.size).any())
        # Among many overlapping ranges the exact maximum gathers into lumps, which are noise. So there the
        # iteration, which starts smooth, ends once a step moves the curve by a small part of its standard error.
        overlapping = (self._known[1] - self._known[0] > 1) & seen.bounded
        self._patience = _PATIENCE if np.unique(seen.upper[overlapping]).size > _MANY_RANGES else 0.0
        self.mass = self.solve(seen.weight, self._start())

    def _start(self) -> FloatArray:
        """Each claim spread over its cells: equally, or among many ranges by the log amounts that they stand for."""
        room = np.ones(self.lower.size)
        if self._patience and room.size > 2 and self.lower[0] >= 0:
            middles = np.where(np.isinf(self.upper), 2 * self.lower, (self.lower + self.upper) / 2)
            room = np.maximum(np.gradient(np.log(np.maximum(middles, middles[1] / 2))), 1e-9)
        mass = room * _cover(self._known, self.seen.weight / _held(room, self._known), room.size)
        return mass / mass.sum()

    def solve(self, weight: FloatArray, mass: FloatArray, iterations: int = _MOST_ITERATIONS) -> FloatArray:
        """The cells' masses for these weights of the rows, by self-consistency from a start."""
        count, size = weight.sum(), mass.size
        for _ in range(iterations):
            report()
            expected = mass * _cover(self._known, weight / _held(mass, self._known), size)
            if self._truncated:
                # One claim's worth is taken as untruncated, without which a maximum need not exist.
                exposed = _cover(self._visible, weight / _held(mass, self._visible), size)
                expected = expected / (exposed * (1 - 1 / count) + 1)
            mass, before = np.maximum(expected, 0.0) / expected.sum(), mass
            level = _beyond(mass)[:-1]
            allowed = 1e-6 * level + self._patience * np.sqrt(np.abs(level * (1 - level)) / count)
            if (np.abs(level - _beyond(before)[:-1]) <= allowed + 1e-14).all():
                break
        return mass

    def steps(self) -> Steps:
        """The mass of a stretch is spread evenly across it, and that of an open one stays beyond the end."""
        count, widths = self.seen.weight.sum(), self.upper - self.lower
        bounded, stretch = np.isfinite(widths), (widths > 0) & np.isfinite(widths)
        parts = np.where(stretch, np.clip(np.ceil(4 * count * self.mass), 1, _STEPS_IN_A_BAND), 1).astype(int)
        parts[count * self.mass < 1e-6] = 0  # What is left in a cell that the iteration is emptying.
        cell = np.repeat(np.arange(parts.size), parts)
        share = (np.arange(cell.size) - (np.cumsum(parts) - parts)[cell] + 0.5) / parts[cell]
        values = self.lower[cell] + share * np.where(bounded, widths, 0.0)[cell]
        beyond = _beyond(self.mass[cell] / parts[cell])
        survival = np.minimum(np.where(bounded[cell], beyond[1:], beyond[:-1]), 1.0)
        last = np.append(values[1:] > values[:-1], True)
        return Steps(values[last], survival[last], self._log_variance(survival[last]))

    def _log_variance(self, survival: FloatArray) -> FloatArray:
        """From the observed information of some two dozen groups of cells, each scaled as a whole.

        It is found as a multiple of what complete data would give, which varies slowly between groups.
        """
        count, beyond = self.seen.weight.sum(), _beyond(self.mass)
        inner = np.flatnonzero((beyond > 0.5 / count) & (beyond < 1 - 0.5 / count))
        factor = np.ones(survival.size)
        if inner.size:
            odds = _log_odds(beyond[inner])
            wanted = np.linspace(odds[0], odds[-1], _VARIANCE_GROUPS)
            cuts = inner[np.unique(np.minimum(np.searchsorted(odds, wanted), inner.size - 1))]
            levels = np.concatenate([[1.0], beyond[cuts], [0.0]])
            masses = -np.diff(levels)
            information = self._spread(self._visible, levels) - self._spread(self._known, levels)
            strengths, axes = np.linalg.eigh(information + np.outer(masses, masses))
            slopes = np.triu(np.tile(masses, (cuts.size, 1)), 1) / levels[1:-1, None] - masses
            variances = (slopes @ axes) ** 2 @ (1 / np.maximum(strengths, 0.05))
            factors = variances * count / (1 / levels[1:-1] - 1)
            factor = np.interp(_log_odds(survival), _log_odds(levels[1:-1]), factors)
        with np.errstate(divide="ignore"):
            complete = (1 / survival - 1) / count
        # The curve is never better known than its last stretch would be from complete data.
        finite = np.isfinite(complete)
        extra = np.maximum.accumulate(np.where(finite, complete, 0.0) * np.maximum(factor - 1, 0.0))
        return complete + extra

    def _spread(self, spans: tuple[IntArray, IntArray], levels: FloatArray) -> FloatArray:
        """The summed covariance of the group that each claim is in, given that it is in its span."""
        beyond, total = _beyond(self.mass), np.zeros((levels.size - 1, levels.size - 1))
        for first in range(0, spans[0].size, 50_000):
            rows = slice(first, first + 50_000)
            shares = -np.diff(np.clip(levels, beyond[spans[1][rows], None], beyond[spans[0][rows], None]))
            shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
            weighted = self.seen.weight[rows, None] * shares
            total += np.diag(weighted.sum(axis=0)) - weighted.T @ shares
        return total


def _log_odds(survival: FloatArray) -> FloatArray:
    inner = np.clip(survival, 1e-300, 1 - 1e-16)
    return np.log1p(-inner) - np.log(inner)


def _spans(starts: IntArray, ranges: tuple[IntArray, IntArray]) -> tuple[IntArray, IntArray]:
    """The first cell in each range of places, and the first after it."""
    return np.searchsorted(starts, ranges[0]), np.searchsorted(starts, ranges[1], side="right")


def _beyond(mass: FloatArray) -> FloatArray:
    """The mass from each cell up, and a last 0."""
    return np.append(np.cumsum(mass[::-1])[::-1], 0.0)


def _held(mass: FloatArray, spans: tuple[IntArray, IntArray]) -> FloatArray:
    beyond = _beyond(mass)
    return np.maximum(beyond[spans[0]] - beyond[spans[1]], 1e-15)


def _cover(spans: tuple[IntArray, IntArray], amounts: FloatArray, size: int) -> FloatArray:
    """For each cell, the sum of the amounts of the spans that hold it."""
    return np.cumsum(np.bincount(spans[0], amounts, size + 1) - np.bincount(spans[1], amounts, size + 1))[:-1]
