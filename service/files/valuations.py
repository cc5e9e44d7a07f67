"""Claims that have a row or a column for each valuation. The latest is the loss, and all are kept as its history."""

import polars as pl

from service.files.schemas import HISTORY

_OF_THE_CLAIM = ("date", "year", "event_id")


def latest_valuations(frame: pl.DataFrame, is_stated: bool) -> pl.DataFrame | None:
    """The rows of each claim's latest `valuation`, with its `valuations`; None if they do not look like that.

    Unless the user has said that they are valuations, the rows of one `id` must be of one year, and their amounts
    must seldom fall far, as payments or movements do. A row with no `id` is of the claim above it, if it has no date.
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
    year = (
        pl.col("year") if "year" in times else pl.col("date").dt.year() if times else pl.lit(None, pl.Int32)
    )
    claims = claims.with_columns(of_loss=year)

    paid = pl.col("paid") if "paid" in frame.columns else pl.lit(None, pl.Float64)
    history = claims.group_by(id, when, maintain_order=True).agg(
        pl.col("of_loss").first(), incurred=loss.sum(), paid=pl.when(paid.count() > 0).then(paid.sum())
    )
    if not is_stated:
        incurred, of_loss = pl.col("incurred"), pl.col("of_loss")
        falls, moves = history.select(
            (incurred < 0.7 * incurred.shift().over(id)).mean(), (of_loss != of_loss.shift().over(id)).mean()
        ).row(0)
        if (falls or 0) > 0.25 or (moves or 0) > 0.2:
            return None
    last = claims.filter(when == when.max().over(id))
    if (dated := _dated(history)) is not None:
        entry = pl.struct("year", "date", "incurred", "paid")
        lists = dated.group_by(id).agg(valuations=entry).cast({"valuations": HISTORY})
        last = last.join(lists, on="id", how="left")
    return (
        pl.concat([last, frame.filter(id.is_null())], how="diagonal").sort("place").drop("place", "of_loss")
    )


def _dated(history: pl.DataFrame) -> pl.DataFrame | None:
    """With the `year` and any `date` of each valuation. An age needs the year of the loss, and must start in it."""
    when = history["valuation"]
    if when.dtype == pl.Date:
        return history.with_columns(date=when, year=when.dt.year())
    history = history.with_columns(date=pl.lit(None, pl.Date))
    if (when > 1000).all():
        return history.with_columns(year=when.cast(pl.Int32))
    step = 12 if (when % 12 == 0).all() else 1
    if when.min() not in (0, step) or history["of_loss"].has_nulls():
        return None
    return history.with_columns(year=(pl.col("of_loss") + (when - when.min()) // step).cast(pl.Int32))


def history_of(amounts: dict[int, pl.Series]) -> pl.Series:
    """The histories of claims with a column of amounts for each year."""
    entries = (
        pl.when(values.is_not_null()).then(pl.struct(year=year, date=None, incurred=values, paid=None))
        for year, values in amounts.items()
    )
    return pl.select(pl.concat_list(entries).list.drop_nulls().cast(HISTORY)).to_series()
