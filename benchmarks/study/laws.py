"""The laws simulated from, with their true answers. Nothing here uses `evt`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import integrate, stats

from evt.core.arrays import FloatArray

RHO = 1.2


@dataclass(frozen=True)
class Law:
    """`values` are those of a list that is resampled."""

    survival: Callable[[Any], Any]
    inverse_survival: Callable[[Any], Any]
    values: FloatArray | None = None

    @staticmethod
    def of(frozen: Any) -> "Law":
        return Law(frozen.sf, frozen.isf)

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        return self.inverse_survival(1 - rng.random(count))

    def layer(self) -> tuple[float, float]:
        """The retention and limit from the 0.99 to the 0.999 quantile."""
        low, high = self.inverse_survival(np.array([0.01, 0.001]))
        return float(low), float(high - low)

    def premium(self, retention: float, limit: float, rho: float = RHO) -> float:
        """The proportional hazard premium of one claim."""
        if self.values is not None:
            edges = np.clip(np.append(retention, self.values), retention, retention + limit)
            return float(np.diff(edges) @ self.survival(edges[:-1]) ** (1 / rho))
        ends = np.log([retention, min(retention + limit, 1e120)])
        return integrate.quad(lambda t: np.exp(t) * self.survival(np.exp(t)) ** (1 / rho), *ends, limit=500)[
            0
        ]

    def annual_premium(self, retention: float, limit: float, rate: float) -> float:
        """The same of a year's total, by Panjer's recursion on claims rounded to a fine grid."""
        cells, step = 1000, limit / 1000
        reaching = np.append(self.survival(retention + step * (np.arange(cells) + 0.5)), 0.0)
        weights = -rate * np.diff(reaching) * np.arange(1, cells + 1)
        masses = np.zeros(15 * cells)
        masses[0] = np.exp(-rate * reaching[0])
        for total in range(1, masses.size):
            last = min(total, cells)
            masses[total] = weights[:last] @ masses[total - last : total][::-1] / total
        return step * float((np.cumsum(masses[::-1])[::-1][1:] ** (1 / RHO)).sum())


def log_gamma(shape: float, rate: float) -> Law:
    logs = stats.gamma(shape, scale=1 / rate)
    return Law(lambda x: logs.sf(np.log(x)), lambda s: np.exp(logs.isf(s)))


def spliced(share: float, shape: float) -> Law:
    """A lognormal body, and a GPD for the top share whose density does not join on to it."""
    body = stats.lognorm(1)
    threshold = body.isf(share)
    tail = stats.genpareto(shape, threshold, 0.75 * threshold)
    return Law(
        lambda x: np.where(x > threshold, share * tail.sf(x), body.sf(x)),
        lambda s: np.where(s < share, tail.isf(np.minimum(s / share, 1)), body.isf(s)),
    )


# The default threshold was tuned on other parameters and seeds than these.
LAWS = {
    "Pareto": Law.of(stats.pareto(2)),
    "Fréchet": Law.of(stats.invweibull(2)),
    "Burr": Law.of(stats.burr12(1.2, 2)),
    "lognormal": Law.of(stats.lognorm(1)),
    "log-gamma": log_gamma(2, 2),
    "Student t": Law.of(stats.t(4)),
    "spliced": spliced(0.08, 0.4),
}
