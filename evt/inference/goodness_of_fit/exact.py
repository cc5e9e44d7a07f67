"""Goodness of fit from the empirical distribution, for a law whose simulated samples can be refitted."""

import math
from collections.abc import Callable

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.randomness import generator
from evt.inference.model import FitTest

SIMULATIONS = 199
LARGEST_SIMULATED = 500  # Scaled as below, the statistics' laws have reached their limits by this size.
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
        (SIMULATIONS, min(count, LARGEST_SIMULATED))
    )
    seen, simulated = (
        np.clip(each, math.log(_EDGE), -_EDGE)
        for each in (log_survival.reshape(1, -1), refit(-np.sort(falls)))
    )
    return against_simulated(seen, simulated)


def against_simulated(seen: FloatArray, simulated: FloatArray) -> tuple[FitTest, ...]:
    """Both tests, from a row of log survivals and rows of refitted ones. A row of NaN counts as no better a fit."""

    def statistics(log_s: FloatArray) -> FloatArray:
        below, weights = np.maximum(-np.expm1(log_s), 1e-300), np.ones(log_s.shape[1])
        return np.array([anderson_darling(np.log(below), log_s, weights), largest_gap(below, weights)])

    found, others = statistics(seen), statistics(simulated)
    others[1] *= math.sqrt(simulated.shape[1] / seen.shape[1])
    p_values = (1 + (~(others < found)).sum(axis=1)) / (1 + len(simulated))
    names = ("anderson_darling", "kolmogorov_smirnov")
    return tuple(map(FitTest, names, found[:, 0].tolist(), p_values.tolist()))


def anderson_darling(log_below: FloatArray, log_above: FloatArray, weights: FloatArray) -> FloatArray:
    """A² of rising values with these weights, from the logs of the law's mass on each side of them."""
    count, middle = weights.sum(), 2 * np.cumsum(weights) - weights
    return -count - (log_below @ (weights * middle) + log_above @ (weights * (2 * count - middle))) / count


def largest_gap(below: FloatArray, weights: FloatArray) -> FloatArray:
    """Kolmogorov's distance between the law and the same values."""
    after = np.cumsum(weights) / weights.sum()
    return np.maximum(after - below, below - (after - weights / weights.sum())).max(axis=-1)
