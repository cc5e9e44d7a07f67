"""The time over which claims were observed, on which every annual price rests."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

import evt
from evt.data.inferred_period import inferred_caution
from evt.data.period import JANUARY, years_of
from service.datasets.schemas import Observation, Period
from service.errors import InvalidInputError
from service.schemas import Caution, cautions

# These warnings follow the claims into every answer that depends on their yearly rate.
PERIOD_WARNINGS = ("inferred_period", "years_too_few", "stray_dates", "date_in_future")


@dataclass(frozen=True)
class Span:
    """`period` has the days observed, where they are stated or the claims' dates show them."""

    years: float | None
    warnings: tuple[Caution, ...] = ()
    period: evt.Period | None = None


def claim_years(frame: pl.DataFrame, year_start: str | None = None) -> pl.Series | None:
    """Each claim's `year`, or else its date's; None if no claim has either."""
    known = [frame["year"]] if "year" in frame.columns else []
    if "date" in frame.columns:
        years = years_of(frame["date"].fill_null(dt.date(2000, 1, 1)).to_numpy(), year_start)
        known.append(pl.Series(years, dtype=pl.Int32).set(frame["date"].is_null(), None))
    return pl.select(pl.coalesce(known)).to_series().alias("year") if known else None


def days_of(period: Period) -> evt.Period:
    return evt.Period(period.start, period.end)


def observed_span(frame: pl.DataFrame, observation: Observation) -> Span:
    if observation.period:
        period = days_of(observation.period)
        if observation.years is not None and abs(observation.years - period.years) > 0.01:
            raise InvalidInputError(
                "conflicting_period",
                f"The period lasts {period.years:.4g} years, but years is {observation.years:g}. Give only one.",
            )
        return Span(period.years, _future_cautions(frame), period)
    if (named := claim_years(frame, observation.year_start)) is None:
        return Span(observation.years)
    shown = shown_period(frame, observation.year_start)
    # Whole years need no days, and underwriting years need not hold their claims' dates.
    is_window = not (shown.is_whole_years and shown.anniversary == (observation.year_start or JANUARY))
    if observation.years is None:
        warnings = (*cautions([inferred_caution(shown, named.null_count())]), *_stray_cautions(frame))
        return Span(shown.years, warnings + _future_cautions(frame), shown if is_window else None)
    warnings = _too_few_cautions(frame, named, observation.years) + _future_cautions(frame)
    agrees = is_window and abs(observation.years - shown.years) < 1e-6
    return Span(observation.years, warnings, shown if agrees else None)


def shown_period(frame: pl.DataFrame, year_start: str | None) -> evt.Period:
    """The period that the claims' dates or years show. Some claim must have one."""
    dates = frame["date"].to_numpy() if "date" in frame.columns else None
    if "year" not in frame.columns or (named := claim_years(frame, year_start)) is None:
        return evt.inferred_period(dates, None, year_start)
    known = named.is_not_null().to_numpy()
    return evt.inferred_period(
        None if dates is None else dates[known], named.drop_nulls().to_numpy().astype(np.int64), year_start
    )


def strays(frame: pl.DataFrame) -> tuple[str, pl.Series] | None:
    """The column in which a few claims lie far in time from all the others, and which claims they are."""
    for column in (name for name in ("date", "year") if name in frame.columns):
        known = frame[column].is_not_null().to_numpy()
        values = frame[column].drop_nulls().to_numpy()
        found = evt.stray_dates(values, None) if column == "date" else evt.stray_dates(None, values)
        if found.any():
            rows = np.zeros(frame.height, dtype=bool)
            rows[known] = found
            return column, pl.Series(rows)
    return None


def _stray_cautions(frame: pl.DataFrame) -> tuple[Caution, ...]:
    """New claims are refused for this, so only those that an earlier release stored come here."""
    if (named := _named_strays(frame)) is None:
        return ()
    message = (
        f"{named} If that is a slip, the period is too long and every annual price too low: correct it, or state "
        "the period."
    )
    return (Caution(code="stray_dates", message=message),)


def _named_strays(frame: pl.DataFrame) -> str | None:
    if (found := strays(frame)) is None:
        return None
    column, rows = found
    values = frame[column].filter(rows)
    shown = ", ".join(
        f"{place + 1:,} ({value})" for place, value in zip(rows.arg_true()[:5], values, strict=False)
    )
    return f"The {column} is far from all the others in claim{'s' * (len(values) > 1)} {shown}."


def _too_few_cautions(frame: pl.DataFrame, named: pl.Series, years: float) -> tuple[Caution, ...]:
    first, last = _ends(named)
    least = last - first - 1
    if "date" in frame.columns:
        earliest, latest = _ends(frame["date"])
        least = (latest - earliest).days / 365.25
    if years >= least - 0.01:
        return ()
    message = (
        f"The claims run from {first} to {last}, over at least {least:.3g} years, but years is {years:g}. If that "
        f"is too few, every annual price is too high. {_named_strays(frame) or ''}"
    )
    return (Caution(code="years_too_few", message=message.strip()),)


def _future_cautions(frame: pl.DataFrame) -> tuple[Caution, ...]:
    if "date" not in frame.columns or (last := _ends(frame["date"])[1]) <= dt.date.today() + dt.timedelta(1):
        return ()
    message = (
        f"The last claim is dated {last}, which is still to come. If that is a slip, the period is too long and "
        "annual prices are too low: correct the dates."
    )
    return (Caution(code="date_in_future", message=message),)


def _ends(values: pl.Series) -> tuple[Any, Any]:
    return values.min(), values.max()
