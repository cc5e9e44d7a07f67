"""What lets a result print as a short summary, and turn into a table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from importlib import import_module
from itertools import zip_longest
from numbers import Real
from textwrap import fill
from typing import Any, TypeAlias

from evt.core.errors import Caution, EvtError, amount
from evt.core.estimates import Estimate

Row: TypeAlias = dict[str, Any]

_MOST_SHOWN = 12


class Result:
    """The base of samples, models and results. Each prints as a short summary with its warnings.

    `to_table`, `to_pandas` and `to_polars` give its figures as a table.
    """

    def to_table(self) -> dict[str, list[Any]]:
        """The result as lists by the name of their column, which a pandas or polars DataFrame takes."""
        rows = list(self._rows())
        names = dict.fromkeys(name for row in rows for name in row)
        return {name: [row.get(name) for row in rows] for name in names}

    def to_pandas(self) -> Any:
        """The table as a pandas DataFrame, with any warnings in its ``attrs``. pandas must be installed."""
        table = import_module("pandas").DataFrame(self.to_table())
        table.attrs["warnings"] = [caution.message for caution in self._warnings()]
        return table

    def to_polars(self) -> Any:
        """The table as a polars DataFrame."""
        return import_module("polars").DataFrame(self.to_table(), strict=False)

    def _rows(self) -> Iterable[Row]:
        held: Any = self
        return named_rows({field.name: getattr(self, field.name) for field in fields(held)})

    def _warnings(self) -> Iterable[Caution]:
        return getattr(self, "warnings", ())

    def _title(self) -> str:
        interval = getattr(self, "interval", None)
        if interval is None or interval.method == "none":
            return type(self).__name__
        return f"{type(self).__name__}, with {100 * interval.level:g}% {interval.method} intervals"

    def _shown(self) -> Iterable[Row]:
        return self._rows()

    def __repr__(self) -> str:
        notes = (fill(f"Warning: {each.message}", 100, subsequent_indent="  ") for each in self._warnings())
        return "\n".join([self._title(), *_aligned(list(self._shown())), *notes])


def row(estimate: Estimate | float, **labels: Any) -> Row:
    found = vars(estimate) if isinstance(estimate, Estimate) else {"value": float(estimate)}
    return labels | {name: value for name, value in found.items() if value is not None}


def named_rows(values: Mapping[str, Any], **labels: Any) -> Iterator[Row]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from named_rows(value, **labels)
        elif isinstance(value, Estimate | Real) and not isinstance(value, bool):
            yield row(value, **labels, name=name)  # type: ignore[arg-type]


def _aligned(rows: list[Row]) -> Iterator[str]:
    def text(name: str, value: Any) -> str:
        is_amount = isinstance(value, int | float) and not isinstance(value, bool) and name != "year"
        return amount(value) if is_amount else "" if value is None else str(value)

    names = list(dict.fromkeys(name for each in rows for name in each))
    cells = [names, *([text(name, each.get(name)) for name in names] for each in rows[:_MOST_SHOWN])]
    sides = ["<" if any(isinstance(each.get(name), str) for each in rows) else ">" for name in names]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells if rows else ():
        yield "".join(
            f"  {c:{side}{width}}" for c, side, width in zip(line, sides, widths, strict=True)
        ).rstrip()
    if len(rows) > _MOST_SHOWN:
        yield f"  and {len(rows) - _MOST_SHOWN:,} more rows, in to_table()"


class Estimates(Result):
    """An estimate at each place that was asked for. Where there is one, the result reads as that estimate."""

    estimates: tuple[Estimate, ...]

    @property
    def value(self) -> float:
        """The only estimate's value."""
        return self._only.value

    @property
    def lower(self) -> float | None:
        """The lower end of its interval."""
        return self._only.lower

    @property
    def upper(self) -> float | None:
        """The upper end."""
        return self._only.upper

    @property
    def _only(self) -> Estimate:
        if len(self.estimates) != 1:
            detail = (
                f"There are {len(self.estimates)} estimates. Take one from .estimates, or all by .to_table()."
            )
            raise EvtError("invalid_argument", detail)
        return self.estimates[0]

    def _rows_at(self, label: str, places: Sequence[float]) -> Iterable[Row]:
        return (row(each, **{label: place}) for each, place in zip_longest(self.estimates, places))
