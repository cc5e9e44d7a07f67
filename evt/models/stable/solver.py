"""Point estimates of the α-stable law: McCulloch's from five quantiles, and by maximum likelihood.

Parameters are alpha, beta, scale and location, in Nolan's S0 form.
"""

from functools import cache
from typing import Any

import numpy as np

from evt.core.arrays import FloatArray, column
from evt.core.errors import EvtError
from evt.distributions.stable import Stable
from evt.distributions.stable_table import SMALLEST_ALPHA

PROBABILITIES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
HEAVIEST_SPREAD = 25.0  # The 5–95% range over the interquartile range, at alpha a little above ½.


def five_quantiles(values: FloatArray) -> FloatArray:
    """Along a new first axis, with McCulloch's plotting position (i − ½)/n."""
    return np.quantile(values, PROBABILITIES, axis=-1, method="hazen")


def spread(quantiles: FloatArray) -> FloatArray:
    return (quantiles[4] - quantiles[0]) / (quantiles[3] - quantiles[1])


def _skew(quantiles: FloatArray) -> FloatArray:
    return (quantiles[4] + quantiles[0] - 2 * quantiles[2]) / (quantiles[4] - quantiles[0])


@cache
def _surfaces() -> tuple[float, list[Any]]:
    """McCulloch's tables, computed afresh: alpha, skew, interquartile range and median by log spread and beta."""
    from scipy.interpolate import CubicSpline, RectBivariateSpline  # Slow to import, and rarely needed.

    alphas, betas = np.linspace(2**0.25, SMALLEST_ALPHA**0.25, 20) ** 4, np.linspace(0, 1, 9)
    alphas = np.round(alphas, 6)
    curves = []
    for beta in betas:
        quantiles = Stable(column(alphas), beta, 1.0, 0.0).quantile(PROBABILITIES).T
        features = [alphas, _skew(quantiles), quantiles[3] - quantiles[1], quantiles[2]]
        curves.append(CubicSpline(_position(spread(quantiles)), features, axis=1))
    normal = float(curves[0].x[0])
    positions = normal + (_position(np.array(HEAVIEST_SPREAD)) - normal) * np.linspace(0, 1, 60) ** 2
    tables = np.array([curve(positions) for curve in curves])
    return normal, [RectBivariateSpline(positions, betas, table.T) for table in tables.swapaxes(0, 1)]


def _position(spreads: FloatArray) -> FloatArray:
    return np.log(np.minimum(spreads, 1e3))


def mcculloch(quantiles: FloatArray) -> FloatArray:
    """McCulloch (1986): the law whose two ratios of quantiles, width and median are the sample's.

    Ratios that no stable law has give the nearest that one does: alpha 2, or beta ±1.
    """
    normal, (alpha_at, skew_at, width_at, median_at) = _surfaces()
    position = np.clip(_position(spread(quantiles)), normal, _position(np.array(HEAVIEST_SPREAD)))
    skew = _skew(quantiles)
    low, high = np.zeros_like(skew), np.ones_like(skew)
    for _ in range(40):
        middle = (low + high) / 2
        below = skew_at.ev(position, middle) < np.abs(skew)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    gaussian = position == normal
    beta = np.where(gaussian, 0.0, high)
    alpha = np.where(gaussian, 2.0, np.clip(alpha_at.ev(position, beta), SMALLEST_ALPHA, 2))
    scale = (quantiles[3] - quantiles[1]) / width_at.ev(position, beta)
    location = quantiles[2] - scale * np.sign(skew) * median_at.ev(position, beta)
    return np.array([alpha, np.sign(skew) * beta + 0.0, scale, location])


def log_likelihoods(values: FloatArray, counts: FloatArray, vectors: FloatArray) -> FloatArray:
    """At each row of alpha, beta, log scale and location; −∞ outside their ranges."""
    alpha, beta, log_scale, _ = vectors.T
    found = np.full(len(vectors), -np.inf)
    rows = np.flatnonzero(
        (alpha >= SMALLEST_ALPHA) & (alpha <= 2) & (np.abs(beta) <= 1) & (np.abs(log_scale) < 50)
    )
    for first in range(0, rows.size, 100):
        part = vectors[rows[first : first + 100]]
        law = Stable(part[:, :1], part[:, 1:2], np.exp(part[:, 2:3]), part[:, 3:])
        found[rows[first : first + 100]] = law.log_density(values[None, :]) @ counts
    return found


def maximum_likelihood(values: FloatArray, counts: FloatArray, start: FloatArray) -> FloatArray:
    """The maximum of `log_likelihoods`, for values standardised so that the start has scale 1 and location 0."""
    from scipy.optimize import minimize

    total, step = counts.sum(), 1e-5
    # Alpha and beta move as sines, which reach their bounds smoothly and never cross them.
    centre, reach = np.array([(2 + SMALLEST_ALPHA) / 2, 0.0]), np.array([(2 - SMALLEST_ALPHA) / 2, 1.0])

    def vectors(angles: FloatArray) -> FloatArray:
        return np.hstack([centre + reach * np.sin(angles[:, :2]), angles[:, 2:]])

    def objective(angles: FloatArray) -> tuple[float, FloatArray]:
        around = angles + step * np.vstack([np.zeros(4), np.eye(4), -np.eye(4)])
        losses = np.minimum(-log_likelihoods(values, counts, vectors(around)) / total, 1e6)
        return losses[0], (losses[1:5] - losses[5:]) / (2 * step)

    first = np.append(np.arcsin(np.clip((np.round(start[:2], 3) - centre) / reach, -0.85, 0.85)), [0.0, 0.0])
    found = minimize(objective, first, jac=True, method="BFGS", options={"gtol": 1e-6, "maxiter": 100})
    if not found.jac @ found.hess_inv @ found.jac * total < 0.01:  # Twice the log-likelihood left to gain.
        raise EvtError(
            "no_convergence",
            "The stable likelihood did not converge on these data. Fit by McCulloch's quantiles instead.",
        )
    best = vectors(found.x[None, :])[0]
    if abs(best[1]) > 1 - 1e-6:
        best[1] = np.sign(best[1])
    if best[0] > 2 - 1e-6:
        best[:2] = 2.0, 0.0
    return best
