"""Which rows name a table's columns, and what they name them."""

import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise, takewhile

from service.files import names
from service.files.amounts import CURRENCY, is_amount
from service.files.dates import is_date, is_year
from service.files.meanings import is_known, meaning

SCALE = r"(?i:\b(?:thousands|millions?|mio|mn|tsd|teur|keur)\b|(?<![\d,.])'?000s?\b|[€$£] ?[mk]\b)"
COMMENT = re.compile(r"(?:#+|//|%|--)(?: |$)|##|//")
_UNIT = re.compile(
    rf"(?i)[(\[].*[)\]]|[-–—=_]+|(?:in )?{CURRENCY}? ?(?:{SCALE}|[mk])?|[dmy]{{2,4}}(?:\W[dmy]+)*|%"
)

Rows = list[list[str]]


@lru_cache(maxsize=4096)
def _kind(cell: str) -> str:
    return "" if not cell else "date" if is_date(cell) else "amount" if is_amount(cell) else "text"


def values_in(row: list[str]) -> dict[int, str]:
    """Where a row has amounts and dates."""
    return {i: kind for i, cell in enumerate(row) if (kind := _kind(cell[:61])) in ("date", "amount")}


def is_axis(row: list[str]) -> bool:
    """Whether the row's values head the columns of a triangle: years, ages or dates, in even steps."""
    cells = [row[at] for at in values_in(row)]
    steps = []
    for cell in cells:
        year = re.search(r"(?:19|20)\d\d", cell) if is_date(cell) or is_year(cell) else None
        if not year and not re.fullmatch(r"[0-9]{1,3}", cell):
            return False
        steps.append(int(year[0] if year else cell))
    gaps = {after - before for before, after in pairwise(steps)}
    return len(cells) > 2 and gaps in ({1}, {3}, {6}, {12}) and 0 not in values_in(row)


def _naming_values(row: list[str]) -> dict[int, str]:
    return {} if is_axis(row) else values_in(row)


def find_header(rows: Rows, stated: set[str]) -> int | None:
    """The row of words with the most known names, or else the fullest one above the first claim."""
    filled = [i for i, row in enumerate(rows) if any(row)][:100]
    first = next((i for i in filled if len(values_in(rows[i])) > 2), None)
    values = {i: _naming_values(rows[i]) if i == first else values_in(rows[i]) for i in filled}
    best: int | None = None
    best_merit: tuple[int, ...] | None = None
    for place, i in enumerate(filled):
        words = [cell for at, cell in enumerate(rows[i]) if cell and at not in values[i]]
        below = next((j for j in filled[place + 1 :] if values[j]), None)
        if not words or (values[i] and below is not None and values[i].keys() >= values[below].keys()):
            continue
        known = sum(is_known(word) or word.casefold() in stated for word in words)
        if values[i] and (known < 2 or below is None):
            continue
        if COMMENT.match(words[0]) and len(words[0]) > 1 and not _is_commented_header(words):
            continue
        under = [at for at, cell in enumerate(rows[below]) if cell] if below is not None else []
        is_title = len(words) == 1 and len(under) > 1 and bool(rows[i][under[0]] or not known)
        if is_title or any(re.match(names.MISSING, word) for word in words if not known):
            continue
        claims_above = [
            j for j in filled[:place] if values[j] and (below is None or values[j] == values[below])
        ]
        if claims_above and (not known or below is None or len(words) == 1 < len(claims_above)):
            continue
        if claims_above and best is not None and _names_claims(rows[best]) >= _names_claims(rows[i]):
            continue  # It is the header again, or that of a table like the claims.
        # Of several tables, the claims are the one with references or dates, or else the longest.
        length = len(list(takewhile(values.get, (j for j in filled if j >= (below or 1000)))))
        merit = (
            *_names_claims(rows[i]),
            length * bool(known),
            known,
            len(words),
            0 if claims_above else i + 1,
        )
        if best_merit is None or merit > best_merit:
            best, best_merit = i, merit
    return best


def _is_commented_header(words: list[str]) -> bool:
    """As numpy writes one, or with `# of claims` for its first name."""
    first = words[0].lstrip("#/%- ")
    return names.is_field(first) or sum(map(names.is_field, words[1:])) > 0


