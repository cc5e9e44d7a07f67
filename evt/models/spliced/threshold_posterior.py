"""A posterior over thresholds on a grid, and draws that mix them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, Floats, column
from evt.core.errors import Caution, EvtError
from evt.core.progress import report
from evt.core.randomness import DRAWS, even_uniforms, generator
from evt.distributions.classical import GammaMixture
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.parametric.estimation import Fit, scenario_of
from evt.models.parametric.family import Points
from evt.solvers.newton import Optimum
from evt.solvers.sampler import Posterior

_FEWEST_CHOSEN = 20  # Claims in a tail whose threshold is chosen.
_MOST_TRIED = 4
_LEAST_SHARE = 0.005  # Thresholds with less of the posterior are not worth a run of the sampler.


class Candidate(NamedTuple):
    """A family at one threshold, or one pair, with the peak of its posterior."""

    fit: Fit
    mode: Optimum

    @staticmethod
    def of(fit: Fit) -> "Candidate":
        return Candidate(fit, fit.mode())

    def log_evidence(self, count: float) -> float:
        """Laplace's approximation to the marginal likelihood. A whole-number parameter costs what BIC says."""
        if self.mode.covariance is None:
            return -math.inf
        volume = np.linalg.slogdet(2 * np.pi * self.mode.covariance)[1]
        return self.mode.value + (volume - self.fit.family.other_parameters * math.log(count)) / 2


def threshold_posterior(
    points: Points, grid: FloatArray, at: Callable[[float], Candidate], refinements: int
) -> tuple[list[Candidate], FloatArray]:
    """Candidates in rising order, with their posterior under a prior even in the share of claims below.

    Each refinement halves the grid's steps beside the thresholds that hold much of the posterior, and at first
    beside lesser summits too, which may be the flanks of a sharp peak.
    """
    found: dict[float, Candidate] = {}
    total = np.cumsum(points.weights)
    for refinement in range(refinements + 1):
        for done, threshold in enumerate(grid.tolist()):
            report(0.7 if refinement else 0.7 * done / grid.size)
            if threshold not in found:
                found[threshold] = at(threshold)
        thresholds = sorted(found)
        ranks = total[np.searchsorted(points.values, thresholds) - 1] / total[-1]
        widths = np.gradient(ranks) if ranks.size > 1 else np.ones(1)
        evidence = np.array([found[each].log_evidence(total[-1]) for each in thresholds])
        shares = shares_of(evidence + np.log(widths))
        beside = np.pad(evidence, 1, constant_values=-np.inf)
        summits = (evidence > np.maximum(beside[2:], beside[:-2])) & (evidence > evidence.max() - 6)
        closer = (shares > 0.15) | (summits & (refinement < 3))
        grid = points.cuts(((ranks[1:] + ranks[:-1]) / 2)[closer[1:] | closer[:-1]])
    return [found[each] for each in thresholds], shares


def shares_of(log_weights: FloatArray) -> FloatArray:
    """Shares that sum to 1; even ones if no weight is known."""
    weights = np.exp(np.maximum(log_weights, -1e300) - max(log_weights.max(), -1e300))
    return weights / weights.sum()


def mixed_draws(
    candidates: Sequence[Candidate], shares: FloatArray, seed: int
) -> tuple[Scenario, tuple[Caution, ...]]:
    """Draws from each candidate in proportion to its share, with the parameters that all of them have."""
    shares = np.where(shares >= min(_LEAST_SHARE, shares.max()), shares, 0.0)
    owners = np.searchsorted(np.cumsum(shares) / shares.sum(), even_uniforms(seed, "thresholds", 1)[0])
    rng, parts, inefficiency = generator(seed, "posterior"), [], 0.0
    for owner, count in zip(*np.unique(owners, return_counts=True), strict=True):
        report(0.7 + 0.3 * float((owners < owner).mean()))
        fit, mode = candidates[owner]
        drawn = fit.draw(mode, rng, int(count))
        parts.append(scenario_of(fit.family, drawn.vectors))
        inefficiency += (count / DRAWS) ** 2 / drawn.effective
    warnings = Posterior(np.empty(0), 1 / inefficiency).warnings
    if len(parts) == 1:
        return parts[0], warnings
    rows = [part.rows for part in parts]
    names = [name for name in parts[0].parameters if all(name in part.parameters for part in parts)]
    named = {name: _stacked([part.parameters[name] for part in parts], rows) for name in names}
    stacked = Scenario(_stacked([part.severity for part in parts], rows), None, named, DRAWS)
    return stacked.take(np.argsort(np.argsort(owners, kind="stable"))), warnings


