"""Numbers as they are shown to people."""

import math


def number(value: float | None, digits: int = 4) -> str:
    """So many significant digits, and every digit before the point."""
    if value is None or math.isinf(value):
        return "unbounded"
    if not 1e-6 < abs(value) < 1e15:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def exact(value: float) -> str:
    """An amount that the user gave, with no digit added."""
    return f"{value:,.12g}"


def compact(value: float) -> str:
    """A round number for an axis: 0.001, 2,500, 20k, 1.5m."""
    for size, letter in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if max(size, 1e4) <= abs(value) < 1e13:
            return f"{value / size:,.6g}{letter}".replace("-", "−")
    return f"{value + 0.0:,.6g}".replace("e-0", "e-").replace("-", "−")


def percent(share: float | None) -> str:
    return "unbounded" if share is None else f"{number(100 * share, 3)}%"


def words(name: str) -> str:
    return name.replace("_", " ")


def rounded(value: float, digits: int) -> str:
    """So many significant digits and no more: 862,322 to two is 860,000."""
    return number(float(f"{value:.{digits}g}") + 0.0, digits)


def supported_digits(value: float, doubt: float) -> int:
    """The significant digits of a value down to the second digit of its doubt; at least two, and at most five."""
    if not value or math.isinf(doubt):
        return 2
    return min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(doubt)) + 2, 2), 5)


def chance(share: float) -> str:
    """A chance that was counted over draws, which cannot show that anything is certain."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
