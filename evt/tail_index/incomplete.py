"""The tail index and extreme quantiles of censored or truncated claims."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast, get_args

import numpy as np
from scipy.special import exprel, gammainccinv, ndtri

from evt.core.arrays import FloatArray, IntArray
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.estimates import Estimate, Interval, Method
from evt.core.progress import steps
from evt.core.randomness import generator
from evt.data.product_limit import woodroofe_steps
from evt.data.sample import Sample
from evt.inference.intervals.quantity import percentile_bounds
from evt.tail_index.choice import KRule
from evt.tail_index.estimators import ESTIMATORS, EstimatorName, IndexEstimator
from evt.tail_index.tail import Side, Tail, estimator_named
from evt.tail_index.truncated import TruncationEstimatorName, gardes_stupfler, mancer_necir_benchaira

TRUNCATION_ESTIMATORS: tuple[str, ...] = get_args(TruncationEstimatorName)

_FEW = 25
_MOST_RESAMPLED = 50_000_000
_FIT_A_GPD = "Fit a gpd, which takes every kind of claim."


class IncompleteTail(ABC):
    """The k largest claims as they were seen, and the correction for what was not."""

    methods: tuple[Method, ...]

    def __init__(self, sample: Sample, estimator: IndexEstimator, k: int | KRule | None, side: Side) -> None:
        _require_upper(sample, side)
        self.sample, self.seen = sample, Tail.of(sample.ordered[::-1], estimator, k)

    @abstractmethod
    def shape(self, sample: Sample) -> float: ...

    @abstractmethod
    def curve(self, sample: Sample, log_beyond: FloatArray) -> FloatArray:
        """The quantiles at these log tail probabilities."""

    @abstractmethod
    def cautions(self) -> list[Caution]: ...

    def index(self, interval: Interval, seed: int) -> Estimate:
        return self._bootstrapped(lambda sample: np.array([self.shape(sample)]), interval, seed)[0]

    def quantiles(
        self, probabilities: Sequence[float], interval: Interval, seed: int
    ) -> tuple[Estimate, ...]:
        reached = 1 - self.beyond_threshold(self.sample)
        for probability in probabilities:
            require("probability", probability, above=0, below=1)
            if probability < reached - 1e-12:
                raise EvtError(
                    "probability_below_threshold",
                    f"The largest {self.seen.k:,} values describe probabilities from {reached:.6g} up, not "
                    f"{probability:g}. Raise k, or ask a model, which holds the body of the data too.",
                )
        log_beyond = np.log1p(-np.array(probabilities, dtype=float))
        found = self._bootstrapped(lambda sample: self.curve(sample, log_beyond), interval, seed)
        return tuple(self._mirrored(each) for each in found)

    def _mirrored(self, found: Estimate) -> Estimate:
        """No resample exceeds the largest claim, so percentiles fall short at the top. The excess over the
        threshold is therefore allowed to be as many times larger as it may be smaller."""
        threshold = self.seen.threshold
        if found.lower is None or found.upper is None or found.lower <= threshold:
            return found
        excess = found.value - threshold
        return replace(
            found, upper=max(found.upper, threshold + excess * (excess / (found.lower - threshold)))
        )

    def threshold(self, sample: Sample) -> FloatArray:
        return sample.ordered[[-1 - self.seen.k]]

    def beyond_threshold(self, sample: Sample) -> float:
        return sample.steps.at(self.threshold(sample))[0].item()

    def _bootstrapped(
        self, function: Callable[[Sample], FloatArray], interval: Interval, seed: int
    ) -> tuple[Estimate, ...]:
        def of_resample() -> FloatArray:
            try:
                return function(self.sample.resample(rng))
            except EvtError:
                return np.full(values.size, np.nan)

        with np.errstate(all="ignore"):
            values, rng = function(self.sample), generator(seed, "tail bootstrap")
            if interval.method == "none":
                return tuple(Estimate(value) for value in values.tolist())
            if len(self.sample) * interval.resamples > _MOST_RESAMPLED:
                raise EvtError(
                    "bootstrap_too_large",
                    f"{interval.resamples:,} resamples of {len(self.sample):,} claims would take too long. "
                    f"Ask for at most {_MOST_RESAMPLED // len(self.sample):,}, or another interval method.",
                )
            bounds = percentile_bounds(
                np.array([of_resample() for _ in steps(range(interval.resamples))]), interval.level
            )
        lower, upper = np.minimum(bounds.lower, values), np.maximum(bounds.upper, values)
        return tuple(map(Estimate, values.tolist(), lower.tolist(), upper.tolist()))


class CensoredTail(IncompleteTail):
    """Einmahl, Fils-Villetard and Guillou (2008): any estimator, over the uncensored share of the top k.

    Deductibles and ranges that lie wholly below the threshold do not touch those k, so they are allowed.
    """

    def __init__(self, sample: Sample, name: EstimatorName, k: int | KRule | None, side: Side) -> None:
        subject = f"The {name} estimator"
        highest = _highest_unknown(sample, subject)
        super().__init__(sample, estimator_named(name), k, side)
        seen, self._is_hill = self.seen, name == "hill"
        self.methods = ("posterior", "delta", "bootstrap") if self._is_hill else ("delta", "bootstrap")
        if (lowest := seen.descending[seen.estimator.depth(seen.k) - 1]) < highest:
            way_out = (
                f"Some reach {amount(highest)}, and at this k it reads the losses from {amount(lowest)} up."
            )
            sample.require_complete(subject, allow=("censored",), way_out=f"{way_out} Lower k, or fit a gpd.")
        self.share = float(uncensored_shares(sample)[seen.k - 1])
        if self.share == 0:
            raise EvtError("all_censored", f"The largest {seen.k:,} claims are all censored. Raise k.")

    def shape(self, sample: Sample) -> float:
        k = self.seen.k
        return float(self.seen.estimator.at(sample.ordered[::-1], k) / uncensored_shares(sample)[k - 1])

    def index(self, interval: Interval, seed: int) -> Estimate:
        estimator, shape, k = self.seen.estimator, np.array(self.shape(self.sample)), np.array(self.seen.k)
        error = float(_standard_error(estimator, shape, k, np.array(self.share)))
        if interval.method in ("bootstrap", "none"):
            found = super().index(interval, seed)
            return Estimate(found.value, found.lower, found.upper, error)
        lower, upper = censored_band(estimator, shape, k, np.array(self.share), interval)
        return Estimate(float(shape), float(lower), float(upper), error)

    def curve(self, sample: Sample, log_beyond: FloatArray) -> FloatArray:
        k, descending, shape = self.seen.k, sample.ordered[::-1], self.shape(sample)
        y, hill = np.log(self.beyond_threshold(sample)) - log_beyond, ESTIMATORS["hill"].at(descending, k)
        if self._is_hill:
            return descending[k] * np.exp(shape * y)
        share = uncensored_shares(sample)[k - 1]
        scale = descending[k] * hill * (1 + hill - shape * share) / share
        return descending[k] + scale * y * exprel(shape * y)

    def cautions(self) -> list[Caution]:
        seen, known = self.seen, round(self.share * self.seen.k)
        if known == seen.k:
            return seen.cautions()
        found = _few_cautions(known, "uncensored values are in the tail")
        rows = self.sample.observed
        points = rows.lower[np.isinf(rows.upper) & (rows.lower >= seen.threshold)]
        if self.sample.limits is not None or np.unique(points).size < points.size:
            message = (
                f"Of the largest {seen.k:,} claims, {seen.k - known:,} are censored at fixed limits. This estimator "
                "assumes censoring at random, heavy-tailed points. Prefer a gpd, whose likelihood does not."
            )
            found.append(Caution("censoring_not_random", message))
        return found


class TruncatedTail(IncompleteTail):
    """Random right truncation. A rule chooses k on Hill's path of the losses seen, and k′ on that of the points."""

    methods = ("bootstrap",)

    def __init__(
        self, sample: Sample, name: str, k: int | KRule | None, side: Side, truncation_k: int | KRule | None
    ) -> None:
        subject, points = f"The {name} estimator", sample.seen_to
        sample.require_complete(subject, allow=("right-truncated",), way_out=_FIT_A_GPD)
        if not np.isfinite(points).all() or np.unique(points).size < min(len(sample) / 10, _FEW) + 2:
            raise EvtError(
                "random_truncation_required",
                f"{subject} needs a truncated_at for every claim, varying from claim to claim. Use hill if the "
                "claims are not truncated, and a gpd if only some are, or all at a few fixed points.",
            )
        super().__init__(sample, ESTIMATORS["hill"], k, side)
        self._weighted, self.truncation_k = name == "mancer_necir_benchaira", self.seen.k
        if name == "gardes_stupfler":
            self.truncation_k = Tail.of(np.sort(points)[::-1], ESTIMATORS["hill"], truncation_k).k
        if self._weighted and points.min() <= 0:
            raise EvtError("non_positive_threshold", f"{subject} needs every truncation point above 0.")
        if not np.isfinite(self.shape(sample)):
            cause = "the truncation points' tail is no heavier than that of the losses seen"
            cause = "no Fréchet law fits the truncation points" if self._weighted else cause
            raise EvtError(
                "no_convergence",
                f"{subject} has no value at k = {self.seen.k:,}: {cause}. Change k, or fit a gpd.",
            )

    def shape(self, sample: Sample) -> float:
        if self._weighted:
            return mancer_necir_benchaira(sample.losses, sample.seen_to, self.seen.k)
        return gardes_stupfler(sample.losses, sample.seen_to, self.seen.k, self.truncation_k)

    def beyond_threshold(self, sample: Sample) -> float:
        return woodroofe_steps(sample.observations).at(self.threshold(sample))[0].item()

    def curve(self, sample: Sample, log_beyond: FloatArray) -> FloatArray:
        y = np.log(self.beyond_threshold(sample)) - log_beyond
        return self.threshold(sample) * np.exp(self.shape(sample) * y)

    def cautions(self) -> list[Caution]:
        found, shape = _few_cautions(self.seen.k, "values are used"), self.shape(self.sample)
        if shape > 2 * self.seen.shape:  # Then ξ > ξ_Y.
            message = (
                f"The index is {shape:.3g}, against {self.seen.shape:.3g} for the losses seen, so the truncation "
                "points have a lighter tail than the losses. Most of the tail is hidden, and neither this estimate "
                "nor its interval is reliable."
            )
            found.append(Caution("heavy_truncation", message))
        return found


