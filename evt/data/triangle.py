"""Claims with their amounts at each valuation."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evt.core.arrays import BoolArray, FloatArray, IntArray
from evt.core.errors import Caution, EvtError, amount
from evt.core.results import Result, Row
from evt.data.checks import own, refuse_out_of_range, refuse_rows
from evt.data.period import JANUARY, first_days, years_of
from evt.data.sample import Exposure, Sample
from evt.data.schnieper import Schnieper
from evt.data.tables import as_array, named_column, table_arguments
from evt.data.years import years_observed

IGNORED = "development_ignored"
_OLDEST = 150  # Years from a loss to its valuation.
_MATERIAL = 0.02
_NOUNS = ("valuation", "valuations")


class Triangle(Result):
    """Claims with their incurred, and perhaps their paid, at each valuation.

    It holds every claim that has ever reached the reporting threshold, those that fell back again among them. Any
    function of a sample takes it as its `latest` diagonal, and ``OnLevel(..., development="triangle")`` develops it.
    Of several valuations in a year the last counts, and a claim keeps its amounts until it is valued again.

    Parameters
    ----------
    claims : array-like of int
        For each valuation, the position of its claim, from 0. `from_table` takes references instead.
    valued : array-like
        The year or the date of each valuation.
    incurred : array-like
        The claim's paid and outstanding together at that time, from the ground up.
    paid : array-like, optional
        What had been paid by then.
    **others
        The arguments of `Sample`, with an entry for each claim. They must give each claim's date or year.

    Examples
    --------
    >>> history = evt.Triangle([0, 0, 1], [2023, 2024, 2024], [3, 5, 4], calendar_years=[2023, 2024], years=2)
    >>> history.latest.losses.tolist()
    [5.0, 4.0]
    """

    peaks: Sample  # Each claim at its highest.
    incurred: (
        FloatArray  # By claim and development year, with NaN before its first valuation and after the latest.
    )
    paid: FloatArray | None
    first_valued: int
    last_valued: int

    def __init__(
        self,
        claims: ArrayLike,
        valued: ArrayLike,
        incurred: ArrayLike,
        paid: ArrayLike | None = None,
        **others: Any,
    ) -> None:
        rows = own(claims, np.int64, "claims' positions")
        amounts, paid = (own(each, float, "valuations' amounts", rows.size) for each in (incurred, paid))
        if rows.size == 0 or rows.min() < 0 or not np.bincount(np.minimum(rows, rows.size)).all():
            raise EvtError(
                "invalid_argument", "Give each claim, by its position from 0, one valuation or more."
            )
        refuse_rows(
            ~np.isfinite(amounts), "non_finite_loss", "without an amount", "Correct or remove them.", _NOUNS
        )
        refuse_out_of_range(amounts, "loss_out_of_range", _NOUNS)
        peaks = np.zeros(rows.max() + 1)
        np.maximum.at(peaks, rows, amounts)
        threshold = others.pop("reporting_threshold", None)
        every = Sample(peaks, **others)
        if every.calendar_years is None or every.signed or every.counts is not None:
            raise EvtError(
                "years_required", "A history needs single claims, each with the date or the year of its loss."
            )
        years, times = _times(valued, every, rows)
        self.first_valued, self.last_valued = int(np.nanmin(years)), int(np.nanmax(years))
        self.unvalued = np.bincount(rows, np.isnan(years)) > 0
        ages = (
            np.where(np.isnan(years), self.last_valued, years).astype(np.int64) - every.calendar_years[rows]
        )
        ages = np.where(np.isnan(years), np.maximum(ages, 0), ages)
        order = _checked_order(rows, ages, times, every)
        self.valuation_years = np.unique(years[~np.isnan(years)]).astype(np.int64)
        self.is_last_short = _is_last_short(times, years)
        self.valued_after = _part_of_year(times, years, every.year_start)
        reached = np.maximum(self.last_valued - every.calendar_years, 0)
        self.incurred = _by_age(rows[order], ages[order], amounts[order], reached)
        has_paid = paid is not None and not np.isnan(paid).all()
        self.paid = _by_age(rows[order], ages[order], paid[order], reached) if has_paid else None
        self.marks = own(others.get("censored"), float, "censoring marks")
        self.peaks = every
        self._keep(peaks, threshold)

    def _keep(self, peaks: FloatArray, threshold: float | None, last_year: int | None = None) -> None:
        """Only the claims that have reached the threshold, over the same years, or over those up to the last."""
        every, seen = self.peaks, years_observed(self.peaks)
        kept = np.flatnonzero((peaks > 0) & (peaks >= np.maximum(every.seen_from, threshold or 0.0)))
        if kept.size == 0:
            raise EvtError("empty_data", "No claim has ever reached the reporting threshold. Lower it.")
        changes: dict[str, Any] = {
            "losses": peaks[kept],
            "reporting_threshold": threshold or every.reporting_threshold,
        }
        if (
            seen is not None and not seen.undated
        ):  # Written out, they outlast the loss of a year's only claims.
            listed = every.exposure or tuple(map(Exposure, seen.years.tolist(), seen.worth.tolist()))
            changes["exposure"] = tuple(
                each for each in listed if last_year is None or each.year <= last_year
            )
        if last_year is not None:
            changes["period"] = None
        self.peaks = replace(every.take(kept), **changes)
        for name in ("incurred", "paid", "unvalued", "marks"):
            setattr(self, name, None if (values := getattr(self, name)) is None else values[kept])

    @staticmethod
    def from_table(
        table: Any,
        *,
        claim: str = "claim",
        valuation: str = "valuation",
        incurred: str = "incurred",
        paid: str | None = None,
        **others: Any,
    ) -> "Triangle":
        """A history from a pandas or polars table, or a dict of columns, with a row for each valuation.

        Parameters
        ----------
        table : table
            Its other columns are read as in `Sample.from_table`, from each claim's last row.
        claim, valuation, incurred, paid : str, optional
            The columns of the claim's reference, of the year or date of the valuation, and of its amounts.
        **others
            As for `Sample.from_table`.

        Returns
        -------
        Triangle
            With the claims in the order of their references.

        Examples
        --------
        >>> rows = {"claim": ["A", "A"], "year": [2023, 2023], "valuation": [2023, 2024], "incurred": [3, 5]}
        >>> evt.Triangle.from_table(rows, years=1).latest.losses.tolist()
        [5.0]
        """
        said = table_arguments(table, others.pop("covariates", ()), others | {"loss": incurred})
        amounts, references = said.pop("losses"), named_column(table, claim, "claim").astype(str)
        rows = np.unique(references, return_inverse=True)[1]
        last = rows.size - 1 - np.unique(rows[::-1], return_index=True)[1]
        own_rows = {name: each[last] if isinstance(each, np.ndarray) else each for name, each in said.items()}
        own_rows["covariates"] = {name: each[last] for name, each in said["covariates"].items()}
        payments = None if paid is None else named_column(table, paid, "paid")
        return Triangle(rows, named_column(table, valuation, "valuation"), amounts, payments, **own_rows)

    def as_of(self, year: int) -> "Triangle":
        """The history as it was known at an earlier year's valuation."""
        if not self.first_valued <= year <= self.last_valued:
            raise EvtError(
                "invalid_argument", f"The valuations run from {self.first_valued} to {self.last_valued}."
            )
        cut = copy(self)
        vars(cut).pop("latest", None)
        known = self.accident_years[:, None] + np.arange(self.incurred.shape[1]) <= year
        width = max(year - int(self.accident_years.min()) + 1, 1)
        cut.incurred = np.where(known, self.incurred, np.nan)[:, :width]
        cut.paid = None if self.paid is None else np.where(known, self.paid, np.nan)[:, :width]
        cut.last_valued, cut.valuation_years = year, self.valuation_years[self.valuation_years <= year]
        cut.is_last_short = self.is_last_short and year == self.last_valued
        cut._keep(np.nan_to_num(cut.incurred).max(axis=1), None, year)
        return cut

    @property
    def accident_years(self) -> IntArray:
        assert self.peaks.calendar_years is not None
        return self.peaks.calendar_years

    @property
    def ages(self) -> IntArray:
        """Each claim's development year at the latest valuation, from 0."""
        return np.maximum(self.last_valued - self.accident_years, 0)

    def at_latest(self, values: FloatArray) -> FloatArray:
        return values[np.arange(len(values)), self.ages]

    def steps_seen(self, years: IntArray) -> BoolArray:
        """For each of these accident years and each development year, whether both its ends were valued."""
        ages = np.arange(self.incurred.shape[1])
        ends = years[:, None] + ages
        return (ends <= self.last_valued) & (ends - (ages > 0) >= self.first_valued)

    def projection(self, values: FloatArray, years: IntArray, exposure: FloatArray) -> Schnieper:
        """Of a value for each claim and development year, over these accident years."""
        ages = np.clip(self.last_valued - years, 0, values.shape[1] - 1)
        return Schnieper.of(
            values, np.searchsorted(years, self.accident_years), self.steps_seen(years), ages, exposure
        )

    @cached_property
    def latest(self) -> Sample:
        """The claims that are now above the reporting threshold, as they now stand."""
        amounts = self.at_latest(self.incurred)
        kept = np.flatnonzero((amounts > 0) & (amounts >= self.peaks.seen_from))
        if kept.size == 0:
            raise EvtError("empty_data", "Every claim has fallen below the reporting threshold, or to nil.")
        return replace(
            self.peaks.take(kept),
            losses=amounts[kept],
            censored=None if self.marks is None else self.marks[kept],
            payment_pattern=self.payment_pattern(),
            warnings=(*self.peaks.warnings, *self._undeveloped()),
        )

    def payment_pattern(self, tail: float = 1.0) -> tuple[float, ...] | None:
        """The share of a large claim that is paid in each development year, by the chain ladder on the paid amounts.

        What the oldest years have outstanding, and any `tail` of growth, is put in one year more. It needs three years
        of paid amounts.
        """
        if self.paid is None or self.valuation_years.size < 3:
            return None
        rows = ~np.isnan(self.at_latest(self.paid)) & ~self.unvalued
        paid, seen = np.nan_to_num(self.paid[rows]), self.steps_seen(self.accident_years[rows])
        after, before = (paid * seen).sum(axis=0)[1:], (paid[:, :-1] * seen[:, 1:]).sum(axis=0)
        if not (seen[:, 1].any() and after.any()):
            return None
        ratios = np.clip(np.where(after > 0, before, 1.0) / np.where(after > 0, after, 1.0), 0.0, 1.0)
        shares = np.append(np.cumprod(ratios[::-1])[::-1], 1.0)
        ages, oldest = self.ages[rows], self.ages[rows] >= self.ages[rows].max() - 2
        due = self.at_latest(self.incurred)[rows][oldest] @ shares[ages[oldest]]
        settled = np.clip(self.at_latest(self.paid)[rows][oldest].sum() / due, 0.0, 1.0) if due > 0 else 1.0
        # Each share is known at its valuation, which need not be at the end of a year.
        ends = np.arange(shares.size) + 1.0
        shares = np.interp(
            ends,
            np.append(0.0, ends - 1 + self.valued_after),
            np.append(0.0, shares * settled / max(tail, 1.0)),
        )
        return tuple(np.trim_zeros(np.diff(shares, prepend=0.0, append=1.0), "b").tolist())

    def _undeveloped(self) -> Iterator[Caution]:
        start = max(self.peaks.reporting_threshold or float(self.peaks.losses.min()), 0.0)
        excess = np.maximum(np.nan_to_num(self.incurred) - start, 0.0) * ~self.unvalued[:, None]
        years = np.arange(self.accident_years.min(), self.accident_years.max() + 1)
        amounts = self.projection(excess, years, np.ones(years.size))
        if not (total := amounts.latest.sum()):
            return
        change, older = amounts.ultimate().sum() / total - 1, np.flatnonzero(self.ages > 0)
        moved = np.abs(excess[older, self.ages[older]] - excess[older, self.ages[older] - 1]).sum()
        if abs(change) > _MATERIAL or (self.last_valued > self.first_valued and moved > _MATERIAL * total):
            way = "too low" if change > _MATERIAL else "too high" if change < -_MATERIAL else "too sure"
            message = (
                f"The history shows that these claims still develop, but they are taken as they now stand. At the past "
                f"pace their amounts above {amount(start)} will change by about {change:+.0%}, so prices are probably "
                f'{way}. On-level them with the development "triangle".'
            )
            yield Caution(IGNORED, message)

    def _title(self) -> str:
        return (
            f"Triangle of {len(self.peaks):,} claims, valued from {self.first_valued} to {self.last_valued}"
        )

    def _rows(self) -> Iterable[Row]:
        latest = self.at_latest(self.incurred)
        for year in np.unique(self.accident_years).tolist():
            rows = self.accident_years == year
            yield {"year": year, "claims": int(rows.sum()), "incurred": float(latest[rows].sum())}


