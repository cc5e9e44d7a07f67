"""From stored claims to the sample that `evt` fits."""

import re
from typing import Any

import polars as pl

import evt
from evt.data.arguments import as_sample
from evt.data.tables import AMOUNTS
from service.datasets.period import Span, claim_years
from service.datasets.schemas import Observation
from service.schemas import Caution

_LONGEST_LEVEL = 100


def to_sample(frame: pl.DataFrame, observation: Observation, span: Span) -> evt.Sample:
    return as_sample(to_observed(frame, observation, span))


def to_observed(frame: pl.DataFrame, observation: Observation, span: Span) -> evt.Sample | evt.Triangle:
    """A triangle, if the claims have a history and their years."""
    said: dict[str, Any] = {
        "years": span.years,
        "reporting_threshold": observation.reporting_threshold,
        "signed": observation.signed,
    }
    if "count" in frame.columns:
        upper = _numbers(frame["upper"]) if "upper" in frame.columns else [float("inf")] * frame.height
        return evt.Sample.from_groups(_numbers(frame["lower"]), upper, _numbers(frame["count"]), **said)
    for column, name in (AMOUNTS | {"censored": "censored"}).items():
        if column in frame.columns:
            said[name] = _numbers(frame[column])
    if "covariates" in frame.columns:
        said["covariates"] = {
            values.name: _numbers(values) if values.dtype.is_numeric() else _levels(values)
            for values in frame["covariates"].struct.unnest()
        }
    calendar_years = claim_years(frame, observation.year_start)
    named = None if calendar_years is None or calendar_years.has_nulls() else calendar_years.to_numpy()
    said |= {
        "dates": frame["date"].to_numpy() if "date" in frame.columns else None,
        "calendar_years": named,
        "period": span.period,
        "year_start": observation.year_start,
    }
    if "valuations" not in frame.columns or named is None or observation.signed:
        return evt.Sample(frame["loss"].to_numpy(), **said)
    return _triangle(frame, said)


def _triangle(frame: pl.DataFrame, said: dict[str, Any]) -> evt.Triangle:
    """A refusal's `positions` are those of the claims."""
    rows = (
        frame.select("loss", "valuations").with_row_index("claim").explode("valuations").unnest("valuations")
    )
    valued = _numbers(rows["year"])
    if rows["date"].null_count() < rows.height:
        month, day = map(int, (said["year_start"] or "01-01").split("-"))
        year_end = pl.date(pl.col("year") + 1, month, day) - pl.duration(days=1)
        valued = rows.select(pl.col("date").fill_null(year_end)).to_series().to_numpy()
    claims, incurred = rows["claim"].to_numpy(), rows["incurred"].fill_null(rows["loss"])
    try:
        return evt.Triangle(claims, valued, _numbers(incurred), _numbers(rows["paid"]), **said)
    except evt.EvtError as error:
        if "valuation" not in error.code or "positions" not in error.facts:
            raise
        positions = sorted({int(claims[each - 1]) + 1 for each in error.facts["positions"]})
        detail = re.sub(
            r"(at positions?) [\d, …]+", rf"\1 {', '.join(map(str, positions[:10]))}", error.detail
        )
        raise evt.EvtError(error.code, detail, positions=positions) from None


def observation_cautions(sample: evt.Sample) -> list[Caution]:
    """What looks like a slip in describing the claims, though it may be meant."""
    found = []
    if sample.counts is not None and sample.reporting_threshold is None and (first := sample.ordered[0]) > 0:
        message = (
            f"No band holds claims below {first:,.10g}, so it is taken that there were none. If smaller claims "
            "went unseen, give a reporting_threshold."
        )
        found.append(Caution(code="bands_start_above_zero", message=message))
    if sample.limits is not None and sample.censored is not None:
        beyond = int((sample.censored & (sample.losses > sample.limits)).sum())
        if beyond:
            message = (
                f"{beyond:,} of the losses are above their limit, and are taken as censored. If they are the full "
                "ground-up amounts, set censored to false; if the limits are net of a deductible, add it to them."
            )
            found.append(Caution(code="loss_above_limit", message=message))
    return found


def _numbers(values: pl.Series) -> Any:
    """With NaN for a missing one."""
    return values.cast(pl.Float64).to_numpy()


def _levels(values: pl.Series) -> Any:
    """With "" for a missing one. Free text may be long, and an array would pad every row to the longest."""
    return values.cast(pl.String).fill_null("").str.slice(0, _LONGEST_LEVEL).to_numpy().astype(str)