def incomplete_tail(
    sample: Sample, estimator: str, k: int | KRule | None, side: Side, truncation_k: int | KRule | None
) -> IncompleteTail | None:
    """None where the claims are complete and the estimator is one for complete claims."""
    if truncation_k is not None and estimator != "gardes_stupfler":
        raise EvtError("invalid_argument", "Only the gardes_stupfler estimator takes a truncation_k.")
    if estimator in TRUNCATION_ESTIMATORS:
        return TruncatedTail(sample, estimator, k, side, truncation_k)
    return CensoredTail(sample, cast(EstimatorName, estimator), k, side) if sample.incomplete else None


def known_shares(sample: Sample, estimator: IndexEstimator, side: Side, subject: str) -> FloatArray:
    """The uncensored share at each k, and NaN where the estimator cannot be corrected by it."""
    _require_upper(sample, side)
    highest, shares = _highest_unknown(sample, subject), uncensored_shares(sample)
    known = np.count_nonzero(sample.ordered >= highest)
    depths = np.array([estimator.depth(k) for k in (1, 2)])
    usable = depths[0] + np.diff(depths) * np.arange(shares.size) <= known
    return np.where(usable & (shares > 0), shares, np.nan)


def _require_upper(sample: Sample, side: Side) -> None:
    if side != "upper" and (side != "absolute" or sample.signed):
        sample.require_complete(f"An estimate of the {side} side", way_out="Use the upper side.")


