"""The extreme value index of a sample with its interval: at one k, or along the whole path."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from evt.core.arrays import FloatArray, IntArray
from evt.core.errors import Caution, EvtError, require
from evt.core.estimates import DEFAULT_INTERVAL, Estimate, Interval, Method
from evt.core.progress import steps
from evt.core.randomness import DEFAULT_SEED, generator
from evt.core.results import Result, Row
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.tail_index.choice import KRule
from evt.tail_index.estimators import EstimatorName
from evt.tail_index.incomplete import censored_band, incomplete_tail, known_shares
from evt.tail_index.tail import Side, Tail, descending_side, estimator_named
from evt.tail_index.truncated import TruncationEstimatorName

_BATCH = 200_000
_MOST_RESAMPLED = 200_000_000


@dataclass(frozen=True, repr=False)
class TailIndex(Result):
    """The extreme value index, from the largest values.

    Attributes
    ----------
    k : int
        Their number.
    k_method : str
        The rule that chose it, if one did.
    threshold : float
        The next value below them. On the lower side it is that of −X.
    shape : Estimate
        The index ξ.
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    """

    k: int
    k_method: str | None
    threshold: float
    shape: Estimate
    interval: Interval
    warnings: tuple[Caution, ...]


@dataclass(frozen=True, eq=False, repr=False)
class TailIndexPath(Result):
    """The extreme value index at each k where it is defined.

    Attributes
    ----------
    k : array
        The numbers of largest values.
    threshold : array
        The next value below them.
    shape : array
        The index ξ.
    lower, upper : array
        A pointwise band, unless none was asked for.
    interval : Interval
        How the intervals were made.
    """

    k: IntArray
    threshold: FloatArray
    shape: FloatArray
    lower: FloatArray | None
    upper: FloatArray | None
    interval: Interval

    def _rows(self) -> Iterable[Row]:
        columns = {
            "k": self.k,
            "threshold": self.threshold,
            "shape": self.shape,
            "lower": self.lower,
            "upper": self.upper,
        }
        held = {name: values.tolist() for name, values in columns.items() if values is not None}
        return (dict(zip(held, each, strict=True)) for each in zip(*held.values(), strict=True))


@takes_claims
def estimate_tail_index(
    sample: Sample,
    estimator: EstimatorName | TruncationEstimatorName = "hill",
    k: int | KRule | None = None,
    *,
    truncation_k: int | KRule | None = None,
    side: Side = "upper",
    interval: Interval = DEFAULT_INTERVAL,
    seed: int = DEFAULT_SEED,
) -> TailIndex:
    """Estimate the extreme value index ξ from the k largest values.

    Under censoring the estimate is divided by the uncensored share of those k.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    estimator : str, default "hill"
        One of hill, moment, pickands, kernel and glw. Right truncation has its own: gardes_stupfler,
        benchaira_meraghni_necir and mancer_necir_benchaira.
    k : int or KRule, optional
        The number of largest values to use, or a rule that chooses it. Left out, the default rule does.
    truncation_k : int or KRule, optional
        The number of largest truncation points that gardes_stupfler reads.
    side : {"upper", "lower", "absolute"}, default "upper"
        Which tail, for signed values.
    interval : Interval, optional
        It takes k as given.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    TailIndex
        ξ, with the k that was used.

    Examples
    --------
    >>> round(evt.estimate_tail_index(evt.example_sample(), "moment", k=100).shape.value, 2)
    0.46
    """
    if (partial := incomplete_tail(sample, estimator, k, side, truncation_k)) is not None:
        interval, seen = interval.among(partial.methods, f"The {estimator} estimator"), partial.seen
        shape = partial.index(interval, seed)
        return TailIndex(
            seen.k,
            seen.k_method,
            seen.threshold,
            shape,
            interval,
            (*partial.cautions(), *bootstrap_cautions(interval)),
        )
    estimator = cast(EstimatorName, estimator)
    tail = Tail.of(descending_side(sample, side), estimator_named(estimator), k)
    methods: tuple[Method, ...] = (*_band_methods(estimator), "bootstrap")
    interval = interval.among(methods, f"The {estimator} estimator")
    error = float(np.sqrt(tail.estimator.variance(np.array(tail.shape)) / tail.k))
    shape = Estimate(tail.shape, standard_error=error)
    if interval.method == "bootstrap":
        lower, upper = percentile_ends(resampled_shapes(tail, interval, seed), interval.level)
        shape = replace(shape, lower=float(lower), upper=float(upper))
    elif interval.method != "none":
        lower, upper = censored_band(
            tail.estimator, np.array(tail.shape), np.array(tail.k), np.ones(()), interval
        )
        shape = replace(shape, lower=float(lower), upper=float(upper))
    return TailIndex(
        tail.k,
        tail.k_method,
        tail.threshold,
        shape,
        interval,
        (*tail.cautions(), *bootstrap_cautions(interval)),
    )


@takes_claims
def tail_index_path(
    sample: Sample,
    estimator: EstimatorName = "hill",
    *,
    side: Side = "upper",
    interval: Interval = DEFAULT_INTERVAL,
    points: int | None = None,
) -> TailIndexPath:
    """Estimate the extreme value index at every k, as for a Hill plot.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    estimator : {"hill", "moment", "pickands", "kernel", "glw"}, default "hill"
        Of the index.
    side : {"upper", "lower", "absolute"}, default "upper"
        Which tail, for signed values.
    interval : Interval, optional
        For a pointwise band.
    points : int, optional
        The most values of k to give, spread evenly in log k. Left out, all.

    Returns
    -------
    TailIndexPath
        Arrays over k.

    Examples
    --------
    >>> list(evt.tail_index_path(evt.example_sample(), points=20).to_table())
    ['k', 'threshold', 'shape', 'lower', 'upper']
    """
    chosen, descending = estimator_named(estimator), descending_side(sample, side)
    interval = interval.among(_band_methods(estimator), f"The path of the {estimator} estimator")
    path = chosen.path(chosen.usable(descending))
    shares = np.ones(path.size)
    if sample.incomplete:
        shares = known_shares(sample, chosen, side, f"The {estimator} estimator")[: path.size]
    path = path / shares
    k = np.flatnonzero(np.isfinite(path)) + 1
    if k.size == 0:  # The estimate at the first k says why.
        estimate_tail_index(sample, estimator, chosen.smallest_k, side=side)
    if points is not None and points < k.size:
        require("number of points", points, at_least=2)
        # Adding the count keeps the places distinct where a geometric sequence would repeat itself.
        places = np.rint(np.geomspace(1, k.size - points + 1, points)).astype(int) - 1 + np.arange(points)
        k = k[places]
    lower, upper = (None, None)
    if interval.method != "none":
        lower, upper = censored_band(chosen, path[k - 1], k, shares[k - 1], interval)
    return TailIndexPath(k, descending[k], path[k - 1], lower, upper, interval)


def bootstrap_cautions(interval: Interval) -> list[Caution]:
    message = (
        "A bootstrap of the largest values covers less often than its level says, and its upper end is too low. "
        "Prefer the posterior interval of a gpd."
    )
    return [Caution("interval_too_narrow", message)] if interval.method == "bootstrap" else []


def _band_methods(estimator: EstimatorName) -> tuple[Method, ...]:
    return ("posterior", "delta") if estimator == "hill" else ("delta",)


def resampled_shapes(tail: Tail, interval: Interval, seed: int) -> FloatArray:
    count = len(tail.descending)

    def estimate(tail_probabilities: FloatArray) -> FloatArray:
        top = tail.descending[np.minimum(tail_probabilities * count, count - 1).astype(int)]
        if tail.estimator.takes_logs:
            top = np.where(top > 0, top, np.nan)
        return tail.estimator.at(top, tail.k)

    return resampled(estimate, count, tail.estimator.depth(tail.k), interval, seed)


def resampled(
    estimate: Callable[[FloatArray], FloatArray], count: int, depth: int, interval: Interval, seed: int
) -> FloatArray:
    """The resamples of an estimate that reads only the `depth` largest of `count` values.

    `estimate` is given their tail probabilities, one row a resample. These are the smallest of `count`
    uniforms, drawn directly as partial sums of exponentials.
    """
    if depth * interval.resamples > _MOST_RESAMPLED:
        raise EvtError(
            "bootstrap_too_large",
            f"{interval.resamples:,} resamples of {depth:,} values would take too long. "
            "Lower k or the number of resamples, or choose another interval method.",
        )
    rng, rows, found = generator(seed, "tail bootstrap"), max(_BATCH // depth, 1), []
    for done in steps(range(0, interval.resamples, rows)):
        sums = rng.standard_exponential((min(rows, interval.resamples - done), depth)).cumsum(axis=1)
        with np.errstate(all="ignore"):
            found.append(estimate(sums / (sums[:, -1:] + rng.gamma(count + 1 - depth, size=(len(sums), 1)))))
    return np.concatenate(found)


def percentile_ends(values: FloatArray, level: float) -> FloatArray:
    """A resample on which the estimate is undefined counts against both ends."""
    outside, undefined = (1 - level) / 2, np.isnan(values)
    return np.array(
        [
            np.quantile(np.where(undefined, -np.inf, values), outside, axis=0, method="lower"),
            np.quantile(np.where(undefined, np.inf, values), 1 - outside, axis=0, method="higher"),
        ]
    )
