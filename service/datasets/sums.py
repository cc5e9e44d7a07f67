"""Rows that are parts of one claim, and claims that are parts of one event."""

import polars as pl

from service.datasets.history import histories_added, in_order, parts_added
from service.datasets.refusals import refuse_rows
from service.datasets.schemas import SumBy
from service.errors import InvalidInputError
from service.schemas import Caution

_KEYS = {"claim": "id", "event": "event_id"}
_ADDED = ("loss", "alae")
_TERMS = (
    "deductible",
    "limit",
    "sum_insured",
    "reported_above",
    "truncated_at",
)  # One claim's rows share these.
_LONGEST_EVENT = 366  # days


def summed(
    frame: pl.DataFrame, by: SumBy | None, year_start: str | None = None
) -> tuple[pl.DataFrame, list[Caution]]:
    """One row for each claim or event, in the place of its first. A row that names none stays as it is."""
    if by is None:
        return frame, []
    key = _KEYS[by]
    if key not in frame.columns or frame[key].is_null().all():
        raise InvalidInputError(
            "nothing_to_sum_by",
            f"Summing by {by} needs the claims' {key}. In a file, name its column with {key}_column.",
            option=f"{key}_column",
        )
    if "valuations" in frame.columns:
        frame = in_order(parts_added(frame) if by == "claim" else frame, year_start, is_summed=False)
    shares = pl.col(key).is_not_null() & pl.col(key).is_duplicated()
    if not frame.select(shares.any()).item():
        return frame, []
    _check(frame, by, shares)
    own = [name for name in frame.columns if name not in (key, "valuations")]
    parts = frame.with_row_index("place").filter(shares).group_by(key)
    whole = parts.agg(pl.col("place").first(), *(_of_the_whole(name, by) for name in own))
    if "valuations" in frame.columns:
        whole = whole.join(_histories(frame.filter(shares), by), key, "left")
    alone = frame.with_row_index("place").filter(~shares)
    result = pl.concat([alone, whole.select(alone.columns)]).sort("place").drop("place")
    message = (
        f"{frame.height - alone.height:,} rows were added up into {whole.height:,} claims by their {key}. If they are "
        "valuations of a claim, or repeat it, every price is too high."
    )
    return result, [Caution(code="rows_summed", message=message, option="sum_by")] * (by == "claim")


def _histories(parts: pl.DataFrame, by: SumBy) -> pl.DataFrame:
    """In a file, one of a claim's rows holds its whole history already."""
    is_alone = (pl.col("valuations").count().over("id") == 1) if by == "claim" else pl.lit(False)
    held = parts.filter(is_alone).select(_KEYS[by], "valuations").drop_nulls()
    return pl.concat([held, histories_added(parts, _KEYS[by])])


def _of_the_whole(name: str, by: SumBy) -> pl.Expr:
    values = pl.col(name)
    if name in _ADDED or (name == "sum_insured" and by == "event"):
        return pl.when(values.count() > 0).then(values.sum())
    if name in ("date", "year"):
        return values.min()
    if name in ("row", "sheet", *_TERMS):
        return values.drop_nulls().first()
    if name == "censored":
        return pl.when(values.count() > 0).then(values.any())
    return pl.when(values.n_unique() == 1).then(values.first())


def _check(frame: pl.DataFrame, by: SumBy, shares: pl.Expr) -> None:
    key = _KEYS[by]
    for name in ("upper", *_TERMS):
        if name in frame.columns and (name, by) != ("sum_insured", "event"):
            values = pl.col(name)
            is_own = (
                values.drop_nulls().n_unique().over(key) > 1
                if by == "claim" and name != "upper"
                else values > 0
            )
            advice = (
                f"Their sum has no one {name}. Add up what the cedant pays on each, and send that without it."
            )
            refuse_rows(
                frame,
                name,
                shares & is_own,
                "cannot_sum",
                f"sum_by cannot add up losses that each have their own {name},",
                advice,
            )
    if by == "claim" and "loss" in frame.columns:
        loss = pl.col("loss")
        is_total = ((2 * loss.max() - loss.sum()).abs() < 1e-5 * loss.max()) | (loss.n_unique() == 1)
        repeats = shares & is_total.over(key)
        if (
            frame.select(2 * repeats.sum() > shares.sum()).item()
            and frame.filter(repeats)[key].n_unique() > 2
        ):
            what, advice = (
                "Rows with the same id repeat its loss, or hold its total,",
                "Send one row for each claim.",
            )
            refuse_rows(frame, key, repeats, "cannot_sum", what, advice)
    if (days := _days_spanned(frame, key)) is not None:
        advice = f"They are not of one {by}. Correct the {key}."
        what = (
            f"Rows with the same {key} are over a year apart"
            if by == "event"
            else "Rows with the same id are of different years"
        )
        apart = days > _LONGEST_EVENT if by == "event" else days >= 365
        refuse_rows(frame, key, shares & apart, "cannot_sum", what, advice)


def _days_spanned(frame: pl.DataFrame, key: str) -> pl.Expr | None:
    if "date" in frame.columns:
        return (pl.col("date").max() - pl.col("date").min()).dt.total_days().over(key).fill_null(0)
    if "year" in frame.columns:
        return 365 * (pl.col("year").max() - pl.col("year").min()).over(key).fill_null(0)
    return None


def event_cautions(frame: pl.DataFrame) -> list[Caution]:
    if "event_id" not in frame.columns:
        return []
    sharing = frame["event_id"].drop_nulls().filter(frame["event_id"].drop_nulls().is_duplicated())
    if sharing.is_empty():
        return []
    message = (
        f"{len(sharing):,} claims share {sharing.n_unique():,} events, and each is priced as a loss of its own. If the "
        "treaty applies to each event, its layers are priced too low: set sum_by to event."
    )
    return [Caution(code="shared_events", message=message, option="sum_by", choices=["event"])]