def _highest_unknown(sample: Sample, subject: str) -> float:
    """The amount above which censoring from the right is the only thing that is incomplete."""
    if "right-truncated" in sample.incomplete:
        way_out = f"Use one of {', '.join(TRUNCATION_ESTIMATORS)}, or fit a gpd."
        sample.require_complete(subject, allow=("censored", "left-truncated"), way_out=way_out)
    sample.require_complete(
        subject, allow=("censored", "left-truncated", "interval-censored"), way_out=_FIT_A_GPD
    )
    seen = sample.observations
    ranges = seen.upper[~seen.exact & np.isfinite(seen.upper)]
    return float(max(seen.seen_from.max(), ranges.max(initial=-np.inf)))


def uncensored_shares(sample: Sample) -> FloatArray:
    """For each k. Among equal amounts a censored one counts as the larger, whatever the order of the rows."""
    rows = sample.observed
    known = np.isfinite(rows.upper)[np.lexsort((rows.upper, rows.lower))][::-1]
    return np.cumsum(known) / np.arange(1.0, known.size + 1)


def censored_band(
    estimator: IndexEstimator, shape: FloatArray, k: IntArray, share: FloatArray, interval: Interval
) -> tuple[FloatArray, FloatArray]:
    """The interval of an index that was divided by the uncensored share, which is 1 for complete claims."""
    outside, known = (1 - interval.level) / 2, k * share
    if interval.method == "posterior":  # Exact on a Pareto tail, where k·Hill/ξ is Gamma(k).
        return known * shape / gammainccinv(known, outside), known * shape / gammainccinv(known, 1 - outside)
    reach = -ndtri(outside) * _standard_error(estimator, shape, k, share)
    return np.maximum(shape - reach, 0 if estimator.heavy_only else -np.inf), shape + reach


def _standard_error(
    estimator: IndexEstimator, shape: FloatArray, k: IntArray, share: FloatArray
) -> FloatArray:
    return np.sqrt((estimator.variance(shape * share) + shape**2 * share * (1 - share)) / k) / share


def _few_cautions(count: int, what: str) -> list[Caution]:
    message = f"Only {count} {what}, so the estimate and its interval are rough."
    return [Caution("few_exceedances", message)] if count < _FEW else []
