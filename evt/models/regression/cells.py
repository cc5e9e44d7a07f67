"""The claims' covariates, and the cells of time and class in which exceedances are counted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evt.core.arrays import BoolArray, FloatArray, IntArray
from evt.core.errors import EvtError
from evt.core.storable import Storable
from evt.data.checks import refuse_rows
from evt.data.period import years_of
from evt.data.sample import Sample
from evt.data.years import require_years
from evt.models.regression.terms import Factor, Term, level_names

YEAR = "year"
_MOST_CELLS = 50_000


def covariate_of(sample: Sample, name: str) -> NDArray[Any]:
    """A covariate of the claims. Unless they have one of that name, `year` is their calendar year."""
    if name in sample.covariates:
        return sample.covariates[name]
    if name == YEAR and sample.calendar_years is not None:
        return sample.calendar_years.astype(float)
    if name == YEAR and sample.dates is not None:
        return np.where(np.isnat(sample.dates), np.nan, years_of(sample.dates, sample.year_start))
    known = [*sample.covariates, *([YEAR] if sample.calendar_years is not None else [])]
    way_out = (
        f"They have: {', '.join(known)}." if known else "Give each claim its covariates, or a date or year."
    )
    raise EvtError("missing_covariate", f"The claims have no covariate {name!r}. {way_out}", covariates=known)


def require_given(sample: Sample, name: str, rows: BoolArray | bool) -> None:
    values = covariate_of(sample, name)
    missing = values == "" if values.dtype.kind == "U" else ~(np.abs(values) < 1e100)
    fault = f"without a usable value of the covariate {name!r}"
    refuse_rows(
        missing & rows, "missing_covariate", fault, "Fill it in, or use no term for it.", ("claim", "claims")
    )


@dataclass(frozen=True, eq=False)
class Cells(Storable, tag="Cells"):
    """Every year observed, with or without claims, crossed with every class of claim.

    `clock` is the covariate that tells a claim's year, if it has no calendar year. `values` holds each
    covariate's value in each cell. Each class is exposed for the whole of a year.
    """

    years: FloatArray | None
    clock: str | None
    classes: dict[str, NDArray[np.str_]]
    values: dict[str, NDArray[Any]]
    exposure: FloatArray

    @staticmethod
    def of(sample: Sample, terms: Sequence[Term]) -> "Cells":
        if terms and sample.years is None:
            raise EvtError("period_required", "A rate with terms needs the claims' years, period or dates.")
        classes, timed = {}, []
        for term in terms:
            if isinstance(term, Factor) and not follows_year(sample, term.covariate):
                classes[term.covariate] = np.unique(level_names(covariate_of(sample, term.covariate)))
            else:
                timed.append(term.covariate)
        years, clock, exposure = (
            _years(sample, timed[0]) if timed else (None, None, np.array([sample.years or 1.0]))
        )
        sizes = [exposure.size, *(levels.size for levels in classes.values())]
        if np.prod(sizes, dtype=float) > _MOST_CELLS:
            raise EvtError("too_many_levels", "The rate's years and levels make too many classes. Use fewer.")
        year, *places = np.indices(sizes).reshape(len(sizes), -1)
        values = {name: levels[place] for (name, levels), place in zip(classes.items(), places, strict=True)}
        if years is not None:
            values |= {name: _by_year(sample, name, years, _year_of(sample, clock))[year] for name in timed}
        return Cells(years, clock, classes, values, exposure[year])

    @property
    def class_count(self) -> int:
        return math.prod(levels.size for levels in self.classes.values())

    def places(self, sample: Sample) -> IntArray:
        """The cell of each claim."""
        places = np.zeros(len(sample), dtype=np.int64)
        if self.years is not None:
            places = np.searchsorted(self.years, _year_of(sample, self.clock))
        for name, levels in self.classes.items():
            places = places * levels.size + np.searchsorted(levels, level_names(covariate_of(sample, name)))
        return places


def follows_year(sample: Sample, name: str) -> bool:
    """Whether a covariate describes the time of a claim, rather than the claim."""
    values = covariate_of(sample, name)
    if sample.calendar_years is None:
        return values.dtype.kind != "U" and _counts_years(sample, values)
    _, first, place = np.unique(sample.calendar_years, return_index=True, return_inverse=True)
    constant = (values == values[first][place]).all() and first.size < len(sample)
    return bool(constant) or _line_in_time(sample, values) is not None


def _counts_years(sample: Sample, values: FloatArray) -> bool:
    return abs(np.unique(values).size - (sample.years or 0)) < 0.01


def _year_of(sample: Sample, clock: str | None) -> FloatArray:
    return np.asarray(sample.calendar_years if clock is None else sample.covariates[clock], dtype=float)


def _years(sample: Sample, name: str) -> tuple[FloatArray, str | None, FloatArray]:
    """The years observed, the covariate that stands for them if any, and each one's exposure."""
    if sample.calendar_years is None:
        values = covariate_of(sample, name)
        if values.dtype.kind == "U" or not _counts_years(sample, values):
            raise EvtError(
                "years_required",
                f"A rate that varies with {name!r} needs every claim's date or year. Give them.",
            )
        return np.unique(values), name, np.ones(np.unique(values).size)
    seen = require_years(sample, "A rate that varies in time", most_undated=0.01)
    return seen.years.astype(float), None, seen.worth


def _line_in_time(sample: Sample, values: NDArray[Any]) -> FloatArray | None:
    """Where a covariate is a straight line in the year or the date, its slope and its value in the year 0."""
    if values.dtype.kind == "U" or sample.calendar_years is None or not np.isfinite(values).all():
        return None
    clocks = [sample.calendar_years.astype(float)]
    if sample.dates is not None and not np.isnat(sample.dates).any():
        clocks.append(1969.5 + sample.dates.astype(float) / 365.2425)  # Whole at the middle of a year.
    for clock in clocks:
        if np.ptp(clock) > 0:
            centred = clock - clock.mean()
            slope = centred @ values / (centred @ centred)
            if np.abs(values - values.mean() - slope * centred).max() <= 0.005 * np.ptp(values):
                return np.array([slope, values.mean() - slope * clock.mean()])
    return None


def _by_year(sample: Sample, name: str, years: FloatArray, year_of: FloatArray) -> NDArray[Any]:
    if name == YEAR and name not in sample.covariates:
        return years
    values = covariate_of(sample, name)
    held, first, place = np.unique(year_of, return_index=True, return_inverse=True)
    constant, yearly = (values == values[first][place]).all(), values[first]
    after = np.minimum(np.searchsorted(held, years), held.size - 1)
    unknown = held[after] != years
    if (line := _line_in_time(sample, values)) is not None:
        return np.where(unknown | ~constant, np.polyval(line, years), yearly[after])
    if not constant:
        raise EvtError(
            "covariate_without_exposure",
            f"The covariate {name!r} varies among the claims of one year, and the data do not say how much "
            "exposure each value had, so a rate cannot follow it. Use it for the scale or the shape, or group it "
            "into the levels of a factor.",
        )
    if values.dtype.kind == "U":  # A year between two of the same era is of that era.
        unknown &= (
            (yearly[after] != yearly[np.maximum(after - 1, 0)]) | (years < held[0]) | (years > held[-1])
        )
    if unknown.any():
        listed = ", ".join(f"{year:.0f}" for year in years[unknown][:10])
        raise EvtError(
            "missing_covariate",
            f"No claim gives the value of {name!r} in {listed}, which the rate needs since those years were "
            "observed. Add smaller claims from those years, or let the rate follow the year.",
        )
    return yearly[after]
