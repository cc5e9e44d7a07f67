"""Goodness of fit for any likelihood model, on claims of any kind.

Under the model, a claim's probability within the range where it could be seen is uniform. One known only to lie
in a range is spread evenly over that range's probabilities. The tests measure the gap from uniformity.

Their p-values come from a parametric bootstrap in linear form. Claims are simulated from the fit and blurred as
real claims of their size were. Refitting would absorb the part of their gap that their scores explain, so that
part is regressed out (Durbin 1973), and what is left gives the normal law from which gaps are drawn.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from evt.core.arrays import FloatArray, log_complement, log_of
from evt.core.randomness import generator
from evt.data.observations import Observations, tally
from evt.distributions.base import Distribution
from evt.distributions.continuous import log_difference
from evt.inference.goodness_of_fit.exact import anderson_darling, largest_gap
from evt.inference.model import FitTest

LawOf: TypeAlias = Callable[[FloatArray], Any]  # From rows of parameters to a distribution with a density.

_POOL = 2000
_SIMULATIONS = 1999
_GRID = np.sin(np.linspace(0, np.pi / 2, 101)) ** 2
_FEWEST_EXPECTED = 5
_MOST_CELLS = 30


def likelihood_fit_tests(
    seen: Observations, law_of: LawOf, vector: FloatArray, seed: int
) -> tuple[FitTest, ...]:
    """Anderson–Darling, Kolmogorov–Smirnov and chi-square tests at the maximum `vector`; none if it is saturated."""
    law, count, rng = law_of(vector[None, :]), seen.weight.sum(), generator(seed, "goodness of fit")
    with np.errstate(all="ignore"):
        log_from, log_to = _log_levels(law, seen)
        lower, upper = -np.expm1(log_from), -np.expm1(log_to)
        cells = _cells(seen, np.append(lower, upper))
        grid = np.concatenate([_GRID[1:-1], cells[1:-1]])
        gaps = math.sqrt(count) * (_share_below(lower, upper, seen.weight, grid) - grid)
        null = _null_gaps(_simulated(law, seen, rng), law_of, vector, grid, rng)
    found, simulated = _statistics(gaps[None, :], cells)[0], _statistics(null, cells)
    if not simulated[:, 0].mean() > 1e-4:
        return ()
    exact = seen.exact.all()
    if exact:
        found[0], gap = _exact_statistics(log_from, seen)
    p_values = (1 + (simulated >= found).sum(axis=0)) / (_SIMULATIONS + 1)
    found[1] = gap if exact else found[1] / math.sqrt(count)
    names = ("anderson_darling", "kolmogorov_smirnov", "chi_square")[
        : 3 if cells.size - 2 > vector.size else 2
    ]
    return tuple(FitTest(*test) for test in zip(names, found.tolist(), p_values.tolist(), strict=False))


def _log_window(law: Distribution, seen: Observations) -> tuple[FloatArray, FloatArray]:
    """Log survival where each claim would stop being seen, and the log of its chance of being seen."""
    start, end = (
        law.log_survival(ends[None, :1] if (ends == ends[0]).all() else ends[None, :])
        for ends in (seen.seen_from, seen.seen_to)
    )
    return end, log_difference(start, end)


def _log_levels(law: Distribution, seen: Observations) -> tuple[FloatArray, FloatArray]:
    """The log of the chance that a claim is above each end of its range, given that it is seen."""
    end, mass = _log_window(law, seen)

    def level(x: FloatArray) -> FloatArray:
        return np.minimum(log_difference(law.log_survival(x[None, :]), end) - mass, 0.0)[0]

    first = level(seen.lower)
    return first, first if seen.exact.all() else level(seen.upper)


def _amounts(law: Distribution, within: Observations, uniforms: FloatArray) -> FloatArray:
    """A loss inside each range, with this share of the range's probability above it."""
    start, end = law.log_survival(within.lower[None, :]), law.log_survival(within.upper[None, :])
    found = law.inverse_survival(np.logaddexp(end, np.log(uniforms) + log_difference(start, end)))[0]
    return np.clip(found, within.lower, within.upper)


def _simulated(law: Distribution, seen: Observations, rng: np.random.Generator) -> Observations:
    """Claims from the law, each with a real claim's truncation, and blurred like a real claim of its size."""
    count, even = seen.weight.sum(), (np.arange(_POOL) + 0.5) / _POOL
    real = seen.take(np.searchsorted(np.cumsum(seen.weight), even * count))
    scattered = even[np.arange(_POOL) * 1237 % _POOL]
    x = _amounts(law, real._replace(lower=real.seen_from, upper=real.seen_to), scattered)
    pool = Observations(x, x, real.seen_from, real.seen_to, np.ones(_POOL))
    if real.exact.all():
        return pool
    sizes = _amounts(law, real, rng.permutation(even))
    real = real.take(order := np.argsort(sizes, kind="stable"))
    place, reach = np.searchsorted(sizes[order], x), math.ceil(2 * _POOL / count)
    near = np.clip(place + rng.integers(-reach, reach, _POOL), 0, _POOL - 1)
    left, right = np.maximum(place - 1, 0), np.minimum(place, _POOL - 1)
    lower, upper = x, x
    if not real.exact.any():  # In a band with no claims, which lies between two that have some.
        lower = np.where(real.upper[left] < x, real.upper[left], -np.inf)
        upper = np.where(real.lower[right] >= x, real.lower[right], np.inf)
    for donor in (left, right, near):
        holds = (real.lower[donor] < x) & (x <= real.upper[donor])
        lower, upper = np.where(holds, real.lower[donor], lower), np.where(holds, real.upper[donor], upper)
    lower, upper = np.where(real.exact[near], x, lower), np.where(real.exact[near], x, upper)
    return pool._replace(lower=np.maximum(lower, pool.seen_from), upper=np.minimum(upper, pool.seen_to))


