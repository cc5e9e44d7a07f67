"""The GEV likelihood and its maximum, by a damped Newton solve with exact derivatives.

The kernels take (location, log scale, shape) of standardised maxima, so the currency unit never reaches them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evt.core.arrays import FloatArray
from evt.core.compiled import compiled
from evt.core.errors import EvtError
from evt.solvers.l_moments import gev_from_l_moments

_ITERATIONS = 500
_RESTARTED_UP_TO = 50  # Small samples can have two maxima.
_QUARTILES = -np.log(-np.log([0.25, 0.5, 0.75]))  # Of the standard Gumbel law.


class GevFit(NamedTuple):
    location: float
    scale: float
    shape: float
    log_likelihood: float


def gev_maximum_likelihood(maxima: ArrayLike, *, gumbel: bool = False) -> GevFit:
    """The point estimate of a GEV alone: the best local maximum with a shape of at least −1.

    Below −1, and at absurdly large shapes, the likelihood of any sample grows without bound.

    Parameters
    ----------
    maxima : array-like
        One for each block.
    gumbel : bool, default False
        Holds the shape at 0.

    Returns
    -------
    tuple
        A named tuple of location, scale, shape and log_likelihood.

    Examples
    --------
    >>> maxima = 10 - np.log(-np.log(np.arange(0.5, 100) / 100))
    >>> round(evt.gev_maximum_likelihood(maxima).location, 1)
    10.0
    """
    ordered = np.sort(np.asarray(maxima, dtype=float), axis=None)
    count = ordered.size
    if not (count > 3 and np.isfinite(ordered[[0, -1]]).all() and ordered[0] < ordered[-1]):
        raise EvtError("too_few_blocks", "A GEV fit needs at least four finite maxima that are not all tied.")
    lower, centre, upper = ordered[[count // 4, count // 2, 3 * count // 4]]
    unit = upper - lower if upper > lower else ordered[-1] - ordered[0]
    standard = (ordered - centre) / unit

    location, scale, shape = gev_from_l_moments(standard, 0.0 if gumbel else None)
    start = np.array([location, math.log(scale), max(shape, -0.9)])
    point, value, converged = _climb(standard, start, 2 if gumbel else 3)
    if not gumbel and (not converged or count <= _RESTARTED_UP_TO):
        highest = value
        for shape in (-0.5, 0.01, 0.7, 2.0):  # From the quartiles, which no single huge value can move.
            quartiles = np.expm1(shape * _QUARTILES) / shape
            scale = 1 / (quartiles[2] - quartiles[0])
            other = _climb(standard, np.array([-scale * quartiles[1], math.log(scale), shape]), 3)
            highest = max(highest, other[1])
            if other[2] and (not converged or other[1] > value + 1e-9):
                point, value, converged = other
    if not gumbel:
        # At shape −1 the law is an exponential reflected at the largest value, and the maximum is in closed form.
        scale = standard[-1] - standard.mean()
        edge = -count * (math.log(scale) + 1)
        if edge > (value if converged else highest - 1e-6):
            point, value, converged = np.array([standard[-1] - scale, math.log(scale), -1.0]), edge, True
    if not converged:
        raise EvtError(
            "no_convergence",
            "The likelihood of these maxima has no peak to converge to, as happens when they are few or tied at "
            "the smallest. Use more blocks, or fit by L-moments.",
        )
    return GevFit(
        float(centre + unit * point[0]),
        float(unit * math.exp(point[1])),
        float(point[2]),
        value - count * math.log(unit),
    )


def information(standard: FloatArray, shape: float) -> FloatArray:
    """The observed information at location 0 and scale 1."""
    return _expand(standard, np.array([0.0, 0.0, shape]))[2]


@compiled
def _reduced(z: float, shape: float) -> float:
    """log(1 + ξz)/ξ, which is standard Gumbel."""
    return z if abs(shape * z) < 1e-16 else math.log1p(shape * z) / shape


@compiled
def log_likelihoods(maxima: FloatArray, counts: FloatArray, parameters: FloatArray) -> FloatArray:
    """The log-likelihood at each row of parameters; −∞ where a maximum is off the support or ξ < −1."""
    result = np.full(len(parameters), -np.inf)
    smallest, largest = maxima.min(), maxima.max()
    for row in range(len(parameters)):
        location, log_scale, shape = parameters[row, 0], parameters[row, 1], parameters[row, 2]
        rate = math.exp(-log_scale)
        nearest = smallest if shape > 0 else largest
        if shape >= -1 and abs(log_scale) < 300 and shape * ((nearest - location) * rate) > -1:
            total = 0.0
            for index, x in enumerate(maxima):
                y = _reduced((x - location) * rate, shape)
                total += counts[index] * (log_scale + (1 + shape) * y + math.exp(-y))
            result[row] = -total
    return result


@compiled
def _expand(maxima: FloatArray, point: FloatArray) -> tuple[float, FloatArray, FloatArray]:
    """The negative log-likelihood with its gradient and Hessian."""
    gradient, hessian = np.zeros(3), np.zeros((3, 3))
    location, log_scale, shape = point[0], point[1], point[2]
    if not (shape > -1 and abs(log_scale) < 300):
        return np.inf, gradient, hessian
    rate = math.exp(-log_scale)
    value = len(maxima) * log_scale
    gradient[1] = len(maxima)
    for x in maxima:
        z = (x - location) * rate
        w = shape * z
        if not w > -1:
            return np.inf, gradient, hessian
        y, r = _reduced(z, shape), 1 / (1 + w)
        if abs(w) < 1e-3:  # the closed forms cancel near ξ = 0
            y_shape = z * z * (-1 / 2 + w * (2 / 3 + w * (-3 / 4 + w * 4 / 5)))
            y_shape2 = z * z * z * (2 / 3 + w * (-3 / 2 + w * (12 / 5 - w * 10 / 3)))
        else:
            y_shape = (z * r - y) / shape
            y_shape2 = -((z * r) ** 2 + 2 * y_shape) / shape
        y_location, y_scale = -rate * r, -z * r
        curve = math.exp(-y)
        slope = 1 + shape - curve
        value += (1 + shape) * y + curve
        gradient[0] += slope * y_location
        gradient[1] += slope * y_scale
        gradient[2] += slope * y_shape + y
        cross = 1 + slope * y_scale + curve * y_shape
        hessian[0, 0] += (curve - slope * shape) * y_location**2
        hessian[0, 1] += (curve * y_scale - slope * r) * y_location
        hessian[1, 1] += (curve * y_scale - slope * r) * y_scale
        hessian[0, 2] += cross * y_location
        hessian[1, 2] += cross * y_scale
        hessian[2, 2] += slope * y_shape2 + (curve * y_shape + 2) * y_shape
    hessian[1, 0], hessian[2, 0], hessian[2, 1] = hessian[0, 1], hessian[0, 2], hessian[1, 2]
    return value, gradient, hessian


@compiled
def _descent(gradient: FloatArray, hessian: FloatArray, damping: float, free: int) -> FloatArray:
    """Marquardt's step in the first `free` parameters; NaN unless the damped Hessian is positive definite."""
    matrix, step = hessian.copy(), -gradient
    for i in range(free):
        matrix[i, i] += damping * (abs(hessian[i, i]) + 1e-8)
    for i in range(free):
        if not matrix[i, i] > 0:
            return np.full(3, np.nan)
        for j in range(i + 1, free):
            factor = matrix[j, i] / matrix[i, i]
            step[j] -= factor * step[i]
            for m in range(i, free):
                matrix[j, m] -= factor * matrix[i, m]
    for i in range(2, -1, -1):
        for j in range(i + 1, free):
            step[i] -= matrix[i, j] * step[j]
        step[i] = step[i] / matrix[i, i] if i < free else 0.0
    return step


@compiled
def _climb(maxima: FloatArray, start: FloatArray, free: int) -> tuple[FloatArray, float, bool]:
    """The local maximum reached from a start: parameters, log-likelihood, and convergence.

    With `free` = 2 the shape stays at its start.
    """
    point = start.copy()
    value, gradient, hessian = _expand(maxima, point)
    for _ in range(60):  # a wide enough scale brings every maximum inside the support
        if value < np.inf:
            break
        point[1] += 0.5
        value, gradient, hessian = _expand(maxima, point)
    damping = 0.0
    for _ in range(_ITERATIONS):
        newton = _descent(gradient, hessian, 0.0, free)
        if -(gradient * newton).sum() < 1e-12 * len(maxima):
            return point + newton, -value, True
        trial = point + _descent(gradient, hessian, damping, free)
        trial_value, trial_gradient, trial_hessian = _expand(maxima, trial)
        if trial_value < value:
            point, value, gradient, hessian = trial, trial_value, trial_gradient, trial_hessian
            damping /= 8
        else:
            damping = max(4 * damping, 1e-4)
    return point, -value, False
