"""What a sheet stores, and what it shows besides."""

import datetime
import re
from dataclasses import dataclass, field

Place = tuple[int, int]  # a row and a column, from 0


@dataclass
class Appearance:
    """What a reader of the sheet sees, and the values of its cells do not tell."""

    errors: list[tuple[Place, str]] = field(default_factory=list)
    formats: dict[str, list[Place]] = field(default_factory=dict)  # only those that may show a currency
    hidden_rows: list[tuple[int, int]] = field(default_factory=list)  # the first and the last of each run
    merged: list[tuple[Place, Place]] = field(default_factory=list)  # the first and the last cell


def may_show_currency(number_format: str) -> bool:
    return bool(re.search(r'\$[^-]|\$$|"\s*[^\W\d]|\\[^\W\d]|[^\x00-\x7f]', number_format))


def cell_text(value: object) -> str | None:
    """A stored value as text. A number gains an exponent, which no choice of decimal mark can misread."""
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e16:
            return str(int(value))
        text = repr(value)
        return f"{text}e0" if "." in text and "e" not in text else text
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return None if value is None or value == "" else str(value)