def _times(valued: ArrayLike, claims: Sample, rows: IntArray) -> tuple[FloatArray, Any]:
    """Each valuation's year, with NaN for a claim that has no history, and its date, or else its year again."""
    given = np.asarray(as_array(valued))
    if given.dtype.kind in "fiu":
        years = times = own(given, float, "valuations' years", rows.size)
        refuse_rows(
            np.nan_to_num(years) % 1 != 0,
            "invalid_valuations",
            "in no whole year",
            "Give years or dates.",
            _NOUNS,
        )
    else:
        times = own(given, "datetime64[D]", "valuations' dates", rows.size)
        known = np.where(np.isnat(times), np.datetime64("2000-01-01"), times)
        years = np.where(np.isnat(times), np.nan, years_of(known, claims.year_start))
    if np.isnan(years).all():
        raise EvtError("invalid_valuations", "No valuation has a year or a date. Give one for each.")
    return years, times


def _checked_order(rows: IntArray, ages: IntArray, times: Any, claims: Sample) -> IntArray:
    early = ages < 0
    if times.dtype.kind == "M" and claims.dates is not None:
        early |= times < claims.dates[rows]
    way_out = "Correct the time of the valuation, or of the loss."
    refuse_rows(early, "valuation_before_loss", "earlier than the claim's loss", way_out, _NOUNS)
    refuse_rows(
        ages > _OLDEST, "invalid_valuations", f"over {_OLDEST} years after the claim's loss", way_out, _NOUNS
    )
    order = np.lexsort([times, rows])
    twice = np.zeros(rows.size, dtype=bool)
    twice[order[1:]] = (np.diff(rows[order]) == 0) & (times[order[1:]] == times[order[:-1]])
    fault = "at the same time as another of the same claim"
    refuse_rows(twice, "repeated_valuation", fault, "Give one total for each claim and time.", _NOUNS)
    return order


