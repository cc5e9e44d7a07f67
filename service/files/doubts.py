"""Warnings about a table's rows: those that were left out, and those that were kept in doubt."""

import polars as pl

from service.files.columns import Assignment
from service.files.places import as_choices, rows_named
from service.files.refusals import listing, quote
from service.files.relations import agree
from service.files.schemas import ReadWarning

_LEFT_OUT = {
    "totals_skipped": ("Left out as totals, not claims: {rows}.", "keep_rows"),
    "rows_skipped": (
        "Left out as notes or sums, not claims: {rows}. If any is a claim, prices are too low: name it in keep_rows.",
        "keep_rows",
    ),
    "bad_rows_skipped": (
        "Left out as unreadable, {count:,} in all: {rows}. If they belong, prices will be too low.",
        None,
    ),
    "empty_rows_skipped": (
        "Left out as empty: {rows}. If values are missing there, prices may be too low.",
        None,
    ),
}
_KEPT = {
    "possible_total": "Read as a claim, though it may be a total: {rows}.",
    "doubtful_rows": "Read as claims, though they lack the date or the kind of reference that the others have: {rows}.",
    "hidden_rows": "Read as claims, though the sheet hides them: {rows}.",
}


def left_out(code: str, rows: pl.DataFrame) -> list[ReadWarning]:
    message, option = _LEFT_OUT[code]
    if rows.is_empty():
        return []
    message = message.format(rows=rows_named(rows), count=rows.height)
    return [ReadWarning(code, message, option, as_choices(rows) if option else None)]


def kept(code: str, rows: pl.DataFrame) -> list[ReadWarning]:
    if rows.is_empty():
        return []
    advice = "If any is not a claim, prices are too high: name it in ignore_rows. keep_rows says that it is."
    return [
        ReadWarning(
            code, f"{_KEPT[code].format(rows=rows_named(rows))} {advice}", "ignore_rows", as_choices(rows)
        )
    ]


def lacking(frame: pl.DataFrame) -> pl.Series:
    """Which claims lack a date or a reference that most have, or lack both."""
    times = [name for name in ("date", "year") if name in frame.columns]
    lacks = [
        pl.all_horizontal(pl.col(each).is_null())
        for each in (times, ["id"] * ("id" in frame.columns))
        if each
    ]
    unlike = [each & (each.mean() < 0.5) for each in lacks] + (
        [lacks[0] & lacks[1]] if len(lacks) > 1 else []
    )
    return frame.select(pl.any_horizontal(pl.col("row").is_null(), *unlike)).to_series()


def disagreement(frame: pl.DataFrame, assigned: Assignment) -> list[ReadWarning]:
    """Where the losses are not the sum of what seem to be their `parts`."""
    if assigned.parts is None:
        return []
    known = frame.filter(pl.col("parts").is_not_null())
    rows = known.filter(~agree(known["loss"].to_numpy(), known["parts"].to_numpy()))
    if rows.is_empty():
        return []
    loss, parts = assigned.fields["loss"].name, assigned.parts.name
    message = (
        f"Column {quote(loss)} was taken for the losses, but differs from the sum of "
        f"{listing(part.name for part in assigned.parts.parts)} in {rows_named(rows)}: there it comes to "
        f"{rows['loss'].sum():,.10g}, and they to {rows['parts'].sum():,.10g}. "
        "Set loss_column to the one that is right."
    )
    return [ReadWarning("amounts_disagree", message, "loss_column", [loss, parts])]
