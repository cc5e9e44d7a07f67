"""Amounts, shares, layers and reinstatements as they are typed in a flag."""

import re
import sys
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BeforeValidator

from service.wording import exact

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "mn": 10**6, "b": 10**9, "bn": 10**9}
_SCALED = re.compile(r"(\d+\.?\d*|\.\d+) ?(k|mn?|bn?)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,_' ])\d{3}(\1\d{3})*(\.\d+)?")
_LIKE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d\d0")
_LAYER = re.compile(r"(?P<limit>.+?)\s*xs\s*(?P<retention>.+?)(?:(?:\s*;|\s+with\s)\s*(?P<rates>.+))?")
_MOST_REINSTATEMENTS = 100


def amount(given: Any) -> Any:
    """A point is always the decimal mark. A comma that could be one is refused."""
    if not isinstance(given, str):
        return given
    text = given.strip().lower()
    if scaled := _SCALED.fullmatch(text):
        return float(Decimal(scaled[1]) * _UNITS[scaled[2]])
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], ""))
    try:
        value = float(text)
    except ValueError:
        raise ValueError(
            f"{given!r:.40} is not a clear amount; write it as 2500000, 2,500,000 or 2.5m, with a point for decimals"
        ) from None
    if _LIKE_THOUSANDS.fullmatch(text):
        print(
            f"Warning: {text} is read as {exact(value)}. If its point marks thousands, write {exact(1000 * value)}.",
            file=sys.stderr,
        )
    return value


def share(given: Any) -> Any:
    if isinstance(given, str) and re.fullmatch(r"-?(\d+\.?\d*|\.\d+) ?%", text := given.strip()):
        return float(Decimal(text[:-1]) / 100)
    return given


Amount = Annotated[float, BeforeValidator(amount)]
Share = Annotated[float, BeforeValidator(share)]


def layer(text: str) -> tuple[dict[str, Any], str | None]:
    """The limit and the retention of "5m xs 5m with 2@100%", and its reinstatements as they are written."""
    if not (found := _LAYER.fullmatch(text.strip().lower())):
        raise ValueError(f'{text!r:.60} is not a layer; write it as "5m xs 5m" or "5m xs 5m with 2@100%"')
    limit = None if found["limit"] == "unlimited" else amount(found["limit"])
    return {"limit": limit, "retention": amount(found["retention"])}, found["rates"]


def reinstatement_rates(text: str) -> list[float]:
    """Each part is one reinstatement's rate, or so many at a rate."""
    if text.strip().lower() == "none":
        return []
    rates = []
    try:
        for part in text.lower().split(","):
            count, at, rate = part.rpartition("@")
            times = int(count) if at else 1
            if not 0 < times <= _MOST_REINSTATEMENTS:
                raise ValueError(count)
            rates += [0.0 if rate.strip() == "free" else float(share(rate))] * times
    except ValueError:
        raise ValueError(
            "give so many at a rate, as in 2@100%, the rate of each, as in 100%,50%, or none"
        ) from None
    return rates


def reinstatement_doubt(text: str) -> str | None:
    """A bare number is a rate, though it looks like a count or a percentage."""
    rates = reinstatement_rates(text)
    bare = [part.rpartition("@")[2].strip() for part in text.split(",")]
    if text.strip() == "0":
        return (
            "Reinstatements of 0 are priced as one free reinstatement. For no reinstatement write none; to confirm "
            "this one, write 1@free."
        )
    if not any(re.fullmatch(r"[\d.]+", each) and float(each) >= 2 for each in bare):
        return None
    shown = " and ".join(f"{exact(100 * rate)}%" for rate in dict.fromkeys(rates))
    if len(rates) == 1 and "@" not in text and rates[0].is_integer() and rates[0] <= 20:
        return (
            f"Reinstatements of {text.strip()} are priced as ONE reinstatement at {shown}, and not as {rates[0]:g} "
            f"reinstatements. For {rates[0]:g} at 100% each, write {rates[0]:g}@100%; to confirm this one, write "
            f"1@{shown}."
        )
    return f"Reinstatements of {text.strip()} are priced at {shown}. Write each rate with its % sign, as in 2@100%."
