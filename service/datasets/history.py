"""The valuations of claims: put in order, checked, added up, and carried into a dataset's next version."""

import polars as pl

from service.datasets.period import claim_years
from service.datasets.refusals import refuse_rows
from service.datasets.schemas import Observation
from service.files import HISTORY
from service.schemas import Caution

_FIELDS = ("year", "date", "incurred", "paid")
_TIME = ("year", "date")
_LATEST = pl.col("valuations").list.last().struct.field("incurred")


def in_order(frame: pl.DataFrame, year_start: str | None, *, is_summed: bool = True) -> pl.DataFrame:
    """With each history checked and in order of time, and its latest incurred as the loss.

    Until it `is_summed`, a row may hold the history of a whole claim and only a part of its loss.
    """
    if "valuations" not in frame.columns:
        return frame
    years = claim_years(frame, year_start)
    frame = frame.with_columns(pl.lit(None, pl.Float64).alias(name) for name in {"loss"} - {*frame.columns})
    entries = _entries(
        frame,
        of_loss=pl.lit(years, pl.Int32),
        day=_column(frame, "date", pl.Date),
        own=_column(frame, "year", pl.Int32),
    )
    if "by_age" in entries.columns:  # Those were counted on from the calendar year of the loss.
        early = pl.coalesce("own", pl.col("day").dt.year()) - pl.col("of_loss")
        entries = entries.with_columns(
            pl.col("year") - pl.when("by_age", pl.col("date").is_null()).then(early).otherwise(0)
        )
    _check(entries)
    frame = _with_entries(frame, entries)
    differs = (_LATEST - pl.col("loss")).abs() > 1e-9 * pl.col("loss").abs()
    what, advice = "The loss is not the latest incurred of its valuations", "Correct it, or leave it out."
    refuse_rows(frame, "loss", differs & is_summed, "invalid_valuations", what, advice)
    return frame.with_columns(loss=pl.coalesce("loss", _LATEST))


def is_developing(frame: pl.DataFrame, observation: Observation) -> pl.Expr:
    """The claims whose history is used. They may now be below the threshold, or nil, or negative."""
    if "valuations" not in frame.columns or observation.signed:
        return pl.lit(False)
    years = claim_years(frame, observation.year_start)
    return pl.col("valuations").is_not_null() & (years is not None and not years.has_nulls())


def history_cautions(frame: pl.DataFrame, observation: Observation, priced: int) -> list[Caution]:
    """`priced` is the number of claims on the latest diagonal."""
    if "valuations" not in frame.columns:
        return []
    if not frame.select(is_developing(frame, observation).any()).item():
        cause = "the values are signed" if observation.signed else "not every claim has its date or year"
        message = f"The valuations cannot be used, as {cause}. If claims still develop, prices take no account of it."
        return [Caution(code="history_not_kept", message=message)]
    message = (
        f"{frame.height - priced:,} of the {frame.height:,} claims now stand at nil or below the reporting threshold. "
        "They are kept with their history, which shows how claims fall, and are not among the losses that are fitted."
    )
    return [Caution(code="claims_below_threshold", message=message)] if priced < frame.height else []


def parts_added(frame: pl.DataFrame) -> pl.DataFrame:
    """With one valuation for each claim and time: the sum of those that it has."""
    entries = _entries(frame)
    others = pl.exclude("claim", *_FIELDS).first()
    return _with_entries(frame, entries.group_by("claim", *_TIME).agg(*_sums(), others), keeps_rows=True)


def histories_added(frame: pl.DataFrame, key: str) -> pl.DataFrame:
    """The `valuations` of each `key` whose claims all have some. Each claim keeps its amounts until its next."""
    frame = frame.filter(pl.col("valuations").is_not_null().all().over(key))
    entries = _entries(frame, key=pl.col(key)).sort("claim", *_TIME, nulls_last=True)
    incurred, paid = pl.col("incurred"), pl.col("paid")
    steps = entries.with_columns(
        incurred - incurred.shift(fill_value=0).over("claim"), paid - paid.shift(fill_value=0).over("claim")
    )
    totals = (
        steps.group_by("key", *_TIME)
        .agg(*_sums(), is_paid=paid.is_not_null().all())
        .sort(*_TIME, nulls_last=True)
    )
    entry = pl.struct(*_TIME, incurred.cum_sum(), pl.when(pl.col("is_paid").all()).then(paid.cum_sum()))
    return totals.group_by(pl.col("key").alias(key)).agg(valuations=entry)


