"""Goodness of fit of a GPD, with p-values from refitting simulated samples."""

import math

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.compiled import compiled
from evt.core.randomness import generator
from evt.inference.model import FitTest
from evt.solvers.gpd.maximum import solve

_SIMULATIONS = 199
_LARGEST_SIMULATED = 500  # Scaled as below, the statistics' laws have reached their limits by this size.


def gpd_fit_tests(excesses: FloatArray, shape: float, scale: float, seed: int) -> tuple[FitTest, ...]:
    """Anderson–Darling and Kolmogorov–Smirnov tests of a maximum likelihood fit to ordered excesses."""
    seen = np.array(_statistics(excesses, shape, scale))
    size = min(excesses.size, _LARGEST_SIMULATED)
    simulated = _simulate(shape, size, generator(seed, "goodness of fit"))
    p_values = (1 + (simulated >= seen).sum(axis=0)) / (_SIMULATIONS + 1)
    return (
        FitTest("anderson_darling", float(seen[0]), float(p_values[0])),
        FitTest("kolmogorov_smirnov", float(seen[1] / math.sqrt(excesses.size)), float(p_values[1])),
    )


@compiled
def _statistics(excesses: FloatArray, shape: float, scale: float) -> tuple[float, float]:
    """A², and √k times the largest gap between the two distribution functions."""
    k, shape = excesses.size, shape if shape != 0 else 1e-100
    total = gap = 0.0
    for rank in range(k):
        log_s = -math.log1p(max(shape * excesses[rank] / scale, -1 + 1e-13)) / shape
        below = max(-math.expm1(log_s), 1e-300)
        total += (2 * rank + 1) * math.log(below) + (2 * (k - rank) - 1) * log_s
        gap = max(gap, below - rank / k, (rank + 1) / k - below)
    return -k - total / k, gap * math.sqrt(k)


@compiled
def _simulate(shape: float, size: int, rng: np.random.Generator) -> FloatArray:
    found, none = np.full((_SIMULATIONS, 2), np.inf), np.empty(0)
    excesses, shape = np.empty(size), shape if shape != 0 else 1e-100
    for simulation in range(_SIMULATIONS):
        fall = 0.0
        for rank in range(size):  # Rényi's representation gives the sample already in order.
            fall += rng.standard_exponential() / (size - rank)
            excesses[rank] = math.expm1(shape * fall) / shape
        fitted_shape, fitted_scale, _, _ = solve(excesses, none, shape)
        if not math.isnan(fitted_shape):
            found[simulation, 0], found[simulation, 1] = _statistics(excesses, fitted_shape, fitted_scale)
    return found
