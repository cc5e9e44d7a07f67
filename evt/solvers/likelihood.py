"""One likelihood for every law with a density and every kind of observation.

An exact loss counts by its density, and any other by the chance of its range. Each is divided by the chance of
the range in which it could have been seen.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.progress import report
from evt.data.observations import Observations, tally
from evt.distributions.continuous import HasDensity, log_difference

Objective: TypeAlias = Callable[[FloatArray], FloatArray]

_CELLS_AT_ONCE = 60_000  # Rows times points, so that the work stays in the processor's cache.
_FEW_POINTS = 150


class _Points(NamedTuple):
    values: FloatArray
    weights: FloatArray


class _Ranges(NamedTuple):
    """Ranges by the places of their ends in `ends`, so that a shared end is worked out once."""

    ends: FloatArray
    lower: np.ndarray
    upper: np.ndarray
    weights: FloatArray

    @staticmethod
    def of(lower: FloatArray, upper: FloatArray, weights: FloatArray) -> "_Ranges":
        ends, places = np.unique(np.concatenate([lower, upper]), return_inverse=True)
        return _Ranges(ends, places[: lower.size], places[lower.size :], weights)

    def condensed(self, fineness: int) -> "_Ranges":
        """Ranges of like place and width replaced by their mean in logs."""
        if self.weights.size <= 4 * _FEW_POINTS * fineness or self.ends[self.upper.min()] <= 0:
            return self
        lower, upper = self.ends[self.lower], self.ends[self.upper]
        if (lower[np.isfinite(lower)] < 0).any():
            return self
        from_zero, log_upper = lower <= 0, np.log(upper)
        log_width = np.log(np.log(upper / np.where(from_zero, upper / 2, lower)))
        runs = _runs(np.log(self.ends[self.ends > 0]), 2 * fineness)[self.upper - (self.ends <= 0).sum()]
        cells = [runs, np.floor(log_width * 2 * fineness + 0.123), from_zero, self.weights > 0]
        cell = np.unique(np.array(cells), axis=1, return_inverse=True)[1].ravel()
        weights = np.bincount(cell, self.weights).astype(float)
        top, width, open_below = (
            np.bincount(cell, self.weights * values) / weights
            for values in (log_upper, np.exp(log_width), from_zero)
        )
        return _Ranges.of(np.where(open_below > 0.5, 0.0, np.exp(top - width)), np.exp(top), weights)


@dataclass(frozen=True)
class LogLikelihood:
    """A weighted sum of log densities, log survivals and log chances of ranges. Truncation weighs negatively."""

    densities: _Points
    censored: _Points
    deductibles: _Points
    ranges: _Ranges

    @staticmethod
    def of(seen: Observations) -> "LogLikelihood":
        def points(values: FloatArray, rows: np.ndarray) -> _Points:
            (distinct,), weights = tally((values[rows],), seen.weight[rows])
            return _Points(distinct, weights)

        exact, unbounded, capped = seen.exact, np.isinf(seen.upper), np.isfinite(seen.seen_to)
        ranged = ~exact & ~unbounded
        (lower, upper), weights = tally(
            (
                np.concatenate([seen.lower[ranged], seen.seen_from[capped]]),
                np.concatenate([seen.upper[ranged], seen.seen_to[capped]]),
            ),
            np.concatenate([seen.weight[ranged], -seen.weight[capped]]),
        )
        kept = weights != 0
        return LogLikelihood(
            points(seen.lower, exact),
            points(seen.lower, unbounded),
            points(seen.seen_from, ~capped & np.isfinite(seen.seen_from)),
            _Ranges.of(lower[kept], upper[kept], weights[kept]),
        )

    @property
    def size(self) -> int:
        """The number of points at which a law is evaluated."""
        parts = (self.densities, self.censored, self.deductibles, self.ranges)
        return sum(part[0].size for part in parts)

    def __call__(self, law: HasDensity) -> FloatArray:
        """The log-likelihood of each row of the law; −∞ where the data are impossible."""
        total = np.zeros(1)
        with np.errstate(all="ignore"):
            for function, (values, weights), sign in (
                (law.log_density, self.densities, 1),
                (law.log_survival, self.censored, 1),
                (law.log_survival, self.deductibles, -1),
            ):
                if values.size:
                    total = total + sign * (function(values[None, :]) @ weights)
            if self.ranges.weights.size:
                ends, lower, upper, weights = self.ranges
                log_s = law.log_survival(ends[None, :])
                total = total + log_difference(log_s[:, lower], log_s[:, upper]) @ weights
        return np.where(np.isfinite(total), total, -np.inf)

    def over(self, law_of: Callable[[FloatArray], HasDensity]) -> Objective:
        """As a function of (rows, parameters), given what makes a law of them."""
        batch = max(_CELLS_AT_ONCE // max(self.size, 1), 1)

        def objective(vectors: FloatArray) -> FloatArray:
            values = np.empty(len(vectors))
            with np.errstate(all="ignore"):
                for first in range(0, len(vectors), batch):
                    report()
                    values[first : first + batch] = self(law_of(vectors[first : first + batch]))
            return values

        return objective

    def condensed(self, breaks: Sequence[float] = (), fineness: int = 1) -> "LogLikelihood":
        """Nearly the same function on a few hundred points, for laws that are smooth between the `breaks`."""
        parts = (self.densities, self.censored, self.deductibles)
        exact, censored, deductibles = (_Points(*condense(*part, breaks, fineness)) for part in parts)
        return LogLikelihood(exact, censored, deductibles, self.ranges.condensed(fineness))


def _runs(values: FloatArray, fineness: int) -> FloatArray:
    """A label for each rising value, which changes at even steps in the value and in its rank's log odds."""
    rank = np.arange(values.size)
    odds = np.floor(np.log((rank + 0.5) / (values.size - rank - 0.5)) * 2.5 * fineness)
    return odds + np.floor(19.999 * fineness * (values - values[0]) / (values[-1] - values[0]))


