"""Maximum likelihood for the GPD, as a one-dimensional Newton solve (Grimshaw 1993).

With θ = shape / scale the best shape is T(θ) / k, where T = Σ log(1 + θy), which leaves one unknown. It is
solved for as v = log(1 + θ · max y), which is free of the currency unit and may take any real value.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evt.core.arrays import FloatArray
from evt.core.compiled import compiled
from evt.core.errors import EvtError

LOWEST_V = -30.0  # Here the endpoint is the largest excess, to 13 digits.
HIGHEST_V = 300.0
NO_EXCESSES = np.empty(0)
_SCANNED_UP_TO = 100  # Small samples can have two maxima, so their start is the best of a coarse grid.


class GpdFit(NamedTuple):
    shape: float
    scale: float
    log_likelihood: float


def gpd_maximum_likelihood(excesses: ArrayLike, censored: ArrayLike = NO_EXCESSES) -> GpdFit:
    """The point estimate of a GPD alone, with a shape of at least −1.

    Parameters
    ----------
    excesses : array-like
        The amounts above the threshold.
    censored : array-like, optional
        Further excesses, each of which is only a lower bound.

    Returns
    -------
    tuple
        A named tuple of shape, scale and log_likelihood.

    Examples
    --------
    >>> round(evt.gpd_maximum_likelihood(evt.example_sample().losses).shape, 2)
    0.4
    """
    exact, bounds = (np.require(np.atleast_1d(each), float, ["C", "W", "E"]) for each in (excesses, censored))
    if exact.ndim != 1 or bounds.ndim != 1 or exact.size < 2:
        raise EvtError("too_few_exceedances", "A GPD fit needs a flat list of at least two excesses.")
    shape, scale, log_likelihood, _ = solve(exact, bounds, math.nan)
    if math.isnan(shape):
        raise EvtError(
            "no_convergence",
            "The GPD likelihood of these excesses has no maximum. They must be finite and above zero; "
            "if they are, try another threshold.",
        )
    return GpdFit(shape, scale, log_likelihood)


@compiled
def sums(excesses: FloatArray, largest: float, theta: float) -> tuple[float, float, float, float, float]:
    """A = T / θ with its two derivatives in θ, then those of T, for excesses in units of the largest."""
    unit = 1.0 / largest
    a = a1 = a2 = t1 = t2 = 0.0
    if abs(theta) < 0.02:  # The closed forms below cancel near 0.
        for excess in excesses:
            y = excess * unit
            z, f, f1, f2 = -theta * y, 0.0, 0.0, 0.0
            for power in range(10, -1, -1):
                f2, f1, f = f2 * z + 2 * f1, f1 * z + f, f * z + 1.0 / (power + 1)
            a, a1, a2 = a + y * f, a1 - y * y * f1, a2 + y * y * y * f2
        return a, a1, a2, a + theta * a1, 2 * a1 + theta * a2
    total, product = 0.0, 1.0
    for excess in excesses:
        y = excess * unit
        factor = 1.0 + theta * y
        ratio = y / factor
        t1, t2, product = t1 + ratio, t2 - ratio * ratio, product * factor
        if not 1e-150 < product < 1e150:  # One logarithm serves a whole run of excesses.
            total, product = total + math.log(product), 1.0
    a = (total + math.log(product)) / theta
    a1 = (t1 - a) / theta
    return a, a1, (t2 - 2 * a1) / theta, t1, t2


@compiled
def _profile(exact: FloatArray, censored: FloatArray, largest: float, v: float) -> tuple[float, ...]:
    """The profile log-likelihood, its two derivatives in v, and the shape and relative scale that reach it."""
    k, theta = exact.size, math.expm1(v)
    a, a1, a2, t1, t2 = sums(exact, largest, theta)
    c, c1, c2, s1, s2 = sums(censored, largest, theta)
    shape, scale = theta * (a + c) / k, (a + c) / k
    if shape >= -1:
        growth = (a1 + c1) / (a + c)
        value = -k * math.log(scale) - theta * a - k
        slope, curve = -k * growth - t1, -k * ((a2 + c2) / (a + c) - growth * growth) - t2
    else:
        shape, scale = -1.0, -1 / theta
        value, slope, curve = k * math.log(-theta) + theta * c, k / theta + s1, -k / theta**2 + s2
    stretch = math.exp(v)
    return value, slope * stretch, curve * stretch * stretch + slope * stretch, shape, scale


@compiled
def solve(exact: FloatArray, censored: FloatArray, theta: float) -> tuple[float, float, float, float]:
    """Shape, scale, log-likelihood and v, all NaN on failure. A `theta` that is not NaN is where to start."""
    k, largest, total = exact.size, 0.0, 0.0
    for values in (exact, censored):
        for excess in values:
            if not 0 <= excess < math.inf:
                return math.nan, math.nan, math.nan, math.nan
            largest, total = max(largest, excess), total + excess
    if k == 0 or largest == 0:
        return math.nan, math.nan, math.nan, math.nan
    v = math.log1p(0.5 * largest * k / total)
    if not math.isnan(theta):
        v = math.log1p(max(theta * largest, -0.99))
    elif k <= _SCANNED_UP_TO:
        best = -math.inf
        for step in range(-7, 14):
            trial = 0.1 + 0.3 * step + 0.08 * step * abs(step)
            value = _profile(exact, censored, largest, trial)[0]
            if value > best:
                best, v = value, trial

    low, high, reach = LOWEST_V, HIGHEST_V, 1.0
    for _ in range(200):
        value, slope, curve, shape, scale = _profile(exact, censored, largest, v)
        low, high = (v, high) if slope > 0 else (low, v)
        move = -slope / curve if curve < 0 else math.copysign(math.inf, slope)
        if abs(move) < 1e-9 or high - low < 1e-9:
            break
        if abs(move) > reach:
            move, reach = math.copysign(reach, move), 2 * reach
        v = v + move if low < v + move < high else (low + high) / 2
    if math.isnan(value) or v > HIGHEST_V - 1 or (abs(move) >= 1e-9 and high - low >= 1e-9):
        return math.nan, math.nan, math.nan, math.nan
    if value < 0 or shape == -1:  # The uniform law up to the largest excess, whose value is 0, may be better.
        edge = _profile(exact, censored, largest, LOWEST_V)
        if edge[0] >= value - 1e-9:
            value, shape, scale, v = edge[0], edge[3], edge[4], LOWEST_V
    return shape, scale * largest, value - k * math.log(largest), v
