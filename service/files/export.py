"""CSV that is safe to open in a spreadsheet."""

import re

import polars as pl

from service.files.valuations import history_text

# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first. Text that
# already has apostrophes there gains one more, so that reading takes off exactly what writing put on.
_FORMULA = r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])"


def write_csv(frame: pl.DataFrame) -> bytes:
    """The frame as UTF-8 CSV, a struct's fields as columns, histories as JSON, and no text that is a formula."""
    if "valuations" in frame.columns:
        frame = frame.with_columns(history_text(frame["valuations"]))
    columns: dict[str, pl.Series] = {}
    structs = [column for column in frame if column.dtype == pl.Struct]
    plain = [column for column in frame if column.dtype != pl.Struct]
    for column in [*plain, *(field for struct in structs for field in struct.struct.unnest())]:
        name = f"'{column.name}" if re.match(_FORMULA, column.name) else column.name
        while name in columns:
            name = f"covariate {name}"
        columns[name] = column.str.replace(f"^({_FORMULA})", "'$1") if column.dtype == pl.String else column
    return pl.DataFrame(columns).write_csv().encode()


def unguard(text: pl.Series) -> pl.Series:
    """Text as it was before `write_csv` guarded it."""
    return text.str.replace(f"^'({_FORMULA})", "$1")