def condense(
    values: FloatArray, weights: FloatArray, breaks: Sequence[float] = (), fineness: int = 1
) -> tuple[FloatArray, FloatArray]:
    """Rising values with each run of close ones replaced by two that keep its weight and three moments.

    That is a Gauss rule for the run, so a smooth function's sum keeps an error of the fourth order in the run's
    width. Runs shorten towards both ends, where single values decide a fit.
    """
    if values.size <= _FEW_POINTS * fineness:
        return values, weights
    if values[0] == 0:  # A zero has no logarithm, and stays as it is.
        rest, shares = condense(values[1:], weights[1:], breaks, fineness)
        return np.append(0.0, rest), np.append(weights[0], shares)
    positive = values[0] > 0
    scaled = np.log(values) if positive else values
    labels = _runs(scaled, fineness) + np.searchsorted(np.sort(breaks), values)
    firsts = np.flatnonzero(np.diff(labels, prepend=-np.inf))
    lengths = np.diff(firsts, append=values.size)
    total = np.add.reduceat(weights, firsts)
    mean = np.add.reduceat(weights * scaled, firsts) / total
    gaps = scaled - np.repeat(mean, lengths)
    squares = weights * gaps * gaps
    second, third = np.add.reduceat(squares, firsts) / total, np.add.reduceat(squares * gaps, firsts) / total
    joined = (lengths > 2) & (second > 0)
    lean = third[joined] / (2 * second[joined])
    reach = np.sqrt(second[joined] + lean**2)
    points = mean[joined] + lean + np.array([-reach, reach])
    ends = values[firsts[joined]], values[(firsts + lengths - 1)[joined]]
    points = np.clip(np.exp(points) if positive else points, *ends)
    shares = total[joined] * (1 + np.array([lean, -lean]) / reach) / 2
    alone = np.repeat(~joined, lengths)
    points, shares = np.append(points, values[alone]), np.append(shares, weights[alone])
    order = np.argsort(points)
    return points[order], shares[order]