def _null_gaps(
    pool: Observations, law_of: LawOf, vector: FloatArray, grid: FloatArray, rng: np.random.Generator
) -> FloatArray:
    moves = 1e-4 * np.eye(vector.size)
    laws, lower, upper = law_of(vector + np.vstack([moves, -moves])), pool.lower[None], pool.upper[None]
    terms = laws.log_density(lower)
    if not pool.exact.all():
        terms = np.where(
            pool.exact, terms, log_difference(laws.log_survival(lower), laws.log_survival(upper))
        )
    up, down = np.split(terms - _log_window(laws, pool)[1], 2)
    scores = np.where(np.isfinite(up - down), up - down, 0.0) / 2e-4
    log_from, log_to = _log_levels(law_of(vector[None, :]), pool)
    below = _below(-np.expm1(log_from), -np.expm1(log_to), grid)
    explained = np.vstack([np.ones(_POOL), scores]).T
    rest = below - explained @ (np.linalg.pinv(explained, 1e-7) @ below)
    variances, axes = np.linalg.eigh(rest.T @ rest / _POOL)
    # The symmetric root does not depend on the signs that round-off gives the axes.
    return rng.standard_normal((_SIMULATIONS, grid.size)) @ (
        (axes * np.maximum(variances, 0) ** 0.5) @ axes.T
    )


def _below(lower: FloatArray, upper: FloatArray, grid: FloatArray) -> FloatArray:
    """The part of each claim that is below each point of the grid."""
    return np.clip(np.nan_to_num((grid - lower[:, None]) / np.maximum(upper - lower, 1e-300)[:, None]), 0, 1)


def _share_below(lower: FloatArray, upper: FloatArray, weights: FloatArray, grid: FloatArray) -> FloatArray:
    sharp = upper <= lower
    (values,), counts = tally((lower[sharp],), weights[sharp])
    total = np.append(0.0, np.cumsum(counts))[np.searchsorted(values, grid)]
    for rows in np.array_split(np.flatnonzero(~sharp), 1 + (~sharp).sum() // 2000):
        total += weights[rows] @ _below(lower[rows], upper[rows], grid)
    return total / weights.sum()


def _cells(seen: Observations, ends: FloatArray) -> FloatArray:
    """The edges of the chi-square's cells: the claims' own bands if they have a few, or else equal shares."""
    count = seen.weight.sum()
    if seen.exact.any() or (ends := np.unique(ends)).size > 2 * _MOST_CELLS:
        cells = min(2 * count**0.4, count / _FEWEST_EXPECTED, _MOST_CELLS)
        return np.linspace(0, 1, max(int(cells), 1) + 1)
    least, edges = _FEWEST_EXPECTED / min(count, _POOL), [0.0]
    for end in ends:
        if edges[-1] + least <= end <= 1 - least:
            edges.append(end)
    return np.array([*edges, 1.0])


def _statistics(gaps: FloatArray, cells: FloatArray) -> FloatArray:
    """The three statistics of each row of gaps, which are on the grid and then at the cells' edges."""
    inner = _GRID[1:-1]
    squares = gaps[:, : inner.size] ** 2 @ (np.gradient(_GRID)[1:-1] / (inner * (1 - inner)))
    in_cells = np.diff(gaps[:, inner.size :], prepend=0.0, append=0.0)
    return np.column_stack([squares, np.abs(gaps).max(axis=1), in_cells**2 @ (1 / np.diff(cells))])


def _exact_statistics(log_s: FloatArray, seen: Observations) -> tuple[float, float]:
    """A² and the largest gap, by their usual formulas."""
    (falls, at_end), weights = tally((-log_s, (seen.lower >= seen.seen_to).astype(float)), seen.weight)
    # A loss equal to its deductible or its truncation point has no probability beyond it, and is taken as rounded.
    rounded = log_of(weights / (2 * weights.sum()))
    log_below = np.where(falls > 0, log_complement(-falls), rounded)
    log_above = np.where(at_end, rounded, -np.minimum(falls, 700.0))
    return float(anderson_darling(log_below, log_above, weights)), float(
        largest_gap(-np.expm1(-falls), weights)
    )
