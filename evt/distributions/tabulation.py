"""Turns any falling curve of claims a year into a `PiecewisePareto`, on knots that gather where it bends."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from evt.core.arrays import FloatArray, log_of
from evt.core.progress import report
from evt.distributions.base import Distribution
from evt.distributions.piecewise import FEW_KNOTS, LOWEST_LEVEL, PiecewisePareto

Curve: TypeAlias = Callable[[FloatArray], FloatArray]
"""From a row of amounts to the claims a year above each, with a row for each draw."""

_SIDE = 1e-12  # Steps to one side of a jump, further than round-off can move it.
_WIDEST = 0.25  # Of a piece, in logs.
_FAR_FALL = 25.0


class Fineness(NamedTuple):
    """The relative error that is aimed at, and what may be spent on it."""

    tolerance: float
    knots: int
    corners: int


OF_ESTIMATE = Fineness(1e-7, 12_000, 1_000)
OF_DRAWS = Fineness(2e-4, 300, 40)


def knots_of(curve: Curve, start: float, end: float, corners: FloatArray, fineness: Fineness) -> FloatArray:
    """Knots that follow a curve of one row up to `end`, with each of its corners twice, in case it jumps there.

    A `start` of 0 is moved up to where the curve begins to fall.
    """
    if not start > 0:
        probes = end * 2.0 ** -np.arange(1.0, 120)
        level = curve(np.append(probes, 0.0)[None, :])[0]
        start = probes[(level[:-2] < level[-1] * (1 - 10 * fineness.tolerance)).sum()]
    corners = np.unique(corners[(corners >= start) & (corners < end * (1 - 10 * _SIDE))])
    corners = corners[np.diff(corners, prepend=0.0) > 10 * _SIDE * corners]
    if corners.size > fineness.corners:
        before, after = (curve(corners[None, :] * (1 + side * _SIDE))[0] for side in (-1, 1))
        corners = corners[np.argsort(after / np.maximum(before, 1e-300))[: fineness.corners]]
    count = min(int(np.log(end / start) / _WIDEST), fineness.knots // 2) + 2
    knots = np.union1d(np.geomspace(start, max(end, start), count), corners)
    for _ in range(4):
        spans = np.diff(np.log(knots))
        probes = np.concatenate(
            [knots[:-1] * (1 + _SIDE), knots[:-1] * np.exp(spans / 2), knots[1:] * (1 - _SIDE)]
        )
        left, middle, right = np.maximum(log_of(curve(probes[None, :])), LOWEST_LEVEL).reshape(3, -1)
        wanted = np.sqrt(np.abs(middle - (left + right) / 2) / fineness.tolerance) * (spans > 1e-9)
        while (parts := np.clip(np.ceil(wanted), 1, 8).astype(np.int64)).sum() > max(
            fineness.knots, spans.size
        ):
            wanted /= 1.3
        if not (parts > 1).any():
            break
        steps = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
        knots = np.append(
            np.repeat(knots[:-1], parts) * np.exp(steps * np.repeat(spans / parts, parts)), knots[-1]
        )
    return np.sort(np.concatenate([knots, corners]))


def at_knots(curve: Curve, knots: FloatArray) -> FloatArray:
    """The curve just after each knot, but just before the last, and before the first of a pair."""
    report()
    before = np.append(knots[1:] == knots[:-1], True)
    return curve((knots * np.where(before, 1 - _SIDE, 1 + _SIDE))[None, :])


def tabulated(
    knots: FloatArray, counts: FloatArray, tail_index: FloatArray
) -> tuple[PiecewisePareto, FloatArray]:
    """The law and the yearly number of claims, from `at_knots`. A light tail goes on at the slope of its last piece."""
    rate = np.maximum(counts[:, :1], 1e-200)
    levels = np.minimum.accumulate(np.clip(log_of(counts / rate), LOWEST_LEVEL, 0.0), axis=1)
    levels[:, 0] = 0.0
    with np.errstate(all="ignore"):
        slope = (levels[:, -2:][:, :1] - levels[:, -1:]) / np.log(knots[-1] / knots[-2:][0])
        alpha = np.where(tail_index > 0, 1 / tail_index, np.fmax(slope, 2.5))
    ends = np.isneginf(tail_index) | (levels[:, -1:] <= LOWEST_LEVEL)
    return PiecewisePareto(knots, levels, np.where(ends, np.inf, alpha)), rate


def reach_of(law: Distribution, start: float = 0.0) -> float:
    """Where a table of a law's losses above `start` can end: at its ceiling, or far out in the heavier of its rows."""
    if np.isneginf(law.tail_index).all():
        return float(law.ceiling.max())
    far = law.inverse_survival(np.maximum(law.log_survival(np.full((1, 1), start)), LOWEST_LEVEL) - _FAR_FALL)
    return float(np.clip(np.quantile(np.minimum(far, 1e100), 0.75), 1e-100, 1e100))


def atoms_of(law: Distribution) -> FloatArray:
    """The positive amounts that have a fiftieth or more of the chance of reaching them, for a law of one row."""
    if law.atoms.size:
        return law.atoms
    amounts = law.inverse_survival(-np.arange(0.005, _FAR_FALL, 0.01)[None, :])[0]
    return np.unique(
        amounts[1:][(amounts[1:] == amounts[:-1]) & (amounts[1:] > 0) & np.isfinite(amounts[1:])]
    )


def corners_of(law: Distribution) -> FloatArray:
    """Where a law of one row starts to fall, jumps, or is known to bend."""
    if isinstance(law, PiecewisePareto) and law.knots.size <= FEW_KNOTS:
        return law.knots
    start, later = law.inverse_survival(np.array([[-1e-14, -1e-13]]))[0]
    return np.append(atoms_of(law), [start] if start > 0.99 * later else [])
