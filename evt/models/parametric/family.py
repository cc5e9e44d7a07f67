"""What the general fit needs to know of a family."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.storable import Storable
from evt.data.observations import Observations, tally
from evt.distributions.base import Distribution

_FARTHEST = (
    400.0  # The log of an amount over the typical loss, beyond which it could overflow in some currency.
)
_PRIOR_WIDTH = 6.0
_POINTS_IN_A_RANGE = 7


class Points(NamedTuple):
    """Rising amounts with their weights, which stand in for the claims where a fit needs a first guess."""

    values: FloatArray
    weights: FloatArray

    @staticmethod
    def of(seen: Observations) -> "Points":
        exact, ranged = seen.take(seen.exact), seen.take(~seen.exact)
        lower = np.where(np.isfinite(ranged.lower), ranged.lower, 0.0)[:, None]
        upper = np.where(np.isinf(ranged.upper[:, None]), lower + np.abs(lower), ranged.upper[:, None])
        spread = lower + (upper - lower) * (np.arange(_POINTS_IN_A_RANGE) + 0.5) / _POINTS_IN_A_RANGE
        shares = np.repeat(ranged.weight / _POINTS_IN_A_RANGE, _POINTS_IN_A_RANGE)
        (values,), weights = tally((np.append(exact.lower, spread),), np.append(exact.weight, shares))
        return Points(values, weights)

    def within(self, lower: float = -np.inf, upper: float = np.inf) -> "Points":
        first, last = np.searchsorted(self.values, [lower, upper], side="right")
        return Points(self.values[first:last], self.weights[first:last])

    def places(self, probabilities: FloatArray | float) -> Any:
        """Where these quantiles are among the values."""
        total = np.cumsum(self.weights)
        return np.searchsorted(total, (np.asarray(probabilities) - 1e-9) * total[-1])

    def cuts(self, probabilities: FloatArray) -> FloatArray:
        """Distinct amounts near these quantiles, each midway between two values so that none can cross it."""
        below = np.unique(self.places(probabilities))
        below = below[below < self.values.size - 1]
        return (self.values[below] + self.values[below + 1]) / 2

    def jumps(self, shares: FloatArray) -> FloatArray:
        """Cuts where the density changes most abruptly, among tails that hold about these shares of the claims."""
        above = np.exp(np.arange(np.log(shares.max()), np.log(shares.min()) - 0.01, -0.01))
        low, at, high = (self.values[self.places(1 - above * factor)] for factor in (4 / 3, 1, 3 / 4))
        if not (spread := (low > 0) & (low < at) & (at < high)).any():
            return np.empty(0)
        above, low, at, high = above[spread], low[spread], at[spread], high[spread]
        change = np.log(np.log(high / at) / np.log(at / low))
        nearby = np.abs(np.log(above / above[:, None])) < 0.805
        scores = np.round(np.abs(change - nearby @ change / nearby.sum(axis=1)) * above**0.5, 9)
        found: list[float] = []
        while len(found) < 3 and scores.max() > 0:
            found.append(above[scores.argmax()])
            scores[np.abs(np.log(above / found[-1])) < 0.305] = 0
        return self.cuts(1 - np.outer(found, [0.98, 1.02]).ravel())

    def mean(self, values: FloatArray) -> float:
        return float(values @ self.weights / self.weights.sum())


@dataclass(frozen=True)
class Scaling(Storable, tag="Frame"):
    """The size of the claims, which frees a family's coordinates of the currency unit.

    `unit` is their geometric mean and `spread` the deviation of their logs. `start` is the reporting threshold.
    `mean`, `largest` and the mean `deductible` are in units.
    """

    unit: float
    spread: float
    start: float
    mean: float
    largest: float
    deductible: float

    @staticmethod
    def of(points: Points, seen: Observations) -> "Scaling":
        positive, starts = points.within(0.0), np.maximum(seen.seen_from, 0.0)
        logs = np.log(positive.values)
        unit = float(np.exp(centre := positive.mean(logs)))
        return Scaling(
            unit=unit,
            spread=max(positive.mean((logs - centre) ** 2) ** 0.5, 1e-6),
            start=float(starts.min()),
            mean=positive.mean(positive.values) / unit,
            largest=float(positive.values[-1] / unit),
            deductible=float(starts @ seen.weight / seen.weight.sum() / unit),
        )

    def amount(self, log_ratio: FloatArray) -> FloatArray:
        return self.unit * np.exp(np.where(np.abs(log_ratio) < _FARTHEST, log_ratio, np.nan))


class Family(Storable, ABC):
    """A law as a function of unbounded coordinates, one vector a row. A frozen dataclass.

    Coordinates are free of the currency unit, and chosen so that the likelihood is near to a normal curve.
    """

    @abstractmethod
    def starts(self) -> FloatArray:
        """Where to search from, one vector a row and the likeliest first."""

    @abstractmethod
    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]: ...

    @abstractmethod
    def law(self, vectors: FloatArray) -> Any:
        """A `Distribution` with a `log_density`."""

    def claim(self, vectors: FloatArray) -> Distribution:
        """The law of a loss that is above the reporting threshold."""
        return self.law(vectors)

    def taper(self, vectors: FloatArray) -> FloatArray:
        """The log of a prior that is otherwise flat, falling where the family tends to a simpler one.

        The likelihood levels off there, so a flat prior would put all its weight on that limit.
        """
        return np.zeros((len(vectors), 1))

    def log_prior(self, vectors: FloatArray) -> FloatArray:
        """The taper, and a wide normal curve that makes every posterior proper."""
        with np.errstate(all="ignore"):
            wide = -0.5 * (((vectors - self.starts()[0]) / _PRIOR_WIDTH) ** 2).sum(axis=1)
            return np.nan_to_num(wide + self.taper(vectors)[:, 0], nan=-np.inf, neginf=-np.inf)

    def details(self, vectors: FloatArray) -> dict[str, Any]:
        return {}

    @property
    def breaks(self) -> tuple[float, ...]:
        """Where the density jumps."""
        return ()

    @property
    def other_parameters(self) -> int:
        """How many were estimated besides the coordinates."""
        return 0


def fading(log_ratio: FloatArray) -> FloatArray:
    """log(r / (1 + r)): level for a large ratio, and falling with a small one."""
    return -np.logaddexp(0.0, -log_ratio)


def log_shares(logits: FloatArray) -> FloatArray:
    """The logs of shares that sum to 1, from the log of each but the first over the first."""
    padded = np.hstack([np.zeros((len(logits), 1)), logits])
    return padded - np.logaddexp.reduce(padded, axis=1, keepdims=True)
