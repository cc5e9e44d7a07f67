"""A piecewise Pareto that gives adjoining layers their expected losses (Riegel 2018).

The claims a year at each attachment come from the single Pareto through the two layers that meet there. Each layer then
has two pieces, so a tower that was priced on one Pareto gives that Pareto back.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import exprel

from evt.core.arrays import FloatArray, column
from evt.distributions.piecewise import PiecewisePareto

_STEEPEST = 200.0
_LEVEL = 1e-9  # Rates on line that are this close are equal.


def matched(edges: FloatArray, losses: FloatArray, last_alpha: float | None) -> tuple[PiecewisePareto, float]:
    """The law, and the claims a year at its start. The loss per unit of cover must not rise from layer to layer.

    The first edge may be 0, and the last infinite. Past a finite one the curve has `last_alpha`, or else that of its
    last two layers. A single layer needs that index.
    """
    from_zero, unlimited = edges[0] == 0, math.isinf(edges[-1])
    rates = losses / np.diff(edges)
    alphas = [_alpha_of(edges[at : at + 3], losses[at : at + 2]) for at in range(losses.size - 1)]
    alphas = [alphas[0], *alphas, alphas[-1]] if alphas else [last_alpha or 0.0] * 2
    counts = np.empty(edges.size)
    for at, alpha in enumerate(alphas[:-1]):
        counts[at] = losses[at] / _area(edges[at], edges[at + 1], alpha) if edges[at] else np.nan
    counts[-1] = 0.0 if unlimited else rates[-1] / _mean_level(edges[-2], edges[-1], alphas[-1])
    points: list[tuple[float, float]] = []
    for at in range(losses.size - unlimited):
        own = _from_zero if from_zero and at == 0 else _two_pieces
        points += own(edges[at], edges[at + 1], counts[at], counts[at + 1], losses[at])
    knots, levels = np.transpose([*points, (edges[-1 - unlimited], counts[-1 - unlimited])])
    logs = np.minimum.accumulate(np.log(levels))
    alpha = alphas[-1] if unlimited or last_alpha is None else last_alpha
    return PiecewisePareto(knots, logs[None, :] - logs[0], column(alpha)), math.exp(logs[0])


def _mean_level(start: float, end: float, alpha: float) -> float:
    """A Pareto's mean level from `start` to `end`, in units of its level at the end."""
    if not start:
        return 1 / (1 - alpha)
    return _area(start, end, alpha) / (end - start) * (end / start) ** alpha


def _area(start: float, end: float, alpha: float) -> float:
    """Under a Pareto that is 1 at the start."""
    if math.isinf(end):
        return start / (alpha - 1)
    span = math.log(end / start)
    return start * span * exprel((1 - alpha) * span)


def _root(miss: Callable[[float], float], low: float, high: float) -> float:
    """Of a rising function, or the end that comes nearest."""
    from scipy.optimize import brentq  # Slow to import, and most prices never need it.

    if miss(low) >= 0 or miss(high) <= 0:
        return low if miss(low) >= 0 else high
    return brentq(miss, low, high, xtol=1e-15, rtol=1e-14)


def _alpha_of(edges: FloatArray, losses: FloatArray) -> float:
    """The index of the Pareto through two layers."""
    low, middle, high = edges.tolist()
    if losses[1] / (high - middle) > losses[0] / (middle - low) * (1 - _LEVEL):
        return 0.0

    def miss(alpha: float) -> float:
        lower = (middle - low) * _mean_level(low, middle, alpha)
        return math.log(lower / _area(middle, high, alpha) * losses[1] / losses[0])

    steepest = min(_STEEPEST, 600 / math.log(middle / low)) if low else 1 - 1e-12
    return _root(miss, 1 + 1e-12 if math.isinf(high) else 0.0, steepest)


def _two_pieces(
    start: float, end: float, first: float, last: float, loss: float
) -> list[tuple[float, float]]:
    """The knots from a layer's start.

    The second moves from a fall at once, through one Pareto, to a fall at the end.
    """
    rate = loss / (end - start)
    if min(first / rate, rate / last) < 1 + _LEVEL:
        return [(start, first), (start, rate), (end, rate)]
    span, fall = math.log(end / start), math.log(first / last)

    def corner(share: float) -> tuple[float, float]:
        return start * math.exp(share * span), first * math.exp((share - 1) * fall)

    def miss(share: float) -> float:
        (at, level), lower, upper = corner(share), share * span, (1 - share) * span
        before = first * start * lower * exprel(lower - (1 - share) * fall)
        return (before + level * at * upper * exprel(upper - share * fall)) / loss - 1

    at, level = corner(_root(miss, 0.0, 1.0))
    return [(start, first), (min(at, end), level)]


def _from_zero(start: float, end: float, first: float, last: float, loss: float) -> list[tuple[float, float]]:
    """Level at first, and then one Pareto."""
    knee = end / 64

    def miss(alpha: float) -> float:
        return math.log(last * 64**alpha * (knee + _area(knee, end, alpha)) / loss)

    return [(knee, last * 64 ** _root(miss, 0.0, 100.0))]
