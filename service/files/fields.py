"""The cells of a table's columns, read as the fields of claims."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from service.files import names
from service.files.amounts import one_currency, read_amounts, settle_marks
from service.files.column import Column, value_of
from service.files.columns import Assignment
from service.files.dates import FIRST_YEAR, LAST_YEAR, read_dates, read_years
from service.files.export import unguard
from service.files.grid import as_written
from service.files.places import row_labels
from service.files.schemas import DecimalMark, ReadOptions, ReadWarning
from service.files.valuations import history_not_kept, read_histories, side_by_side

_REQUIRED = ("loss", "lower", "count", "valuation")
_NO_EVENT = r"(?i)^(?:0+|9{3,}|no|non|nein|(?:non|no|not)[ -]?(?:a )?(?:cat|event)\w*)$"
_NO_CEILING = (
    r"(?i)^\s*(?:\+?inf(?:inity)?|∞|\+|unlimited|no limit|open|(?:and |or )?(?:over|above|more))\s*$"
)
_YES = ("1", "1.0", "true", "t", "yes", "y", "x", "censored", "ja", "oui", "si", "wahr", "vrai")
_NO = ("0", "0.0", "false", "f", "no", "n", "uncensored", "nein", "non", "falsch", "faux")


@dataclass(frozen=True)
class Fault:
    """The cells of a column that should have held `expected`, and do not."""

    source: Column
    bad: pl.Series
    expected: str


@dataclass
class Reading:
    fields: dict[str, pl.Series] = field(default_factory=dict)
    covariates: dict[str, pl.Series] = field(default_factory=dict)
    parts: pl.Series | None = None  # the sum that should give the losses
    faults: list[Fault] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[ReadWarning] = field(default_factory=list)

    def check(self, source: Column, bad: pl.Series | None, expected: str) -> None:
        if bad is not None and bad.any():
            self.faults.append(Fault(source, bad, expected))


def read_fields(
    body: pl.DataFrame, assigned: Assignment, options: ReadOptions, delimiter: str | None
) -> Reading:
    reading = Reading()
    kinds = {name: _kind(name, column) for name, column in assigned.fields.items()}
    # A covariate such as 01 or 007 is a code, and stays text.
    numeric = [
        column
        for column in assigned.covariates.values()
        if column.holds_amounts and not any(cell[:1] == "0" and cell[1:2].isdigit() for cell in column.sample)
    ]
    years = [assigned.fields[name] for name in ("year", "valuation") if kinds.get(name) == "number"]
    body = body.with_columns(read_years(body[column.key]) for column in years)
    counted = [column for name, column in assigned.fields.items() if kinds[name] == "number"]
    numbers = _numbers(body, counted + numeric, options, delimiter, reading)

    for name, column in assigned.fields.items():
        text = body[column.key]
        if kinds[name] == "label":
            values, expected = read_labels(text), "text"
            if name == "event_id":
                values = values.set(
                    values.str.contains(f"{_NO_EVENT}|{names.MISSING}").fill_null(False), None
                )
        elif kinds[name] == "date":
            values, expected = _dates(body, column, name, options, reading), "a date"
        elif name == "censored":
            meanings = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
            words = text.str.normalize("NFKC").str.strip_chars(" .").str.to_lowercase()
            values, expected = (
                words.replace_strict(meanings, default=None, return_dtype=pl.Boolean),
                "yes or no",
            )
        elif name == "year":
            values, expected = _whole(numbers[column.key], FIRST_YEAR, LAST_YEAR).cast(pl.Int32), "a year"
        elif name in ("count", "valuation"):
            values, expected = _whole(numbers[column.key], 0, 2**53).cast(pl.Int64), "a whole number"
        else:
            values, expected = value_of(column, numbers), "a number"
        reading.fields[name] = values
        for part in column.leaves() if column.parts else ():
            nil = f"{names.NIL}|{names.CLOSED}" if part.meaning.has("outstanding") else names.NIL
            unread = numbers[part.key].is_null() & ~body[part.key].str.contains(nil).fill_null(True)
            reading.check(part, unread, expected)
        if kinds[name] != "label":
            reading.check(column, _bad(name, text, values), expected)
        if name == "limit":
            reading.check(column, (values <= 0).fill_null(False), "a limit; leave it empty if there is none")

    for name, column in assigned.covariates.items():
        text = body[column.key]
        reading.covariates[name] = values = numbers[column.key] if column in numeric else read_labels(text)
        reading.check(column, _bad("", text, values), "a number")
    _read_beside_the_losses(body, assigned, numbers, options, reading)
    return reading


def _kind(name: str, column: Column) -> str:
    if name == "valuation":
        is_number = column.holds_years or 2 * sum(
            len(cell.removesuffix(".0")) < 5 for cell in column.sample
        ) > len(column.sample)
        return "number" if is_number else "date"
    return {"id": "label", "event_id": "label", "date": "date", "censored": "mark"}.get(name, "number")


def _numbers(
    body: pl.DataFrame, columns: list[Column], options: ReadOptions, delimiter: str | None, reading: Reading
) -> dict[str, pl.Series]:
    """By the key of each of the file's own columns."""
    leaves = {leaf.name: leaf.key for column in columns for leaf in column.leaves()}
    read = read_numbers({name: body[key] for name, key in leaves.items()}, body, options, delimiter, reading)
    return {leaves[name]: numbers for name, numbers in read.items()}


