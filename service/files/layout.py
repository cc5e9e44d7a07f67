"""Where the table is on a sheet: under what titles, with which header, and apart from what other tables."""

import re
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from service.errors import InvalidInputError
from service.files.column import Column
from service.files.grid import Grid, chunked_like
from service.files.header import (
    SCALE,
    Rows,
    find_header,
    first_claim,
    header_rows,
    joined,
    states_units,
    values_in,
)
from service.files.neighbours import tables_below, tables_beside
from service.files.places import chosen_rows
from service.files.refusals import listing, no_claims, quote
from service.files.repeats import repeated_tables
from service.files.schemas import ReadOptions, ReadWarning, SkippedRow


@dataclass(frozen=True)
class Layout:
    """A table. Its `body` has the cells under their keys, each row's number as `row`, and where they apply:

    `sheet`, if several are read as one; `hidden`; and `long`, for a row of text with a delimiter too many.
    """

    body: pl.DataFrame
    columns: list[Column]
    facts: dict[str, Any]  # for ReadAs
    titles: list[str] = field(default_factory=list)
    beside: list[Column] = field(default_factory=list)  # those of other tables
    sheet_year: Column | None = None  # of sheets that are named by the year of their claims
    sheet_valuation: Column | None = None  # of sheets that show the same claims, each as known in its year
    skipped: list[SkippedRow] = field(default_factory=list)
    warnings: list[ReadWarning] = field(default_factory=list)


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    rows = grid.head
    header, start = (range(0), 0) if grid.names is not None else _header_and_start(rows, options)
    header_row = options.header_row or (header[-1] + 1 if header else None)
    above = [i for i in range(start) if i not in header and any(rows[i])]
    skipped = [
        SkippedRow(row=i + 1, reason="units" if header and i > header[-1] else "above the table")
        for i in above
    ]
    naming = [rows[i] for i in header] if grid.names is None else [list(grid.names)]
    body = _body(grid, start, header_row)
    columns = _columns(body, grid, naming)
    warnings = [*grid.warnings, *_doubts_above(rows, above, start)]

    sheet = grid.facts.get("sheet")
    left = (
        dict.fromkeys(body["row"].filter(ignored), "named in ignore_rows")
        if ((ignored := chosen_rows(body, options, "ignore_rows", sheet)) is not None)
        else {}
    )
    beside: list[Column] = []
    if grid.names is None:
        columns, beside = tables_beside(body, columns)
        body = body.drop(column.key for column in beside)
        kept = chosen_rows(body, options, "keep_rows", sheet)
        for below in tables_below(body, columns, naming):
            numbers = sorted(set(below) - set(left) - set(() if kept is None else body["row"].filter(kept)))
            left |= dict.fromkeys(numbers, "in another table")
            warnings += _other_table(numbers, sheet)
        unsaid = body.filter(~pl.col("row").is_in(list(left))) if left else body
        for again in repeated_tables(unsaid if kept is None else body.filter(~kept), columns):
            left |= dict.fromkeys(again, "the same claims again")
            message = (
                f"Rows {again[0]} to {again[-1]} list those of the table above them again, and were not read. If "
                "they hold the later or the gross amounts, name the rows above in ignore_rows."
            )
            warnings.append(ReadWarning("repeated_claims", message))
    if left:
        body = body.filter(~pl.col("row").is_in(list(left)))
        skipped += [SkippedRow(row=row, reason=reason) for row, reason in left.items()]
        columns = [Column.of(body[c.key], c.position, c.name, c.named, c.aliases) for c in columns]
    if not any(column.sample for column in columns):
        raise no_claims("The file has no rows of data.")
    if beside:
        message = f"Columns {listing(c.name for c in beside)} are another table, and were not read."
        warnings.append(ReadWarning("other_table", message))
    titles = [" ".join(filter(None, rows[i])) for i in above]
    return Layout(
        body,
        columns,
        grid.facts | {"header_row": header_row},
        titles,
        beside,
        skipped=skipped,
        warnings=warnings,
    )


