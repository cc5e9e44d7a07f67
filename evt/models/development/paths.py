"""Futures of the claims above a threshold, each made of the steps that other claims took at the same age.

A claim above the threshold moves by the ratio of a claim of like size, open or settled as it is. One that falls below
is gone, and claims come in above the threshold as they did at that age before, whether newly reported or grown. No step
from typing import Any
from below the threshold is used: the data hold such a claim only because it rose later.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evt.core.arrays import BoolArray, FloatArray, IntArray
from evt.core.progress import report

_PATHS = 120_000
_FEWEST_RUNS, _MOST_RUNS = 16, 200
_FEWEST_ALIKE = 8


@dataclass(frozen=True, eq=False)
class History:
    """The tables are by claim and development year, in the treaty year's money.

    `seen` marks the steps whose two ends were valued. `places` is each claim's accident year, of which `ages` and
    `exposure` have one entry for each. No claim can pass its entry in `caps`.
    """

    amounts: FloatArray
    settled: BoolArray
    seen: BoolArray
    caps: FloatArray
    places: IntArray
    ages: IntArray
    exposure: FloatArray
    threshold: float


class Paths(NamedTuple):
    """The claims that end above the threshold in each of so many `runs`, which are each a possible future.

    Each is, or is modelled on, the claim at its entry of `rows`. `weights` is the mean number that it stands for, and
    `counts` a draw of that number.
    """

    runs: int
    run: IntArray
    rows: IntArray
    places: IntArray
    amounts: FloatArray
    weights: FloatArray
    counts: FloatArray


def simulate_paths(history: History, rng: np.random.Generator) -> Paths:
    """Each run weighs the past steps anew, by the Bayesian bootstrap, so that runs differ by the doubt in them too."""
    above, ages = history.amounts > history.threshold, history.ages[history.places]
    exposed = history.exposure @ history.seen
    ahead = history.exposure[:, None] * (history.ages[:, None] < np.arange(exposed.size))
    is_new = (
        above & ~np.pad(above[:, :-1], [(0, 0), (1, 0)]) & history.seen[history.places] & ahead.any(axis=0)
    )
    (known,), (late, entered) = np.nonzero(above[np.arange(ages.size), ages]), np.nonzero(is_new)
    rows, starts = np.append(known, late), np.append(ages[known], entered)
    runs = int(np.clip(_PATHS // max(rows.size, 1), _FEWEST_RUNS, _MOST_RUNS))

    weights, counts = np.ones((2, runs, rows.size))
    places = np.tile(history.places[rows], (runs, 1))
    for age in np.unique(entered).tolist():
        own, total = known.size + np.flatnonzero(entered == age), ahead[:, age].sum()
        weights[:, own] = total / exposed[age]
        places[:, own] = rng.choice(len(ahead), (runs, own.size), p=ahead[:, age] / total)
    counts[:, known.size :] = rng.poisson(weights[:, known.size :] * rng.exponential(size=(runs, late.size)))

    run = np.repeat(np.arange(runs), rows.size)
    amounts = np.tile(history.amounts[rows, starts], runs)
    settled = np.tile(history.settled[rows, starts], runs)
    rows, starts = np.tile(rows, runs), np.tile(starts, runs)
    for age in range(1, exposed.size):
        report()
        moving = np.flatnonzero((starts < age) & (amounts > history.threshold))
        stepped = above[:, age - 1] & history.seen[history.places, age]
        for state, own in [(each, moving[settled[moving] == each]) for each in (False, True)]:
            pool = np.flatnonzero(stepped & (history.settled[:, age - 1] == state))
            before, after = history.amounts[:, age - 1], history.amounts[:, age]
            if not own.size or (
                (before[pool] == after[pool]).all() and (state or not history.settled[pool, age].any())
            ):
                continue
            like = pool[_alike(before[pool], amounts[own], run[own], runs, rng)]
            moved = amounts[own] * (after[like] / before[like])
            # A step that a limit stopped would have gone at least that far.
            moved = np.where(after[like] >= history.caps[like], np.maximum(moved, after[like]), moved)
            amounts[own], settled[own] = (
                np.minimum(moved, history.caps[rows[own]]),
                history.settled[like, age],
            )
    kept = amounts > history.threshold
    columns: list[Any] = [run, rows, places, amounts, weights, counts]
    return Paths(runs, *(each.ravel()[kept] for each in columns))


def _alike(
    sizes: FloatArray, amounts: FloatArray, run: IntArray, runs: int, rng: np.random.Generator
) -> IntArray:
    """For each amount, the position of one of the sizes nearest to it in rank.

    The ranks are mirrored at both ends, so that the largest and the smallest are drawn as often as any other.
    """
    order = np.argsort(sizes, kind="stable")
    half = min(sizes.size, max(_FEWEST_ALIKE, round(sizes.size**0.6)) // 2)
    ordered, mirrored = sizes[order], np.pad(np.arange(sizes.size), half, mode="symmetric")
    ranks = np.searchsorted(ordered, amounts)
    ties = np.searchsorted(ordered, ordered, side="right")[np.minimum(ranks, sizes.size - 1)] - ranks
    is_tied = ordered[np.minimum(ranks, sizes.size - 1)] == amounts
    ranks += (rng.random(ranks.size) * (ties + 1) * is_tied).astype(np.int64)
    masses = np.append(0.0, np.cumsum(rng.exponential(size=(runs, sizes.size))[:, mirrored]))
    first = run * mirrored.size + ranks
    drawn = masses[first] + rng.random(first.size) * (masses[first + 2 * half] - masses[first])
    found = np.clip(np.searchsorted(masses, drawn) - 1, first, first + 2 * half - 1)
    return order[mirrored[found - run * mirrored.size]]
