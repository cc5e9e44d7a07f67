"""Quantile curves that reach beyond the data, fitted to the largest values.

A curve gives the quantile at tail probability v as a function of y = log(k/(nv)), so y = 0 is the
threshold. Values are sorted from the largest down along the last axis, and so is y laid out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import exprel

from evt.core.arrays import FloatArray
from evt.tail_index.estimators import ESTIMATORS, EstimatorName, IndexEstimator, ranks

ExtrapolationName = Literal["weissman", "pickands", "moment", "exponential_tail", "quadratic_tail"]


def _index(name: EstimatorName, descending: FloatArray, k: int) -> FloatArray:
    return ESTIMATORS[name].at(descending, k)[..., None]


def weissman(descending: FloatArray, k: int, y: FloatArray) -> FloatArray:
    """Weissman (1978): a Pareto tail with Hill's index."""
    return descending[..., [k]] * np.exp(_index("hill", descending, k) * y)


def pickands(descending: FloatArray, k: int, y: FloatArray) -> FloatArray:
    """Dekkers and de Haan (1989): a GPD through the k-th, 2k-th and 4k-th largest values."""
    shape = _index("pickands", descending, k)
    anchor = descending[..., [k - 1]]
    scale = (anchor - descending[..., [2 * k - 1]]) / (np.log(2) * exprel(-shape * np.log(2)))
    return anchor + scale * y * exprel(shape * y)


def moment(descending: FloatArray, k: int, y: FloatArray) -> FloatArray:
    """Dekkers, Einmahl and de Haan (1989): a GPD with the moment index and its matching scale."""
    shape, hill = _index("moment", descending, k), _index("hill", descending, k)
    threshold = descending[..., [k]]
    return threshold + threshold * hill * (1 + hill - shape) * y * exprel(shape * y)


def exponential_tail(descending: FloatArray, k: int, y: FloatArray) -> FloatArray:
    """Breiman, Stone and Kooperberg (1990): a quantile linear in y, whose slope is the mean excess."""
    threshold = descending[..., [k]]
    return threshold + (descending[..., :k] - threshold).mean(axis=-1, keepdims=True) * y


def quadratic_tail(descending: FloatArray, k: int, y: FloatArray) -> FloatArray:
    """Breiman, Stone and Kooperberg (1990): a quantile u + a·y + b·y²/2.

    The i-th gap from the top, times i, has mean a + b·Σ 1/j over j from i to k, so least squares gives
    a and b without bias. A curve that bends down is held level from its peak on.
    """
    rank = np.arange(1, k + 1)
    gaps = rank * (descending[..., :k] - descending[..., 1 : k + 1])
    centred = np.cumsum(1 / rank[::-1])[::-1] - 1
    bend = (gaps @ centred)[..., None] / (centred @ centred)
    slope = gaps.mean(axis=-1, keepdims=True) - bend
    y = np.minimum(y, np.divide(-slope, bend, out=np.full_like(bend, np.inf), where=bend < 0))
    return descending[..., [k]] + np.maximum(slope * y + bend * y**2 / 2, 0)


def _mean_excesses(descending: FloatArray) -> FloatArray:
    gaps = descending[..., :-1] - descending[..., 1:]
    means = np.cumsum(ranks(gaps) * gaps, axis=-1) / ranks(gaps)
    return np.where(means > 0, means, np.nan)


# What the exponential and quadratic tails read in place of an index.
_MEAN_EXCESS = IndexEstimator(_mean_excesses, np.square, takes_logs=False, smallest_k=3)


@dataclass(frozen=True)
class Extrapolation:
    """A curve, and the estimator that it rests on."""

    curve: Callable[[FloatArray, int, FloatArray], FloatArray]
    estimator: IndexEstimator


EXTRAPOLATIONS: dict[ExtrapolationName, Extrapolation] = {
    "weissman": Extrapolation(weissman, ESTIMATORS["hill"]),
    "pickands": Extrapolation(pickands, ESTIMATORS["pickands"]),
    "moment": Extrapolation(moment, ESTIMATORS["moment"]),
    "exponential_tail": Extrapolation(exponential_tail, _MEAN_EXCESS),
    "quadratic_tail": Extrapolation(quadratic_tail, _MEAN_EXCESS),
}
