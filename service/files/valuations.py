"""Claims that have a row or a column for each valuation. The latest is the loss, and all are kept as its history."""

import datetime as dt
import re

import polars as pl

from service.files import names
from service.files.column import Column
from service.files.schemas import HISTORY, ReadWarning

_OF_THE_CLAIM = ("date", "year", "event_id")
_MONTHS = r"month|monat|\b(?:mois|mes(?:es|i)?|mths?|\d* ?m)\b"
_QUARTERS = r"quart|\bqtr\b|trimest"
_ENTRY = ("year", "date", "incurred", "paid")


def latest_valuations(frame: pl.DataFrame, name: str, is_stated: bool) -> pl.DataFrame | None:
    """The rows of each claim's latest `valuation`, with its `valuations`; None if they do not look like that.

    Unless the user has said that they are valuations, the rows of one `id` must be of one year, and their amounts
    must seldom fall far, as payments or movements do. A row with no `id` is of the claim above it, if it has no date.
    `name` is that of the column of the valuations.
    """
    times = [name for name in ("date", "year") if name in frame.columns]
    continues = pl.all_horizontal(pl.col("id").is_null(), *(pl.col(name).is_null() for name in times))
    id, when, loss = pl.col("id"), pl.col("valuation"), pl.col("loss")
    frame = frame.with_columns(pl.when(continues).then(id.forward_fill()).otherwise(id)).with_row_index(
        "place"
    )
    claims = frame.filter(id.is_not_null()).sort("valuation", "place")
    carried = pl.col(name for name in _OF_THE_CLAIM if name in frame.columns)
    claims = claims.with_columns(carried.forward_fill().backward_fill().over(id))
    paid = pl.col("paid") if "paid" in frame.columns else pl.lit(None, pl.Float64)
    history = claims.with_columns(of_loss=_year_of_loss(frame), incurred=loss, paid=paid)
    if not is_stated:
        incurred, of_loss = pl.col("incurred"), pl.col("of_loss")
        totals = history.group_by(id, when, maintain_order=True).agg(of_loss.first(), incurred.sum())
        falls, moves = totals.select(
            (incurred < 0.7 * incurred.shift().over(id)).mean(), (of_loss != of_loss.shift().over(id)).mean()
        ).row(0)
        if (falls or 0) > 0.25 or (moves or 0) > 0.2:
            return None
    last = claims.filter(when == when.max().over(id))
    if (dated := _dated(history, name)) is not None and not _runs_ahead(dated):
        entry = pl.struct(*_ENTRY, pl.col("^(row|sheet|by_age)$"))
        last = last.join(dated.group_by(id).agg(valuations=entry), on="id", how="left", maintain_order="left")
        # Of several rows at a claim's latest time, the first holds the history of them all.
        last = last.with_columns(pl.when(id.is_first_distinct()).then(pl.col("valuations")))
    return pl.concat([last, frame.filter(id.is_null())], how="diagonal").sort("place").drop("place")


def side_by_side(amounts: dict[Column, tuple[pl.Series, pl.Series | None]]) -> pl.Series | None:
    """For each claim, a list of its amounts by their `valuation`, from the incurred and the paid of each column."""
    for part in ("day", "year", "age"):
        times = [getattr(column.meaning, part) for column in amounts]
        if None not in times and len(set(times)) == len(times):
            entries = [
                pl.struct(
                    valuation=pl.lit(time, pl.Date if part == "day" else pl.Int64),
                    incurred=incurred,
                    paid=pl.lit(None, pl.Float64) if paid is None else paid,
                )
                for time, (incurred, paid) in zip(times, amounts.values(), strict=True)
            ]
            return pl.select(pl.concat_list(entries)).to_series()
    return None


