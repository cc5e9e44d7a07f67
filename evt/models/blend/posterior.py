"""From a weighed prior to one law and its draws. Below the blend's threshold the claims speak alone."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from evt.core.arrays import FloatArray, column, log_of
from evt.core.randomness import stratified_uniforms
from evt.core.uncertain import Uncertain
from evt.distributions.tabulation import (
    OF_DRAWS,
    OF_ESTIMATE,
    Fineness,
    at_knots,
    corners_of,
    knots_of,
    reach_of,
    tabulated,
)
from evt.inference.scenario import Scenario
from evt.models.blend.update import Update, reaching
from evt.models.stated import TABLE_DRAWS

_OF_BODY = Fineness(1e-5, 2000, 300)
_FAR_BELOW = 8.0  # In logs. A curve that has ended counts as this far below the mean.


@dataclass(frozen=True, eq=False)
class Body:
    """The estimate and the draws of the claims alone, which start at `start`."""

    start: float
    estimate: Scenario
    draws: Scenario


def posterior(update: Update, body: Body | None, named: list[str], seed: int) -> tuple[Scenario, Scenario]:
    """The estimate and the draws. `named` are the prior's parameters that it reports."""
    belief, threshold = update.belief, update.sample.reported_from
    point, curves, weights = belief.estimate, belief.curves, update.weights
    end = max(*(reach_of(each.severity, threshold) for each in (point, curves)), threshold * (1 + 1e-9))
    knots = knots_of(point.severity.survival, threshold, end, corners_of(point.severity), OF_DRAWS)
    counts = curves.yearly_rate() * at_knots(curves.severity.survival, knots)
    counts = np.broadcast_to(counts, (curves.rows, knots.size))
    index = np.broadcast_to(curves.severity.tail_index, weights.shape)

    # In order of the weight of their tails, so that even uniforms give even draws.
    order = np.argsort(
        log_of(counts / np.maximum(counts[:, :1], 1e-300)).clip(-50).sum(axis=1), kind="stable"
    )
    uniforms = stratified_uniforms(seed, "blend", 2, TABLE_DRAWS)
    rows = order[np.minimum(np.searchsorted(np.cumsum(weights[order]), uniforms[0]), order.size - 1)]
    levels = np.broadcast_to(update.levels, weights.shape)
    factors = levels[rows] * Uncertain(1.0, (belief.shape + update.count) ** -0.5).gamma(uniforms[1])

    own_knots, (mean, mean_index) = knots, _mean_curve(counts * levels, index, weights)
    if (
        len(curves.severity.survival(0.0)) == 1
    ):  # Only the level was in doubt, so the curve keeps all its digits.
        own_knots = knots_of(point.severity.survival, threshold, end, corners_of(point.severity), OF_ESTIMATE)
        mean = at_knots(point.severity.survival, own_knots)
        mean = mean * ((weights * levels * counts[:, :1]).sum() / mean[0, 0])
    tables = [(own_knots, mean), (knots, counts[rows] * factors)]
    if body is not None:
        below = partial(_with_body, body, threshold)
        tables = [below(*tables[0], body.estimate, _OF_BODY), below(*tables[1], body.draws, OF_DRAWS)]

    values = {name: np.broadcast_to(curves.parameters[name], weights.shape) for name in named}
    scales = {name: (levels, factors) if name == "loss_ratio" else (1.0, 1.0) for name in named}
    means = {name: column((weights * each * scales[name][0]).sum()) for name, each in values.items()}
    drawn = {name: each[rows] * scales[name][1] for name, each in values.items()}
    return _scenario(*tables[0], mean_index, threshold, means), _scenario(
        *tables[1], index[rows], threshold, drawn
    )


def _mean_curve(counts: FloatArray, index: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The posterior's mean of the claims a year above each knot, and its tail index.

    Where losses have no end that mean is ruled by the heaviest draws, and can be infinite. The chance of passing each
    knot is then averaged in logs, which for a Pareto gives the law at the mean α.
    """
    mean = weights.T @ counts
    if np.isneginf(index).all():
        return mean, column(-np.inf)
    logs = np.maximum(log_of(counts / np.maximum(counts[:, :1], 1e-300)), -600.0)
    if not (index > 0).all():
        logs = np.maximum(logs, log_of(mean / mean[:, :1]) - _FAR_BELOW)
        return mean[:, :1] * np.exp(weights.T @ logs), weights.T @ np.maximum(index, 0.0)
    return mean[:, :1] * np.exp(weights.T @ logs), 1 / (weights.T @ (1 / index))


def _with_body(
    body: Body, threshold: float, knots: FloatArray, counts: FloatArray, alone: Scenario, fineness: Fineness
) -> tuple[FloatArray, FloatArray]:
    law = body.estimate.severity
    lower = knots_of(law.survival, body.start, threshold, corners_of(law), fineness)
    chances = at_knots(alone.severity.survival, lower)
    passing = reaching(alone.severity, np.array([threshold]))
    # With no period, the tail keeps its share of the claims.
    rate = (
        counts[:, :1] / np.maximum(passing, 1e-12) if alone.claims_per_year is None else alone.claims_per_year
    )
    return np.append(lower, knots), np.hstack(
        [counts[:, :1] + rate * np.maximum(chances - passing, 0.0), counts]
    )


def _scenario(
    knots: FloatArray, counts: FloatArray, index: FloatArray, threshold: float, named: dict[str, FloatArray]
) -> Scenario:
    law, rate = tabulated(knots, counts, index)
    shape = np.maximum(law.mean_log_excess(threshold), 1e-12)
    named = {"shape": shape, "alpha": 1 / shape} | named
    return replace(Scenario(law, rate, named), rows=len(counts))
