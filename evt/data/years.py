"""The one account of a sample's years, which rates, blocks, yearly counts and the burning cost all read."""

import math
from dataclasses import dataclass

import numpy as np

from evt.core.arrays import FloatArray, IntArray
from evt.core.errors import Caution, EvtError, amount
from evt.core.remembered import remembered
from evt.data.period import JANUARY, first_days
from evt.data.sample import Sample

_MOST_YEARS = 10_000
_AS_GOOD_AS_OVER = 0.75  # Of a year.
STUB = (
    1 / 12
)  # A period that runs this little into a year, as one written to 1 January does, has not reached it.


@dataclass(frozen=True, eq=False)
class YearsObserved:
    """Each year observed, with or without claims.

    `parts` is the share of each year's days that were observed, and `worth` what it counts for in a rate, which
    after on-levelling is in treaty years. Its claims went unseen below its entry in `thresholds`. `places` is the
    year of each claim, and `undated` is time observed beside these years, which had no claims.
    """

    years: IntArray
    parts: FloatArray
    worth: FloatArray
    thresholds: FloatArray
    places: IntArray
    undated: float = 0.0

    @property
    def last(self) -> int:
        """The year that the data have reached, from which ages and the next year are counted."""
        return int(self.years[-2 if self.years.size > 1 and self.parts[-1] < STUB else -1])


@remembered
def years_observed(sample: Sample) -> YearsObserved | None:
    """None unless the time observed and every claim's year are known, and agree."""
    named, length = sample.calendar_years, sample.years
    if named is None or length is None or np.ptp(named) > _MOST_YEARS:
        return None
    if sample.exposure:
        years = np.array([each.year for each in sample.exposure])
        worth = np.array([each.years for each in sample.exposure])
        parts = np.array(
            [min(each.years, 1.0) if each.part is None else each.part for each in sample.exposure]
        )
        return YearsObserved(years, parts, worth, sample.exposure_thresholds, np.searchsorted(years, named))
    years = np.arange(named.min(), named.max() + 1)
    if length >= years.size or years.size == 1:
        parts = np.full(years.size, min(length, 1.0))
    elif length > years.size - 2:
        parts = _cut_ends(sample, years, length - (years.size - 2))
    elif math.isclose((years := np.unique(named)).size, length):  # The years between were not observed.
        parts = np.ones(years.size)
    else:
        return None
    thresholds, undated = np.full(years.size, sample.reported_from), max(length - years.size, 0.0)
    return YearsObserved(years, parts, parts, thresholds, np.searchsorted(years, named), undated)


def _cut_ends(sample: Sample, years: IntArray, left: float) -> FloatArray:
    """A period known only by its length leaves the first and last years this much, shared as their dates say."""
    ends = np.ones(2)
    if sample.dates is not None and not np.isnat(sample.dates).any():
        days = np.array([sample.dates.min(), sample.dates.max()])
        passed = (days - first_days(years[[0, -1]], sample.year_start or JANUARY)).astype(float)
        ends = np.clip([366 - passed[0], passed[1] + 1], 1, 366)
    first = np.clip(left * ends[0] / ends.sum(), left - 1, 1)
    return np.concatenate([[first], np.ones(years.size - 2), [left - first]])


def require_years(sample: Sample, subject: str, *, most_undated: float = 0.5) -> YearsObserved:
    """The years observed, for what must know exactly which they were. `subject` starts the refusal."""
    if sample.calendar_years is None or sample.years is None:
        raise EvtError(
            "years_required", f"{subject} needs the date or the year of every claim, and the period observed."
        )
    if (seen := years_observed(sample)) is None or seen.undated > most_undated:
        doubt = "which years they belong to" if seen is None else "which years had no claims"
        way_out = "correct the dates at either end, or give" if seen is None else "give"
        raise EvtError(
            "period_required",
            f"The claims run from {sample.calendar_years.min()} to {sample.calendar_years.max()}, but were observed "
            f"for {amount(sample.years)} years. {subject} must know {doubt}: {way_out} the period's start and end.",
        )
    return seen


def next_year(sample: Sample) -> float:
    """The year after the data. After whole years from July, counted by the calendar, it is half a year on."""
    seen = require_years(sample, 'The year "next"', most_undated=math.inf)
    follows_on = sample.period is not None and sample.period.is_whole_years
    return float(seen.years[-1] + seen.parts[-1] if follows_on else seen.last + 1)


def overtaken_cautions(seen: YearsObserved, year: float, noun: str) -> tuple[Caution, ...]:
    """A warning if the year being priced is one that the data have already seen."""
    last = int(seen.years[-1])
    if year > last or (year == last and seen.parts[-1] <= _AS_GOOD_AS_OVER):
        return ()
    when = "the last year observed" if year == last else f"before the last year observed, {last}"
    message = (
        f"The {noun} {year:g} is {when}, so this prices the past. "
        'To price the year after the data, whenever they end, give "next".'
    )
    return (Caution("treaty_year_in_past", message),)
