"""Goodness of fit from the empirical distribution, for a law whose simulated samples can be refitted."""

import math
from collections.abc import Callable

import numpy as np

from evt.core.arrays import FloatArray, log_complement
from evt.core.randomness import generator
from evt.inference.model import FitTest

_SIMULATIONS = 199
_LARGEST_SIMULATED = 500  # Scaled as below, the statistics' laws have reached their limits by this size.
_EDGE = 1e-13  # A value at or beyond the end of the support counts as this unlikely.


def edf_tests(
    log_survival: FloatArray, refit: Callable[[FloatArray], FloatArray], seed: int
) -> tuple[FitTest, ...]:
    """Anderson–Darling and Kolmogorov–Smirnov tests, from the fitted log survival of the rising data.

    `refit` is given rows of true log survivals, falling along each row. It turns each row into a sample of
    the fitted law, fits that as the data were fitted, and returns its log survivals under the new fit.
    """
    count = log_survival.size
    falls = generator(seed, "goodness of fit").standard_exponential(
        (_SIMULATIONS, min(count, _LARGEST_SIMULATED))
    )
    seen, simulated = _statistics(log_survival.reshape(1, -1)), _statistics(refit(-np.sort(falls)))
    p_values = (1 + (simulated >= seen).sum(axis=1)) / (1 + simulated.shape[1])
    return (
        FitTest("anderson_darling", seen[0].item(), float(p_values[0])),
        FitTest("kolmogorov_smirnov", seen[1].item() / math.sqrt(count), float(p_values[1])),
    )


def _statistics(log_survival: FloatArray) -> FloatArray:
    """A², and √n times the largest gap between the two distribution functions, of each row."""
    count = log_survival.shape[1]
    log_s = np.clip(log_survival, math.log(_EDGE), -_EDGE)
    rank, below = np.arange(count), -np.expm1(log_s)
    square = -count - (log_complement(log_s) + log_s[:, ::-1]) @ (2 * rank + 1.0) / count
    gap = np.maximum(below - rank / count, (rank + 1) / count - below).max(axis=1)
    return np.array([square, gap * math.sqrt(count)])
