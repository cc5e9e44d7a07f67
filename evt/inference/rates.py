"""Claims a year, counting those that deductibles and truncation hid."""

from typing import NamedTuple

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, column, log_complement
from evt.core.errors import EvtError
from evt.data.observations import tally
from evt.data.sample import Sample
from evt.distributions.base import Distribution

_MOST_WINDOWS = 300
_LOG_MOST = 200.0  # A claim that a draw makes impossible to see stands for e^200, which stays finite.


class Experience(NamedTuple):
    """So many `claims`, seen and unseen, in `years`. They tell as much as `effective` equal ones."""

    claims: FloatArray
    effective: FloatArray
    years: FloatArray


def experience(sample: Sample, law: Distribution | None = None, *, many: bool = False) -> Experience | None:
    """The claims from the reporting threshold up, and their time; None with no period.

    Only truncated claims need the law, which has `many` rows if they are draws. It may be ground-up or already given
    that a claim is reported, as only its ratios count. A claim stands for the inverse of its chance of being seen, and
    a year with a higher threshold for a share of a year.
    """
    if sample.years is None:
        return None
    count, effective, years = column(sample.count), column(sample.count), column(sample.years)
    if not {"left-truncated", "right-truncated"}.isdisjoint(sample.incomplete):
        assert law is not None
        count, effective = _claims(sample, law, many)
        if sample.exposure:
            lowest, starts = sample.reported_from, sample.exposure_thresholds
            shares = np.exp(_log_reaching(law, starts) - _log_reaching(law, np.array([lowest])))
            years = shares @ column(np.array([period.years for period in sample.exposure]))
    if not many and count.size == 1 and not count.item() < np.exp(_LOG_MOST - 1):
        raise EvtError(
            "no_yearly_rate",
            "The fitted law gives some claims no chance of having been seen, so the unseen ones cannot be "
            "counted. Check the deductibles and truncation points, or fit another family.",
        )
    return Experience(count, effective, years)


def yearly_rate(
    sample: Sample, law: Distribution | None = None, uniforms: FloatArray | None = None
) -> FloatArray | None:
    """Claims a year by that experience. With `uniforms`, one for each row, the count is drawn too: Gamma(n + 1)."""
    if (seen := experience(sample, law, many=uniforms is not None)) is None:
        return None
    if uniforms is None:
        return seen.claims / seen.years
    return (
        seen.claims * special.gammaincinv(seen.effective + 1, column(uniforms)) / seen.effective / seen.years
    )


def claims_stood_for(sample: Sample, law: Distribution) -> FloatArray:
    """For each row, its claims and those like them that its deductible or truncation point hid, under one law."""
    if not sample.has_own_thresholds and sample.truncated_at is None:
        return sample.weights
    return sample.weights * _stands_for(law, sample.year_thresholds, sample.seen_from, sample.seen_to)[0]


def _log_reaching(law: Distribution, amounts: FloatArray) -> FloatArray:
    """log P(X ≥ amount), since a loss equal to its deductible is seen."""
    bounded = np.isfinite(amounts)
    found = law.log_survival(np.nextafter(np.where(bounded, amounts, 1.0), -np.inf)[None, :])
    return np.where(bounded, found, 0.0)


def _claims(sample: Sample, law: Distribution, many: bool) -> tuple[FloatArray, FloatArray]:
    """The claims seen and unseen above their years' thresholds, and the effective number behind that."""
    windows, weight = tally((sample.year_thresholds, sample.seen_from, sample.seen_to), sample.weights)
    if many and weight.size > _MOST_WINDOWS:
        # Windows are taken in proportion to what they add, so a few hundred give every draw's sum closely.
        each = _stands_for(law.take(slice(1)), *windows)[0]
        added = np.cumsum(weight * each)
        rows = np.searchsorted(added, (np.arange(_MOST_WINDOWS) + 0.5) / _MOST_WINDOWS * added[-1])
        windows, weight = [ends[rows] for ends in windows], added[-1] / _MOST_WINDOWS / each[rows]
    each = _stands_for(law, *windows)
    count = each @ column(weight)
    return count, count / (each**2 @ column(weight)) * count


def _stands_for(
    law: Distribution, year_threshold: FloatArray, seen_from: FloatArray, seen_to: FloatArray
) -> FloatArray:
    log_from, capped = _log_reaching(law, seen_from), np.isfinite(seen_to)
    with np.errstate(invalid="ignore"):
        log_seen = log_from
        if capped.any():
            log_above = np.where(capped, law.log_survival(np.where(capped, seen_to, 1.0)[None, :]), -np.inf)
            log_seen = log_from + log_complement(log_above - log_from)
        log_each = _log_reaching(law, year_threshold) - log_seen
    return np.exp(np.minimum(np.nan_to_num(log_each, nan=_LOG_MOST), _LOG_MOST))
