"""Rows as a user names them: by their number, and by their sheet where several are read as one."""

import re
from itertools import groupby

import polars as pl

from service.errors import InvalidInputError
from service.files.refusals import listing, quote
from service.files.schemas import ReadOptions, SkippedRow

LISTED = 1000  # The most rows that an answer lists.
_RANGE = re.compile(r"(?:(.+)!)?\s*(\d{1,9})(?:\s*-\s*(\d{1,9}))?")


def row_labels(rows: pl.DataFrame) -> pl.Series:
    """What follows the word `row` for each: `3`, or `3 of sheet '2020'`."""
    if "sheet" not in rows.columns:
        return rows["row"]
    return rows.select(pl.format("{} of sheet '{}'", "row", "sheet")).to_series()


def rows_named(rows: pl.DataFrame, most: int = 8) -> str:
    """`row 3`, `rows 3 and 5`, or `row 3 of sheet '2020' and row 5 of sheet '2021'`."""
    if "sheet" not in rows.columns:
        return f"row{'s' * (rows.height > 1)} {listing(rows['row'], most)}"
    sheets = groupby(rows.head(most).select("sheet", "row").iter_rows(), lambda each: each[0])
    named = [
        f"{rows_named(pl.DataFrame({'row': [row for _, row in found]}), most)} of sheet {quote(sheet)}"
        for sheet, found in sheets
    ]
    return ", ".join(named) + (f" and {rows.height - most:,} more" if rows.height > most else "")


def as_choices(rows: pl.DataFrame) -> list[str]:
    """The rows as an option names them."""
    first = rows.head(100)
    form = pl.format("{}!{}", "sheet", "row") if "sheet" in rows.columns else pl.col("row").cast(pl.String)
    return first.select(form).to_series().to_list()


def skipped_row(body: pl.DataFrame, at: int, reason: str) -> SkippedRow:
    return SkippedRow(
        row=body["row"][at], sheet=body["sheet"][at] if "sheet" in body.columns else None, reason=reason
    )


def chosen_rows(body: pl.DataFrame, options: ReadOptions, option: str, sheet: str | None) -> pl.Series | None:
    """Which rows the option names, as `14`, `14-16` or `2020!14`; None if it is not given."""
    chosen = []
    for part in (part.strip() for value in getattr(options, option) for part in value.split(",")):
        if not (found := _RANGE.fullmatch(part)) or int(found[3] or found[2]) < int(found[2]):
            raise InvalidInputError(
                "unknown_rows",
                f"{quote(part)} names no rows. Write {option} like 14, 14-16, or 2020!14 for a row of sheet 2020.",
                option=option,
            )
        if "sheet" in body.columns and not found[1]:
            raise InvalidInputError(
                "unknown_rows",
                f"Several sheets are read, so {option} must name one for each row, like {body['sheet'][0]}!{part}.",
                option=option,
            )
        on = pl.col("sheet") if "sheet" in body.columns else pl.lit(sheet or "")
        within = pl.col("row").is_between(int(found[2]), int(found[3] or found[2]))
        chosen.append(within & (on == found[1].strip("' ")) if found[1] else within)
    return body.select(pl.any_horizontal(chosen)).to_series() if chosen else None
