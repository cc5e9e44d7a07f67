"""Parquet, which names its columns and stores numbers as numbers. A small file can unpack to gigabytes."""

import io
import re

import polars as pl

from service.files import event_names, names
from service.files.column import Column
from service.files.grid import HEAD_ROWS, Grid
from service.files.meanings import is_known
from service.files.options import could_name
from service.files.parquet_footer import unpacked_sizes
from service.files.refusals import Limits, unreadable
from service.files.schemas import ReadOptions
from service.files.valuations import history_text

_NUMBER_BYTES = 48  # A number as it is stored, and as text.
_LONGEST_SAMPLE = 200
_SMALL = 1 << 24  # The bytes of a column that is cheap to look at.


def read_parquet(data: bytes, options: ReadOptions, limits: Limits) -> Grid:
    """Of a column that could be no field, only the first rows are decoded, or none."""
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        rows, schema = scan.select(pl.len()).collect().item(), scan.collect_schema()
        limits.check(rows, len(schema))
        sizes = unpacked_sizes(data)
        said = {
            name: _is_field(name, kind) or could_name(options, name, place)
            for place, (name, kind) in enumerate(schema.items(), 1)
        }
        unsaid = [name for name, kind in schema.items() if not said[name] and not kind.is_nested()]
        head = _sample(scan, [name for name in unsaid if sizes[name] < max(_SMALL, _NUMBER_BYTES * rows)])
        whole = [name for name in schema if said[name] or (name in head and _could_count(head[name]))]
        _check_size(size := sum(sizes[name] for name in whole) + _NUMBER_BYTES * rows * len(whole), limits)
        frame = scan.select(whole).collect()
        _check_size(size + sum(_text_bytes(flat) for column in frame for flat in _flattened(column)), limits)
        found: dict[str, pl.Series] = {}
        for name in schema:
            if name in whole:
                found |= {flat.name: _as_text(flat) for flat in _flattened(frame[name])}
            else:
                first = head.get(name, pl.Series(dtype=pl.String))
                found[name] = first.extend_constant(None, rows - len(first))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError) as error:
        raise unreadable("The Parquet file is damaged or cut off. Export it again.") from error
    cells = pl.DataFrame([column.alias(str(place)) for place, column in enumerate(found.values())])
    return Grid(cells, {"format": "parquet"}, names=list(found))


def _is_field(name: str, kind: pl.DataType) -> bool:
    if _is_history(name, kind):
        return True
    if isinstance(kind, pl.Struct):
        return name == "covariates" or any(is_known(f"{name}.{field.name}") for field in kind.fields)
    return (names.is_field(name) or event_names.role_of(name) not in (None, "name")) and not kind.is_nested()


def _is_history(name: str, kind: pl.DataType) -> bool:
    fields = kind.inner.fields if isinstance(kind, pl.List) and isinstance(kind.inner, pl.Struct) else []
    return (
        name == "valuations"
        and bool(fields)
        and all(f.dtype.is_numeric() or f.dtype == pl.Date for f in fields)
    )


def _check_size(size: int, limits: Limits) -> None:
    if size > limits.expanded_bytes:
        raise limits.exceeded()


def _sample(scan: pl.LazyFrame, columns: list[str]) -> dict[str, pl.Series]:
    """The first rows as text, cut short. One column is decoded at a time."""
    found = {}
    for name in columns:
        first = scan.select(name).head(HEAD_ROWS).collect().to_series()
        found[name] = (
            _as_text(first) if _text_bytes(first) < _SMALL else first.clear().cast(pl.String)
        ).str.head(_LONGEST_SAMPLE)
    return found


def _could_count(first: pl.Series) -> bool:
    """Whether a column of an unknown name may hold amounts, dates or currencies, which can be in any row."""
    column = Column.of(first, 0, first.name, named=True)
    if not column.sample:
        return is_known(first.name)
    is_currency = names.is_currency(first.name) or any(
        re.fullmatch("[A-Z]{3}", cell) for cell in column.sample
    )
    return (
        is_currency
        or column.holds_dates
        or column.holds_years
        or (column.holds_amounts and not column.meaning.is_other)
    )


def _text_bytes(column: pl.Series) -> int:
    """What it will take as text. A value that is stored once may stand in millions of rows."""
    if _is_history(column.name, column.dtype):
        return 4 * _NUMBER_BYTES * int(column.list.len().cast(pl.Int64).sum())
    if column.dtype == pl.String:
        return int(column.str.len_bytes().cast(pl.Int64).sum())
    if column.dtype in (pl.Categorical, pl.Enum):
        values, counts = column.alias("value").value_counts()
        return int((values.cast(pl.String).str.len_bytes().cast(pl.Int64) * counts).sum())
    return 0


def _flattened(column: pl.Series) -> list[pl.Series]:
    if column.dtype != pl.Struct:
        return [column]
    return [field.alias(f"{column.name}.{field.name}") for field in column.struct.unnest()]


def _as_text(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if _is_history(column.name, kind):
        return history_text(column)
    if kind.is_float() or kind.is_decimal():
        return column.cast(pl.String).str.replace(r"\.0+$", "").str.replace(r"^(.*\.\d+)$", "${1}e0")
    if kind == pl.Datetime:
        return column.dt.date().cast(pl.String)
    if kind.is_nested() or kind in (pl.Binary, pl.Duration):
        return pl.Series(column.name, [None], dtype=pl.String).new_from_index(0, len(column))
    return column.cast(pl.String)