def _names_claims(row: list[str]) -> tuple[bool, bool]:
    """Whether a header names losses, and whether it names their references or dates too."""
    loss = any(meaning(cell).tags and not meaning(cell).is_other and is_known(cell) for cell in row)
    return loss, loss and any(names.rank(cell, field) is not None for cell in row for field in ("id", "date"))


def names_in(row: list[str]) -> int:
    return sum(is_known(cell) for cell in row if cell)


def header_rows(rows: Rows, found: int) -> range:
    """The rows that make up the header, of which one was found."""
    top = bottom = found
    while (
        bottom + 2 < len(rows) and bottom - top < 2 and _continues(rows[top : bottom + 1], rows[bottom + 1])
    ):
        bottom += 1
    while top and bottom - top < 2 and _heads(rows[top - 1], rows[top : bottom + 1]):
        top -= 1
    return range(top, bottom + 1)


def _continues(above: Rows, row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    if not row[0] and len(set(cells)) > 1 and all(map(is_year, cells)) and not all(above[-1][1:]):
        return True  # years under a name that spans them
    if not row[0] and not all(above[-1][1:]) and _repeats_ages(cells):
        return True
    if len(cells) < 2 or _naming_values(row) or states_units(row) or row == above[-1]:
        return False
    if any(re.match(names.MISSING, cell) for cell in cells):
        return False
    return is_axis(row) or _merit([*above, row]) > _merit(above)


def _repeats_ages(cells: list[str]) -> bool:
    """As 12, 24, 36 under `Paid`, and again under `Incurred`."""
    ages = list(dict.fromkeys(cells))
    return len(cells) > len(ages) and cells == ages * (len(cells) // len(ages)) and is_axis(["", *ages])


def _heads(row: list[str], below: Rows) -> bool:
    filled = [at for at, cell in enumerate(row) if cell]
    if filled in ([], [0]) or any(row[at].endswith(":") or len(row[at]) > 60 for at in filled):
        return False
    return _merit([row, *below]) > _merit(below)


def _merit(header: Rows) -> tuple[int, int, int]:
    """How many columns the rows tell apart, how many fields they name, and how much they say of amounts."""
    found = set(joined(header)) - {""}
    return (
        len(found),
        sum(any(names.rank(name, field) is not None for name in found) for field in names.CLAIM_FIELDS[1:]),
        sum(len(meaning(name).tags - {"loss"}) + bool(meaning(name).currency) for name in found),
    )


def joined(header: Rows) -> list[str]:
    """Each column's name. One that is written over several columns of amounts, such as Gross, goes to them all."""
    below = [" ".join(cell.split()) for cell in header[-1]]
    if (
        below
        and COMMENT.match(below[0])
        and names.is_field(bare := below[0].lstrip("#/%- "))
        and bare[:3] != "of "
    ):
        below[0] = bare
    for row in header[-2::-1]:
        over = ""
        for at, (cell, name) in enumerate(zip(row, below, strict=True)):
            cell = " ".join(cell.split())
            is_amounts = bool(meaning(name).tags or values_in([name])) and not _is_own_field(name)
            over = cell or (over if is_amounts else "")
            both = " ".join(dict.fromkeys(filter(None, [over, name])))
            stands_alone = _is_own_field(name) and not _is_own_field(both)
            below[at] = name if stands_alone or (over and name.startswith(over)) else both
    return below


def _is_own_field(name: str) -> bool:
    return names.is_field(name) and names.rank(name, "loss") is None


def states_units(row: list[str]) -> bool:
    return all(len(cell) < 40 and _UNIT.fullmatch(cell) for cell in row) and not values_in(row)


def first_claim(rows: Rows) -> int:
    """With no header, a title is a row of words alone, or is unlike the claims and set apart from them."""
    shapes = [tuple(values_in(row).items()) for row in rows]
    usual = Counter(filter(None, shapes)).most_common(1)
    above = rows[: shapes.index(usual[0][0]) if usual else 0]
    start = max((i for i, row in enumerate(above) if not any(row)), default=0)
    for i, row in enumerate(rows[start:], start):
        cells = [cell for cell in row if cell]
        if cells and COMMENT.match(cells[0]) and len(cells[0]) > 1:
            continue
        if shapes[i] or len(cells) > 1 or (cells and re.match(names.MISSING, cells[0])):
            return i
    return 0
