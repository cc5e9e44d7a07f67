"""The standard α-stable law in Nolan's S0 form, tabulated from Zolotarev's integral.

For one (α, β) the table holds the log odds log(F/S) and their slope at fixed nodes, and cubic Hermite
interpolation between them gives survival, density and quantile. The integrand is positive, so both
tails keep their relative accuracy, which Fourier inversion loses. Past the last node, at 2·10⁸ scales
from the centre, the law's power tail takes over.
"""

import math
from functools import lru_cache

import numpy as np

from evt.core.arrays import FloatArray, IntArray
from evt.core.compiled import compiled

SMALLEST_ALPHA = 0.5

# Nodes are even in r, where z = sinh(2·sinh r): dense in the centre, and sparse where log odds are straight.
_REACH = 3.0
_NODES = 401
_STEP = 2 * _REACH / (_NODES - 1)
_NEAR_ONE = 1 / 64
_TINY = 1e-300


def tabulate(alpha: float, beta: float) -> FloatArray:
    """The log odds and their slope in r at each node, with shape (2, nodes)."""
    if beta < 0:  # The mirror image of the law with the opposite skew.
        return tabulate(alpha, -beta)[:, ::-1] * [[-1.0], [1.0]]
    if abs(alpha - 1) >= _NEAR_ONE:
        return _tabulate(alpha, beta)
    # The integral is singular at α = 1, but in the S0 form the law is smooth there.
    weight = (alpha - 1 + _NEAR_ONE) / (2 * _NEAR_ONE)
    return (1 - weight) * _tabulate(1 - _NEAR_ONE, beta) + weight * _tabulate(1 + _NEAR_ONE, beta)


@lru_cache(maxsize=4096)
def _tabulate(alpha: float, beta: float) -> FloatArray:
    r = np.linspace(-_REACH, _REACH, _NODES)
    z = np.sinh(2 * np.sinh(r))
    skew = 0.0 if alpha == 2 else beta * math.tan(math.pi * alpha / 2)
    distance = z + skew
    right = _one_side(distance[distance >= 0], alpha, math.atan(skew))
    left = _one_side(-distance[distance < 0], alpha, -math.atan(skew))
    above, below, density = np.hstack([left[[1, 0, 2]], right])
    above, below = np.maximum(above, _TINY), np.maximum(below, _TINY)

    odds = np.maximum.accumulate(np.log(below) - np.log(above))
    slope = density / (above * below) * np.hypot(1, z) * 2 * np.cosh(r)
    # Fritsch and Carlson's bound keeps the interpolant increasing.
    steepest = np.pad(3 * np.diff(odds) / _STEP, 1, mode="edge")
    return np.array([odds, np.minimum(slope, np.minimum(steepest[:-1], steepest[1:]))])


def _one_side(distance: FloatArray, alpha: float, tilt: float) -> FloatArray:
    """Survival, cdf and density at distances right of Zolotarev's centre (Nolan 1997, theorem 1).

    The angle is a logistic function of an even grid, on which the trapezoid rule converges geometrically.
    Sines are taken of the gaps to the two ends of its range, which stay exact where the angle would not.
    """
    width = min(math.pi / 2 + tilt / alpha, math.pi)
    if width < 1e-12:
        return np.outer([0.0, 1.0, 0.0], np.ones_like(distance))
    start_gap, end_gap = (gap * (gap > 1e-12) for gap in (math.pi - width, math.pi - alpha * width))

    power = alpha / (alpha - 1)
    step = 0.5 * abs(alpha - 1) / max(alpha, 1.0)
    odds = np.exp(np.arange(-45.0, 65.0, step))
    rest = width / (1 + odds)
    angle = rest * odds
    cosine = np.sin(np.minimum(rest, start_gap + angle))
    sine = np.sin(np.minimum(alpha * angle, end_gap + alpha * rest))
    mixed = np.sin(start_gap + (1 - alpha) * angle if alpha < 1 else end_gap + (alpha - 1) * rest)
    log_v = power * np.log(cosine / sine) + np.log(mixed / cosine) + math.log(math.cos(tilt)) / (alpha - 1)
    weight = step * angle * rest / (width * math.pi)
    if alpha > 1:
        log_v, weight = log_v[::-1].copy(), weight[::-1].copy()

    # Where g = x^power·V is tiny e^(−g) is 1, and where it is huge 0; only the nodes between need work.
    x = np.maximum(distance, 1e-9)
    shift = power * np.log(x)
    first, last = np.searchsorted(log_v, -shift - 45), np.searchsorted(log_v, -shift + 6.6)
    kept, lost, peak = _integrate(log_v, weight, shift, first, last)
    kept += np.append(0, np.cumsum(weight))[first]
    lost += np.append(np.cumsum(weight[::-1])[::-1], 0)[last]
    far, near = (kept, lost) if alpha > 1 else (lost, kept)
    return np.array([far, start_gap / math.pi + near, abs(power) * peak / x])


