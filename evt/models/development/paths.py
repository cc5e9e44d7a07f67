"""Futures of the claims above a threshold, each made of the steps that other claims took at the same age.

A claim above the threshold moves by the ratio of a claim of like size and in the same state. One that falls below
is gone, and claims come in above the threshold as they did at that age before, whether newly reported or grown. No step
from below the threshold is used: the data hold such a claim only because it rose later.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evt.core.arrays import BoolArray, FloatArray, IntArray
from evt.core.compiled import compiled
from evt.core.progress import report

_PATHS = 100_000
_FEWEST_RUNS, _MOST_RUNS = 16, 200
_FEWEST_ALIKE = 8
_STATES = _OPEN, _AT_LIMIT, _SETTLED = range(3)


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

    amounts, settled = (
        np.tile(table[rows, starts].astype(float), (runs, 1)) for table in (history.amounts, history.settled)
    )
    caps = history.caps[rows]
    for age in range(1, exposed.size):
        report()
        before, after = history.amounts[:, age - 1], history.amounts[:, age]
        stepped = above[:, age - 1] & history.seen[history.places, age]
        were = np.where(stepped, _states(before, history.settled[:, age - 1], history.caps), -1)
        are = np.where(
            (starts < age) & (amounts > history.threshold), _states(amounts, settled > 0, caps), -1
        )
        # A step that a limit stopped would have gone at least that far.
        least = np.where(after >= history.caps, after, 0.0)
        for state in _STATES:
            pool = np.flatnonzero(were == state)
            if (before[pool] != after[pool]).any() or (
                history.settled[pool, age] != (state == _SETTLED)
            ).any():
                pool, moving = pool[np.argsort(before[pool], kind="stable")], np.flatnonzero(are == state)
                steps = np.column_stack([after[pool] / before[pool], least[pool], history.settled[pool, age]])
                _step(
                    amounts,
                    settled,
                    caps,
                    moving,
                    rng.random(moving.size),
                    before[pool],
                    *_weighed(steps, runs, rng),
                )
    kept = amounts > history.threshold
    run, own = np.nonzero(kept)
    return Paths(runs, run, rows[own], places[kept], amounts[kept], weights[kept], counts[kept])


def _states(amounts: FloatArray, settled: BoolArray, caps: FloatArray) -> IntArray:
    """An open claim at its limit may be far beyond it, so it falls back less often than another of that size."""
    return np.where(settled, _SETTLED, np.where(amounts >= caps, _AT_LIMIT, _OPEN))


def _weighed(steps: FloatArray, runs: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """The steps, mirrored at both ends so that the largest and the smallest are drawn as often as any other, and each
    run's running weights on them."""
    count = len(steps)
    mirrored = np.pad(
        np.arange(count), min(count, max(_FEWEST_ALIKE, round(count**0.6)) // 2), mode="symmetric"
    )
    weights = rng.exponential(size=(runs, count))[:, mirrored]
    return steps[mirrored], np.pad(np.cumsum(weights, axis=1), [(0, 0), (1, 0)])


@compiled
def _step(
    amounts: FloatArray,
    settled: FloatArray,
    caps: FloatArray,
    moving: IntArray,
    uniforms: FloatArray,
    sizes: FloatArray,
    steps: FloatArray,
    masses: FloatArray,
) -> None:
    """Each moving claim takes the step of one of the claims nearest to it in rank among the rising `sizes`.

    A step is its ratio, the least that it comes to, and whether it settles. `masses` are each run's running weights.
    """
    width = len(steps) - sizes.size
    for place in range(moving.size):
        run, claim = divmod(moving[place], amounts.shape[1])
        amount, uniform = amounts[run, claim], uniforms[place]
        first = np.searchsorted(sizes, amount)
        if first < sizes.size and sizes[first] == amount:  # Among equal sizes its rank is drawn too.
            drawn = uniform * (np.searchsorted(sizes, amount, side="right") - first + 1)
            first, uniform = first + int(drawn), drawn % 1
        running = masses[run, first : first + width + 1]
        within = np.searchsorted(running, running[0] + uniform * (running[-1] - running[0]))
        like = first + min(max(within - 1, 0), width - 1)
        amounts[run, claim] = min(max(amount * steps[like, 0], steps[like, 1]), caps[claim])
        settled[run, claim] = steps[like, 2]