def _part_of_year(times: Any, years: FloatArray, year_start: str | None) -> float:
    """How far into its year the last valuation of a year usually is."""
    if times.dtype.kind != "M":
        return 1.0
    named = np.unique(years[~np.isnan(years)]).astype(np.int64)
    lasts = np.array([times[years == year].max() for year in named])
    days = (lasts - first_days(named, year_start or JANUARY)).astype(float) + 1
    return float(np.minimum(np.median(days) / 365, 1.0))


def _is_last_short(times: Any, years: FloatArray) -> bool:
    """Whether the latest valuation came well short of a year after the last of the year before."""
    last = np.nanmax(years)
    if times.dtype.kind != "M" or not (years == last - 1).any():
        return False
    return bool(times[years == last].max() - times[years == last - 1].max() < np.timedelta64(330, "D"))


def _by_age(rows: IntArray, ages: IntArray, values: FloatArray, reached: IntArray) -> FloatArray:
    """From valuations in order of time. A claim keeps its amount until the next, up to the age that it has reached."""
    if reached.max() > _OLDEST:
        raise EvtError(
            "invalid_valuations",
            f"A loss is over {_OLDEST} years older than the latest valuation. Check its year.",
        )
    table, given = np.full((reached.size, reached.max() + 1), np.nan), ~np.isnan(values)
    rows, ages, values = rows[given], ages[given], values[given]
    is_last = np.append((np.diff(rows) != 0) | (np.diff(ages) != 0), True)
    table[rows[is_last], ages[is_last]] = values[is_last]
    for age in range(1, table.shape[1]):
        table[:, age] = np.where(np.isnan(table[:, age]) & (age <= reached), table[:, age - 1], table[:, age])
    return table
