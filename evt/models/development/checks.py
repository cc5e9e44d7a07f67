"""What a history must show to be developed, and what remains in doubt when it is."""

from collections.abc import Iterator

import numpy as np

from evt.core.errors import Caution, EvtError, amount
from evt.data.checks import refuse_rows
from evt.data.triangle import Triangle
from evt.data.years import YearsObserved
from evt.models.development.paths import History

FEWEST_YEARS = 3
_MANY = 5  # Claims, enough that none of a kind is no accident.
_STILL_MOVING, _STILL_OPEN = 0.02, 0.1


def require_developable(triangle: Triangle, seen: YearsObserved) -> None:
    refuse_rows(
        triangle.unvalued,
        "valuations_required",
        "without valuations",
        "Each would pass for a late report. Give every claim its history, or leave its year out.",
        ("claim", "claims"),
    )
    valued, first, last = triangle.valuation_years, triangle.first_valued, triangle.last_valued
    if min(valued.size, seen.years.size) < FEWEST_YEARS:
        raise EvtError(
            "too_few_valuations",
            f"The triangle has {seen.years.size} accident years and {valued.size} years of valuation, and its "
            f"development needs {FEWEST_YEARS} of each. Add years, or give `development` as factors from elsewhere.",
        )
    if seen.last > last:
        raise EvtError(
            "too_few_valuations",
            f"The claims were observed until {seen.last}, but last valued in {last}. End the period there.",
        )
    for year in np.setdiff1d(np.arange(first, last), valued).tolist():
        if (waiting := year - triangle.accident_years - 1).max() >= 0:
            rows = np.flatnonzero(waiting >= 0)
            if np.isfinite(triangle.incurred[rows, waiting[rows]]).sum() >= _MANY:
                raise EvtError(
                    "too_few_valuations",
                    f"No claim was valued in {year}, so two years' development would pass for one's. Give a valuation "
                    "for every year, or start the history after the gap.",
                )
    peaks = triangle.peaks
    peaks.require_complete(
        "Development from a triangle",
        allow=("censored", "left-truncated"),
        way_out="Give each valuation as one amount.",
    )
    if triangle.marks is not None:
        limits = np.inf if peaks.limits is None else np.fmin(peaks.limits, np.inf)
        refuse_rows(
            (np.nan_to_num(triangle.marks) != 0) & (triangle.at_latest(triangle.incurred) < limits),
            "censored_and_developed",
            "marked as censored below any limit",
            "The triangle allows for the growth of open claims, which the mark would count again. Leave the marks out.",
            ("claim", "claims"),
        )


def development_cautions(triangle: Triangle, history: History, *, has_tail: bool) -> Iterator[Caution]:
    listed_from = triangle.peaks.reporting_threshold
    if listed_from is None:
        message = (
            "The claims have no reporting threshold, so the history is taken to hold every claim that ever passed "
            f"{amount(triangle.peaks.losses.min())}, the smallest. If it starts higher in some years, the price is too "
            "low. Give the data its threshold."
        )
        yield Caution("reporting_threshold_suspected", message)
    elif _lacks_fallen_claims(triangle, listed_from):
        message = (
            f"No claim has ended below the reporting threshold {amount(listed_from)}, though many have fallen. If the "
            "list holds only those that are above it now, falls are understated and the price is too high. Ask for "
            "every claim that ever passed the threshold."
        )
        yield Caution("fallen_claims_missing", message)
    if triangle.is_last_short:
        message = (
            "The latest valuation came less than eleven months after the one before, but counts as a whole year's "
            "development. If claims grow, the price is too low. Give valuations a year apart."
        )
        yield Caution("last_valuation_early", message)
    if not has_tail and (sign := _unfinished(history, has_paid=triangle.paid is not None)):
        message = (
            f"The triangle ends at development year {history.amounts.shape[1]}, where {sign}. Claims are taken as "
            "final there, so if they go on growing the price is too low. Give a development_tail, or 1 to confirm "
            "this."
        )
        yield Caution("development_unfinished", message)


def _lacks_fallen_claims(triangle: Triangle, threshold: float) -> bool:
    """Whether the falls of the claims that are well above the threshold should have taken several others below it."""
    latest, peaks = triangle.at_latest(triangle.incurred), triangle.peaks.losses
    if (latest < threshold).any() or not (high := peaks > 2 * threshold).any():
        return False
    kept = np.sort(latest[high] / peaks[high])
    return bool(np.searchsorted(kept, threshold / peaks[~high]).sum() / kept.size >= _MANY)


def _unfinished(history: History, *, has_paid: bool) -> str | None:
    """What shows, in the last two development years, that claims are not yet final."""
    seen = history.seen[history.places][:, -2:]
    excess = np.maximum(history.amounts[:, -3:] - history.threshold, 0.0)
    if not (held := (np.maximum(excess[:, 1:], excess[:, :-1]) * seen).sum()):
        return "too few claims are left to show that they are final"
    if (moved := (np.abs(np.diff(excess)) * seen).sum() / held) > _STILL_MOVING:
        return f"claims still move by {moved:.0%} a year"
    if (
        has_paid
        and (still_open := (excess[:, 1:] * seen * ~history.settled[:, -2:]).sum() / held) > _STILL_OPEN
    ):
        return f"{still_open:.0%} of the amounts are on claims that are still open"
    return None
