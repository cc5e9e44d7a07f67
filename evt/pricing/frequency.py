"""The yearly count that a price uses: the model's or a given one, with the doubt in its dispersion."""

from dataclasses import replace

import numpy as np
from scipy import special

from evt.aggregate.counts import Counts
from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError
from evt.core.randomness import generator
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.pricing.assumptions import NegativeBinomial, Poisson
from evt.pricing.given_count import GivenCount, require_threshold
from evt.statistics.yearly_counts import YearlyCounts, counts_of, yearly_counts

_FEWEST_YEARS = 3
_ANOTHER_BOOK = 1.5  # A given count that is this many times the model's, or as much less.


class Frequency:
    def __init__(self, model: Model, wanted: Poisson | NegativeBinomial | None) -> None:
        self.wanted = wanted = wanted or Poisson()
        given = wanted.claims_per_year
        self._given = None if given is None else GivenCount(model, given, wanted.above)
        self._experience = _yearly_counts(model)
        self._estimated: YearlyCounts | None = None
        self.contagion = 0.0
        rate, own = self.counts(model.estimate).mean.item(), model.estimate.claims_per_year
        self.times_own = 1.0 if own is None else rate / max(own.item(), 1e-300)
        if isinstance(wanted, NegativeBinomial):
            self.contagion = self._contagion(model, wanted, rate)

    @property
    def is_of_another_volume(self) -> bool:
        """Whether a given count is so far from the model's that it may be of a larger or smaller book."""
        return not 1 / _ANOTHER_BOOK <= self.times_own <= _ANOTHER_BOOK

    def _contagion(self, model: Model, wanted: NegativeBinomial, rate: float) -> float:
        if wanted.contagion is not None:
            return wanted.contagion
        if wanted.variance_to_mean is not None:
            if wanted.above is not None:
                counted = rate / GivenCount(model, 1.0, wanted.above).rate(model.estimate).item()
            else:
                require_threshold(model, "variance_to_mean")
                counted = rate * model.reported_share(model.estimate).item()
            return (wanted.variance_to_mean - 1) / counted
        if self._experience is None or self._experience.freedom + 1 < _FEWEST_YEARS:
            raise EvtError(
                "yearly_counts_required",
                f"Estimating negative binomial counts needs claims with dates or years, over {_FEWEST_YEARS} years "
                "or more. Otherwise give their variance_to_mean or their contagion.",
            )
        self._estimated = self._experience
        return self._estimated.contagion_at(column(self._estimated.freedom)).item()

    def counts(self, scenario: Scenario) -> Counts:
        rate = scenario.yearly_rate() if self._given is None else self._given.rate(scenario)
        return Counts(rate, scenario.noise.get("contagion", self.contagion))

    def widen(self, model: Model) -> Model:
        """The model with draws of an estimated contagion, and of the rate as overdispersed years leave it."""
        if model.draws is None or model.sample is None or isinstance(self.wanted, Poisson):
            return model
        draws, rng = model.draws, generator(model.seed, "counts")
        contagion: FloatArray = np.full((draws.rows, 1), self.contagion)
        if (seen := self._estimated) is not None:
            contagion = seen.contagion_at(special.chdtri(seen.freedom, rng.uniform(1e-9, 1, contagion.shape)))
        draws = draws.with_noise(contagion=contagion)
        if draws.claims_per_year is not None and model.sample.years is not None:
            years = model.sample.years if self._experience is None else self._experience.effective_years
            shape = max(years, 1.0) / np.maximum(contagion, 1e-12)
            shock = np.maximum(rng.gamma(shape, 1 / shape), 1e-12)
            draws = replace(draws, claims_per_year=draws.claims_per_year * shock)
        return replace(model, draws=draws)

    def cautions(self) -> tuple[Caution, ...]:
        found = () if self._given is None else self._given.cautions()
        if (seen := self._experience) is None:
            return found
        if self._given is None:
            found += seen.thin_last_years + seen.trend + seen.gaps
        if isinstance(self.wanted, Poisson):
            return found + seen.overdispersion
        if self._estimated is not None and self.contagion == 0:
            message = "The yearly counts vary no more than Poisson ones, so the estimate uses Poisson counts."
            found += (Caution("no_overdispersion", message),)
        return found


def _yearly_counts(model: Model) -> YearlyCounts | None:
    """Of the class that the model counts, about any trend that it fitted."""
    segment = model.segment
    if segment.trend is not None:
        return YearlyCounts(*segment.trend)
    if model.sample is None:
        return None
    if segment.rows is not None and segment.counted_alone:
        return counts_of(model.sample, segment.rows)
    return yearly_counts(model.sample)
