"""Bayes' rule on a prior's draws: each curve is weighed by the claims, and its level is updated exactly.

The prior is a set of curves Λ, each times a gamma factor θ of mean 1 and shape k. Where a curve expects m claims and n
came, θ is gamma of shape k + n and rate k + m.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, column, log_of
from evt.core.randomness import stratified_uniforms
from evt.core.uncertain import Uncertain
from evt.data.observations import tally
from evt.data.sample import Sample
from evt.distributions.base import Distribution
from evt.inference.rates import experience
from evt.inference.scenario import Scenario
from evt.models.stated import TABLE_DRAWS, levelled

KNOWN_LEVEL = 1e10  # The shape of a factor with no doubt.
_BEFORE = 1 - 1e-12
_FIRST_BIN = 1.5
_MOST_BINS = 300


@dataclass(frozen=True, eq=False)
class Belief:
    """The prior's `estimate`, its equally likely `curves`, and the shape of the factor on each."""

    estimate: Scenario
    curves: Scenario
    shape: float

    def drawn(self, seed: int) -> Scenario:
        """The curves, each with a draw of its factor."""
        factors = Uncertain(1.0, self.shape**-0.5).gamma(
            stratified_uniforms(seed, "belief", 3, TABLE_DRAWS)[2]
        )
        return levelled(replace(self.curves, rows=TABLE_DRAWS), factors)


def reaching(law: Distribution, amounts: FloatArray) -> FloatArray:
    """P(X ≥ amount), for a flat array of amounts."""
    finite = np.isfinite(amounts)
    return law.survival(np.where(finite, amounts, 1.0) * _BEFORE) * finite


def doubling_bins(start: float, largest: float) -> FloatArray:
    """They miss the doublings of a round threshold, at which sums insured lie."""
    return np.append(start, start * _FIRST_BIN * 2.0 ** np.arange(np.log2(largest / start) + 1))


def narrow_bins(sample: Sample, start: float) -> FloatArray:
    """So narrow that their chances are the density."""
    values = np.unique(sample.observed.lower)
    if values.size > _MOST_BINS:
        return np.geomspace(start, values[-1] * 1.001, _MOST_BINS)
    return np.unique(np.concatenate([[start], values, values * (1 + 1e-6)]))


@dataclass(frozen=True, eq=False)
class Update:
    """`sample` holds the claims from its reporting threshold up, each known only by its bin between `edges`.

    `stretch` raises their number for those that are not known to reach that threshold, and may.
    """

    belief: Belief
    sample: Sample
    edges: FloatArray
    stretch: float = 1.0

    @cached_property
    def _counts(self) -> tuple[float, FloatArray]:
        """The number of claims, and how many each curve expects."""
        curves, sample = self.belief.curves, self.sample
        if (seen := experience(sample, curves.severity, many=True)) is None:
            return 0.0, column(0.0)
        count = float(np.median(seen.effective))
        rate = curves.yearly_rate() * reaching(curves.severity, np.array([sample.reported_from]))
        return count, np.maximum(rate * seen.years * count / (seen.claims * self.stretch), 1e-300)

    @property
    def count(self) -> float:
        return self._counts[0]

    @property
    def expected(self) -> FloatArray:
        return self._counts[1]

    @cached_property
    def _of_sizes(self) -> FloatArray:
        """Each curve's log-likelihood of the claims' sizes, given that they were seen."""
        seen, edges, law = (
            self.sample.observations,
            np.append(self.edges, np.inf),
            self.belief.curves.severity,
        )
        lower = np.where(seen.exact, edges[np.searchsorted(edges, seen.lower, side="right") - 1], seen.lower)
        upper = np.where(seen.exact, edges[np.searchsorted(edges, seen.lower, side="right")], seen.upper)
        (starts, ends), weights = tally((np.maximum(lower, seen.seen_from), upper), seen.weight)
        (floors,), shares = tally((seen.seen_from,), seen.weight)
        inside = log_of(np.maximum(reaching(law, starts) - reaching(law, ends), 1e-200))
        return column(inside @ weights - log_of(np.maximum(reaching(law, floors), 1e-100)) @ shares)

    @cached_property
    def weights(self) -> FloatArray:
        """A column of each curve's chance, given the claims."""
        shape, count, expected = self.belief.shape, self.count, self.expected
        logs = self._of_sizes + special.xlogy(count, expected) - (shape + count) * np.log1p(expected / shape)
        logs = np.broadcast_to(logs, (self.belief.curves.rows, 1))
        return special.softmax(logs)

    @property
    def effective(self) -> float:
        """The share of the curves that still count."""
        return float(1 / (self.weights**2).sum() / self.weights.size)

    @property
    def levels(self) -> FloatArray:
        """The mean of each curve's factor, given the claims."""
        return (self.belief.shape + self.count) / (self.belief.shape + self.expected)

    def surprise(self) -> float:
        """The prior's chance of a number of claims as far out on the same side."""
        if not self.count:
            return 1.0
        chance = self.expected / (self.belief.shape + self.expected)
        at_least, more = (
            special.betainc(self.count + each, self.belief.shape, chance).mean() for each in (0, 1)
        )
        return float(min(at_least, 1 - more))

    @cached_property
    def misfit(self) -> tuple[float, float]:
        """The deviance for each claim, and its p-value: of how many claims in each doubling bin go on to the next.

        A claim that is known only by its range goes on with the chance that the curve gives it. One that is censored
        counts so in the bin where that happened, and in none after.
        """
        seen, law = self.sample.observations, self.belief.curves.severity
        edges = doubling_bins(self.sample.reported_from, float(seen.lower[-1]) * 16)

        def curve(amounts: FloatArray) -> FloatArray:
            distinct, places = np.unique(amounts, return_inverse=True)
            return (self.weights * reaching(law, distinct)).sum(axis=0)[places]

        chances, reached = curve(edges), (seen.lower >= edges[:, None]).astype(float)
        if (unsure := ~seen.exact).any():
            low, high = curve(seen.lower[unsure]), curve(seen.upper[unsure])
            shares = np.clip((chances[:, None] - high) / np.maximum(low - high, 1e-300), 0.0, 1.0)
            reached[:, unsure] = np.maximum(reached[:, unsure], shares)
        at_risk = (seen.seen_from <= edges[:-1, None]) & (seen.bounded | (seen.lower > edges[:-1, None]))
        trials, passes = ((at_risk * each) @ seen.weight for each in (reached[:-1], reached[1:]))
        kept = trials > 0
        trials, passes = trials[kept], np.minimum(passes, trials)[kept]
        chance = np.clip(chances[1:] / np.maximum(chances[:-1], 1e-300), 1e-30, 1 - 1e-15)[kept]
        deviance = 2 * float(
            (
                special.rel_entr(passes, trials * chance)
                + special.rel_entr(trials - passes, trials * (1 - chance))
            ).sum()
        )
        return deviance / float(seen.weight.sum()), float(special.chdtrc(max(trials.size, 1), deviance))
