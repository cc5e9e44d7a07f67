"""Refusals that name the rows at fault."""

import re
from typing import Any

import polars as pl

import evt
from service.errors import InvalidInputError
from service.files import row_labels


def in_rows(error: evt.EvtError, frame: pl.DataFrame) -> InvalidInputError:
    """What `evt` refuses of a frame, with its positions turned into the user's rows."""
    if "positions" not in error.facts:
        return InvalidInputError(error.code, error.detail, **error.facts)
    rows = frame[[position - 1 for position in error.facts["positions"]]]
    place = f"in row{'s' * (len(rows) > 1)} {', '.join(map(str, row_labels(rows.head(10))))}"
    detail = re.sub(r"at positions? \d+(, \d+)*", lambda _: place, error.detail)
    return InvalidInputError(error.code, detail, rows=rows["row"].to_list())


def refuse_rows(
    frame: pl.DataFrame, column: str, faulty: pl.Expr, code: str, what: str, advice: str, **facts: Any
) -> None:
    """Refuse the claims if any is `faulty`, showing the first few with their value in `column`."""
    found = frame.lazy().filter(faulty).select(pl.col(f"^(row|sheet|{column})$")).collect()
    if found.height:
        first = found.head(5)
        shown = ", ".join(
            f"{row} ({value!s:.40})" for row, value in zip(row_labels(first), first[column], strict=True)
        )
        more = f" and {found.height - 5:,} more" if found.height > 5 else ""
        detail = f"{what} in row{'s' * (found.height > 1)} {shown}{more}. {advice}"
        raise InvalidInputError(code, detail, rows=found["row"].head(100).to_list(), **facts)
