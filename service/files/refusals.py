"""The refusals that several parts of the reader share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

from service.errors import InvalidInputError, TooLargeError
from service.files.schemas import KIND_NAMES, Kind


class _Named(Protocol):
    @property
    def name(self) -> str: ...


@dataclass(frozen=True)
class Limits:
    rows: int
    expanded_bytes: int

    @property
    def cells(self) -> int:
        """A cell takes 16 bytes in memory even when it is empty."""
        return self.expanded_bytes // 16

    def check(self, rows: int, columns: int) -> None:
        if rows > self.rows:
            raise TooLargeError(
                "too_many_rows",
                f"The file has more than {self.rows:,} rows, which is the limit. Keep only the larger "
                "claims, and give their reporting threshold.",
                limit=self.rows,
            )
        if rows * columns > self.cells:
            raise self.exceeded()

    def exceeded(self) -> TooLargeError:
        return TooLargeError(
            "file_too_large",
            f"The file expands to more than the limit of {self.expanded_bytes:,} bytes. Save just the "
            "columns of the claims as CSV.",
            limit=self.expanded_bytes,
        )


def unreadable(detail: str) -> InvalidInputError:
    return InvalidInputError("unreadable_file", detail)


def no_claims(cause: str) -> InvalidInputError:
    return InvalidInputError("no_claims", f"{cause} It needs a column of losses, one claim to a row.")


def only_for_other_kinds(options: list[str], kind: Kind, that: str = "") -> InvalidInputError:
    table = KIND_NAMES[kind] + (that and f" that {that}")
    return InvalidInputError(
        "option_of_another_kind",
        f"This is {table}, to which {' and '.join(options)} cannot apply. Leave that out, or set kind "
        "if the table is something else.",
        option=options[0],
    )


def quote(text: str) -> str:
    """A user's text, short and on one line, for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:40])
    return f"'{shown}…'" if len(text) > 40 else f"'{shown}'"


def listing(items: Iterable[object], most: int = 8) -> str:
    """'a', 'a and b', 'a, b and c', or 'a, b, c and 5 more'."""
    words = [quote(item) if isinstance(item, str) else str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def ambiguous_column(
    found: Iterable[_Named], field: str, hint: str = "", more: Iterable[str] = ()
) -> InvalidInputError:
    choices = [column.name for column in found]
    return InvalidInputError(
        "ambiguous_column",
        f"Columns {listing(choices)} could each hold the {field.replace('_', ' ')}. Choose one with "
        f"{field}_column.{hint}",
        option=f"{field}_column",
        choices=[*choices, *more],
    )