def _header_and_start(rows: Rows, options: ReadOptions) -> tuple[range, int]:
    """The rows of the header, and the number of rows before the first claim."""
    if options.header_row is None:
        stated = {str(value).casefold() for key, value in options if key.endswith("_column") and value}
        found = find_header(rows, stated)
    elif options.header_row > len(rows):
        raise InvalidInputError(
            "unknown_header_row",
            f"The header cannot be row {options.header_row}: set header_row to at most {len(rows)}.",
            option="header_row",
        )
    else:
        found = options.header_row - 1 if options.header_row else None
    if found is None:
        return range(0), 0 if options.header_row == 0 else first_claim(rows)
    header = header_rows(rows, found)
    return header, header.stop + (header.stop < len(rows) and states_units(rows[header.stop]))


def _body(grid: Grid, start: int, header_row: int | None) -> pl.DataFrame:
    cells = grid.cells.slice(start)
    body = cells.hstack(
        [chunked_like(cells, pl.int_range(start + 1, start + 1 + cells.height, eager=True).alias("row"))]
    )
    if grid.hidden:
        body = body.with_columns(hidden=pl.col("row").is_in(list(grid.hidden)))
    if grid.widths is not None and cells.height:
        widths = grid.widths.slice(start)
        usual = min(widths.filter(widths > 0).mode(), default=0)
        width = grid.widths[header_row - 1] if header_row else usual
        beyond = [pl.col(key).str.contains(r"\S").fill_null(False) for key in cells.columns[width:]]
        body = body.with_columns(long=pl.any_horizontal(widths > max(width, usual), *beyond))
    return body


def _columns(body: pl.DataFrame, grid: Grid, header: Rows) -> list[Column]:
    columns: list[Column] = []
    taken: set[str] = set()
    found = joined(header) if header else []
    for at, key in enumerate(grid.cells.columns):
        name = found[at] if at < len(found) else ""
        if not name and not (body[key].str.strip_chars().str.len_bytes() > 0).any():
            continue
        label = name or f"column {at + 1}"
        label = f"{label} ({at + 1})" if label in taken else label
        taken.add(label)
        aliases = [row[at] for row in header if at < len(row) and row[at]]
        columns.append(Column.of(body[key], at + 1, label, bool(name), aliases))
    return columns


def _other_table(rows: list[int], sheet: str | None) -> list[ReadWarning]:
    if not rows:
        return []
    message = (
        f"Rows {rows[0]} to {rows[-1]}{f' of sheet {quote(sheet)}' if sheet else ''} are another table, and "
        "were not read. If they belong to the one above, put them under the same header."
    )
    return [ReadWarning("other_table", message)]


def _rejoined(row: list[str]) -> list[str]:
    """With an amount in a title, such as 250,000, put together again where its comma has split it."""
    return re.sub(r"(?<=\d)\0(?=000\b)", ",", "\0".join(row)).split("\0")


def _doubts_above(rows: Rows, above: list[int], start: int) -> list[ReadWarning]:
    warnings = []
    cells = (cell for row in rows[:start] for cell in _rejoined(row))
    if scale := next((cell for cell in cells if re.search(SCALE, cell[:200])), None):
        message = (
            f"The file says {quote(scale)}. Amounts are taken as they are written, so give retentions and "
            "limits in the same unit."
        )
        warnings.append(ReadWarning("amounts_in_units", message))
    with_amounts = [i for i in above if "amount" in values_in(rows[i]).values()]
    if len(with_amounts) > 1:
        message = (
            f"{len(with_amounts)} rows with numbers, from row {with_amounts[0] + 1} on, lie above the table "
            f"that starts at row {start + 1} and were not read. If they belong to it, set header_row."
        )
        warnings.append(ReadWarning("rows_above_table", message, "header_row"))
    return warnings
