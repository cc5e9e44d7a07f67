"""CSV and its kin, split into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import polars as pl

from service.errors import InvalidInputError
from service.files.amounts import CURRENCY, is_amount
from service.files.dates import is_date, is_year
from service.files.grid import HEAD_ROWS, Grid, frame_of
from service.files.header import COMMENT
from service.files.meanings import is_known
from service.files.refusals import Limits, quote, unreadable
from service.files.schemas import ReadOptions

# In order of preference: a comma or a space may as well be part of a number.
_DELIMITERS = "\t;|, "
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}
_NO_DELIMITER = "\x1f"
_SAMPLE = 1 << 17


def read_delimited(text: bytes, options: ReadOptions, limits: Limits, facts: dict[str, Any]) -> Grid:
    if b"\r" in text and _count(text, "\r") != text.count(b"\r\n"):
        text = re.sub(rb"\r{0,2}\n|\r", b"\n", text)
    text = text.removesuffix(b"\x1a")  # the end-of-file mark of old Windows programs
    declared = re.match(rb'"?sep=([\t -~])"?[^\S\n]*(?=\n)', text)
    if declared:
        text = text[declared.end() :]
    sample = text[:_SAMPLE].decode(errors="ignore")
    delimiter = _stated(options.delimiter) or (declared[1].decode() if declared else _detect(sample, options))
    facts = facts | {"format": "csv", "delimiter": None if delimiter == _NO_DELIMITER else delimiter}

    widths = {len(row) for row in _sample_rows(sample, delimiter) if row}
    cells = None
    spaced = delimiter == " " or (b'"' in text and f'{delimiter} "'.encode() in text)
    if len(widths) == 1 and not spaced:
        limits.check(_count(text, "\n") - HEAD_ROWS, *widths)
        cells = _split_regular(text, delimiter, *widths)
    grid = Grid(cells, facts) if cells is not None else _split_ragged(text, delimiter, limits, facts)
    if not text.endswith(b"\n"):
        _check_last_row(text, grid)
    return grid


def _stated(delimiter: str | None) -> str | None:
    delimiter = _DELIMITER_NAMES.get((delimiter or "").lower(), delimiter)
    if delimiter and not re.fullmatch(r"[\t !#-~]", delimiter):
        raise InvalidInputError(
            "unknown_delimiter",
            f"{quote(delimiter)} cannot separate cells. Set delimiter to one character, or to 'tab'.",
            option="delimiter",
        )
    return delimiter


def _rows(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    if delimiter == " ":
        text = re.sub(r"(?m) +(?=\r?$)", "", text)
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _sample_rows(sample: str, delimiter: str) -> list[list[str]]:
    whole_lines = sample[: sample.rfind("\n") + 1] if len(sample) > _SAMPLE // 2 else sample
    try:
        return list(islice(_rows(whole_lines, delimiter), HEAD_ROWS))
    except csv.Error:
        return []


def _detect(sample: str, options: ReadOptions) -> str:
    """The delimiter that splits most rows alike, and leaves amounts and dates whole."""
    sample = "\n".join(line for line in sample.split("\n", HEAD_ROWS) if not _is_comment(line))
    if _is_one_column(sample, options):
        return _NO_DELIMITER

    def merit(delimiter: str) -> float:
        rows = [row for row in _sample_rows(sample, delimiter) if any(row)][:100]
        split = [row for row in rows if len(row) > 1 and any(is_amount(c) or is_date(c) for c in row)]
        alike = max(Counter(map(len, split)).values(), default=0)
        return (alike + len(split)) / max(2 * len(rows), 1)

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits[delimiter] for delimiter in _DELIMITERS.strip(" "))
    if best == 0:
        return " " if merits[" "] >= 0.5 else ","
    return next(delimiter for delimiter in _DELIMITERS if merits[delimiter] >= 0.6 * best)


def _is_comment(line: str) -> bool:
    """A header or a claim may start with # too, but has a delimiter with no space after it."""
    return bool(COMMENT.match(line)) and not re.search(r"[,;|]\S|\t|\n", line)


