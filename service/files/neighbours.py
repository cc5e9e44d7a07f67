"""Other tables on the sheet of the claims, such as premiums by year: below them, or beside them."""

import re
from collections.abc import Iterator
from itertools import groupby

import polars as pl

from service.files import names
from service.files.column import Column
from service.files.grid import CELLS
from service.files.header import COMMENT, Rows, is_axis, names_in, values_in
from service.files.meanings import meaning

_MOST_TRIED = 2000
_LONGEST = 50_000  # The header of a longer table below is refused, as a row that cannot be read.
_OTHER_TITLE = re.compile(
    r"\b(?:premiums?|exposures?|[eg]n?pi|summary|triangle|profile|\w*pra?e?mien?\w*|beitra?e?g\w*|zusammenfassung"
    r"|primes?|assiette|recapitulatif|synthese|primas?|resumen|premi|riepilogo)\b"
)


def tables_beside(body: pl.DataFrame, columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """The claims' columns, and those of any table that ends elsewhere and starts with a gap or a few years."""
    runs = groupby(enumerate(columns), lambda each: each[1].position - each[0])
    blocks = [[column for _, column in run] for _, run in runs]

    def height(block: list[Column]) -> int:
        return max(int((body[column.key].str.len_bytes() > 0).sum()) for column in block)

    for place, column in enumerate(last := blocks[-1] if blocks else []):
        if (
            0 < place < len(last) - 1
            and column.holds_years
            and len(column.sample) < len(last[place - 1].sample) / 2
        ):
            if body[column.key].head(height(last[place:])).str.len_bytes().fill_null(0).min():
                blocks[-1:] = [last[:place], last[place:]]
            break
    if len(blocks) < 2:
        return columns, []

    def merit(block: list[Column]) -> tuple[bool, int]:
        return any(c.holds_amounts and c.meaning.tags and not c.meaning.is_other for c in block), height(
            block
        )

    def is_apart(block: list[Column]) -> bool:
        """It has labels and amounts of its own, and is far shorter or longer than the claims."""
        labelled = len(block) > 1 and (block[0].holds_years or not block[0].holds_amounts)
        return (
            labelled
            and (not 0.75 < height(block) / max(height(main), 1) < 1.33)
            and any(c.holds_amounts for c in block[1:])
        )

    main = max(blocks, key=merit)
    beside = [column for block in blocks if block is not main and is_apart(block) for column in block]
    return [column for column in columns if column not in beside], beside


def tables_below(body: pl.DataFrame, columns: list[Column], header: Rows) -> Iterator[list[int]]:
    """The rows that hold something in each table that has a header or a title of its own."""
    values = [c.key for c in columns if c.holds_amounts or c.holds_dates]
    if len(columns) < 2 or not values:
        return
    # A letter sorts after every digit, which finds the few rows with no value faster than a pattern would.
    wordy = body.with_row_index("at").tail(_LONGEST)
    for key in values[:2]:
        if (
            wordy := wordy.filter((pl.col(key) >= ":") | (pl.col(key) < "!") | pl.col(key).is_null())
        ).is_empty():
            return
    wordy = wordy.filter(
        pl.all_horizontal(~pl.col(values).str.contains(r"^\D{0,6}\d[\d\W]*\D{0,6}$").fill_null(False))
    )
    own = {names.folded(cell) for row in header for cell in row if cell}
    start = None
    for at in wordy["at"].head(_MOST_TRIED):
        cells = [names.folded(cell) for cell in _cells(body, at) if cell]
        if len(cells) > 1 and own.issuperset(cells):  # the claims' own header again
            if start is not None and at > start + 1:
                yield _filled_rows(body[start:at])
            start = None
        elif start is None and at and _starts_table(body, at):
            start = at
    if start is not None:
        yield _filled_rows(body[start:])


def _starts_table(body: pl.DataFrame, at: int) -> bool:
    row, below = _cells(body, at), [_cells(body, each) for each in range(at + 1, min(at + 4, body.height))]
    words = [cell for cell in row if cell]
    if not words or COMMENT.match(words[0]) or not any(map(values_in, below)):
        return False
    apart = not values_in(_cells(body, at - 1))
    if len(words) == 1:
        return apart and len(words[0].split()) < 6 and bool(_OTHER_TITLE.search(names.folded(words[0])))
    if not values_in(below[0]) or any(re.match(names.MISSING, word) for word in words):
        return False
    # A claim whose amount is still a word has a reference with digits, and its words are not names.
    over_values = [place for place in values_in(below[0]) if row[place]]
    named = names_in(row) + sum(
        bool(_OTHER_TITLE.search(names.folded(w))) or meaning(w).is_other for w in words
    )
    has_digits = any(re.search(r"\d", word) for word in words) and not is_axis(row)
    return bool(over_values) and (named > 1 or (apart and not has_digits))


def _cells(body: pl.DataFrame, at: int) -> list[str]:
    return [(cell or "").strip() for key, cell in body.row(at, named=True).items() if key.isdigit()]


def _filled_rows(rows: pl.DataFrame) -> list[int]:
    return rows.filter(pl.any_horizontal(CELLS.str.contains(r"\S").fill_null(False)))["row"].to_list()
