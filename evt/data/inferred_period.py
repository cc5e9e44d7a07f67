"""The period that claims' dates show, where none is stated."""

import math
from itertools import product

import numpy as np

from evt.core.arrays import FloatArray, IntArray
from evt.core.errors import Caution
from evt.data.period import JANUARY, Dates, Period, first_days, years_of
from evt.data.stray_dates import stray_dates

# What the dates must gain in log-likelihood before an end of the period leaves the year's own: to a quarter's
# first day, to another month's, or to the claim's very date.
_QUARTER, _MONTH, _DAY = 4.0, 5.0, 7.0
_NEIGHBOURS = 5  # The years that say how many claims a season usually has.
_FEWEST_DAYS = 5


def inferred_period(dates: Dates | None, named: IntArray | None, year_start: str | None = None) -> Period:
    """The period that the claims' dates show, or else the whole years that hold the claims.

    Parameters
    ----------
    dates : array
        The day of each claim, as numpy's ``datetime64[D]``.
    named : array
        The year that each claim names. Where these are not the years of the dates, as underwriting years are not,
        the period is those years.
    year_start : str, optional
        The month and day on which years start. Left out, 1 January.

    Returns
    -------
    Period
        Its first and last day.

    Examples
    --------
    >>> evt.inferred_period(evt.example_sample().dates, None)
    Period(start='2015-01-01', end='2024-12-31')
    """
    start = year_start or JANUARY
    if dates is not None and not (undated := np.isnat(dates)).all():
        window = _window(np.unique(dates[~undated]), start)
        if named is None:
            return window
        if not undated.any():
            for each in (start, window.anniversary):
                later = named - years_of(dates, each)
                if np.ptp(later) == 0 and later[0] in (0, each != JANUARY):
                    return window
    assert named is not None
    return _period(*first_days(np.array([named.min(), named.max() + 1]), start))


def _period(start: np.datetime64, after: np.datetime64) -> Period:
    return Period(max(start, np.datetime64("0001-01-01")), min(after - 1, np.datetime64("9999-12-31")))


def _window(days: Dates, year_start: str) -> Period:
    """Of distinct days in order, so that the many claims of one storm count once."""
    first, last = years_of(days[[0, -1]], year_start)
    whole = first_days(np.array([first, last + 1]), year_start)
    if days.size < _FEWEST_DAYS:
        return _period(*whole)
    starts, ends = _ends(days[0], whole[0], later=False), _ends(days[-1] + 1, whole[1], later=True)
    if (days == days.astype("datetime64[M]")).all():  # Dates that give only the month.
        ends = {end: cost for end, cost in ends.items() if cost < _DAY}
    years = int(last - first)

    def score(pair: tuple[np.datetime64, np.datetime64]) -> float:
        start, after = pair
        if years == 0 or days[-1] - days[0] < np.timedelta64(365, "D"):  # No season was seen twice.
            gain = days.size * math.log((whole[1] - whole[0]) / (after - start))
        else:
            gain = _emptiness(days, whole[0], start, years) + _emptiness(days, after, whole[1], -years)
        # Twelve months from July are one surprise, not two.
        once = str(start)[-5:] == str(after)[-5:]
        return gain - (starts[start] if once else starts[start] + ends[after])

    return _period(*max(product(starts, ends), key=score))


def _ends(day: np.datetime64, whole: np.datetime64, *, later: bool) -> dict[np.datetime64, float]:
    """The days from a claim's to its year's end at which the period might stop, each with its cost."""
    low, high = (day, whole) if later else (whole, day)
    found = {whole: 0.0}
    for month in np.arange(low.astype("datetime64[M]"), high.astype("datetime64[M]") + 1):
        if low <= (first := month.astype("datetime64[D]")) <= high:
            found.setdefault(first, _MONTH if month.astype(np.int64) % 3 else _QUARTER)
    found.setdefault(day, _DAY)
    return found


def _emptiness(days: Dates, start: np.datetime64, after: np.datetime64, years: int) -> float:
    """−log of the chance that a stretch has no claim, given the claims of that season in the years beside it.

    So a season that is always quiet, as winter is for hurricanes, is not taken for a gap in the observation.
    """
    count = min(abs(years), _NEIGHBOURS)
    shifts: FloatArray = np.round(np.sign(years) * 365.2425 * np.arange(1, count + 1))
    steps = shifts.astype("timedelta64[D]")
    # A day is left off each end, where a leap year would shift it into the next season.
    beside = np.maximum(
        np.searchsorted(days, after + steps - 1) - np.searchsorted(days, start + steps + 1), 0
    )
    return float(beside.sum()) * math.log1p(1 / count)


def time_shown(
    dates: Dates | None, named: IntArray | None, year_start: str | None
) -> tuple[float | None, Period | None, list[Caution]]:
    """For claims with no stated period: the years observed, their days unless they are whole, and a warning."""
    known = None if dates is None or np.isnat(dates).all() else dates[~np.isnat(dates)]
    if (known is None and named is None) or (
        named is not None and not 1 <= named.min() <= named.max() <= 9998
    ):
        return None, None, []
    if (known is not None and stray_dates(known, None).any()) or (
        named is not None and stray_dates(None, named).any()
    ):
        message = (
            "A few claims lie far in time from all the others, so no period was taken from the dates, and there are no "
            "yearly figures. Correct those dates, or give years or a period."
        )
        return None, None, [Caution("stray_dates", message)]
    period = inferred_period(dates, named, year_start)
    is_whole = period.is_whole_years and period.anniversary == (year_start or JANUARY)
    return period.years, None if is_whole else period, [inferred_caution(period)]


def inferred_caution(period: Period, undated: int = 0) -> Caution:
    taken = f"the {period.years:.3g} years from {period.start} to {period.end}"
    if period.is_whole_years and period.anniversary == JANUARY:
        count, first, last = round(period.years), int(period.start[:4]), int(period.end[:4])
        taken = f"the {count} calendar year{'s' * (count > 1)} from {first} to {last}"
    message = (
        f"No period was given, so it is taken to be {taken}. Annual prices rest on this; state years or a period "
        "if it is wrong."
    ) + (f" Of the claims, {undated:,} have no date and are taken to lie within it." if undated else "")
    return Caution("inferred_period", message)
