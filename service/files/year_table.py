"""From the file of a year loss table to the events of its years, in the order in which they occurred."""

import polars as pl

from service.errors import InvalidInputError
from service.files import names
from service.files.dates import read_dates
from service.files.event_names import role_of
from service.files.model_output import (
    PICKS,
    named,
    pick_results,
    read_rows,
    take_ids,
    take_losses,
    unsupported,
)
from service.files.places import row_labels
from service.files.refusals import listing, quote
from service.files.table_reading import TableKind, TableReading

_TIMES = ("date", "month", "day", "hour", "minute", "sequence")
_FEW_YEARS = 100  # A cedant's own claims cover no more.
_MATERIAL = 0.01  # Of the losses' mean square: the variance that their deviations would add.


def read_years(table: TableReading) -> dict[str, pl.Series]:
    """With each row's `weight`, and its `order` within its year, where the file gives them."""
    table.take("year", table.having("period", "year"))
    if not (year := table.taken.get("year")):
        raise table.missing(
            "year", "This is read as a year table, but no column is named as the simulated year."
        )
    is_bare = all(role_of(column.name) in ("id", "year", *_TIMES) for column in table.free)
    if is_bare and named(table, "id") and not table.stated("loss"):
        way_out = "It says when events occur, and not what they cost. Send a table with their losses, such as the MPLT."
        raise unsupported("a list of events with no losses, such as Oasis's occurrence file", year, way_out)
    pick_results(table)
    take_losses(table, "loss", "annual_loss")
    fields, loss = take_ids(table), table.taken["loss"]
    years, values = read_rows(table, year, table.text(year), [loss], fields.get("id"))
    is_year = (years.is_between(0, 2**53) & (years == years.floor())).fill_null(False)
    table.cells.check(year, ~is_year, "the number of a year")
    fields |= {"year": years.cast(pl.Int64, strict=False), "loss": values[loss]}
    is_kept = is_year & ~table.marked(table.left_out)
    _check_single_years(table, years, is_kept)
    _doubt_kind(table, years.filter(is_kept))
    _doubt_deviations(table, values[loss], is_kept)
    return fields | _weights(table) | _order(table, is_kept)


YEAR_TABLE = TableKind(
    "year_table",
    ("year", "id", "event_id", "loss", "weight", *_TIMES),
    role_of,
    "loss",
    read_years,
    tuple(PICKS),
    ("unused", "maximum", "exposure"),
)


def _weights(table: TableReading) -> dict[str, pl.Series]:
    table.take("weight", table.having("weight", "probability"))
    for column in table.having("rate"):
        message = (
            f"Column {quote(column.name)} was not used, as all the years are taken to be equally likely. If it weighs "
            "them, every price is wrong. If not, name it in ignore_columns."
        )
        table.warn("doubtful_column", message, "ignore_columns", [column.name])
    if not (weight := table.taken.get("weight")):
        return {}
    weights = table.numbers_beside(weight)
    table.cells.check(weight, (weights < 0).fill_null(True), "a weight")
    return {"weight": weights}


def _order(table: TableReading, is_kept: pl.Series) -> dict[str, pl.Series]:
    times: dict[str, pl.Series] = {}
    for name in _TIMES:
        table.take(name, named(table, name)[:1])
        if not (column := table.taken.get(name)):
            continue
        if name == "date" and column.holds_dates:
            text = table.body[column.key]
            values = read_dates(text, row_labels(table.body), column.name, table.options.day_first).values
        else:
            values = table.numbers_beside(column)
        if values.filter(is_kept).has_nulls():
            message = (
                f"Column {quote(column.name)} cannot be read in every row, and was not used to order each year's "
                "events. Their order matters only to how layers share an aggregate limit or deductible."
            )
            table.warn("order_not_read", message)
            del table.taken[name]
            break
        if values.min() != values.max():
            times[name] = values
    return {"order": pl.DataFrame(times).to_struct()} if times else {}


def _check_single_years(table: TableReading, years: pl.Series, is_kept: pl.Series) -> None:
    """A period may last several years, and each simulation may number its own years from 1."""
    for column in [*table.having("period"), *table.having("year")]:
        pairs = pl.DataFrame({"period": years, "year": table.body[column.key]}).filter(is_kept)
        period, year = pl.col("period"), pl.col("year")
        pairs = pairs if pairs["period"].is_sorted() else pairs.sort("period")
        if pairs.select(((period == period.shift()) & (year != year.shift())).any()).item():
            raise InvalidInputError(
                "periods_of_several_years",
                f"Rows of one {quote(table.taken['year'].name)} differ in {quote(column.name)}. If a period lasts "
                "several years, every yearly price would be too high: give each year a number of its own. If it lasts "
                f"one, name {quote(column.name)} in ignore_columns.",
                option="ignore_columns",
                choices=[column.name],
            )
        table.explained[column.name] = "the same throughout each simulated year"


def _doubt_kind(table: TableReading, years: pl.Series) -> None:
    """A cedant may number the years of its own claims from 1."""
    if table.options.kind is not None or (
        role_of(table.taken["year"].name) == "period" and (years > _FEW_YEARS).any()
    ):
        return
    claims = [c for c in table.free if names.rank(c.name, "id") is not None and role_of(c.name) != "id"]
    if claims:
        detail = (
            f"This has the numbered years of a year table, but {listing(c.name for c in claims)} may be of claims. "
            "Set kind to say which it is."
        )
        raise InvalidInputError("ambiguous_kind", detail, option="kind", choices=["claims", "year_table"])
    if not (years > _FEW_YEARS).any() and not table.having("weight"):
        message = (
            "The years are numbered from 1, so they were taken for a model's simulated years, though they are few. If "
            "these are the cedant's own claims, no larger loss is allowed for, and high layers are priced too low. "
            "Set kind to say which they are."
        )
        table.warn("doubtful_kind", message, "kind", ["claims", "year_table"])


def _doubt_deviations(table: TableReading, losses: pl.Series, is_kept: pl.Series) -> None:
    columns = table.having("deviation") or [*table.having("independent"), *table.having("correlated")]
    if not columns:
        return
    unit = losses / table.numbers_beside(table.taken["loss"])
    parts = pl.DataFrame({column.key: table.numbers_beside(column) for column in columns})
    deviations = (parts.sum_horizontal() * unit.fill_nan(None).fill_null(1)).filter(is_kept)
    added, held = (float((each**2).sum()) for each in (deviations, losses.filter(is_kept)))
    if held and added > _MATERIAL * held:
        message = (
            f"The standard deviations in {listing(column.name for column in columns)} were not used: each event costs "
            f"its mean. They would add {added / held:.0%} to the events' mean square, so high layers and long return "
            "periods come out too low. Send a table of sampled losses, or the event table with its rates."
        )
        table.warn("deviations_not_used", message)