def with_valuations(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    """With what is `side_by_side` as `valuations`, if it can be dated. `name` is that of one of its columns."""
    history = (
        frame.select("side_by_side", of_loss=_year_of_loss(frame), place=pl.int_range(pl.len()))
        .explode("side_by_side")
        .unnest("side_by_side")
        .drop_nulls("incurred")
    )
    if (dated := _dated(history, name)) is None:
        return frame
    # A sheet may show 0 where a claim has no valuation: before its loss, and beyond the latest diagonal.
    year, is_nil = pl.col("year"), pl.col("incurred") == 0
    is_outside = (year < pl.col("of_loss")) | (pl.col("by_age") & (year > year.filter(~is_nil).max()))
    dated = dated.filter(~(is_nil & is_outside.fill_null(False)))
    if _runs_ahead(dated):
        return frame
    lists = dated.group_by("place").agg(
        valuations=pl.struct(*_ENTRY, "by_age"), latest=pl.col("incurred").last()
    )
    frame = frame.with_columns(place=pl.int_range(pl.len())).join(
        lists, "place", "left", maintain_order="left"
    )
    return frame.with_columns(loss=pl.coalesce("latest", "loss")).drop("place", "latest")


def history_not_kept() -> ReadWarning:
    message = (
        "Only each claim's latest amount was kept, as the times of its valuations cannot be told. If claims still "
        "develop, prices take no account of it. Give each valuation's year or date; or give each claim's year, with "
        "development years from 0 or 1, or months."
    )
    return ReadWarning("history_not_kept", message)


def _year_of_loss(frame: pl.DataFrame) -> pl.Expr:
    years = [pl.col("year")] * ("year" in frame.columns) + [pl.col("date").dt.year()] * (
        "date" in frame.columns
    )
    return pl.coalesce(*years, pl.lit(None, pl.Int32))


def _dated(history: pl.DataFrame, name: str) -> pl.DataFrame | None:
    """With the `year` and any `date` of each valuation, and whether the year was counted on from that of the loss."""
    when = history["valuation"]
    history = history.with_columns(date=pl.lit(None, pl.Date), by_age=False)
    if when.dtype == pl.Date:
        return history.with_columns(date=when, year=when.dt.year())
    if when.is_between(1000, 9999).all():
        return history.with_columns(year=when.cast(pl.Int32))
    if history["of_loss"].has_nulls() or (months := _months(when, names.folded(name))) is None:
        return None
    year = (pl.col("of_loss") + (months - 1) // 12).cast(pl.Int32)
    if (months % 12 == 0).all():
        return history.with_columns(year=year, by_age=True)
    return history.with_columns(
        year=year, date=pl.date(year, pl.lit((months - 1) % 12 + 1), 1).dt.month_end(), by_age=True
    )


def _months(ages: pl.Series, name: str) -> pl.Series | None:
    """From the start of the year of the loss. Ages that start at 0 count from the first valuation."""
    if (ages > 1800).any():
        return None
    from_nil = bool((ages == 0).any())
    if re.search(_QUARTERS, name):
        return 3 * (ages + from_nil)
    if (ages % 12 == 0).all():
        return ages + 12 * from_nil
    if re.search(_MONTHS, name):
        return None if from_nil else ages
    is_yearly = ages.min() in (0, 1) and not (ages % 3 == 0).all()
    return 12 * (ages + from_nil) if is_yearly else None


def _runs_ahead(dated: pl.DataFrame) -> bool:
    """Whether ages were taken for longer than they are, so that valuations fall in years to come."""
    return bool((dated["by_age"] & (dated["year"] > dt.date.today().year + 1)).any())


def history_text(histories: pl.Series) -> pl.Series:
    """Each claim's history as JSON, for a cell."""
    entries = histories.list.eval(pl.element().struct.json_encode()).list.join(",")
    return ("[" + entries.str.replace_all(r',"\w+":null', "") + "]").alias(histories.name)


def read_histories(text: pl.Series) -> pl.Series:
    """From `history_text`. A cell that cannot be read is null."""
    try:
        return _decoded(text)
    except pl.exceptions.PolarsError:
        if len(text) == 1:
            return pl.Series(text.name, [None], HISTORY)
    # Halving finds a bad cell quickly. If both halves hold one, the rest is not tried.
    first = read_histories(text.head(half := len(text) // 2))
    is_hopeless = first.null_count() - text.head(half).null_count() > 100
    return first.append(first.clear(len(text) - half) if is_hopeless else read_histories(text.slice(half)))


def _decoded(text: pl.Series) -> pl.Series:
    entry = pl.Struct({"year": pl.Int32, "date": pl.String, "incurred": pl.Float64, "paid": pl.Float64})
    date = pl.field("date").str.to_date("%Y-%m-%d")
    return text.str.json_decode(pl.List(entry)).list.eval(pl.element().struct.with_fields(date))
