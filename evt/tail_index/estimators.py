"""Estimators of the extreme value index ξ, each as its whole path over k.

Every function takes values sorted from the largest down along the last axis, so a batch of resamples
costs one call. Entry k − 1 of a path is the estimate from the top k, and is NaN where ties leave it
undefined. Each path is a few cumulative sums.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import exprel

from evt.core.arrays import BoolArray, FloatArray

EstimatorName = Literal["hill", "moment", "pickands", "kernel", "glw"]

# The biweight kernel on [0, 1], as v·K(v) = Σ coefficient·v^power.
_BIWEIGHT = {1: 15 / 8, 3: -30 / 8, 5: 15 / 8}
_BIWEIGHT_ROUGHNESS = 10 / 7  # ∫K²


def log_spacings(descending: FloatArray) -> FloatArray:
    """The log of each value over the next one down."""
    return np.log1p((descending[..., :-1] - descending[..., 1:]) / descending[..., 1:])


def ranks(path: FloatArray) -> FloatArray:
    """The k of each entry of a path."""
    return np.arange(1.0, path.shape[-1] + 1)


def log_moments(descending: FloatArray, order: int) -> list[FloatArray]:
    """M₁ to M_order, where Mⱼ(k) is the mean j-th power of the top k log excesses; order is at most 3.

    Lowering the threshold by one spacing lifts every log excess by it, so the binomial theorem gives
    each sum from the lower ones. All terms are positive, and nothing cancels.
    """
    step = log_spacings(descending)
    k = ranks(step)
    sums: list[FloatArray] = []
    for power in range(1, order + 1):
        growth = k * step**power
        for lower, total in enumerate(sums, start=1):
            # The binomial coefficient is `power` for every lower sum, up to the third power.
            growth[..., 1:] += power * step[..., 1:] ** (power - lower) * total[..., :-1]
        sums.append(np.cumsum(growth, axis=-1))
    return [total / k for total in sums]


def hill(descending: FloatArray) -> FloatArray:
    """Hill (1975): the mean log excess of the top k."""
    (first,) = log_moments(descending, 1)
    return np.where(first > 0, first, np.nan)


def moment(descending: FloatArray) -> FloatArray:
    """Dekkers, Einmahl and de Haan (1989): M₁ + 1 − ½/(1 − M₁²/M₂)."""
    first, second = log_moments(descending, 2)
    varied = (descending[..., :-1] < descending[..., :1]) & (second > first**2)
    return first + 1 - _ratio(second / 2, second - first**2, varied)


def pickands(descending: FloatArray) -> FloatArray:
    """Pickands (1975): log₂ of the gap from the k-th to the 2k-th largest over that on to the 4k-th."""
    k = np.arange(1, descending.shape[-1] // 4 + 1)
    near = descending[..., k - 1] - descending[..., 2 * k - 1]
    far = descending[..., 2 * k - 1] - descending[..., 4 * k - 1]
    return np.log2(_ratio(near, far, (near > 0) & (far > 0)))


def kernel(descending: FloatArray) -> FloatArray:
    """Csörgő, Deheuvels and Mason (1985), with the biweight kernel: Σ (i/k)·K(i/k)·Δᵢ."""
    return _kernel_sums(descending)[0]


def glw(descending: FloatArray) -> FloatArray:
    """Groeneboom, Lopuhaä and de Wolf (2003), with the biweight kernel and a = 1. For ξ of any sign."""
    smoothed, differentiated = _kernel_sums(descending)
    return smoothed - 1 + differentiated / smoothed


def _kernel_sums(descending: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Σ v·K(v)·Δᵢ and Σ (v²K(v))′·Δᵢ at v = i/k, for every k."""
    step = log_spacings(descending)
    k = ranks(step)
    smoothed, differentiated = np.zeros_like(step), np.zeros_like(step)
    for power, coefficient in _BIWEIGHT.items():
        term = coefficient * np.cumsum(k**power * step, axis=-1) / k**power
        smoothed += term
        differentiated += (power + 1) * term
    # K(1) = 0, so the k-th spacing has no weight and the top k must differ among themselves.
    defined = (descending[..., :-1] < descending[..., :1]) & (smoothed > 0)
    return np.where(defined, smoothed, np.nan), differentiated


def _ratio(numerator: FloatArray, denominator: FloatArray, defined: BoolArray) -> FloatArray:
    return np.divide(numerator, denominator, out=np.full_like(numerator, np.nan), where=defined)


def _moment_variance(shape: FloatArray) -> FloatArray:
    g = np.minimum(shape, 0)
    bounded = (1 - g) ** 2 * (1 - 2 * g) * (1 - g + 6 * g**2) / ((1 - 3 * g) * (1 - 4 * g))
    return bounded + np.maximum(shape, 0) ** 2


def _pickands_variance(shape: FloatArray) -> FloatArray:
    return (2 ** (2 * shape + 1) + 1) / (2 * np.log(2) ** 2 * exprel(shape * np.log(2))) ** 2


def _glw_variance(shape: FloatArray) -> FloatArray:
    """The estimator's error is a polynomial weight integrated against the tail quantile process.

    That process is a scaled Brownian motion, so the variance is a double sum over the weight's powers.
    """
    g = np.minimum(shape, 0)
    slopes = {p: c * p * (p + np.abs(shape)) for p, c in _BIWEIGHT.items()}
    spread = sum(
        slopes[p] * slopes[q] * (1 / (p - g) + 1 / (q - g)) / (p + q - 2 * g - 1)
        for p in slopes
        for q in slopes
    )
    return np.asarray(spread / sum(c / (p - g) for p, c in _BIWEIGHT.items()) ** 2)


@dataclass(frozen=True)
class IndexEstimator:
    """One estimator of the extreme value index, with what is known of it."""

    path: Callable[[FloatArray], FloatArray]
    variance: Callable[[FloatArray], FloatArray]
    """k times the asymptotic variance, as a function of ξ."""
    heavy_only: bool = False
    """Whether it holds only for ξ > 0."""
    takes_logs: bool = True
    smallest_k: int = 2
    values_per_k: int = 1

    def depth(self, k: int) -> int:
        """How many of the largest values the estimate at k reads."""
        return max(k + 1, self.values_per_k * k)

    def largest_k(self, descending: FloatArray) -> int:
        count = len(self.usable(descending))
        return min(count - 1, count // self.values_per_k)

    def usable(self, descending: FloatArray) -> FloatArray:
        """The values that the estimator can read."""
        return descending[descending > 0] if self.takes_logs else descending

    def at(self, descending: FloatArray, k: int) -> FloatArray:
        return self.path(descending[..., : self.depth(k)])[..., -1]


ESTIMATORS: dict[EstimatorName, IndexEstimator] = {
    "hill": IndexEstimator(hill, np.square, heavy_only=True, smallest_k=1),
    "moment": IndexEstimator(moment, _moment_variance),
    "pickands": IndexEstimator(pickands, _pickands_variance, takes_logs=False, smallest_k=1, values_per_k=4),
    "kernel": IndexEstimator(kernel, lambda shape: _BIWEIGHT_ROUGHNESS * shape**2, heavy_only=True),
    "glw": IndexEstimator(glw, _glw_variance),
}
