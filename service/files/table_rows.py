"""The rows of a table of another kind than claims that are not its own: totals, notes, and the header again."""

import re

import numpy as np
import polars as pl

from evt.core.arrays import FloatArray
from service.files.column import Column
from service.files.places import as_choices, rows_named
from service.files.refusals import quote
from service.files.rows import NOTE, PLAIN_TOTAL, TOTAL, TOTAL_LABEL
from service.files.table_reading import TableReading
from service.files.totals import is_same, unmarked_subtotals

_ROUNDING = 5e-3  # A total is of amounts that were rounded when they were shown.
_MOST_ODD = 2000  # Any further rows that lack something are refused, as rows that cannot be read.
HEADER = "the header again"


def leave_out_notes(table: TableReading, main: Column, has_numbers: pl.Series) -> list[str]:
    """Leave out the rows that have no number, and in the `main` column nothing or its name. Gives the notes."""
    text, notes = table.text(main), list[str]()
    for at in (~has_numbers & ~table.vouched).arg_true().head(_MOST_ODD):
        if text[at] in main.aliases:
            table.left_out[at] = HEADER
        elif len(cells := _cells(table, at)) == 1 or not text[at]:
            table.left_out[at] = NOTE
            notes.append(" ".join(cells))
    return notes


def leave_out_totals(
    table: TableReading, main: Column, amounts: pl.Series, is_whole: pl.Series, sizes: pl.Series | None
) -> None:
    """Leave out totals of the `amounts` in the `main` column, and warn of one that does not add up.

    A row that `is_whole` has all that the table's own rows have. With no label, it is a total only if its `sizes`
    add up too.
    """
    is_named, is_labelled = _labelled(table)
    is_open = ~table.vouched & ~table.marked(table.left_out)
    is_sure = (is_named | (is_labelled & ~is_whole)) & is_open
    is_odd = (is_labelled | ~is_whole | _unlabelled(table, amounts, sizes)) & is_open | is_sure
    values = amounts.fill_null(0).to_numpy()
    own = np.where((is_sure | ~is_whole).to_numpy(), 0, values)
    own_sizes = None if sizes is None else np.where(is_sure.to_numpy(), 0, sizes.fill_null(0).to_numpy())
    edges = sorted({*table.left_out, *(is_sure | ~is_whole).arg_true()})
    totals, wrong = [], []
    for at in is_odd.arg_true().tail(_MOST_ODD):
        if is_sure[at] or not is_whole[at]:
            adds_up = _adds_up(values[at], own, at, edges, _ROUNDING)
        else:
            adds_up = own_sizes is not None and all(
                _adds_up(each[at], each, at, edges, 1e-5, least=2) for each in (own, own_sizes)
            )
        if adds_up or is_sure[at]:
            totals.append(at)
            edges, own[at] = sorted({*edges, at}), 0
            if own_sizes is not None:
                own_sizes[at] = 0
            if (
                values[at]
                and not adds_up
                and re.search(r"(?i)tot|sum|somm|gesamt", " ".join(_cells(table, at)))
            ):
                wrong.append(at)
    table.left_out |= dict.fromkeys(totals, TOTAL)
    if totals:
        rows = table.body[totals]
        table.warn(
            "totals_skipped", f"Left out as totals: {rows_named(rows)}.", "keep_rows", as_choices(rows)
        )
    if wrong:
        message = (
            f"The total of {quote(main.name)} in {rows_named(table.body[wrong])} is not the sum of the rows that were "
            f"read: it is {values[wrong[-1]]:,.10g}, and they all come to {own.sum():,.10g}. If rows are missing, "
            "prices are too low. If the total is wrong, name its row in ignore_rows."
        )
        table.warn("total_disagrees", message, "ignore_rows", as_choices(table.body[wrong]))


def _labelled(table: TableReading) -> tuple[pl.Series, pl.Series]:
    """The rows that are plainly named as totals, and those with any word for one. A word in every row is no label."""
    found = [table.marked([]), table.marked([])]
    for column in table.layout.columns:
        if table.body[column.key].str.contains(r"[^-+.,0-9eE]").any():
            for place, pattern in enumerate((f"^(?:{PLAIN_TOTAL})$", TOTAL_LABEL)):
                says = table.text(column).str.contains(pattern)
                found[place] |= says & (len(says) == 1 or not says.all())
    return found[0], found[1]


def _unlabelled(table: TableReading, amounts: pl.Series, sizes: pl.Series | None) -> pl.Series:
    """Whole rows that may yet be totals: those that lack the words that most have, or that end a long block."""
    found = unmarked_subtotals(amounts) if sizes is not None and len(amounts) > 7 else []
    marked = table.marked([*found, len(amounts) - 1] if sizes is not None and len(amounts) > 3 else [])
    for column in table.layout.columns:
        if column.holds_words and 2 * (is_empty := table.text(column) == "").sum() < len(amounts):
            return is_empty
    return marked


def _adds_up(
    total: float, own: FloatArray, at: int, edges: list[int], tolerance: float, least: int = 1
) -> bool:
    """Whether it is the sum of all the other rows, of those since an earlier edge, or of those up to the next."""
    place = int(np.searchsorted(edges, at))
    end = next((edge for edge in edges[place : place + 2] if edge > at), len(own))
    blocks = [own[start:at] for start in (0, *edges[max(0, place - 20) : place])]
    return any(
        np.count_nonzero(block) >= least and is_same(total, block.sum(), tolerance)
        for block in (*blocks, own[at + 1 : end], np.delete(own, at))
    )


def _cells(table: TableReading, at: int) -> list[str]:
    row = table.body.row(at, named=True)
    return [cell for column in table.layout.columns if (cell := (row[column.key] or "").strip())]
