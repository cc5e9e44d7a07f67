"""The parameter of a distortion at which each row's premium meets a target."""

import math

import numpy as np
from scipy.special import expit

from evt.core.arrays import FloatArray, Floats, IntArray, column
from evt.principles.distortions import Curve, Distortion
from evt.treaties.recoveries import Recoveries

_WIDEST = 1e6  # An unbounded parameter is sought up to this far above its least value.
ROUND_OFF = 1e-9
_SCAN = np.append(expit(np.linspace(-8, 8, 96)), 1.0)  # Parts of the way through a parameter's range.


def parameter_meeting(
    distortion: type[Distortion], ceded: list[Recoveries], target: FloatArray, two_sided: bool = False
) -> FloatArray:
    if (
        len(ceded) == 1 and ceded[0].cover.is_adjustable
    ):  # The premium is known, so it need not be solved for.
        result = ceded[0].settlement.result(np.minimum(target, 1e200))
        return _root(distortion, distortion.curve(result), target, False)
    return _root(distortion, premium_by_parameter(distortion, ceded, two_sided), target, may_fall(ceded))


def one_side(distortion: type[Distortion], ceded: list[Recoveries], negated: bool = False) -> Curve:
    curves = [
        distortion.curve(part.loss, True) if negated else distortion.up_front_curve(part) for part in ceded
    ]
    return lambda parameter: sum((curve(parameter) for curve in curves), column(0.0))


def premium_by_parameter(distortion: type[Distortion], ceded: list[Recoveries], two_sided: bool) -> Curve:
    upper = one_side(distortion, ceded)
    if not two_sided:
        return upper
    lower = one_side(distortion, ceded, negated=True)

    def deviation(parameter: Floats) -> FloatArray:
        with np.errstate(invalid="ignore"):
            return np.nan_to_num((upper(parameter) + lower(parameter)) / 2, nan=np.inf, posinf=np.inf)

    return deviation


def highest_parameter(distortion: type[Distortion]) -> float:
    return min(distortion.most, distortion.least + _WIDEST)


def may_fall(ceded: list[Recoveries]) -> bool:
    """Whether a larger parameter can add more to the reinstatement premiums than to the recoveries.

    It cannot where all are at one rate of at most 100%, nor where they fall from such a rate.
    """
    rates = (np.array([1.0, *part.cover.reinstatement_rates]) for part in ceded)
    return any((np.diff(each) > 0).any() for each in rates)


def scan(distortion: type[Distortion], curve: Curve) -> tuple[FloatArray, FloatArray]:
    """Positions through the parameter's whole range, and each row's premium at them."""
    positions = _SCAN * math.log1p(highest_parameter(distortion) - distortion.least)
    return positions, np.hstack([curve(distortion.least + math.expm1(at)) for at in positions])


def _root(distortion: type[Distortion], curve: Curve, target: FloatArray, falls: bool) -> FloatArray:
    """For each row, the least parameter that meets the target, or the nearer end of its range if none does."""
    from scipy.optimize.elementwise import find_root  # Slow to import, and most prices never need it.

    least = distortion.least
    start, target = np.broadcast_arrays(curve(least), target)
    with np.errstate(invalid="ignore"):
        needed = target - start
    searched = np.isfinite(needed) & (needed > ROUND_OFF * np.abs(target))
    trial = np.zeros(start.shape)

    def miss(positions: FloatArray, rows: IntArray) -> FloatArray:
        """Rises from −1 to 1 with the parameter, and stays finite where the premium does not."""
        trial[rows, 0] = positions
        with np.errstate(all="ignore"):
            return (1 - 2 / (1 + np.maximum((curve(least + np.expm1(trial)) - start) / needed, 0.0)))[rows, 0]

    found = np.where(needed == np.inf, distortion.most, least)
    rows = np.flatnonzero(searched)
    if rows.size == 0:
        return found
    low, high = np.zeros(rows.size), np.full(rows.size, math.log1p(highest_parameter(distortion) - least))
    if falls:
        positions, premiums = scan(distortion, curve)
        met = (premiums >= target)[rows]
        high = np.where(met.any(axis=1), positions[met.argmax(axis=1)], high)
    solved = find_root(miss, (low, high), args=(rows,), tolerances={"xatol": 1e-9, "xrtol": 1e-9})
    found[rows, 0] = np.where(solved.success, least + np.expm1(solved.x), distortion.most)
    return found
