"""From the file of an event loss table to its events."""

import re

import polars as pl

from service.errors import InvalidInputError
from service.files import names
from service.files.column import Column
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
from service.files.options import find_amount
from service.files.refusals import ambiguous_column, quote
from service.files.table_reading import TableKind, TableReading

_RATES = ("rate", "return_period", "probability")
_AROUND_A_PERIOD = r"(?i)^1 ?(?:-?in-?|:|/) ?| ?-?(?:years?|yrs?|y)$"
_FEW = 10  # So many scenarios may well be the rarer the larger they are.
_NO_CURVE = (
    "Each row of a curve counts all the events above its loss, so as events the rows would be priced far too high. "
    "Send the event loss table or the year loss table that it was made from."
)


def read_events(table: TableReading) -> dict[str, pl.Series]:
    _take_rates(table)
    pick_results(table)
    take_losses(table, "loss")
    fields = take_ids(table)
    deviations = _take_deviations(table)
    # Without deviations an exposure is of no use, and may be on another basis than the losses.
    table.take("maximum", table.having("maximum", *["exposure"] * bool(deviations)))
    rate, loss, maximum = table.taken["rate"], table.taken["loss"], table.taken.get("maximum")
    amounts = [loss, *deviations, *filter(None, [maximum])]
    numbers, values = read_rows(table, rate, _rate_text(table, rate), amounts, fields.get("id"))
    fields |= {"rate": _rates(table, rate, numbers), "loss": values[loss]}
    if deviations:
        fields["standard_deviation"] = _added([values[column] for column in deviations])
    if maximum:
        fields["maximum"] = values[maximum]
    if role_of(rate.name) != "rate" and not table.stated("rate"):
        _check_not_curve(table, pl.DataFrame(fields).filter(~table.marked(table.left_out)).drop_nulls("rate"))
    if role_of(rate.name) == "exceedance":
        table.warn("doubtful_kind", f"By {quote(rate.name)} this may be an exceedance curve. {_NO_CURVE}")
    _account_for_columns(table)
    return fields


EVENT_TABLE = TableKind(
    "event_table",
    ("id", "event_id", "rate", "loss", "standard_deviation", "maximum"),
    role_of,
    "loss",
    read_events,
    tuple(PICKS),
    ("unused",),
)


def _take_rates(table: TableReading) -> None:
    has_rates = table.stated("rate") or named(table, "rate")
    for column in named(table, "curve", *["exceedance"] * (not has_rates)):
        raise unsupported("an exceedance curve, such as Oasis's EPT", column, _NO_CURVE)
    table.take("rate", named(table, *_RATES))
    if "rate" in table.taken and table.taken["rate"].sample:
        return
    if empty := [c for c in table.layout.columns if role_of(c.name) in _RATES and not c.sample]:
        raise InvalidInputError(
            "no_event_rates",
            f"Column {quote(empty[0].name)} holds no rates, as when a model's events occur in simulated periods. "
            "Without them nothing can be priced. Send the period loss table (MPLT) of the same run, or fill in each "
            "event's yearly rate."
            + " Either way, pick one SampleType with sample_type."
            * bool(named(table, "sample_type")),
        )
    raise table.missing(
        "rate", "This is read as an event table, but no column is named as each event's rate."
    )


def _take_deviations(table: TableReading) -> list[Column]:
    """The column of the whole deviation, or those of its independent and correlated parts."""
    if wanted := table.options.standard_deviation_column:
        parts = list(find_amount(table.layout.columns, wanted, "standard_deviation_column").leaves())
    else:
        whole, *split = (table.having(role) for role in ("deviation", "independent", "correlated"))
        parts = whole or [column for each in split for column in each]
        if max(map(len, (whole, *split))) > 1 or (whole and sum(map(len, split)) == 1):
            hint = " To add an independent and a correlated part, name them with + between."
            raise ambiguous_column([*whole, *split[0], *split[1]], "standard_deviation", hint)
        if len(parts) == 1 and not whole:
            message = (
                f"Column {quote(parts[0].name)} was taken for the whole standard deviation, but by its name it is one "
                "of two parts. If the other is missing, high layers are priced too low."
            )
            table.warn("doubtful_column", message, "standard_deviation_column", [parts[0].name])
    table.take_sum("standard_deviation", parts)
    return parts


def _added(parts: list[pl.Series]) -> pl.Series:
    """Independent and correlated deviations add, and their squares do not. A negative part stays, to be refused."""
    each = [pl.lit(part.alias(str(place))) for place, part in enumerate(parts)]
    least = pl.min_horizontal(each)
    return pl.select(pl.when(least >= 0).then(pl.sum_horizontal(each)).otherwise(least)).to_series()


def _rate_text(table: TableReading, column: Column) -> pl.Series:
    text = table.text(column)
    if role_of(column.name) == "return_period":
        return text.str.replace_all(_AROUND_A_PERIOD, "")
    return text.str.strip_chars_end("% \xa0") if text.str.ends_with("%").any() else text


def _rates(table: TableReading, column: Column, numbers: pl.Series) -> pl.Series:
    if role_of(column.name) == "return_period":
        table.cells.check(column, (numbers <= 0).fill_null(True), "a return period")
        return 1 / numbers
    table.cells.check(column, numbers.is_null(), "a yearly rate")
    is_percent = table.text(column).str.ends_with("%") | bool(re.search("(?i)%|percent|pct", column.name))
    return (numbers / 100).zip_with(is_percent, numbers)


def _check_not_curve(table: TableReading, events: pl.DataFrame) -> None:
    """Return periods and probabilities are more often those of a loss being exceeded than of one event."""
    column = table.taken["rate"]
    rates, losses = events["rate"], events.sort("rate", "loss", descending=[True, False])["loss"]
    confirm = "If each row is one event with its own rate, set rate_column to confirm it."
    # A curve has one loss for each return period, or one of each kind of curve.
    if (rates.n_unique() > 1 and losses.drop_nulls().is_sorted()) or "id" not in table.taken:
        seen = f"By {quote(column.name)} this may be an exceedance curve."
        if "id" not in table.taken or events.height > _FEW:
            detail = f"{seen} {_NO_CURVE} {confirm}"
            raise InvalidInputError("exceedance_curve", detail, option="rate_column", choices=[column.name])
        table.warn("doubtful_kind", f"{seen} {_NO_CURVE} {confirm}", "rate_column", [column.name])
    if role_of(column.name) == "probability" and (rates > 0.05).any():
        message = (
            f"Column {quote(column.name)} was taken for each event's expected number a year. If it is the chance p "
            "of at least one, the rate is −ln(1 − p), and prices are too low. Set rate_column to confirm it."
        )
        table.warn("doubtful_column", message, "rate_column", [column.name])


def _account_for_columns(table: TableReading) -> None:
    for column in table.free:
        role = role_of(column.name)
        if role == "spread" and "standard_deviation" not in table.taken:
            message = (
                f"Column {quote(column.name)} was not used, so each event costs its mean. If the losses are uncertain, "
                "high layers are priced too low: give their standard deviations as amounts, with the maxima."
            )
            table.warn("doubtful_column", message, "standard_deviation_column")
        elif role in ("period", "weight") or (role is None and names.is_weighty(column.name)):
            message = (
                f"Column {quote(column.name)} was not used, and each row was read as an event with its own rate and "
                "loss. If that is right, name the column in ignore_columns."
            )
            table.warn("doubtful_column", message, "ignore_columns", [column.name])
