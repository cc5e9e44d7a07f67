"""A book's payments arranged so that any layer's yearly totals cost little, however many claims there are."""

from functools import cached_property

import numpy as np

from evt.book.book import Book
from evt.core.arrays import FloatArray
from evt.core.randomness import DEFAULT_SEED, generator
from evt.core.remembered import remembered
from evt.data.years import years_observed
from evt.treaties.cover import Cover

_FEW_CLAIMS = 2000
_WINDOWS = 16  # For each treaty year that a past year is worth.
_MOST_WINDOWS = 256


class Ledger:
    """The payments of the class being priced, by the years observed, or else as one period.

    `unseen_below` is the payment above which none of a period's claims is missing.
    """

    def __init__(self, book: Book) -> None:
        sample, claims = book.sample, book.claims
        assert sample is not None
        seen, self._rows = years_observed(sample), np.flatnonzero(book.in_class)
        self._places = np.zeros(self._rows.size, dtype=np.int64) if seen is None else seen.places[self._rows]
        thresholds = np.array([sample.reported_from] if seen is None else seen.thresholds)
        self.unseen_below = thresholds - book.lowest_deductible
        if sample.has_own_thresholds:
            np.maximum.at(
                self.unseen_below, self._places, (claims.seen_from - claims.deductibles)[self._rows]
            )
        self._paid = claims.payments[self._rows]
        order = np.argsort(self._places, kind="stable")
        cuts = np.searchsorted(self._places[order], np.arange(1, thresholds.size))
        self._ordered = [np.sort(payments) for payments in np.split(self._paid[order], cuts)]
        self._sums = [np.append(0.0, np.cumsum(payments)) for payments in self._ordered]

    def _of_claims(self, cover: Cover) -> tuple[FloatArray, FloatArray]:
        marked = () if cover.marks is None else (each[self._rows] for each in cover.marks.observed)
        return cover.of_claims(self._paid, *marked)

    def totals(self, cover: Cover) -> tuple[FloatArray, ...]:
        """Each period's number of claims that reach the cover, and their two totals of `Cover.of_claims`."""
        periods = self.unseen_below.size
        if cover.marks is not None:
            counted, with_expenses = self._of_claims(cover)
            columns = (counted > 0, counted, with_expenses)
            return tuple(np.bincount(self._places, each, periods).astype(float) for each in columns)
        retention, found = cover.retention or 0.0, np.zeros((2, periods))
        for place, (losses, sums) in enumerate(zip(self._ordered, self._sums, strict=True)):
            first, last = losses.searchsorted((retention, cover.top), side="right")
            through = (losses.size - last) * cover.limit if last < losses.size else 0.0
            if last - first <= _FEW_CLAIMS:  # To the last digit, as someone checking by hand would find it.
                inside = (losses[first:last] - retention).sum()
            else:
                inside = max(sums[last] - sums[first] - (last - first) * retention, 0.0)
            found[:, place] = losses.size - first, inside + through
        return found[0], found[1], found[1]

    @cached_property
    def _positions(self) -> FloatArray:
        """How far through its year each claim is taken to be: at random, whatever the order of the rows."""
        positions = np.empty(self._paid.size)
        positions[np.lexsort([self._paid, self._places])] = generator(DEFAULT_SEED, "ledger").random(
            positions.size
        )
        return positions

    def treaty_years(self, cover: Cover, worth: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The two totals of stretches that are each worth one treaty year: a row of them about each period.

        The periods lie end to end on a circle, each as long as its `worth`, of which there must be 1 or more in all.
        """
        starts, length = np.cumsum(worth) - worth, worth.sum()
        counted, with_expenses = self._of_claims(cover)
        kept = np.flatnonzero((with_expenses > 0) & (worth[self._places] > 0))
        times = starts[self._places[kept]] + worth[self._places[kept]] * self._positions[kept]
        order = np.argsort(times)
        count = min(_WINDOWS * int(np.ceil(worth.max())), _MOST_WINDOWS)
        middles = starts[:, None] + worth[:, None] * (np.arange(count) + 0.5) / count
        laps, rests = np.divmod([middles - 0.5, middles + 0.5], length)
        passed = np.searchsorted(times[order], rests)
        sums = (np.append(0.0, np.cumsum(each[kept][order])) for each in (counted, with_expenses))
        first, second = (np.maximum(np.diff(laps * each[-1] + each[passed], axis=0)[0], 0.0) for each in sums)
        return first, second


ledger_of = remembered(Ledger)
