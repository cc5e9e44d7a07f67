"""Cells that cannot be read, and formulas that failed."""

import polars as pl

from service.errors import InvalidInputError
from service.files import names
from service.files.columns import Assignment
from service.files.fields import Reading
from service.files.grid import as_written
from service.files.meanings import is_known
from service.files.places import LISTED, row_labels, rows_named, skipped_row
from service.files.refusals import quote
from service.files.schemas import ReadWarning, SkippedRow


def without_errors(body: pl.DataFrame, needed: set[str]) -> pl.DataFrame:
    """The cells with failed formulas emptied, and marked in `failed <key>`. A `needed` one stays, to be refused."""
    for key in body.columns:
        if key.isdigit() and key not in needed and body[key].str.starts_with("#").any():
            is_error = body[key].str.contains(names.ERROR).fill_null(False)
            body = body.with_columns(body[key].set(is_error, None), is_error.alias(f"failed {key}"))
    return body


def error_warnings(kept: pl.DataFrame, assigned: Assignment) -> list[ReadWarning]:
    warnings = []
    # A column of nothing but errors is given to no field, whatever its name.
    void = [column for column in assigned.unused if not column.sample and is_known(column.name)]
    for column in [*assigned.fields.values(), *assigned.covariates.values(), *void]:
        if (failed := f"failed {column.key}") in kept.columns and (rows := kept.filter(failed)).height:
            message = (
                f"Column {quote(column.name)} holds an error such as #N/A in {rows_named(rows)}, which was read as "
                "not known. Correct the formula if there should be a value."
            )
            warnings.append(ReadWarning("error_cells", message))
    return warnings


def bad_rows(body: pl.DataFrame, reading: Reading, is_other: pl.Series) -> tuple[pl.Series, list[SkippedRow]]:
    """Which rows cannot be read, and why for the first of them."""
    is_bad = pl.repeat(False, body.height, eager=True)
    reasons: dict[int, str] = {}
    if "long" in body.columns:
        is_bad = body["long"] & ~is_other
        reason = "it has more cells than the table has columns; an amount or text may need quotation marks"
        reasons = dict.fromkeys(is_bad.arg_true().head(LISTED), reason)
    for each in reading.faults:
        bad = each.bad & ~is_other
        is_bad |= bad
        first = bad.arg_true().head(LISTED)
        for at, cell in zip(first, as_written(body[each.source.key].gather(first)), strict=True):
            fault = f"holds {quote(cell)}, which is not {each.expected}" if cell else "is empty"
            reasons.setdefault(at, f"column {quote(each.source.name)} {fault}")
    return is_bad, [skipped_row(body, at, reasons[at]) for at in sorted(reasons)[:LISTED]]


def refusal(rows: pl.DataFrame, bad: list[SkippedRow]) -> InvalidInputError:
    shown = " ".join(
        f"Row {row}: {each.reason}." for row, each in zip(row_labels(rows.head(3)), bad, strict=False)
    )
    more = f" In all {rows.height:,} rows cannot be read." if rows.height > 3 else ""
    return InvalidInputError(
        "bad_cells",
        f"{shown}{more} Correct the file, or set skip_bad_rows to leave such rows out.",
        option="skip_bad_rows",
        rows=[skipped.model_dump() for skipped in bad[:100]],
        bad_rows=rows.height,
    )