def _stacked(parts: list[Any], rows: list[int]) -> Any:
    """One law or array with the rows of all. Narrower arrays repeat their last column, to no effect."""
    if isinstance(parts[0], GammaMixture):
        width = max(part.shapes.shape[1] for part in parts)
        parts = [replace(part, log_weights=_widened(part.log_weights, width, -np.inf)) for part in parts]
    if is_dataclass(first := parts[0]) and not isinstance(first, type):
        names = [field.name for field in fields(first)]
        return replace(
            first, **{name: _stacked([getattr(part, name) for part in parts], rows) for name in names}
        )
    if all(np.ndim(part) == 0 and part == parts[0] for part in parts):
        return parts[0]
    arrays = [np.atleast_2d(part) for part in parts]
    width = max(array.shape[1] for array in arrays)
    return np.vstack(
        [
            np.broadcast_to(_widened(a, width, a[:, -1:]), (n, width))
            for a, n in zip(arrays, rows, strict=True)
        ]
    )


def _widened(array: FloatArray, width: int, filling: FloatArray | float) -> FloatArray:
    return np.hstack([array, np.broadcast_to(filling, (len(array), width - array.shape[1]))])


def best_optimum(
    candidates: Sequence[Candidate], shares: FloatArray, merits: FloatArray
) -> tuple[Candidate, Optimum]:
    """Of the likely candidates, the one of most merit whose likelihood has a maximum, or else one at its mode."""
    order = np.argsort(-merits, kind="stable")
    order = order[shares[order] > 0.2 * shares.max()]
    for place in order[:_MOST_TRIED]:
        fit, mode = candidates[place]
        if (optimum := fit.optimum(mode.vector)).covariance is not None:
            return candidates[place], optimum
    fit, mode = candidates[order[0]]
    return candidates[order[0]], fit.at(mode.vector)


def spread_over_cells(drawn: Floats, grid: FloatArray, seed: int) -> FloatArray:
    """Each drawn threshold moved within the cell that its grid point stands for."""
    places = np.abs(column(drawn) - grid).argmin(axis=1) + even_uniforms(seed, "cells", 2)[1] - 0.5
    return np.interp(places, np.arange(grid.size), grid)


def candidate_shares(count: float, size: int, highest: float = 0.5) -> FloatArray:
    """The shares of the claims that a tail may hold, from the most to the fewest."""
    fewest = max(_FEWEST_CHOSEN / count, 0.005)
    most = min(highest, 1 - fewest)
    if most < fewest:
        raise EvtError(
            "too_few_claims",
            f"Choosing a threshold needs at least {math.ceil(_FEWEST_CHOSEN / highest)} claims, but "
            f"there are {count:.0f}. Give a threshold, or fit a whole-range family.",
        )
    return special.expit(np.linspace(special.logit(most), special.logit(fewest), size))


def with_thresholds(model: Model, **thresholds: tuple[float, Floats]) -> Model:
    """The model with its thresholds, each an estimate and its draws, among its parameters."""
    assert model.draws is not None
    point = {**model.estimate.parameters, **{name: column(each[0]) for name, each in thresholds.items()}}
    drawn = {**model.draws.parameters, **{name: column(each[1]) for name, each in thresholds.items()}}
    # The other methods hold a threshold fixed, and would show it as known exactly.
    return replace(
        model,
        estimate=replace(model.estimate, parameters=point),
        draws=replace(model.draws, parameters=drawn),
        interval_methods=("posterior",),
        standard_errors={},
    )
