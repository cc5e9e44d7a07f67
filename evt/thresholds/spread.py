"""How far a rule's threshold moves from one sample to the next."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from evt.core.errors import EvtError, require
from evt.core.estimates import Estimate
from evt.core.progress import steps
from evt.core.randomness import DEFAULT_SEED, generator
from evt.core.results import Result
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.inference.intervals.quantity import percentile_bounds
from evt.thresholds.rule import ThresholdRule

_MOST_RESAMPLED = 10_000_000


@dataclass(frozen=True, repr=False)
class ThresholdSpread(Result):
    """How a rule's threshold varies over resamples of the claims.

    Attributes
    ----------
    threshold : Estimate
        Its choice, with the percentiles of its choices.
    resamples : int
        Their number.
    failures : int
        Those in which it found no threshold.
    """

    threshold: Estimate
    resamples: int
    failures: int


@takes_claims
def bootstrap_threshold(
    sample: Sample,
    rule: ThresholdRule,
    *,
    resamples: int = 100,
    level: float = 0.95,
    seed: int = DEFAULT_SEED,
) -> ThresholdSpread:
    """Run a threshold rule again on each resample of the claims, to see how much its choice varies.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    rule : ThresholdRule
        The rule.
    resamples : int, default 100
        How many.
    level : float, default 0.95
        Of the percentile interval.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    ThresholdSpread
        The threshold with its interval.

    Examples
    --------
    >>> spread = evt.bootstrap_threshold(evt.example_sample(), evt.FixedQuantile(0.9))
    >>> round(spread.threshold.value, 1), spread.failures
    (3.8, 0)
    """
    require("number of resamples", resamples, at_least=20)
    require("interval's level", level, above=0, below=1)
    if resamples * len(sample) > _MOST_RESAMPLED:
        most = _MOST_RESAMPLED // len(sample)
        way_out = f"Ask for at most {most:,}." if most >= 20 else "Leave the bootstrap out."
        raise EvtError(
            "bootstrap_too_large",
            f"{resamples:,} resamples of {len(sample):,} claims would take too long. {way_out}",
        )
    value, rng, found = rule.choose(sample, seed).threshold, generator(seed, "threshold bootstrap"), []
    for _ in steps(range(resamples)):
        with suppress(EvtError):
            found.append(rule.choose(sample.resample(rng), int(rng.integers(2**32))).threshold)
    failures = resamples - len(found)
    if failures > resamples / 2:
        raise EvtError(
            "bootstrap_failed",
            f"The {rule.method} rule found no threshold in {failures} of {resamples} resamples, so its choice "
            "here is not to be relied on. Use another rule.",
        )
    bounds = percentile_bounds(np.array(found)[:, None], level)
    estimate = Estimate(value, bounds.lower.item(), bounds.upper.item(), float(np.std(found, ddof=1)))
    return ThresholdSpread(estimate, resamples, failures)
