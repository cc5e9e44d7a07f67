"""What the numbers of claims by year show: overdispersion, a trend, a gap, or last years that are immature."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from evt.core.arguments import checked
from evt.core.arrays import BoolArray, FloatArray, IntArray, column
from evt.core.errors import Caution
from evt.core.remembered import remembered
from evt.data.sample import Sample
from evt.data.years import YearsObserved, years_observed

_SIGNIFICANCE = 0.01
_THIN = 0.7  # Of the claims expected.
_RECENT_YEARS = 5
_FEWEST_COMPARED = 5  # Claims a year.
_NEVER_EMPTY = 15  # A year that should have this many claims is not empty by chance.
_MOST_YEARS = 10_000
# Before any count is seen, Poisson years are as likely as all the contagions beside them.
_CONTAGIONS = column(np.append(0.0, np.geomspace(0.002, 1.0, 24)))
_LOG_PRIOR = np.log(np.append(24.0, np.ones(24)))


@dataclass(frozen=True, eq=False)
class YearlyCounts:
    """`counts` should be in proportion to `worth`: each year's exposure, times any trend that was fitted.

    `fitted` is how many parameters that took, the level included. `empty` more years had no claims and no names.
    """

    years: IntArray
    counts: FloatArray
    worth: FloatArray
    fitted: float = 1.0
    empty: int = 0

    @cached_property
    def _expected(self) -> tuple[FloatArray, FloatArray]:
        """Every year's count, the empty ones' too, and what is expected of it."""
        counts = np.append(self.counts, np.zeros(self.empty))
        worth = np.append(self.worth, np.ones(self.empty))
        return counts, worth * max(counts.sum(), 1e-9) / worth.sum()

    @property
    def freedom(self) -> float:
        return self._expected[0].size - self.fitted

    def _pearson(self, contagion: FloatArray | float) -> FloatArray:
        counts, expected = self._expected
        variances = expected + np.multiply.outer(contagion, expected**2)
        return ((counts - expected) ** 2 / variances).sum(axis=-1)

    def contagion_at(self, statistics: FloatArray) -> FloatArray:
        """The contagions at which Pearson's statistic takes these values, or 0. At `freedom` it is the estimate."""
        grid = np.append(0.0, np.geomspace(1e-4 / self._expected[1].max(), 1e3, 400))
        # The statistic's reciprocal is linear in the contagion when the years weigh the same.
        return np.interp(1 / statistics, 1 / np.maximum(self._pearson(grid), 1e-300), grid)

    @property
    def effective_years(self) -> float:
        """How many years of equal weight would average out a yearly shock as well as these do.

        At the end of a fitted line the variance is four times that of a mean, and so on for each parameter.
        """
        expected = self._expected[1]
        return expected.sum() ** 2 / (expected**2).sum() / (3 * self.fitted - 2)

    @cached_property
    def overdispersion(self) -> tuple[Caution, ...]:
        statistic = float(self._pearson(0.0))
        if self.freedom < 2 or special.chdtrc(self.freedom, statistic) > _SIGNIFICANCE:
            return ()
        about, way_out = "The", "If that is growth or inflation, on-level the claims; otherwise use"
        if self.fitted > 1:
            about, way_out = "About their fitted trend, the", "Try a spline for the rate, or use"
        message = (
            f"{about} yearly numbers of claims vary {statistic / self.freedom:.2g} times as much as Poisson counts "
            f"would, so bad years are likelier than priced. {way_out} negative binomial counts."
        )
        return (Caution("overdispersed_counts", message),)

    @cached_property
    def trend(self) -> tuple[Caution, ...]:
        """A warning if overdispersed counts rise or fall with time, beyond their own scatter about a line."""
        if not self.overdispersion or self.fitted > 1 or self.years.size < 4:
            return ()
        expected = self._expected[1][: self.years.size]
        times = self.years - np.average(self.years, weights=expected)
        slope = float(times @ self.counts / (times**2 @ expected))
        rest = ((self.counts - expected * (1 + slope * times)) ** 2 / expected).sum() / (self.years.size - 2)
        score = abs(slope) * np.sqrt(times**2 @ expected / max(rest, 1.0))
        if 2 * special.stdtr(self.years.size - 2, -score) > _SIGNIFICANCE:
            return ()
        message = (
            f"The number of claims {'rises' if slope > 0 else 'falls'} by about {abs(slope):.1%} a year, but the "
            f"price takes its mean. If that goes on, the price is too {'low' if slope > 0 else 'high'}: on-level "
            "the claims for inflation and exposure, or let the rate follow the year in a dynamic_gpd."
        )
        return (Caution("trend_in_counts", message),)

    @cached_property
    def gaps(self) -> tuple[Caution, ...]:
        """A warning if a year is empty where the usual year has many claims."""
        empty = (self.counts == 0) & (np.median(self.counts / self.worth) * self.worth >= _NEVER_EMPTY)
        if not empty.any():
            return ()
        message = (
            f"There is no claim in {', '.join(map(str, self.years[empty][:10]))}, though other years have many. If "
            "such a year is missing from the data, yearly prices are too low: add its claims, or give the number "
            "of years that were observed."
        )
        return (Caution("years_without_claims", message),)

    @cached_property
    def thin_last_years(self) -> tuple[Caution, ...]:
        """A warning if the last one to three years have too few claims beside the years just before them."""
        found = []
        for last in range(1, min(3, self.years.size - 2) + 1):
            window = slice(-last - _RECENT_YEARS, -last)
            count, earlier = self.counts[-last:].sum(), self.counts[window].sum()
            expected = earlier * self.worth[-last:].sum() / self.worth[window].sum()
            if count < _THIN * expected:
                # What the yearly shocks add to the doubt in the ratio of these two totals.
                shocks = sum(
                    (part**2).sum() / part.sum() ** 2 for part in (self.worth[-last:], self.worth[window])
                )
                size = 1 / (1 / earlier + _CONTAGIONS[:, 0] * shocks)
                chances = special.betainc(size, count + 1, size / (size + expected))
                found.append((self._contagion_weights(last) @ chances, last, count, expected))
        # The three tests overlap, and come to about two.
        if not found or min(found)[0] > _SIGNIFICANCE / 2:
            return ()
        _, last, count, expected = min(found)
        named = f"{self.years[-1]} has" if last == 1 else f"{self.years[-last]} to {self.years[-1]} have"
        message = (
            f"{named} {count:,.0f} claims, where the years before suggest {expected:,.0f}. If claims are still to "
            "be reported, yearly prices are too low: on-level with the share reported so far, or leave "
            "immature years out."
        )
        return (Caution("thin_last_years", message),)

    def _contagion_weights(self, last: int) -> FloatArray:
        """How likely each contagion is, given the years just before the last ones. Over longer the level drifts."""
        window = slice(-last - 2 * _RECENT_YEARS, -last)
        counts, worth = self.counts[window], self.worth[window]
        means, sizes = worth * counts.sum() / worth.sum(), 1 / np.maximum(_CONTAGIONS, 1e-9)
        terms = (
            -special.betaln(sizes, counts + 1)
            - np.log(sizes + counts)
            - sizes * np.log1p(means / sizes)
            + counts * np.log(means / (sizes + means))
        )
        information = (means / (1 + means / sizes)).sum(axis=1)  # On the level, which is integrated out.
        return special.softmax(_LOG_PRIOR + terms.sum(axis=1) - np.log(information) / 2)