def read_numbers(
    texts: dict[str, pl.Series],
    body: pl.DataFrame,
    options: ReadOptions,
    delimiter: str | None,
    reading: Reading,
) -> dict[str, pl.Series]:
    """Columns of the body by their names, under the decimal marks that they show together."""
    amounts = {name: read_amounts(text, options.decimal_mark) for name, text in texts.items()}
    usual: DecimalMark | None = "point" if delimiter in (",", None) else None
    marks, doubt = settle_marks(amounts, row_labels(body), options.decimal_mark, usual)
    if doubt:
        message = (
            f"{doubt} The point was taken as the decimal mark; set decimal_mark to 'comma' if it is not."
        )
        reading.warnings.append(
            ReadWarning("decimal_mark_assumed", message, "decimal_mark", ["point", "comma"])
        )
    reading.facts["decimal_mark"] = next(iter(marks.values()))
    if currency := one_currency(amounts):
        reading.facts["currency"] = currency
    return {name: column.under(marks[name]) for name, column in amounts.items()}


def _read_beside_the_losses(
    body: pl.DataFrame,
    assigned: Assignment,
    numbers: dict[str, pl.Series],
    options: ReadOptions,
    reading: Reading,
) -> None:
    """Amounts that check the losses, or add to their history. A bad cell there refuses no claim."""

    def leniently(column: Column) -> pl.Series:
        mark = reading.facts["decimal_mark"]
        read = {leaf.key: read_amounts(body[leaf.key], options.decimal_mark) for leaf in column.leaves()}
        return value_of(column, {key: each.under(each.evident_mark or mark) for key, each in read.items()})

    if assigned.parts:
        reading.parts = leniently(assigned.parts)
    if column := assigned.histories:
        text = as_written(body[column.key])
        reading.fields["valuations"] = histories = read_histories(text)
        reading.check(column, histories.is_null() & text.is_not_null(), "a list of valuations")
    elif series := assigned.incurred:
        paid = {part.meaning.time: leniently(part) for part in (assigned.paid.parts if assigned.paid else ())}
        is_read = series == assigned.fields["loss"]
        amounts = {
            part: (value_of(part, numbers) if is_read else leniently(part), paid.get(part.meaning.time))
            for part in series.parts
        }
        if (lists := side_by_side(amounts)) is None:
            reading.warnings.append(history_not_kept())
        else:
            reading.fields["side_by_side"] = lists
    elif assigned.paid:
        reading.fields["paid"] = leniently(assigned.paid)


def _dates(
    body: pl.DataFrame, column: Column, name: str, options: ReadOptions, reading: Reading
) -> pl.Series:
    dates = read_dates(body[column.key], row_labels(body), column.name, options.day_first)
    if name == "date":
        reading.facts["date_format"] = dates.form
    if dates.short_years and name == "date":
        years = dates.values.dt.year()
        message = (
            f"Years have two digits, and were read as {years.min()!r} to {years.max()!r}. Write them in full "
            "if that is wrong."
        )
        reading.warnings.append(ReadWarning("two_digit_years", message))
    return dates.values


def read_labels(text: pl.Series) -> pl.Series:
    labels = as_written(text)
    return unguard(labels) if labels.str.starts_with("'").any() else labels


def _whole(numbers: pl.Series, least: int, most: int) -> pl.Series:
    return pl.select(
        pl.when(numbers.is_between(least, most) & (numbers == numbers.floor())).then(numbers)
    ).to_series()


def _bad(name: str, text: pl.Series, values: pl.Series) -> pl.Series | None:
    if values.null_count() == (0 if name in _REQUIRED else text.null_count()):
        return None
    if name in _REQUIRED:
        return values.is_null()
    blank = text.str.contains(names.MISSING).fill_null(True)
    if name in ("limit", "upper", "truncated_at"):
        blank |= text.str.contains(_NO_CEILING).fill_null(True)
    return values.is_null() & ~blank
