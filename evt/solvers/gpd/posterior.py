"""Independent draws from the GPD's posterior, under a prior flat in the shape and the log of the scale.

Given θ = shape / scale, the scale is A(θ) / Gamma(k − 1), where A = Σ log(1 + θy) / θ. The density of θ is
proportional to A^(1 − k) · exp(−Σ log(1 + θy)), the last sum being over the uncensored excesses. So a grid
in one dimension replaces a Markov chain. The shape is kept at −1 or above.
"""

import math

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, log_of
from evt.core.compiled import compiled
from evt.core.errors import EvtError
from evt.core.progress import report
from evt.solvers.gpd.maximum import HIGHEST_V, LOWEST_V, solve, sums

_NEGLIGIBLE = 18.0  # The grid ends where the log density is this far below its peak.


def gpd_posterior(
    exact: FloatArray, censored: FloatArray, uniforms: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """A shape and a scale for each column of `uniforms`, which has two rows."""
    k, largest = exact.size, max(exact.max(), censored.max(initial=0.0))
    centre = solve(exact, censored, math.nan)[3]
    if math.isnan(centre):
        raise EvtError("no_convergence", "The GPD likelihood has no maximum here. Try another threshold.")
    offsets = 0.25 / math.sqrt(k) * 1.5 ** np.arange(32)
    grid = np.unique(np.clip(centre + np.concatenate([-offsets, [0.0], offsets]), LOWEST_V, HIGHEST_V))
    for points in (40, 200, 0):
        log_a, log_density = _on_grid(exact, censored, largest, grid)
        report()
        log_density += log_of(_feasible(k, np.expm1(grid) * np.exp(log_a)))
        if points:
            held = np.flatnonzero(log_density > log_density.max() - _NEGLIGIBLE)
            grid = np.linspace(grid[max(held[0] - 1, 0)], grid[min(held[-1] + 1, grid.size - 1)], points)
    density = np.exp(log_density - log_density.max())
    mass = np.concatenate([[0.0], np.cumsum(density[1:] + density[:-1])])
    v = np.interp(uniforms[0] * mass[-1], mass, grid)
    theta, a = np.expm1(v), np.exp(np.interp(v, grid, log_a))
    gamma = special.gammainccinv(k - 1, np.maximum(uniforms[1] * _feasible(k, theta * a), 1e-300))
    return np.maximum(theta * a / gamma, -1.0), largest * a / gamma


def _feasible(k: int, total: FloatArray) -> FloatArray:
    """The chance, given θ, that the shape is at least −1."""
    return special.gammaincc(k - 1, np.maximum(-total, 0.0))


@compiled
def _on_grid(
    exact: FloatArray, censored: FloatArray, largest: float, grid: FloatArray
) -> tuple[FloatArray, FloatArray]:
    log_a, log_density = np.empty(grid.size), np.empty(grid.size)
    for index, v in enumerate(grid):
        theta = math.expm1(v)
        a = sums(exact, largest, theta)[0]
        log_a[index] = math.log(a + sums(censored, largest, theta)[0])
        log_density[index] = v - (exact.size - 1) * log_a[index] - theta * a
    return log_a, log_density
