"""Thousands and millions: written after an amount, in a column's name, or in a title."""

import re
import unicodedata
from collections.abc import Iterator

from service.files.amounts import CURRENCY_CODES

_WORDS = {
    1e9: r"bn|billions?|mrd|milliard(?:s|en?)?|miliard[io]",
    1e6: r"mio|mn|mm|mln|mill|million(?:s|en)?|mill[oó]n(?:es)?|milion[ei]",
    1e3: r"thousands?|tsd|tausend|milliers?|miles|migliaia|mila",
}
_LETTERS = {1e6: "m", 1e3: "k"}
_MONEY = rf"(?:[€$£]|{CURRENCY_CODES})"
# `mil` is a thousand in Spanish and a million in English, so an amount that has it is not read.
SUFFIX = rf"(?i:(?:{'|'.join([*_WORDS.values(), *_LETTERS.values()])})\b\.?)"
_QUANTITY = re.compile(rf"(?<![\d.,'])[1-9]\d*(?:[.,]\d+|[' ]\d{{3}}\b)*(?: ?{SUFFIX})?")
_STATED = re.compile(
    r"(?i)(?P<million>000[,.' ]?000)|(?P<thousand>000s?\b|\bt ?(?:€|eur|chf|usd)(?![a-z]))"
    rf"|(?<![a-z])(?P<word>{'|'.join(_WORDS.values())})(?![a-z])"
    rf"|(?:{_MONEY} ?|\bin |[(\[]|(?:^| )(?=[mk]$))(?P<after>[mk])(?![a-z])|\b(?P<before>[mk]) ?{_MONEY}(?![a-z])"
)


def factor_of(suffix: str) -> float:
    """Of a `SUFFIX`."""
    word = suffix.lower().rstrip(".")
    return next(
        factor
        for factor, words in _WORDS.items()
        if re.fullmatch(words, word) or _LETTERS.get(factor) == word
    )


def units_in(text: str) -> Iterator[tuple[str, float]]:
    """Each unit that a text states, with the words that lead up to it. In `over 5 million` there is none."""
    text = unicodedata.normalize("NFKC", text[:300]).replace("_", " ").replace("’", "'")
    text = re.sub(rf"(?i)(?:\bin|\ben|\bx|×) ?{_MONEY}? ?1[,.' ]?(?=000)", " ", text)
    text = _QUANTITY.sub("", re.sub(r"\b(?:19|20)\d\d\b", "", text)).strip()
    start = 0
    for found in _STATED.finditer(text):
        factor = {"million": 1e6, "thousand": 1e3}.get(found.lastgroup or "")
        yield text[start : found.start()], factor or factor_of(found[found.lastgroup or 0])
        start = found.end()


def unit_of(*texts: str) -> float | None:
    """The first unit that any of them states."""
    return next((factor for text in texts for _, factor in units_in(text)), None)
