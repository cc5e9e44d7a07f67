"""Profile likelihood intervals.

A quantity's profile interval is its range over the region where the log-likelihood is within half a
chi-square quantile of its maximum. Searching that region's edge needs no new parametrisation for each quantity.
"""

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray
from evt.core.errors import Caution
from evt.inference.intervals.delta import likelihood_variance, outside_variance, principal_axes
from evt.inference.intervals.quantity import Bounds, Quantity, percentile_bounds
from evt.inference.likelihood import Likelihood
from evt.inference.model import Model

_FARTHEST = 30.0  # In units of the normal interval's half width.
_NOTABLE_SHARE = 0.1


def profile_bounds(model: Model, quantity: Quantity, level: float) -> Bounds:
    likelihood = model.estimator.likelihood(model)
    assert likelihood is not None
    lower, upper = _Region(likelihood, level).ranges(quantity)
    if (draws := model.estimator.outside_likelihood(model)) is None:
        return Bounds(lower, upper)
    inside, outside = likelihood_variance(likelihood, quantity), outside_variance(model, quantity)
    # What the likelihood does not touch, such as the yearly rate, takes the interval of its draws.
    untouched = inside == 0
    drawn = percentile_bounds(quantity.of_draws(draws), level)
    bounds = Bounds(np.where(untouched, drawn.lower, lower), np.where(untouched, drawn.upper, upper))
    if not (~untouched & (outside > _NOTABLE_SHARE * (inside + outside))).any():
        return bounds
    message = (
        "A profile interval takes the frequency of exceedances as known, and here that leaves out a notable "
        "part of the uncertainty. The posterior interval includes it."
    )
    return bounds._replace(warnings=(Caution("profile_too_narrow", message),))


class _Region:
    """The confidence region, whose edge is found along rays from the maximum."""

    def __init__(self, likelihood: Likelihood, level: float) -> None:
        self.likelihood = likelihood
        self.radius = special.ndtri((1 + level) / 2)
        self.axes = self.radius * principal_axes(likelihood)
        self.peak = likelihood(likelihood.maximum[None, :])[0]

    def edge(self, directions: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Where each ray leaves the region, and its length in units of the normal interval's half width."""
        rays = directions @ self.axes
        length, low, high = np.ones(len(rays)), np.zeros(len(rays)), np.full(len(rays), _FARTHEST)
        known_length, known_root = np.zeros(len(rays)), np.zeros(len(rays))
        active = np.arange(len(rays))
        for attempt in range(60):
            at = length[active]
            with np.errstate(all="ignore"):
                fall = self.peak - self.likelihood(self.likelihood.maximum + at[:, None] * rays[active])
                # The root of the deviance is nearly linear along a ray, so secants converge at once.
                root = np.nan_to_num(
                    np.sqrt(2 * np.maximum(fall, 0)) / self.radius, nan=np.inf, posinf=np.inf
                )
                guess = at + (1 - root) * (at - known_length[active]) / (root - known_root[active])
            low[active], high[active] = (
                np.where(root < 1, at, low[active]),
                np.where(root < 1, high[active], at),
            )
            trusted = (guess > low[active]) & (guess < high[active]) & (attempt < 12)
            following = np.where(trusted, guess, (low[active] + high[active]) / 2)
            known_length[active], known_root[active] = at, root
            moving = (np.abs(root - 1) > 1e-7) & (high[active] - low[active] > 1e-7)
            active = active[moving]
            length[active] = following[moving]
            if active.size == 0:
                break
        return self.likelihood.maximum + length[:, None] * rays, length

    def ranges(self, quantity: Quantity) -> tuple[FloatArray, FloatArray]:
        """Each number's extremes on the edge, by a pattern search over directions for every end at once."""
        size = len(self.axes)
        moves = np.vstack([np.eye(size), -np.eye(size)])
        starts = np.vstack([moves, _unit(moves[:, None] + 0.7 * moves[None, :]).reshape(-1, size)])
        points, lengths = self.edge(starts)
        values = quantity(self.likelihood.scenario(points))
        count = values.shape[1]
        columns, signs = np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)
        chosen = (signs * values[:, columns]).argmax(axis=0)
        best, directions, reach = signs * values[chosen, columns], starts[chosen], lengths[chosen]
        steps = np.where(np.isfinite(best), 0.3, 0.0)
        for _ in range(200):
            ends = np.flatnonzero(steps > 5e-4)
            if ends.size == 0:
                break
            trials = _unit(directions[ends, None] + steps[ends, None, None] * moves)
            points, lengths = self.edge(trials.reshape(-1, size))
            found = quantity(self.likelihood.scenario(points)).reshape(ends.size, len(moves), count)
            rows = np.arange(ends.size)
            found = signs[ends, None] * found[rows, :, columns[ends]]
            winner = found.argmax(axis=1)
            better = found[rows, winner] > best[ends]
            moved = ends[better]
            best[moved], directions[moved] = found[rows, winner][better], trials[rows, winner][better]
            reach[moved] = lengths.reshape(ends.size, -1)[rows, winner][better]
            steps[ends[~better]] /= 3
        ends_found = signs * np.where(reach > 0.999 * _FARTHEST, np.inf, best)
        return ends_found[:count], ends_found[count:]


def _unit(vectors: FloatArray) -> FloatArray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
