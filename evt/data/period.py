"""A period of observation, and the years that it is cut into."""

import calendar
import datetime as dt
import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evt.core.arrays import IntArray
from evt.core.errors import EvtError
from evt.core.storable import Storable

Dates: TypeAlias = NDArray[np.datetime64]

JANUARY = "01-01"


def check_year_start(year_start: str) -> None:
    found = re.fullmatch(r"([0-9]{2})-([0-9]{2})", str(year_start))
    month, day = map(int, found.groups()) if found else (0, 0)
    if not (1 <= month <= 12 and 1 <= day <= calendar.monthrange(2001, month)[1]):  # Never a leap day.
        raise EvtError(
            "invalid_argument",
            "Write the first day of a year as its month and day, such as 07-01 for 1 July.",
        )


def first_days(years: IntArray, year_start: str) -> Dates:
    """The day on which each of these years starts."""
    month, day = map(int, year_start.split("-"))
    return ((years - 1970) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]") + (day - 1)


def years_of(dates: Dates, year_start: str | None = None) -> IntArray:
    """The year of each date. One that starts after 1 January is named by the calendar year of its start."""
    years = dates.astype("datetime64[Y]").astype(np.int64) + 1970
    return years if year_start in (None, JANUARY) else years - (dates < first_days(years, year_start))


@dataclass(frozen=True, init=False)
class Period(Storable, tag="Period"):
    """The days on which claims were observed, both ends included.

    Parameters
    ----------
    start : str or date or datetime64
        A date, or text such as "2021-07-01".
    end : str or date or datetime64
        Likewise.
    """

    start: str
    end: str

    def __init__(self, start: str | dt.date | np.datetime64, end: str | dt.date | np.datetime64) -> None:
        try:
            first, last = (dt.date.fromisoformat(str(day)[:10]) for day in (start, end))
        except ValueError as error:
            raise EvtError(
                "invalid_argument", "Write a period's ends as dates, such as 2021-07-01."
            ) from error
        if last < first:
            raise EvtError("invalid_argument", f"The period ends on {last}, before it starts on {first}.")
        vars(self).update(start=first.isoformat(), end=last.isoformat())

    @property
    def days(self) -> Dates:
        return np.array([self.start, self.end], dtype="datetime64[D]")

    @property
    def anniversary(self) -> str:
        """The month and day on which years counted from the start begin."""
        return self.start[5:].replace("02-29", "03-01")

    @property
    def years(self) -> float:
        """Whole years between anniversaries, and the rest as a share of the year that follows."""
        after, first = self.days[1] + 1, int(self.start[:4])
        marks = first_days(np.arange(first, int(self.end[:4]) + 3), self.start[5:])
        whole = int(np.searchsorted(marks, after, side="right")) - 1
        return whole + float((after - marks[whole]) / (marks[whole + 1] - marks[whole]))

    @property
    def is_whole_years(self) -> bool:
        return abs(self.years - round(self.years)) < 0.005 < self.years

    def shares(self, year_start: str | None = None) -> dict[int, float]:
        """The part of the period's length that falls in each year."""
        first, last = years_of(self.days, year_start).tolist()
        marks = first_days(np.arange(first, last + 2), year_start or JANUARY)
        inside = np.diff(np.clip(marks.astype(np.int64), *(self.days.astype(np.int64) + np.array([0, 1]))))
        parts = inside / np.diff(marks).astype(float)
        # A leap day can make the two ends add up to a little more or less than the anniversaries say.
        ends = np.unique([0, parts.size - 1])
        parts[ends] *= (self.years - parts.size + ends.size) / parts[ends].sum()
        return dict(zip(range(first, last + 1), parts.tolist(), strict=True))

    def named_years(
        self, named: IntArray, dates: Dates | None, year_start: str | None
    ) -> tuple[str | None, dict[int, float]]:
        """When the years that claims name begin, and the share of each that was observed.

        In a period from July to June, 2020 may be the calendar year, the twelve months from July 2020, or those up
        to June 2020. The claims' dates tell which. Without them it is the reading that makes the names likeliest.
        """
        starts = [year_start] if year_start else [None, self.anniversary]
        readings = [(start, later) for start in starts for later in range(1 + (start not in (None, JANUARY)))]
        found, counts = np.unique(named, return_counts=True)

        def support(reading: tuple[str | None, int]) -> tuple[bool, bool, bool, float]:
            start, later = reading
            shares = self.shares(start)
            observed = np.array([shares.get(year - later, 0.0) for year in found.tolist()])
            if not observed.all():
                return False, False, False, 0.0
            dated = dates is not None and bool((years_of(dates, start) + later == named).all())
            return True, dated, start is None and self.end.endswith("12-31"), float(counts @ np.log(observed))

        start, later = max(readings, key=support)
        return start, {year + later: share for year, share in self.shares(start).items()}
