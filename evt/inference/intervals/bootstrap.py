"""The percentile bootstrap."""

from dataclasses import replace

import numpy as np

from evt.core.errors import Caution, EvtError
from evt.core.estimates import Interval
from evt.core.progress import steps
from evt.core.randomness import generator
from evt.inference.intervals.quantity import Bounds, Quantity, percentile_bounds
from evt.inference.model import Model

_MOST_FAILURES = 0.2


def bootstrap_bounds(model: Model, quantity: Quantity, interval: Interval) -> Bounds:
    assert model.sample is not None
    rng, count = generator(model.seed, "bootstrap"), model.sample.count
    values = []
    for _ in steps(range(interval.resamples)):
        # A resample keeps the number of claims, which in truth is as uncertain as a Poisson count.
        sample, share = model.estimator.resample(model, rng), max(rng.poisson(count), 1) / count
        try:
            scenario = model.estimator.refit(sample)
        except EvtError:
            continue
        if scenario.claims_per_year is not None and model.describes == "claim":
            scenario = replace(scenario, claims_per_year=scenario.claims_per_year * share)
        values.append(quantity(scenario))
    failed = interval.resamples - len(values)
    told = f"{failed} of {interval.resamples} resamples could not be fitted"
    if failed > _MOST_FAILURES * interval.resamples:
        raise EvtError("bootstrap_failed", f"{told}. Use another interval method, or more data.")
    bounds = percentile_bounds(np.vstack(values), interval.level)
    if failed:
        caution = Caution("bootstrap_failures", f"{told}, and the interval rests on the others.")
        return bounds._replace(warnings=(*bounds.warnings, caution))
    return bounds
