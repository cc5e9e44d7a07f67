"""Excel and OpenDocument workbooks, as one grid for each sheet."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from service import workbooks
from service.files.amounts import CURRENCY, is_amount, one_name
from service.files.dates import is_year
from service.files.grid import Grid, frame_of
from service.files.refusals import Limits, unreadable
from service.files.schemas import ReadWarning
from service.workbooks.cells import Appearance

_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_SECONDS = 300
_DAMAGED = "The workbook is damaged or cut off. Open it in a spreadsheet, and save it again."
_VALUES_ONLY = ReadWarning(
    "formats_not_read",
    "Only this workbook's values could be read, so hidden rows, failed formulas and currencies in the cells' "
    "format went unseen. Save it as xlsx to have those checked.",
)

Cells = list[list[str | None]]  # by column


def read_workbook(data: bytes, limits: Limits, with_hidden: bool) -> list[Grid]:
    kind = _zipped_kind(data, limits) if data.startswith(b"PK") else "xls"
    sheets = _opened(data, kind, limits)
    names = [sheet["name"] for sheet in sheets]
    return [
        _grid(sheet, {"format": kind, "other_sheets": [name for name in names if name != sheet["name"]]})
        for sheet in sheets
        if sheet["visible"] or with_hidden
    ]


def _opened(data: bytes, kind: str, limits: Limits) -> list[dict[str, Any]]:
    command = [sys.executable, "-Pm", workbooks.__name__, kind, str(limits.expanded_bytes), str(limits.cells)]
    paths = [str(Path(workbooks.__file__).parents[2]), os.environ.get("PYTHONPATH")]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, env=variables)
    except subprocess.TimeoutExpired as error:
        raise limits.exceeded() from error
    if done.returncode == workbooks.TOO_LARGE or b"memory allocation" in done.stderr:
        raise limits.exceeded()
    if done.returncode == workbooks.LOCKED:
        raise unreadable("The workbook is locked with a password. Save a copy without one.")
    if done.returncode == 1:
        raise RuntimeError(f"The workbook reader did not start: {done.stderr.decode(errors='replace')}")
    if done.returncode:
        raise unreadable(_DAMAGED)
    return json.loads(done.stdout)


def _grid(sheet: dict[str, Any], facts: dict[str, Any]) -> Grid:
    """The cells as a person sees them: with their errors and currencies, and merged labels on every row."""
    cells, seen = sheet["columns"], Appearance(**sheet["appearance"] or {})
    height = len(cells[0]) if cells else 0
    for (row, column), text in seen.errors:
        if column < len(cells) and row < height:
            cells[column][row] = text
    for (first, column), (last, _) in sheet["merged"] + seen.merged:
        label = cells[column][first] if column < len(cells) and first < height else None
        if label and (is_year(label) or not is_amount(label)):  # an amount is not paid once for each row
            rows = slice(first, last + 1)
            cells[column][rows] = [label] * len(cells[column][rows])
    facts = facts | {"sheet": sheet["name"], "currency": _show_currencies(cells, seen)}
    hidden = [row + 1 for first, last in seen.hidden_rows for row in range(first, min(last + 1, height))]
    return Grid(
        frame_of(cells), facts, hidden=hidden, warnings=() if sheet["appearance"] else (_VALUES_ONLY,)
    )


def _show_currencies(cells: Cells, seen: Appearance) -> str | None:
    """The sheet's one currency. If it has several, each is written beside its amounts."""
    places: dict[str, list[tuple[int, int]]] = {}
    for number_format, used in seen.formats.items():
        if currency := _currency(number_format):
            places.setdefault(currency, []).extend(used)
    if len(set(map(one_name, places))) < 2:
        return next((currency.removeprefix("¤") for currency in places), None)
    for currency, used in places.items():
        for row, column in used:
            cell = cells[column][row] if column < len(cells) and row < len(cells[column]) else None
            if cell and re.fullmatch(r"[-+\d.e]+", cell) and is_amount(cell):
                cells[column][row] = f"{cell} {currency}"
    return None


def _currency(number_format: str) -> str | None:
    """A currency that we do not know by name follows the sign for any currency, ¤."""
    if said := re.search(r"\[\$ ?([^\]\s\d-]{1,6})", number_format):
        return said[1] if re.fullmatch(CURRENCY, said[1]) else f"¤{said[1]}"
    literal = re.sub(r'\[[^\]]*\]|[_*].|["\\]', "", number_format.partition(";")[0])
    found = re.search(rf"(?<![^\W\d]){CURRENCY}(?![^\W\d])", literal)
    return found[0] if found else None


def _zipped_kind(data: bytes, limits: Limits) -> str:
    """Read from the archive's index alone, so that nothing is expanded before its size is known."""
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise unreadable(_DAMAGED) from error
    if sum(part.file_size for part in parts) > limits.expanded_bytes:
        raise limits.exceeded()
    for part in parts:
        if kind := _PARTS.get(part.filename.lower().replace("\\", "/")):
            return kind
    raise unreadable("The file is a zip archive, but not a workbook. Unpack it, and send the claims file.")
