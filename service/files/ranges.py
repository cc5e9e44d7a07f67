"""Bands written in one cell: `1,000,001 - 2,500,000`, `1m-2m`, `up to 500k`, `> 10m`."""

import re
import unicodedata

from service.files.amounts import CURRENCY
from service.files.column import Column
from service.files.units import SUFFIX

_END = rf"(?:{CURRENCY} ?)?\d(?:[\d.,'’ ]*\d)?(?: ?{SUFFIX})?(?: ?{CURRENCY})?"
BELOW = (
    r"<=?|≤|up ?to|to|under|below|less than|bis(?: zu)?|unter|jusqu['’ ]?[aà]|moins de|inf[eé]rieure? [aà]|hasta"
    r"|menos de|fino ad?|meno di"
)
_ABOVE = (
    r">=?|≥|over|above|from|(?:more|greater) than|exceeding|in excess of|[uü]e?ber|ab|mehr als"
    r"|gr[oö]e?(?:ß|ss)er(?: als)?"
    r"|plus de|au[- ]del[aà] de|sup[eé]rieure? [aà]|m[aá]s de|desde|oltre|pi[uù] di"
)
OPEN_END = (
    r"\+|∞|inf(?:inity)?|unlimited|no limit|open|max|plus|(?:(?:and|or|&) )?(?:over|above|more|up|higher|greater)"
    r"|(?:und|oder) (?:mehr|dar[uü]ber|h[oö]her)|unbegrenzt|(?:et|ou) plus|illimit[eé]e?|[yo] m[aá]s|en adelante"
    r"|ilimitado|e oltre|illimitato"
)
_TO = rf"(?:[-–—]|\.\.+|(?:and|und|et|y|e|a|à)(?= )|{BELOW}) ?(?:{BELOW})?"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?:{_ABOVE}|between|von|zwischen|de|da|entre|tra)? ?(?P<lower>{_END}) ?{_TO} ?(?P<upper>{_END})",
        rf"(?:{BELOW}) ?(?P<upper>{_END})",
        rf"(?P<upper>{_END}) (?:(?:and|or|&) (?:under|below|less))",
        rf"(?:{_ABOVE}) ?(?P<lower>{_END})",
        rf"(?:{_ABOVE})? ?(?P<lower>{_END}) ?[-–—]? ?(?:{OPEN_END})",
    )
]


def ends_of(cell: str) -> tuple[str | None, str | None] | None:
    """The lower and the upper end as they are written; None if the cell is no range."""
    if len(cell) > 100:
        return None
    text = " ".join(unicodedata.normalize("NFKC", cell).split()).lstrip("'")
    text = re.sub(r"^(?:[A-Za-z]|\d\d?)[.):] (?=\S)", "", text)  # a band's own number, as in `3) 1m - 2m`
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    return (found.groupdict().get("lower"), found.groupdict().get("upper")) if found else None


def holds_ranges(column: Column) -> bool:
    """Their ends are round, as the parts of a policy number, a date or a span of years are not."""
    ends = [each for cell in column.sample if (each := ends_of(cell))]
    is_round = [
        not (lower and upper)
        or bool(re.search(rf"(?:000|999|\d ?{SUFFIX})\D*$|^\d{{1,3}}(?:[.,]\d\d?|[.,' ]?[05]00)?$", upper))
        for lower, upper in ends
    ]
    is_code = sum(bool(upper and re.match(r"0\d", upper)) for _, upper in ends) or column.holds_years
    return not is_code and 2 * sum(is_round) >= len(column.sample) > 0


def holds_sizes(column: Column) -> bool:
    """Single amounts, which may be written as `500k`."""
    return 2 * sum(bool(re.fullmatch(_END, cell[:100])) for cell in column.sample) > len(column.sample)
