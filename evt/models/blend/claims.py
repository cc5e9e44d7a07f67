"""The claims as a prior's curve counts them."""

from dataclasses import replace
from typing import Any

import numpy as np

from evt.book.book import Book
from evt.core.arrays import FloatArray
from evt.core.errors import EvtError
from evt.data.sample import Sample


def as_payments(sample: Sample, book: Book) -> Sample:
    """What the cedant paid for each claim, from the payment above which none is missing.

    A claim that used up its limit is then known exactly, since a curve of payments has the limits in it.
    """
    if not book.has_terms:
        return sample
    claims, lowest = book.claims, float(book.claims.deductibles.min())

    def less(amounts: FloatArray | None) -> FloatArray | None:
        return None if amounts is None else np.clip(amounts - claims.deductibles, 0.0, claims.most)

    def lowered(threshold: float | None) -> float | None:
        return None if threshold is None else max(threshold - lowest, 0.0)

    payments = np.clip(sample.losses - claims.deductibles, 0.0, claims.most)
    kept = np.flatnonzero((payments > 0) & (payments >= sample.year_thresholds - lowest))
    if kept.size == 0:
        raise EvtError(
            "nothing_paid", "Nothing was paid for any claim. Check that the losses include their deductibles."
        )
    columns = {
        "losses": payments,
        "upper": less(sample.upper),
        "reported_above": less(sample.reported_above),
        "censored": claims.censored & (payments < claims.most),
    }
    own: dict[str, Any] = {name: None if each is None else each[kept] for name, each in columns.items()}
    return replace(
        sample.take(kept),
        **own,
        deductibles=None,
        limits=None,
        reporting_threshold=lowered(sample.reporting_threshold),
        exposure=tuple(
            replace(year, reporting_threshold=lowered(year.reporting_threshold)) for year in sample.exposure
        ),
    )


def capped(sample: Sample, maximum: float) -> Sample:
    """With each claim at or above the maximum loss known to be just that."""
    beyond = sample.losses >= maximum
    return replace(
        sample,
        losses=np.minimum(sample.losses, maximum),
        censored=None if sample.censored is None else sample.censored & ~beyond,
        upper=None if sample.upper is None else np.where(beyond, np.nan, sample.upper),
    )


def above(sample: Sample, threshold: float) -> Sample:
    """The claims that are known to reach a threshold, of which there is one at least."""
    if threshold <= sample.reported_from:
        return sample
    return replace(
        sample.take(np.flatnonzero(sample.observed.lower >= threshold)), reporting_threshold=threshold
    )


def thresholds(sample: Sample, lowest: float, most: int, fewest: int) -> list[float]:
    """Rising amounts from the lowest up: the first leaves `most` claims or fewer, and each halves their number.

    None leaves only censored claims.
    """
    seen = sample.observations
    values, first = np.unique(seen.lower, return_index=True)
    counts = np.cumsum(seen.weight[::-1])[::-1][first]
    # An amount between two claims would hide a part of a range, and one at a claim always has that claim on it.
    starts = np.where(
        np.isin(values, seen.lower[~seen.exact]), values, (values + np.append(lowest, values[:-1])) / 2
    )
    count = float(seen.weight @ (seen.lower >= lowest))
    found, count = ([lowest], count / 2) if count <= most else ([], most)
    while count >= fewest:
        found.append(max(float(starts[min(int(np.searchsorted(-counts, -count)), values.size - 1)]), lowest))
        count /= 2
    highest = seen.lower[seen.bounded].max()
    return [each for each in dict.fromkeys(found) if each <= highest] or [lowest]
