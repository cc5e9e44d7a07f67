"""What the files of event tables and year tables share: one set of results, its events and its amounts."""

import re

import polars as pl

from service.errors import InvalidInputError
from service.files import names
from service.files.column import Column
from service.files.event_names import role_of
from service.files.fields import read_labels
from service.files.refusals import listing, only_for_other_kinds, quote
from service.files.table_reading import TableReading
from service.files.table_rows import leave_out_notes, leave_out_totals
from service.files.table_units import Units, warn_of_units
from service.files.titles import check_titles

# The options that pick one of several sets of results, and why those cannot be read together.
PICKS = {
    "sample_type": "Each event is listed once for each, so together they would count it more than once. In Oasis's "
    "files 1 is the analytical mean, and 2 the mean of the samples.",
    "summary_id": "Each is a part of the book, with its own share of the same events. For the whole book, run the "
    "model with one summary.",
}
_TOTAL = r"(?i)^\W*(?:grand |sub-? ?)?(?:total|sum)\b"
_MOMENTS = "Send the moment event loss table (MELT) or the moment period loss table (MPLT) of the same run."


def named(table: TableReading, *roles: str) -> list[Column]:
    """The free columns, of numbers or not, that have the first of these roles that any has."""
    found = ([c for c in table.free if c.named and role_of(c.name) == role] for role in roles)
    return next(filter(None, found), [])


def unsupported(what: str, column: Column, way_out: str) -> InvalidInputError:
    return InvalidInputError("unsupported_table", f"This is {what}: see {quote(column.name)}. {way_out}")


def pick_results(table: TableReading) -> None:
    """Keep the rows of one sample type and one summary, and refuse results that are not each event's loss."""
    for column in named(table, "quantile"):
        raise unsupported("a table of quantiles, such as Oasis's QELT or QPLT", column, _MOMENTS)
    for column in named(table, "sample"):
        found = _values(table, column)
        if len(found) > 1 or (found[0].startswith("-") and found[0] != "-1"):
            way_out = f"It leaves out the samples with no loss, so their number is not known. {_MOMENTS}"
            raise unsupported(
                "a table of each event's samples, such as Oasis's SELT or SPLT", column, way_out
            )
    # Before ORD, Oasis called the sample type `type`.
    older = [c for c in table.free if c.name.lower() == "type" and named(table, "summary_id")]
    for option, reason in PICKS.items():
        wanted = getattr(table.options, option)
        columns = named(table, option) or (older if option == "sample_type" else [])
        if not columns:
            if wanted is not None:
                raise only_for_other_kinds([option], table.form.kind, f"has no column of {_plural(option)}")
            continue
        column, found = columns[0], _values(table, columns[0])
        if wanted is None and len(found) == 1:
            table.explained[column.name] = f"{found[0]} throughout"
            continue
        if str(wanted) not in found:
            raise InvalidInputError(
                f"mixed_{option}s" if wanted is None else f"unknown_{option}",
                f"Column {quote(column.name)} has the {_plural(option)} {listing(found)}. {reason} Set {option} to "
                "the one that is to be priced.",
                option=option,
                choices=found[:100],
            )
        labels = _labels(table, column)
        table.pass_over(
            (labels != str(wanted)) & labels.is_in(found), f"of another {option.replace('_', ' ')}"
        )
        table.explained[column.name] = f"only the rows with {wanted} were read"


def _plural(option: str) -> str:
    return f"{option.replace('_', ' ')}s"


def _labels(table: TableReading, column: Column) -> pl.Series:
    text = table.text(column)
    return text.str.replace(r"[.,]0+$", "") if text.head(1000).str.contains("[.,]").any() else text


def _values(table: TableReading, column: Column) -> list[str]:
    """Without the words of a total's row or of the header, if the others are numbers."""
    found = sorted(set(_labels(table, column).unique()) - {""}, key=lambda each: (len(each), each))
    return [each for each in found if re.fullmatch(r"-?\d+", each)] or found or [""]


def take_ids(table: TableReading) -> dict[str, pl.Series]:
    stated, found = table.stated("event_id"), named(table, "id", "name")
    of_events = [column for column in found if names.rank(column.name, "event_id") is not None]
    table.take("id", [stated] if stated else (of_events or found)[:1])
    return {"id": read_labels(table.body[table.taken["id"].key])} if "id" in table.taken else {}


def take_losses(table: TableReading, *roles: str) -> None:
    table.take("loss", table.having(*roles) or named(table, *roles))
    if not (column := table.taken.get("loss")):
        raise table.missing("loss", "No column is named as the loss of each event.")
    if column.meaning.has("net", "layer") and not column.meaning.has("gross") and not table.stated("loss"):
        message = (
            f"Column {quote(column.name)} was taken for the losses, but by its name it is only a part of them. Unless "
            "the treaty covers just that part, prices are too low. Set loss_column to confirm it."
        )
        table.warn("doubtful_column", message, "loss_column", [column.name])


def read_rows(
    table: TableReading, key: Column, text: pl.Series, amounts: list[Column], ids: pl.Series | None
) -> tuple[pl.Series, dict[Column, pl.Series]]:
    """The numbers in the `text` of the `key` column, and the amounts in plain units, the losses being the first.

    Notes and totals are left out, and cells that should hold an amount and do not are noted.
    """
    loss, texts = amounts[0], {column.name: table.text(column) for column in amounts}
    read = table.numbers(texts | {key.name: text})
    keys, factors = read[key.name]
    keys, losses = keys * factors.fill_null(1), read[loss.name][0]
    notes = leave_out_notes(table, loss, keys.is_not_null() | losses.is_not_null())
    check_titles([" ".join(table.layout.titles), *notes])
    units = Units(table, notes)
    own = {column: units.own(column) or units.titled("all") or 1.0 for column in amounts}
    values = {c: read[c.name][0] * read[c.name][1].fill_null(own[c]) for c in amounts}
    is_whole = keys.is_not_null()
    if ids is not None and 2 * ids.null_count() < len(ids):
        is_whole = ~ids.str.contains(_TOTAL).fill_null(True)
    leave_out_totals(table, loss, values[loss], is_whole, keys)
    warn_of_units(table, own)
    table.cells.check(loss, losses.is_null(), "a number")
    for column in amounts[1:]:
        if values[column].has_nulls():
            cells = texts[column.name]
            is_said = ~cells.str.contains(names.MISSING) | cells.str.contains(names.ERROR)
            table.cells.check(column, values[column].is_null() & is_said, "a number")
    return keys, values
