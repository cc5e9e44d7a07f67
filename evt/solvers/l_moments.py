"""Sample L-moments, and the GPD and GEV that match them (Hosking 1990).

Values are in rising order along the last axis, so a batch of samples costs one call.
"""

import numpy as np
from scipy.special import exprel, gamma

from evt.core.arrays import FloatArray

_LEGENDRE = np.array([[2.0, 0, 0], [-6, 6, 0], [12, -30, 20]])
_LOG_2, _LOG_3 = np.log(2), np.log(3)


def l_moments(ordered: FloatArray, count: int) -> FloatArray:
    """The first `count` unbiased L-moments, from two to four of them, along a new first axis."""
    n = ordered.shape[-1]
    rank, mean = np.arange(n, dtype=float), ordered.mean(axis=-1)
    centred = ordered - mean[..., None]  # So that a large common offset costs no digits.
    weights, weighted = np.full(n, 1 / n), []
    for order in range(1, count):
        weights = weights * (rank - (order - 1)) / (n - order)
        weighted.append(centred @ weights)
    return np.array([mean, *(_LEGENDRE[: count - 1, : count - 1] @ np.array(weighted))])


def gpd_from_l_moments(excesses: FloatArray) -> FloatArray:
    """Shape and scale, with the threshold known (Hosking and Wallis 1987). The shape is always below 1."""
    mean, spread = l_moments(excesses, 2)
    odds = np.maximum(mean / spread - 1, 1e-15)
    return np.array([1 - odds, odds * mean])


def gev_from_l_moments(maxima: FloatArray, fixed_shape: float | None = None) -> FloatArray:
    """Location, scale and shape. The shape is always below 1."""
    mean, spread, third = l_moments(maxima, 3)
    shape = _gev_shape(third / spread) if fixed_shape is None else np.full_like(mean, fixed_shape)
    # (Γ(1 − ξ) − 1)/ξ cancels near 0, where its series takes over.
    small = np.abs(shape) < 1e-5
    growth = np.where(
        small, np.euler_gamma + 0.989056 * shape, (gamma(1 - shape) - 1) / np.where(small, 1, shape)
    )
    scale = spread / (_LOG_2 * exprel(shape * _LOG_2) * (1 + shape * growth))
    return np.array([mean - scale * growth, scale, shape])


def _gev_shape(skewness: FloatArray) -> FloatArray:
    """The root of (3^ξ − 1)/(2^ξ − 1) = (3 + L-skewness)/2, by secants from the rational approximation."""

    def miss(shape: FloatArray) -> FloatArray:
        return _LOG_3 * exprel(shape * _LOG_3) / (_LOG_2 * exprel(shape * _LOG_2)) - target

    target = (3 + np.clip(skewness, -0.999, 1 - 1e-9)) / 2
    c = 1 / target - _LOG_2 / _LOG_3
    shape = -7.859 * c - 2.9554 * c * c
    for _ in range(12):
        here = miss(shape)
        if np.abs(here).max() < 1e-14:
            break
        shape = shape - here * 1e-6 / (miss(shape + 1e-6) - here)
    return shape
