"""What becomes of deductibles, limits and sums insured when their claims are brought to the treaty year."""

from typing import Any, NamedTuple

import numpy as np

from evt.core.arrays import BoolArray, FloatArray
from evt.data.sample import Sample

_USUAL_VALUES = 10


class Indexed(NamedTuple):
    """Whether each of the policies' terms rises with inflation. One that does not keeps its nominal amount."""

    deductibles: bool
    limits: bool
    sums_insured: bool


def has_stood_still(values: FloatArray | None, inflation: FloatArray) -> bool:
    """Whether most claims carry an amount that was also written in years whose money was worth more or less."""
    if values is None or not (given := np.isfinite(values) & (values > 0)).any():
        return False
    values, logs = values[given], np.log(inflation[given])
    distinct, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    lowest, highest = np.full(distinct.size, np.inf), np.full(distinct.size, -np.inf)
    np.minimum.at(lowest, places, logs)
    np.maximum.at(highest, places, logs)
    if counts[highest - lowest > 0.01].sum() < values.size / 2:
        return False
    # Rounded amounts recur in a large book even while they rise, so many distinct ones must show no drift either.
    few = np.sort(counts)[-_USUAL_VALUES:].sum() >= values.size / 2
    return bool(few or np.polyfit(logs, np.log(values), 1)[0] > -0.5)


def stays_above_deductible(
    sample: Sample, inflation: FloatArray, development: FloatArray, indexed: Indexed
) -> BoolArray:
    """A claim that a factor below 1 takes under its deductible would go unseen in the treaty year."""
    if sample.deductibles is None:
        return np.ones(len(sample), dtype=bool)
    written = sample.deductibles * (inflation if indexed.deductibles else 1.0)
    return ~(sample.losses * (inflation * development) < written) | (sample.losses <= sample.deductibles)


def levelled_amounts(
    sample: Sample, inflation: FloatArray, development: FloatArray, indexed: Indexed
) -> dict[str, Any]:
    """The sample's amounts in the treaty year, given each claim's factors. A policy's terms do not develop."""
    whole = inflation * development
    amounts = {
        name: values * whole
        for name in ("losses", "upper", "truncated_at", "alae", "reported_above")
        if (values := getattr(sample, name)) is not None
    }
    if sample.deductibles is not None:
        seen_from = sample.deductibles * whole
        written = sample.deductibles * (inflation if indexed.deductibles else 1.0)
        # A claim on which nothing was paid stays so, and one known only to lie in a range may start below.
        amounts["deductibles"] = np.where(
            sample.losses == sample.deductibles,
            seen_from,
            np.minimum(written, np.maximum(amounts["losses"], seen_from)),
        )
        if (amounts["deductibles"] < seen_from).any():
            amounts["reported_above"] = np.fmax(amounts.get("reported_above", np.nan), seen_from)
    if sample.limits is not None:
        limits = sample.limits * (inflation if indexed.limits else 1.0)
        amounts["limits"] = np.maximum(limits, np.nan_to_num(amounts.get("deductibles", 0.0)))
        amounts["censored"] = (
            np.zeros(len(sample), dtype=bool) if sample.censored is None else sample.censored
        )
    if sample.sums_insured is not None:  # A risk is at least as large as its loss.
        within = np.minimum(sample.losses, sample.sums_insured) * whole
        sums = sample.sums_insured * (inflation if indexed.sums_insured else 1.0)
        amounts["sums_insured"] = np.maximum(sums, within)
    return amounts
