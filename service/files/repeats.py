"""Claims that a table lists more than once, with no reference to show it or under its header again."""

from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from service.files import names
from service.files.column import Column
from service.files.places import as_choices, rows_named
from service.files.schemas import ReadWarning

_MOST_ROWS = 20_000  # In a longer table, some rows are alike by chance.


def repeated_tables(body: pl.DataFrame, columns: list[Column]) -> Iterator[list[int]]:
    """The rows of each table under the same header that mostly lists claims of those above it."""
    ids = [c for c in columns if c.holds_words and names.rank(c.name, "id") is not None]
    keys = [c for c in ids or columns if c.holds_words or c.holds_dates or c.holds_years]
    amounts = [column for column in columns if column.holds_amounts and not column.holds_years]
    if not (keys and amounts) or body.height > _MOST_ROWS:
        return
    starts = (body[keys[0].key].str.strip_chars() == keys[0].name).arg_true().to_list()
    is_claim = pl.any_horizontal(pl.col(column.key).str.contains(r"\d") for column in amounts)
    key = pl.concat_str([column.key for column in keys], separator="\0", ignore_nulls=True)
    for start, end in pairwise([*starts, body.height]):
        above, own = (
            part.filter(is_claim).select(key).to_series() for part in (body[:start], body[start:end])
        )
        if above.n_unique() > 0.7 * len(above) and own.is_in(above.implode()).sum() > max(len(own) / 2, 1):
            yield body[start:end].filter(is_claim)["row"].to_list()


def repeated_rows(kept: pl.DataFrame, columns: list[Column], fields: dict[str, Column]) -> list[ReadWarning]:
    """Where claims have no reference: rows that are the same throughout, or that mostly share a day and a name."""
    worded = [column for column in columns if column.holds_words and len(set(column.sample)) > 5]
    if "id" in fields or "loss" not in fields or not worded or kept.height > _MOST_ROWS:
        return []
    is_exact = pl.col(fields["loss"].key).str.replace_all(r"\D", "").str.strip_chars("0").str.len_bytes() > 4
    again = kept.filter(is_exact, ~pl.struct(column.key for column in columns).is_first_distinct())
    if "date" in fields and fields["date"].holds_dates:
        name = max(worded, key=lambda column: len(set(column.sample)))
        alike = kept.filter(~pl.struct(fields["date"].key, name.key).is_first_distinct())
        again = alike if 3 * alike.height > kept.height else again
    if again.is_empty():
        return []
    message = (
        f"Read as claims of their own, though each repeats an earlier one: {rows_named(again)}. If they are the same "
        "claims again, or their parts or valuations, every price is wrong: give each claim its reference, or one row. "
        "keep_rows says that they are different claims."
    )
    return [ReadWarning("repeated_claims", message, "keep_rows", as_choices(again))]