def _is_one_column(sample: str, options: ReadOptions) -> bool:
    """Whether each line is one amount, so that the comma of `1,68` or the space of `1 234` is part of it."""
    lines = [line.strip() for line in sample.split("\n", HEAD_ROWS)[:HEAD_ROWS] if line.strip()]
    # What is within quotation marks cannot be split, so it stands here as a plain amount or a plain word.
    lines = [
        ("0" if is_amount(line[1:-1]) else "word") if re.fullmatch(r'"[^"]*"', line) else line
        for line in lines
    ]
    first = next((i for i, line in enumerate(lines) if is_amount(line)), len(lines))
    amounts = [line for line in lines[first:] if is_amount(line)]
    words = [line for line in lines[first:] if not is_amount(line)]
    split = [line for line in words if re.search(r"\d\W?[,;\t|]|[,;\t|]\W?\d", line)]
    if not amounts or len(split) > 1 + len(amounts) // 10:
        return False
    header = lines[first - 1] if first else ""
    splits_header = re.search(rf"[;\t|]|^,|,(?! *(?:in )?{CURRENCY}$)", header)
    if not any("," in line for line in amounts):
        return not split and not splits_header
    if all(is_year(line.partition(",")[0]) for line in amounts):
        return options.decimal_mark == "comma" and not splits_header
    if header:
        return not splits_header and not (split and "," in lines[0] and not is_known(header))
    ragged = len({line.count(",") for line in amounts}) > 1
    telling = ragged or any(re.search(r",0\d|\..*,|[^\d.,-]", line) for line in amounts)
    return options.decimal_mark == "comma" or (telling and not split)


def _split_regular(text: bytes, delimiter: str, width: int) -> pl.DataFrame | None:
    """The fast way. None if a row is longer than the rest, or a quote is out of place."""
    try:
        cells = pl.read_csv(
            text, has_header=False, separator=delimiter, schema={str(i): pl.String for i in range(width)}
        )
    except pl.exceptions.PolarsError:
        return None
    # Polars forgives one empty cell too many, which is how an unquoted 1,234 can show itself.
    between = _count(text, delimiter)
    if between != (width - 1) * cells.height:
        between -= sum(cells.select(pl.all().str.count_matches(delimiter, literal=True).sum()).row(0))
    return cells if between == (width - 1) * cells.height else None


def _count(text: bytes, letter: str) -> int:
    """Several times as fast as `bytes.count`. It goes a block at a time, so as not to double the memory."""
    codes = np.frombuffer(text, np.uint8)
    return sum(
        int(np.count_nonzero(codes[at : at + _SAMPLE] == ord(letter))) for at in range(0, len(text), _SAMPLE)
    )


def _split_ragged(text: bytes, delimiter: str, limits: Limits, facts: dict[str, Any]) -> Grid:
    parts: list[pl.DataFrame] = []
    widths: list[int] = []
    widest = 0
    rows = _checked_rows(text.decode(), delimiter)
    while batch := list(islice(rows, 50_000)):
        widths += map(len, batch)
        widest = max(widest, *map(len, batch))
        limits.check(len(widths) - HEAD_ROWS, 1)
        limits.check(1, len(widths) * widest)
        parts.append(frame_of(list(zip_longest(*batch)) or [[None] * len(batch)]))
    cells = pl.concat(parts, how="diagonal") if parts else pl.DataFrame()
    return Grid(cells, facts, widths=pl.Series(widths, dtype=pl.Int64))


def _checked_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """Rows, read as leniently as a spreadsheet does, except that an open quote may not swallow others."""
    number = 0
    try:
        for row in _rows(text, delimiter, strict=True):
            number += 1
            yield row
    except csv.Error:
        pass
    else:
        return
    try:
        for row in islice(_rows(text, delimiter), number, None):
            if any("\n" in cell for cell in row):
                break
            number += 1
            yield row
        else:
            if text[text.rfind("\n") + 1 :].count('"') % 2 == 0:
                return
            number -= 1
    except csv.Error:
        pass
    raise unreadable(
        f"Row {number + 1} opens a quotation mark that is not closed, so the file is cut off or the rows "
        "after it would be lost. Close or remove the mark."
    )


def _check_last_row(text: bytes, grid: Grid) -> None:
    """A last row that has neither its line end nor all its cells was cut short, and perhaps its loss too."""
    if grid.widths is None or len(grid.widths) < 3:
        return
    last, usual = grid.widths[-1], grid.widths.tail(20)[:-1].min()
    assert isinstance(usual, int)
    line = text[text.rfind(b"\n") + 1 :].decode()
    if last < usual and re.search(r"\d", line) and not re.search(r"(?i)total|sum|[a-z]{3}:? [a-z]", line):
        raise unreadable(
            f"The file seems cut off: its last row, {len(grid.widths)}, has {last} of {usual} cells and no "
            "line end. Send the whole file, or complete that row."
        )
