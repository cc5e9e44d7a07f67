"""Goodness of fit of a GPD, whose simulated samples are refitted in compiled code."""

import math

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.compiled import compiled
from evt.core.randomness import generator
from evt.inference.goodness_of_fit.exact import LARGEST_SIMULATED, SIMULATIONS, against_simulated
from evt.inference.model import FitTest
from evt.solvers.gpd.maximum import solve


def gpd_fit_tests(excesses: FloatArray, shape: float, scale: float, seed: int) -> tuple[FitTest, ...]:
    """Anderson–Darling and Kolmogorov–Smirnov tests of a maximum likelihood fit to ordered excesses."""
    simulated = _simulate(shape, min(excesses.size, LARGEST_SIMULATED), generator(seed, "goodness of fit"))
    return against_simulated(_log_survival(excesses, shape, scale)[None, :], simulated)


@compiled
def _log_survival(excesses: FloatArray, shape: float, scale: float) -> FloatArray:
    shape = shape if shape != 0 else 1e-100
    return -np.log1p(np.maximum(shape * excesses / scale, -1 + 1e-13)) / shape


@compiled
def _simulate(shape: float, size: int, rng: np.random.Generator) -> FloatArray:
    found, none = np.full((SIMULATIONS, size), np.nan), np.empty(0)
    excesses, shape = np.empty(size), shape if shape != 0 else 1e-100
    for simulation in range(SIMULATIONS):
        fall = 0.0
        for rank in range(size):  # Rényi's representation gives the sample already in order.
            fall += rng.standard_exponential() / (size - rank)
            excesses[rank] = math.expm1(shape * fall) / shape
        fitted_shape, fitted_scale, _, _ = solve(excesses, none, shape)
        if not math.isnan(fitted_shape):
            for rank, log_s in enumerate(_log_survival(excesses, fitted_shape, fitted_scale)):
                found[simulation, rank] = log_s
    return found
