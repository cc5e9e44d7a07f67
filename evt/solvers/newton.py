"""The peak of a smooth function of a few parameters, or the finding that it has none.

Derivatives are differences along axes that are rescaled, at each step, to one standard error. One step size then
suits any amount of data and any correlation. All the points of a step are evaluated in one call.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from evt.core.arrays import BoolArray, FloatArray
from evt.core.errors import EvtError
from evt.core.progress import report
from evt.solvers.likelihood import Objective

_STEP = 0.004  # In standard errors.
_LONGEST_AXIS = 3.0
_LONGEST_MOVE = 2.0
_FLAT = 40.0  # A standard error beyond this, or a walk this far from the start, is a plateau.
_TRIALS = np.array([4.0, 2.0, 1.0, 0.5, 0.2, 0.05, 0.01, 1e-3, 1e-5])


class Optimum(NamedTuple):
    """Where a climb ended. `covariance`, the inverse of the observed information, is None if not on a peak."""

    vector: FloatArray
    value: float
    covariance: FloatArray | None


def maximise(objective: Objective, starts: FloatArray, subject: str, way_out: str) -> Optimum:
    """The highest peak reached from any row of `starts`, or a refusal with the code `no_maximum`.

    Parameters should be free of the currency unit, on scales where 1 is a large change.
    """
    optimum = highest(objective, starts)
    if optimum.covariance is None:
        raise no_maximum(subject, way_out)
    return optimum


def no_maximum(subject: str, way_out: str) -> EvtError:
    return EvtError(
        "no_maximum",
        f"The {subject} likelihood has no maximum on these claims: it stays level or keeps rising towards the "
        f"edge of the parameters' range. {way_out}",
    )


def highest(objective: Objective, starts: FloatArray) -> Optimum:
    """The best end of the climbs from each row. A true peak wins a tie."""
    ends = [newton(objective, start) for start in np.atleast_2d(starts)]
    return max(ends, key=lambda end: end.value + (1e-6 if end.covariance is not None else 0.0))


def newton(objective: Objective, start: FloatArray, covariance: FloatArray | None = None) -> Optimum:
    """Newton's method with a line search. A `covariance` from a like problem saves the first steps."""
    vector, size = np.asarray(start, dtype=float), start.size
    axes = 0.1 * np.eye(size) if covariance is None else np.linalg.cholesky(covariance).T
    value, step, blocked, level = -np.inf, _STEP, 0, 0
    for _ in range(150):
        report()
        values = objective(vector + step * _stencil(size) @ axes)
        value = float(values[0])
        if not np.isfinite(values).all():
            if value == -np.inf or (blocked := blocked + 1) > 8:
                break
            axes = axes / 8
            continue
        slope, information = _derivatives(values, size, step)
        step = max(_STEP, (1e-16 * abs(value)) ** 0.25)  # Round-off grows with the number of claims.
        curvatures, turns = np.linalg.eigh(information)
        axes, slope = turns.T @ axes, turns.T @ slope
        lengths = np.linalg.norm(axes, axis=1)
        sizes = np.maximum(np.abs(curvatures), (lengths / (10 * _FLAT)) ** 2)
        move, gain = (slope / sizes) @ axes, float((slope**2 / sizes).sum())
        scaling = np.minimum(sizes**-0.5, _LONGEST_AXIS / lengths)
        peaked = bool((curvatures > (lengths / _FLAT) ** 2).all())
        settled = gain < max(1e-7, 1e-14 * abs(value)) and np.abs(move).max() < 0.02
        if peaked and settled and np.abs(np.log(scaling)).max() < 1:
            optimum = Optimum(vector + move, value + gain / 2, (axes.T / curvatures) @ axes)
            return optimum if _falls_both_ways(objective, optimum) else optimum._replace(covariance=None)
        if gain < 1e-4 and not peaked:
            if (level := level + 1) > 3:
                break
            move = move + 0.1 * axes[0] * scaling[0]  # Steps off a saddle.
        axes = axes * scaling[:, None]
        if peaked and gain < 1e-3 and np.abs(move).max() < 0.02:
            vector = vector + move
            continue
        trials = vector + _TRIALS[:, None] * move / max(np.abs(move).max() / _LONGEST_MOVE, 1.0)
        found = objective(trials)
        if found.max() > value:
            vector, value = trials[found.argmax()], float(found.max())
        elif (blocked := blocked + 1) > 8:
            break
        if np.abs(vector - start).max() > _FLAT:
            break
    return Optimum(vector, value, None)


def _falls_both_ways(objective: Objective, optimum: Optimum) -> bool:
    """Round-off can give a plateau a curvature, so the flattest direction is walked."""
    assert optimum.covariance is not None
    variances, directions = np.linalg.eigh(optimum.covariance)
    if variances[-1] < 1:
        return bool(variances[0] > 0)
    falls = optimum.value - objective(optimum.vector + np.array([[1.0], [-1.0]]) * directions[:, -1])
    return bool(variances[0] > 0 and falls.min() > 0.05 / variances[-1])


@cache
def _stencil(size: int) -> FloatArray:
    """The centre, then a step each way along every axis and along the sum of every pair."""
    axes, (first, second) = np.eye(size), np.triu_indices(size, 1)
    forward = np.vstack([axes, axes[first] + axes[second]])
    return np.vstack([np.zeros(size), forward, -forward])


def _derivatives(values: FloatArray, size: int, step: float) -> tuple[FloatArray, FloatArray]:
    forward, backward = (values[1:] - values[0]).reshape(2, -1)
    bends = -(forward + backward) / step**2
    information, (first, second) = np.diag(bends[:size]), np.nonzero(~np.tri(size, dtype=bool))
    crossed = (bends[size:] - bends[first] - bends[second]) / 2
    information[first, second] = information[second, first] = crossed
    return (forward - backward)[:size] / (2 * step), information


def observed_covariance(objective: Objective, maximum: FloatArray, step: float = 1e-4) -> FloatArray | None:
    """The inverse of the observed information at a maximum that is known, or None where it is not smooth."""
    size = maximum.size
    moves = step * np.eye(size)
    corners = [a * moves[:, None] + b * moves[None, :] for a in (1, -1) for b in (1, -1)]
    values = objective(maximum + np.reshape(corners, (-1, size))).reshape(4, size, size)
    if not np.isfinite(values).all():
        return None
    information = (values[1] + values[2] - values[0] - values[3]) / (4 * step**2)
    return np.linalg.inv(information) if np.linalg.eigvalsh(information)[0] > 0 else None


@dataclass(frozen=True)
class Held:
    """Coordinates that are held at `values`, which are NaN for those that are free."""

    values: FloatArray

    @property
    def free(self) -> BoolArray:
        return np.isnan(self.values)

    def full(self, vectors: FloatArray) -> FloatArray:
        """Rows of all the coordinates, from rows of the free ones."""
        if self.free.all():
            return vectors
        full = np.tile(self.values, (len(vectors), 1))
        full[:, self.free] = vectors
        return full
