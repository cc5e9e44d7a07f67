"""Extreme quantiles straight from the largest values, with no fitted model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from evt.core.arguments import as_floats
from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount, require, require_one_of
from evt.core.estimates import DEFAULT_INTERVAL, Estimate, Interval
from evt.core.randomness import DEFAULT_SEED
from evt.core.results import Estimates, Row
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.tail_index.choice import KRule
from evt.tail_index.extrapolations import EXTRAPOLATIONS, ExtrapolationName
from evt.tail_index.incomplete import TRUNCATION_ESTIMATORS, incomplete_tail
from evt.tail_index.index import bootstrap_cautions, percentile_ends, resampled
from evt.tail_index.tail import Side, Tail, descending_side
from evt.tail_index.truncated import TruncationEstimatorName


@dataclass(frozen=True, repr=False)
class ExtremeQuantiles(Estimates):
    """Quantiles from the largest values. On the lower side they are those of −X.

    Attributes
    ----------
    k : int
        The number of those values.
    k_method : str
        The rule that chose it, if one did.
    threshold : float
        The next value below them.
    estimates : tuple of Estimate
        One for each probability.
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    probabilities : tuple of float
        As asked.
    """

    k: int
    k_method: str | None
    threshold: float
    estimates: tuple[Estimate, ...]
    interval: Interval
    warnings: tuple[Caution, ...]
    probabilities: tuple[float, ...] = ()

    def _rows(self) -> Iterable[Row]:
        return self._rows_at("probability", self.probabilities)


@takes_claims
def extreme_quantiles(
    sample: Sample,
    probabilities: float | Sequence[float],
    estimator: ExtrapolationName | TruncationEstimatorName = "weissman",
    k: int | KRule | None = None,
    *,
    truncation_k: int | KRule | None = None,
    side: Side = "upper",
    interval: Interval = DEFAULT_INTERVAL,
    seed: int = DEFAULT_SEED,
) -> ExtremeQuantiles:
    """Extrapolate quantiles from the k largest values, with no fitted model.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    probabilities : float or sequence of float
        Chances that a claim is no larger.
    estimator : str, default "weissman"
        One of weissman, moment, pickands, exponential_tail and quadratic_tail. Censored claims take the first two.
        Right-truncated claims take the name of an index estimator for them.
    k : int or KRule, optional
        The number of largest values to use, or a rule that chooses it. Left out, the default rule does.
    truncation_k : int or KRule, optional
        The number of largest truncation points that gardes_stupfler reads.
    side : {"upper", "lower", "absolute"}, default "upper"
        Which tail, for signed values.
    interval : Interval, optional
        The bootstrap draws new largest values from the fitted curve, since resampled data can never exceed their
        own maximum. Incomplete claims are resampled.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    ExtremeQuantiles
        One estimate for each probability.

    Examples
    --------
    >>> round(evt.extreme_quantiles(evt.example_sample(), 0.999, "moment", k=100).value)
    42
    """
    require_one_of("estimator", estimator, (*EXTRAPOLATIONS, *TRUNCATION_ESTIMATORS))
    subject, probabilities = f"The {estimator} quantile", as_floats("probabilities", probabilities)
    interval = interval.among(("bootstrap",), subject)
    if estimator not in ("weissman", "moment", *TRUNCATION_ESTIMATORS):
        sample.require_complete(subject, way_out="Use weissman or moment under censoring, or fit a gpd.")
    index_name = "hill" if estimator == "weissman" else estimator
    if (partial := incomplete_tail(sample, index_name, k, side, truncation_k)) is not None:
        seen, found = partial.seen, partial.quantiles(probabilities, interval, seed)
        cautions = (*partial.cautions(), *bootstrap_cautions(interval))
        return ExtremeQuantiles(
            seen.k, seen.k_method, seen.threshold, found, interval, cautions, tuple(probabilities)
        )
    estimator = cast(ExtrapolationName, estimator)
    curve, index = EXTRAPOLATIONS[estimator].curve, EXTRAPOLATIONS[estimator].estimator
    tail = Tail.of(descending_side(sample, side), index, k)
    k, count, depth = tail.k, len(sample), index.depth(tail.k)
    top = tail.descending[:depth]
    for probability in probabilities:
        require("probability", probability, above=0, below=1)
        if probability < 1 - k / count - 1e-12:
            raise EvtError(
                "probability_below_threshold",
                f"The largest {k:,} of {count:,} values describe probabilities from {1 - k / count:.6g} up, "
                f"not {probability:g}. Raise k, or ask a model, which holds the body of the data too.",
            )
    y = np.maximum(np.log(k / count) - np.log1p(-np.array(probabilities, dtype=float)), 0.0)
    with np.errstate(over="ignore"):
        values = curve(top, k, y)
        if estimator == "quadratic_tail":
            _require_rising(values, curve(top, k, y + 1e-3), probabilities)

    def estimate(tail_probabilities: FloatArray) -> FloatArray:
        simulated = curve(top, k, np.log(k / count / tail_probabilities))
        return curve(simulated, k, y)

    estimates = tuple(Estimate(float(value)) for value in values)
    if interval.method == "bootstrap":
        lower, upper = percentile_ends(resampled(estimate, count, depth, interval, seed), interval.level)
        estimates = tuple(Estimate(*map(float, row)) for row in zip(values, lower, upper, strict=True))
    warnings = tail.cautions()
    if estimator in ("exponential_tail", "quadratic_tail"):
        warnings.extend(_heavy_tail_cautions(tail))
    warnings += bootstrap_cautions(interval)
    return ExtremeQuantiles(
        k, tail.k_method, tail.threshold, estimates, interval, tuple(warnings), tuple(probabilities)
    )


def _require_rising(values: FloatArray, further: FloatArray, probabilities: Sequence[float]) -> None:
    if (level := further <= values).any():
        raise EvtError(
            "extrapolation_not_increasing",
            f"The quadratic fitted to the largest values does not rise at probability "
            f"{probabilities[int(level.argmax())]:g}, so it gives no quantile there. "
            "Change k, or use the moment estimator, which suits any tail.",
        )


def _heavy_tail_cautions(tail: Tail) -> list[Caution]:
    """Greenwood's statistic: on an exponential tail the excesses' squared variation is 1, give or take 2/√k."""
    excesses = tail.descending[: tail.k] - tail.threshold
    if (excesses / excesses.mean()).var() <= 1 + 2.326 * 2 / np.sqrt(tail.k):
        return []
    message = (
        f"The values above {amount(tail.threshold)} have a heavier tail than an exponential, so this "
        "estimator understates far quantiles, and its interval does not show it. Use Weissman's or the "
        "moment estimator."
    )
    return [Caution("tail_heavier_than_assumed", message)]
