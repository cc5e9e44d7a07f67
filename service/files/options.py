"""The columns that an option names."""

import re
import unicodedata
from dataclasses import replace

from service.errors import InvalidInputError
from service.files.column import Column, added
from service.files.refusals import listing, quote
from service.files.schemas import ReadOptions

_MOST_WORDS = 60


def find_column(columns: list[Column], wanted: str, option: str) -> Column:
    if column := _single(columns, wanted):
        return column
    raise _unknown(columns, wanted, option)


def find_amount(columns: list[Column], wanted: str, option: str) -> Column:
    """A column, or a sum such as `Paid + Reserve - Recoveries`. A + in a query arrives as a space, so that adds too."""
    words = re.findall(r"[+-]|[^\s+-]+", wanted)
    sums: dict[int, list[Column]] = {0: []}  # by the number of words that they take up
    if column := _single(columns, wanted):
        return column
    for start in range(len(words) if len(words) <= _MOST_WORDS else 0):
        first = start + (start > 0 and words[start] in "+-")
        for end in range(first + 1, len(words) + 1 if start in sums else 0):
            if (
                end not in sums
                and words[end - 1] not in "+-"
                and (part := _single(columns, " ".join(words[first:end])))
            ):
                sums[end] = [*sums[start], replace(part, is_subtracted=start > 0 and words[start] == "-")]
    parts = sums.get(len(words), [])
    if len(parts) < 2:
        raise _unknown(columns, wanted, option)
    if len({part.key for part in parts}) < len(parts):
        raise InvalidInputError(
            "unknown_column", f"{option} names a column twice. Name each once.", option=option
        )
    return added(parts)


def find_columns(columns: list[Column], wanted: list[str], option: str) -> list[Column]:
    """Several names may share one value, with commas between them."""
    known = {column.name for column in columns}
    split = [part for value in wanted for part in ([value] if value in known else value.split(",")) if part]
    return [find_column(columns, name, option) for name in split]


def could_name(options: ReadOptions, name: str, position: int) -> bool:
    """Whether an option may ask for this column, before the table is known."""
    asked = [value for key, value in options if key.endswith("_column") and value] + options.covariate_columns
    return any(_loose(name) in _loose(value) or re.search(rf"\b{position}\b", value) for value in asked)


def _loose(name: str) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", name).casefold())


def _single(columns: list[Column], wanted: str) -> Column | None:
    for matches in (
        [column for column in columns if column.name == wanted],
        [column for column in columns if _loose(column.name) == _loose(wanted)],
        [column for column in columns if str(column.position) == wanted.strip()],
        [column for column in columns if _loose(wanted) in map(_loose, column.aliases)],
    ):
        if len(matches) == 1:
            return matches[0]
    return None


def _unknown(columns: list[Column], wanted: str, option: str) -> InvalidInputError:
    choices = [column.name for column in columns]
    return InvalidInputError(
        "unknown_column",
        f"No single column is called {quote(wanted)}. Set {option} from among {listing(choices, 20)}.",
        option=option,
        choices=choices,
    )