@remembered
def yearly_counts(sample: Sample) -> YearlyCounts | None:
    """The claims that every year would have seen, against one rate for all. None if the years are not known."""
    return counts_of(sample, True)


def counts_of(sample: Sample, rows: BoolArray | bool) -> YearlyCounts | None:
    """The same of some of the claims."""
    if (seen := years_observed(sample)) is None:
        return None
    comparable = sample.weights * rows * (sample.losses >= _comparable_from(sample, seen))
    counts = np.bincount(seen.places, comparable, seen.years.size).astype(float)
    return YearlyCounts(seen.years, counts, seen.worth, empty=min(round(seen.undated), _MOST_YEARS))


def _comparable_from(sample: Sample, seen: YearsObserved) -> float:
    """Deductibles drift over the years, and indexing lifts the old ones. A few very high ones are passed over."""
    level = float(seen.thresholds.max())
    if not sample.has_own_thresholds:
        return level
    deductible = np.quantile(sample.seen_from, 0.99, method="higher")
    leaves_enough = np.sort(sample.losses)[-_FEWEST_COMPARED * seen.years.size :][0]
    return max(level, float(min(deductible, leaves_enough)))


@checked
def maturity_warnings(sample: Sample | None) -> tuple[Caution, ...]:
    """Warn if the last years look as if claims were still to be reported.

    Parameters
    ----------
    sample : Sample
        Claims with their dates or years.

    Returns
    -------
    tuple of Caution
        One warning, or none.

    Examples
    --------
    >>> evt.maturity_warnings(evt.example_sample())
    ()
    """
    counts = None if sample is None else yearly_counts(sample)
    return () if counts is None else counts.thin_last_years
