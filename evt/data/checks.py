"""Reads a sample's columns, and refuses claims that cannot be, naming their positions."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evt.core.arrays import BoolArray, FloatArray
from evt.core.errors import EvtError
from evt.data.period import Dates, Period
from evt.data.tables import as_array

# Beyond these the squares and sums of amounts overflow or vanish.
LARGEST_AMOUNT = 1e100
SMALLEST_AMOUNT = 1e-100
MOST_CLAIMS = 1e12
MOST_PAYMENT_YEARS = 200


def refuse_rows(
    bad: BoolArray, code: str, fault: str, way_out: str, nouns: tuple[str, str] = ("loss", "losses")
) -> None:
    """Refuse if any claim is bad, naming the first few by position from 1. `fault` follows "N losses are"."""
    if not bad.any():
        return
    rows = np.flatnonzero(bad) + 1
    shown = ", ".join(str(row) for row in rows[:10]) + (", …" if rows.size > 10 else "")
    subject, place = (
        (f"1 {nouns[0]} is", "position") if rows.size == 1 else (f"{rows.size:,} {nouns[1]} are", "positions")
    )
    raise EvtError(code, f"{subject} {fault}, at {place} {shown}. {way_out}", positions=rows[:100].tolist())


def own(values: ArrayLike | None, dtype: Any, name: str, size: int | None = None) -> Any:
    """A read-only copy, so that a model cannot change under its user's later edits."""
    if values is None:
        return None
    try:
        array = np.array(as_array(values) if hasattr(values, "to_numpy") else values, dtype=dtype)
    except (TypeError, ValueError, OverflowError) as error:
        raise EvtError("invalid_argument", f"The {name} cannot be read: {error}.") from error
    if array.ndim != 1:
        raise EvtError("invalid_argument", f"The {name} must be a flat list.")
    if size is not None and array.size != size:
        raise EvtError("invalid_argument", f"There are {size} losses but {array.size} entries in {name}.")
    array.flags.writeable = False
    return array


def own_amounts(values: ArrayLike | None, noun: str, size: int, *, signed: bool = False) -> Any:
    """Amounts that a claim may lack, which is NaN. None if no claim has one."""
    nouns = (noun, f"{noun}s")
    amounts = own(values, float, nouns[1], size)
    if amounts is None or np.isnan(amounts).all():
        return None
    if not signed:
        refuse_rows(amounts < 0, "invalid_claim", "negative", "Correct them or leave them out.", nouns)
    refuse_out_of_range(np.where(np.isfinite(amounts), amounts, 0.0), "invalid_claim", nouns)
    return amounts


def refuse_out_of_range(amounts: FloatArray, code: str, nouns: tuple[str, str] = ("loss", "losses")) -> None:
    sizes = np.abs(amounts)
    refuse_rows(
        (sizes > LARGEST_AMOUNT) | ((sizes > 0) & (sizes < SMALLEST_AMOUNT)),
        code,
        f"outside the sizes {SMALLEST_AMOUNT:g} to {LARGEST_AMOUNT:g}",
        "Correct them, or use another currency unit.",
        nouns,
    )


def own_counts(values: ArrayLike | None, size: int) -> Any:
    if (counts := own(values, float, "counts", size)) is None:
        return None
    whole = (counts >= 0) & (counts <= MOST_CLAIMS) & (counts == np.floor(counts))
    fault = f"not a whole number from 0 to {MOST_CLAIMS:g}"
    refuse_rows(~whole, "invalid_band", fault, "Give the number of claims in each.", ("count", "counts"))
    if not counts.any():
        raise EvtError("empty_data", "Every band is empty. Give at least one claim.")
    return own(counts, np.int64, "counts")


def own_covariates(covariates: Mapping[str, ArrayLike] | None, size: int) -> dict[str, Any]:
    """Numbers, with NaN for a missing one, or the levels of a factor, with "" for a missing one."""
    owned = {}
    for name, given in sorted((covariates or {}).items()):
        label = f"values of the covariate {name!r}"
        if isinstance(given, np.ndarray) and given.dtype.kind in "fiuU":
            owned[name] = own(given, str if given.dtype.kind == "U" else float, label, size)
            continue
        values = own(given, object, label, size)
        if all(
            value is None or (isinstance(value, Real) and not isinstance(value, bool)) for value in values
        ):
            owned[name] = own(values, float, label)
        else:
            owned[name] = own([level_name(value) for value in values], str, label)
    return owned


def level_name(value: Any) -> str:
    """A factor's level as text, such that 3 and 3.0 are the same level."""
    if value is None or value != value:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return f"{float(value):.15g}" if isinstance(value, Real) else str(value)


def length_of(period: Period, years: float | None, dates: Dates | None) -> float:
    """The period's length in years, once it is known to agree with what else is said of time."""
    if years is not None and abs(years - period.years) > 0.01:
        detail = f"The period lasts {period.years:.4g} years, but years is {years:g}. Give only one."
        raise EvtError("conflicting_period", detail)
    if dates is not None:
        outside, fault = (dates < period.days[0]) | (dates > period.days[1]), "outside the period"
        refuse_rows(outside, "claim_outside_period", fault, "Remove them, or widen the period.")
    return period.years


def check_bands(lower: FloatArray, upper: FloatArray) -> None:
    nouns = ("band", "bands")
    refuse_rows(~np.isfinite(lower), "invalid_band", "without a lower end", "Give one.", nouns)
    way_out = "Each upper end must be above its lower end; leave it out for an open top band."
    refuse_rows(upper <= lower, "empty_band", "empty", way_out, nouns)
    order = np.argsort(lower, kind="stable")
    overlapping = np.zeros(lower.size, dtype=bool)
    overlapping[order[1:]] = lower[order[1:]] < np.maximum.accumulate(upper[order])[:-1]
    overlapping[order[:-1]] |= upper[order[:-1]] > lower[order[1:]]
    way_out = "Each band must end at or before the start of the next, and only the last may be open."
    refuse_rows(overlapping, "overlapping_bands", "overlapping", way_out, nouns)


def own_pattern(shares: Sequence[float] | None) -> tuple[float, ...] | None:
    """The shares of a claim that are paid in each year, with any rounding taken out."""
    if shares is None:
        return None
    given = own(shares, float, "payment pattern")
    if (
        not 0 < given.size <= MOST_PAYMENT_YEARS
        or not (given >= 0).all()
        or not abs(given.sum() - 1) <= 0.005
    ):
        raise EvtError(
            "invalid_payment_pattern",
            f"A payment pattern is the share paid in each of up to {MOST_PAYMENT_YEARS} years, so none is negative and "
            f"they add up to 1. These add up to {given.sum():.4g}. Give each year's own share, not the total to date, "
            "and write 25% as 0.25.",
        )
    return tuple((given if abs(given.sum() - 1) < 1e-12 else given / given.sum()).tolist())
