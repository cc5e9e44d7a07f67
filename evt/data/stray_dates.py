"""Dates that cannot be right, such as 1900-01-01 standing in for one that is not known."""

import numpy as np

from evt.core.arrays import BoolArray, FloatArray, IntArray
from evt.data.period import Dates

_MOST = 0.25  # Of the claims, at each end.
_NEAREST = 10  # The claims that give the rate beside a gap.
_CHANCE = 1e-4  # A clean list is refused some ten times as often, as it has many gaps.
_LIFETIME = 30.0  # Years. So long a gap needs no more claims to show it.
_WIDER = 3.0  # Than any other gap, since catastrophes leave long gaps of their own.
_STRETCH = 0.05  # Of the period, below which a stray does no harm.


def stray_dates(dates: Dates | None, named: IntArray | None) -> BoolArray:
    """Find the few claims that lie a year or more beyond all the others, and much further than chance would put them.

    Parameters
    ----------
    dates : array
        The day of each claim, as numpy's ``datetime64[D]``.
    named : array
        The year that each claim names.

    Returns
    -------
    array
        True for each claim that strays, by its date or by its year.

    Examples
    --------
    >>> evt.stray_dates(None, np.array([2020, 2021, 2022] * 10 + [1922])).nonzero()[0].tolist()
    [30]
    """
    found: BoolArray = np.zeros(1, dtype=bool)
    if dates is not None:
        times = np.where(np.isnat(dates), np.nan, dates.astype(np.int64) / 365.2425)
        low, high = _range(np.unique(times[~np.isnan(times)]))
        found = found | (times < low) | (times > high)
    if named is not None:
        years, counts = np.unique(named, return_counts=True)
        counts = np.minimum(counts, 365)
        spread = [year + (np.arange(count) + 0.5) / count for year, count in zip(years, counts, strict=True)]
        low, high = _range(np.concatenate(spread))
        found = found | (named < np.floor(low)) | (named > high)
    return found


def _range(times: FloatArray) -> tuple[float, float]:
    if times.size < 4:
        return -np.inf, np.inf
    return _first(times), -_first(-times[::-1])


def _first(times: FloatArray) -> float:
    """The first of these rising times that is no stray."""
    most, gaps = max(int(_MOST * times.size), 1), np.diff(times)
    for place in np.flatnonzero(gaps[:most] >= 1)[::-1]:
        gap, rest = gaps[place], times[place + 1 : times.size - most]
        near = times[place + 1 : place + 2 + _NEAREST]
        chance = (np.ptp(near) / (np.ptp(near) + gap)) ** (near.size - 1)
        is_wide = gap > max(_WIDER * np.diff(rest).max(initial=0.0), _STRETCH * np.ptp(rest))
        if is_wide and chance < (10 if gap > _LIFETIME else 1) * _CHANCE:
            return float(rest[0])
    return float(times[0])
