"""How far a rule's threshold moves from one sample to the next."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from evt.core.errors import EvtError, require
from evt.core.estimates import Estimate
from evt.core.randomness import DEFAULT_SEED, generator
from evt.data.sample import Sample
from evt.inference.intervals.quantity import percentile_bounds
from evt.thresholds.rule import ThresholdRule

_MOST_RESAMPLED = 10_000_000


@dataclass(frozen=True)
class ThresholdSpread:
    """The threshold with the percentiles of its resamples, and in how many of those the rule found none."""

    threshold: Estimate
    resamples: int
    failures: int


def bootstrap_threshold(
    sample: Sample,
    rule: ThresholdRule,
    *,
    resamples: int = 100,
    level: float = 0.95,
    seed: int = DEFAULT_SEED,
) -> ThresholdSpread:
    """Run the rule again on each resample of the claims."""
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
    for _ in range(resamples):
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
