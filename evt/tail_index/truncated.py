"""The extreme value index under random right truncation, where a loss X is seen only if it is at most its Y.

The losses that are seen have a lighter tail than the true ones: its index is 1/(1/ξ + 1/ξ_Y).
"""

from typing import Literal, TypeAlias

import numpy as np

from evt.core.arrays import FloatArray, log_complement

TruncationEstimatorName: TypeAlias = Literal[
    "gardes_stupfler", "benchaira_meraghni_necir", "mancer_necir_benchaira"
]

_SMALLEST_LOG_MASS = -30.0  # Here the Fréchet law is a Pareto law on all the data.


def gardes_stupfler(losses: FloatArray, points: FloatArray, k: int, truncation_k: int) -> float:
    """From Hill's estimates of the losses and of the truncation points. Infinite unless the second is larger.

    With the same k for both, this is the estimator of Benchaira, Meraghni and Necir.
    """
    seen, truncating = _log_excesses(losses, k)[1].mean(), _log_excesses(points, truncation_k)[1].mean()
    return float(seen * truncating / (truncating - seen)) if truncating > seen else np.inf


def mancer_necir_benchaira(losses: FloatArray, points: FloatArray, k: int) -> float:
    """The mean log excess, each weighted by the inverse of its chance of being seen under a Fréchet law of Y."""
    top, log_excesses = _log_excesses(losses, k)
    unit = top[-1]
    power, log_mass = frechet_truncation(np.log(np.maximum(losses / unit, 1e-300)), np.log(points / unit))
    log_weights = -log_complement(-np.exp(log_mass - power * np.log(top / unit)))
    return float(np.average(log_excesses, weights=np.exp(log_weights - log_weights.max())))


def frechet_truncation(log_losses: FloatArray, log_points: FloatArray) -> tuple[float, float]:
    """The a and log c of G(y) = exp(−c·y^−a) that maximise Π g(Y) / (1 − G(X)). Its scale c frees it of the unit."""
    from scipy import optimize  # Slow to import, and no price needs it.

    centre = np.median(log_points)
    x, y = log_losses - centre, log_points - centre

    def negative(vector: FloatArray) -> tuple[float, FloatArray]:
        a, log_c = np.exp(vector[0]), vector[1]
        log_at_x = np.clip(log_c - a * x, -700.0, 6.5)
        at_x, at_y = np.exp(log_at_x), np.exp(np.minimum(log_c - a * y, 200.0))
        share = at_x / np.expm1(at_x)
        value = vector[0] + log_c - a * y - at_y - np.log(-np.expm1(-at_x))
        slopes = [1 + a * (y * (at_y - 1) + x * share).mean(), (1 - at_y - share).mean()]
        return -value.mean(), -np.array(slopes)

    start = [-np.log(max(y.std(), 1e-3)), 0.0]
    found = optimize.minimize(
        negative, start, jac=True, method="SLSQP", bounds=[(-8, 8), (_SMALLEST_LOG_MASS, 30)], tol=1e-13
    )
    if not found.success:
        return np.nan, np.nan
    power = float(np.exp(found.x[0]))
    return power, float(found.x[1] + power * centre)


def _log_excesses(values: FloatArray, k: int) -> tuple[FloatArray, FloatArray]:
    """The k largest values from the top down, and their logs over the next one."""
    top = np.sort(np.partition(values, -k - 1)[-k - 1 :])[::-1]
    return top[:-1], np.log(top[:-1] / top[-1])
