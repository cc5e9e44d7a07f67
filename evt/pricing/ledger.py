"""A sample's claims arranged so that any layer's yearly totals cost little, however many claims there are."""

import numpy as np

from evt.arrays import FloatArray
from evt.pricing.cover import Cover
from evt.remembered import remembered
from evt.sample import Sample
from evt.years import years_observed

_FEW_CLAIMS = 2000


class Ledger:
    """The losses as far as their policies paid them, by the years of `Experience`, or else as one period.

    `seen_from` is each period's highest deductible, above which none of its claims is missing.
    """

    def __init__(self, sample: Sample) -> None:
        seen = years_observed(sample)
        self._places = np.zeros(len(sample), dtype=np.int64) if seen is None else seen.places
        self.seen_from = np.array([sample.reported_from] if seen is None else seen.thresholds)
        if sample.deductibles is not None:
            np.maximum.at(self.seen_from, self._places, sample.seen_from)
        self._paid = sample.losses if sample.limits is None else np.fmin(sample.losses, sample.limits)
        order = np.argsort(self._places, kind="stable")
        cuts = np.searchsorted(self._places[order], np.arange(1, self.seen_from.size))
        self._ordered = [np.sort(losses) for losses in np.split(self._paid[order], cuts)]
        self._sums = [np.append(0.0, np.cumsum(losses)) for losses in self._ordered]

    def totals(self, cover: Cover) -> tuple[FloatArray, ...]:
        """Each period's number of claims that reach the cover, and their two totals of `Cover.of_claims`."""
        if cover.marks is not None:
            counted, with_expenses = cover.of_claims(self._paid, cover.marks.observed)
            columns = (counted > 0, counted, with_expenses)
            return tuple(
                np.bincount(self._places, each, self.seen_from.size).astype(float) for each in columns
            )
        retention, found = cover.retention or 0.0, np.zeros((2, self.seen_from.size))
        for place, (losses, sums) in enumerate(zip(self._ordered, self._sums, strict=True)):
            first, last = losses.searchsorted((retention, cover.top), side="right")
            through = (losses.size - last) * cover.limit if last < losses.size else 0.0
            if last - first <= _FEW_CLAIMS:  # To the last digit, as someone checking by hand would find it.
                inside = (losses[first:last] - retention).sum()
            else:
                inside = max(sums[last] - sums[first] - (last - first) * retention, 0.0)
            found[:, place] = losses.size - first, inside + through
        return found[0], found[1], found[1]


ledger_of = remembered(Ledger)
