"""What the titles of a table's blocks or sheets say of its amounts."""

import re

from service.errors import InvalidInputError
from service.files.amounts import CURRENCY_CODES, one_name
from service.files.header import SCALE
from service.files.refusals import listing

_CURRENCY = re.compile(rf"\b(?:{CURRENCY_CODES})\b|[€£]")


def check_titles(titles: list[str]) -> None:
    """Refuse blocks whose titles name different currencies or units. Each title is that of a block of claims."""
    named = [{one_name(each) for each in _CURRENCY.findall(title)} for title in titles]
    currencies = sorted({min(each) for each in named if len(each) == 1})
    if len(currencies) > 1:
        raise InvalidInputError(
            "mixed_currencies",
            f"The titles above the claims name several currencies: {listing(currencies)}. Convert the amounts to one.",
        )
    scaled = {bool(re.search(SCALE, title)): title for title, each in zip(titles, named, strict=True) if each}
    if len(scaled) > 1:
        raise InvalidInputError(
            "mixed_units",
            f"The titles above the claims name different units: {listing(scaled.values())}. Write all amounts in one.",
        )