@compiled
def _integrate(
    log_v: FloatArray, weight: FloatArray, shift: FloatArray, first: IntArray, last: IntArray
) -> FloatArray:
    """The weighted sums of e^(−g), 1 − e^(−g) and g·e^(−g) over each point's own run of nodes."""
    sums, growth = np.zeros((3, shift.size)), np.ones(log_v.size)
    for j in range(log_v.size - 1):
        growth[j] = math.exp(log_v[j + 1] - log_v[j])
    for i in range(shift.size):
        kept = lost = peak = 0.0
        g = math.exp(shift[i] + log_v[min(first[i], log_v.size - 1)])
        for j in range(first[i], last[i]):
            if g < 1e-3:  # Most nodes, and no exponential is needed for them.
                fall = g * (1 - g * (1 / 2 - g * (1 / 6)))
                decay = 1 - fall
            else:
                decay = math.exp(-g)
                fall = 1 - decay
            kept += weight[j] * decay
            lost += weight[j] * fall
            peak += weight[j] * g * decay
            g *= growth[j]
        sums[0, i], sums[1, i], sums[2, i] = kept, lost, peak
    return sums


@compiled
def _hermite(table: FloatArray, cell: int, t: float) -> tuple[float, float]:
    """The log odds at the fraction t of a cell, and their slope in t."""
    rise = table[0, cell + 1] - table[0, cell]
    left, right = table[1, cell] * _STEP, table[1, cell + 1] * _STEP
    square, cube = 3 * rise - 2 * left - right, left + right - 2 * rise
    return table[0, cell] + t * (left + t * (square + t * cube)), left + t * (2 * square + 3 * t * cube)


@compiled
def log_odds(
    tables: FloatArray, alphas: FloatArray, rows: IntArray, z: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """log(F/S) at each z and its slope in z, under the law whose table is at the matching row."""
    odds, slope = np.empty(z.size), np.empty(z.size)
    edge = 2 * math.sinh(_REACH)
    for i in range(z.size):
        table, u = tables[rows[i]], math.asinh(z[i])
        if abs(u) < edge:
            position = (math.asinh(u / 2) + _REACH) / _STEP
            cell = min(max(int(position), 0), _NODES - 2)
            odds[i], rate = _hermite(table, cell, position - cell)
            rate /= _STEP * math.sqrt(4 + u * u)
        else:
            rate = alphas[rows[i]]
            odds[i] = table[0, -1] + rate * (u - edge) if u > 0 else table[0, 0] + rate * (u + edge)
        slope[i] = max(rate / math.hypot(1.0, z[i]), _TINY)
    return odds, slope


@compiled
def invert(tables: FloatArray, alphas: FloatArray, rows: IntArray, odds: FloatArray) -> FloatArray:
    """The z at which each law has the given log odds."""
    z = np.empty(odds.size)
    edge = 2 * math.sinh(_REACH)
    for i in range(odds.size):
        table = tables[rows[i]]
        if odds[i] >= table[0, -1]:
            u = edge + (odds[i] - table[0, -1]) / alphas[rows[i]]
        elif odds[i] <= table[0, 0]:
            u = -edge + (odds[i] - table[0, 0]) / alphas[rows[i]]
        else:
            cell = np.searchsorted(table[0], odds[i]) - 1
            low, high, t = 0.0, 1.0, 0.5
            for _ in range(60):
                value, rate = _hermite(table, cell, t)
                low, high = (t, high) if value < odds[i] else (low, t)
                move = (odds[i] - value) / max(rate, _TINY)
                if abs(move) < 1e-13:
                    break
                t = t + move if low < t + move < high else (low + high) / 2
            u = 2 * math.sinh((cell + t) * _STEP - _REACH)
        z[i] = math.sinh(u)
    return z