def continued(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """The new claims, each with the valuations that it had under its `id`, but for those that it gives again."""
    if not ({"id", "valuations"} <= {*old.columns} and "id" in new.columns):
        return new
    earlier = old.select("id", before="valuations", stood=_LATEST).drop_nulls()
    new = new.with_columns(valuations=_column(new, "valuations", HISTORY))
    new = new.join(earlier, "id", "left", maintain_order="left")
    refuse_rows(
        new,
        "loss",
        pl.col("valuations").is_null() & (pl.col("loss") != pl.col("stood")),
        "valuation_required",
        "A claim that has a history is given a new loss with no time of valuation",
        "Send it in the claim's valuations or, in a file, name the year or date with valuation_column. The earlier "
        "valuations are kept.",
        option="valuation_column",
    )
    given, kept = _entries(new), _entries(new.with_columns(valuations="before"))
    again = kept.join(given.select("claim", "year", day="date"), ["claim", "year"]).filter(
        (pl.col("date") == pl.col("day")).fill_null(True)
    )
    kept = kept.join(again, ["claim", *_TIME], "anti", nulls_equal=True)
    merged = _with_entries(new, pl.concat([kept, given]))
    return merged.with_columns(loss=pl.coalesce(_LATEST, "loss")).drop("before", "stood")


def _column(frame: pl.DataFrame, name: str, kind: type[pl.DataType] | pl.DataType) -> pl.Expr:
    return pl.col(name) if name in frame.columns else pl.lit(None, kind)


def _sums() -> list[pl.Expr]:
    return [pl.col("incurred").sum(), pl.when(pl.col("paid").count() > 0).then(pl.col("paid").sum())]


def _entries(frame: pl.DataFrame, **of_the_claim: pl.Expr) -> pl.DataFrame:
    """A row for each valuation, with its `claim`'s position, and its own `row` in a file or else the claim's."""
    own = {field.name for field in frame.schema["valuations"].inner.fields}  # type: ignore[attr-defined]
    places = [name for name in ("row", "sheet") if name in frame.columns and name not in own]
    claims = frame.select(*places, "valuations", claim=pl.int_range(pl.len()), **of_the_claim)
    return claims.filter(pl.col("valuations").list.len() > 0).explode("valuations").unnest("valuations")


def _with_entries(frame: pl.DataFrame, entries: pl.DataFrame, *, keeps_rows: bool = False) -> pl.DataFrame:
    entry = pl.struct(*_FIELDS, *[pl.col("^(row|sheet|by_age)$")] * keeps_rows)
    lists = entries.sort(*_TIME, nulls_last=True).group_by("claim").agg(valuations=entry)
    claims = frame.drop("valuations").with_columns(claim=pl.int_range(pl.len()))
    return claims.join(lists, "claim", "left", maintain_order="left").drop("claim")


def _check(entries: pl.DataFrame) -> None:
    year, date = pl.col("year"), pl.col("date")
    entries = entries.with_columns(time=pl.coalesce(date.cast(pl.String), year.cast(pl.String)))
    is_again = pl.struct("claim", pl.coalesce(date, pl.date(year, 12, 31))).is_duplicated()
    # A year that starts in the middle of the calendar's is named by its start.
    is_astray = ~(date.dt.year() - year).is_between(0, 1)
    is_early = (date < pl.col("day")) | (pl.coalesce(date.dt.year(), year) < pl.col("of_loss"))

    def refuse(faulty: pl.Expr, code: str, what: str, advice: str, **facts: object) -> None:
        found = entries.filter(faulty).unique(pl.col("^(row|sheet)$")).sort("row")
        refuse_rows(found, "time", pl.lit(True), code, what, advice, **facts)

    is_void = year.is_null() | ~pl.col("incurred").is_finite().fill_null(False)
    refuse(is_void, "invalid_valuations", "A valuation lacks its year or its incurred", "Give both.")
    refuse(is_astray, "invalid_valuations", "A valuation's date is not in its year", "Correct one of them.")
    advice = "Correct the time of the valuation, or of the loss."
    refuse(is_early, "valuation_before_loss", "A valuation is earlier than its claim's loss", advice)
    advice = "Give one total for each time. If they are parts of the claim that add up, set sum_by to claim."
    what = "A claim has several valuations at one time"
    refuse(is_again, "repeated_valuation", what, advice, option="sum_by", choices=["claim"])
