"""The threshold with the least expected quantile discrepancy (Murphy, Tawn and Varty)."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.compiled import compiled
from evt.core.errors import Caution, EvtError, require
from evt.core.progress import turns
from evt.core.randomness import batches, generator
from evt.data.sample import Sample
from evt.solvers.gpd.maximum import solve
from evt.thresholds.eqd_incomplete import highest_usable, incomplete_gaps
from evt.thresholds.rule import (
    FEWEST_EXCEEDANCES,
    ThresholdChoice,
    ThresholdRule,
    candidates_at,
    exceedances_of,
)

_LEVELS = np.arange(1, 501) / 501
_FEWEST_CHOSEN = 25
_PUBLISHED_SHARES = 1 - np.arange(20) / 20


@dataclass(frozen=True)
class Eqd(ThresholdRule):
    """The default rule: the threshold at which fitted and resampled quantiles differ least, on average.

    Gaps are taken on the exponential scale, and each candidate is plausible by the share of resamples in which it is
    best.

    Parameters
    ----------
    published : bool, default False
        As published, gaps are in money and candidates run from the smallest loss up. On heavy tails that chooses
        too low for intervals to cover.
    resamples : int, default 100
        How many are refitted at each candidate.
    largest_share : float, default 0.25
        At most this share of the values lies above the lowest candidate.
    """

    method: ClassVar[str] = "eqd"
    published: bool = False
    resamples: int = 100
    largest_share: float = 0.25

    def __post_init__(self) -> None:
        require("number of resamples", self.resamples, at_least=10)
        require("largest share", self.largest_share, above=0, at_most=0.25)

    def choose(self, sample: Sample, seed: int) -> ThresholdChoice:
        rng, shares = generator(seed, "eqd"), top_shares(sample, self.largest_share)
        # What is censored or hidden below every candidate has no bearing on them.
        exact = _exact_from_the_lowest(sample, self.published, shares)
        if exact is None:
            shares, fewest = (
                (_PUBLISHED_SHARES, FEWEST_EXCEEDANCES) if self.published else (shares, _FEWEST_CHOSEN)
            )
            candidates, gaps = incomplete_gaps(
                sample, shares, fewest, self.resamples, not self.published, rng
            )
            if not (np.isfinite(gaps).mean(axis=1) > 0.5).any():
                return highest_usable(sample, _FEWEST_CHOSEN)
        elif self.published:
            exceedances_of(exact, exact.ordered[0])
            candidates = np.unique(np.quantile(exact.ordered, np.arange(20) / 20))
            candidates = candidates[candidates < exact.ordered[-FEWEST_EXCEEDANCES]]
            gaps = np.vstack(
                [_gaps(exact.above(u), np.array([u]), self.resamples, False, rng) for u in candidates]
            )
        elif (candidates := candidates_at(exact, 1 - shares, _FEWEST_CHOSEN)).size:
            gaps = _gaps(exact.above(candidates[0]), candidates, self.resamples, True, rng)
        else:
            return _highest_usable(exact)
        return ThresholdChoice(
            _best(candidates, gaps), () if self.published else _plausible(candidates, gaps)
        )


def choose_threshold(sample: Sample, threshold: float | ThresholdRule | None, seed: int) -> ThresholdChoice:
    """The given amount, or the choice of the given rule, or that of the default rule."""
    if isinstance(rule := Eqd() if threshold is None else threshold, ThresholdRule):
        return replace(rule.choose(sample, seed), method=rule.method)
    try:
        return ThresholdChoice(float(rule))
    except (TypeError, ValueError):
        detail = f"The threshold must be an amount or a rule such as evt.Eqd(), but is {rule!r:.60}."
        raise EvtError("invalid_argument", detail) from None


def _exact_from_the_lowest(sample: Sample, published: bool, shares: FloatArray) -> Sample | None:
    """The claims at their face values, if all that could exceed a candidate are exact and could have been seen."""
    if not sample.incomplete:
        return sample
    if sample.count != len(sample):
        return None
    exact, seen = Sample(sample.ordered, signed=True), sample.observations
    lowest = exact.ordered[:1] if published else candidates_at(exact, 1 - shares, _FEWEST_CHOSEN)
    try:
        level = lowest[0] if lowest.size else _highest_usable(exact).threshold
    except EvtError:
        return None
    is_known = np.where(seen.lower > level, seen.exact & (seen.seen_from <= level), np.isinf(seen.upper))
    return exact if ((seen.upper <= level) | (is_known & np.isinf(seen.seen_to))).all() else None


def top_shares(sample: Sample, largest: float) -> FloatArray:
    """The shares of the claims above each default candidate.

    The gaps cannot see a bias of the size of their own noise, so they favour the lowest candidate. A fixed
    share would then stop covering as samples grow. At most 2 n^(2/3) exceedances keeps bias and noise in step.
    Gains are no part of the upper tail, so up to half of the values are left out of n if they are negative.
    """
    losses = max(float(np.mean(sample.losses >= 0)), 0.5)
    return min(largest, losses * min(0.25, 2 * (losses * sample.count) ** (-1 / 3))) * 0.8 ** np.arange(12)


def _plausible(candidates: FloatArray, gaps: FloatArray) -> tuple[tuple[float, float], ...]:
    wins = np.bincount(gaps.argmin(axis=0), minlength=candidates.size) / gaps.shape[1]
    return tuple((float(u), float(share)) for u, share in zip(candidates, wins, strict=True) if share)


def _best(candidates: FloatArray, gaps: FloatArray) -> float:
    """The candidate with the least mean gap, over the resamples that could be fitted."""
    fitted = np.isfinite(gaps)
    usable = fitted.mean(axis=1) > 0.5
    if not usable.any():
        raise EvtError("no_threshold", "The GPD could not be fitted at any candidate. Give a threshold.")
    means = np.where(fitted, gaps, 0.0).sum(axis=1) / np.maximum(fitted.sum(axis=1), 1)
    return float(candidates[np.where(usable, means, np.inf).argmin()])


def _highest_usable(sample: Sample) -> ThresholdChoice:
    """For a top quarter too small or too tied to compare candidates in."""
    count = len(sample)
    wanted = max(min(_FEWEST_CHOSEN, count // 2), FEWEST_EXCEEDANCES)
    values = sample.steps.values
    candidates = candidates_at(sample, 1 - sample.steps.survival, wanted)
    if candidates.size == 0:
        candidates = candidates_at(sample, 1 - sample.steps.survival, FEWEST_EXCEEDANCES)[:1]
    if candidates.size == 0:
        if count <= FEWEST_EXCEEDANCES and (count == 1 or values.size > 1):
            raise EvtError(
                "too_few_exceedances",
                f"There are only {count} losses, and a fit needs at least {FEWEST_EXCEEDANCES} above its "
                "threshold. Add claims, from more years or a lower reporting threshold, or fit the family auto.",
            )
        exceedances_of(sample, values[0])
        raise EvtError("no_threshold", "The losses are too heavily tied to choose a threshold. Give one.")
    threshold = float(candidates[-1])
    caution = Caution(
        "threshold_not_tested",
        f"There are too few distinct large losses to compare thresholds, so the largest "
        f"{sample.above(threshold).size:,} of {count:,} are taken as the tail. The interval does not allow "
        "for the tail beginning higher.",
    )
    return ThresholdChoice(threshold, warnings=(caution,))


def _gaps(
    ordered: FloatArray, candidates: FloatArray, resamples: int, exponential: bool, rng: np.random.Generator
) -> FloatArray:
    """The mean gap of each candidate (rows) in each resample (columns) of the ordered losses."""
    counts = turns(batches(resamples, ordered.size * candidates.size // 4 + 1))
    return np.hstack([_some_gaps(ordered, candidates, count, exponential, rng) for count in counts])


@compiled
def _some_gaps(
    ordered: FloatArray, candidates: FloatArray, resamples: int, exponential: bool, rng: np.random.Generator
) -> FloatArray:
    count, none = ordered.size, np.empty(0)
    targets = -np.log1p(-_LEVELS)
    starts = np.empty(candidates.size)
    for row, threshold in enumerate(candidates):
        shape, scale, _, _ = solve(ordered[ordered > threshold] - threshold, none, math.nan)
        starts[row] = shape / scale
    gaps = np.full((candidates.size, resamples), np.inf)
    for resample in range(resamples):
        times = np.zeros(count, dtype=np.int64)
        for _ in range(count):
            times[int(rng.random() * count)] += 1
        losses = np.repeat(ordered, times)
        for row, threshold in enumerate(candidates):
            excesses = losses[np.searchsorted(losses, threshold, side="right") :] - threshold
            shape, scale, _, _ = solve(excesses, none, starts[row])
            if excesses.size < 2 or math.isnan(shape):
                continue
            shape, total = shape if shape != 0 else 1e-100, 0.0
            for level, target in zip(_LEVELS, targets):  # noqa: B905 (numba's zip takes no keywords)
                position = level * (excesses.size - 1)
                below = int(position)
                seen = excesses[below] + (position - below) * (excesses[below + 1] - excesses[below])
                if exponential:
                    total += abs(math.log1p(shape * seen / scale) / shape - target)
                else:
                    total += abs(scale * math.expm1(shape * target) / shape - seen)
            gaps[row, resample] = total / _LEVELS.size
    return gaps
