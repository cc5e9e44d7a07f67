"""A claim's expenses or ceded share, taken from observed claims of like size so that the dependence is kept."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from evt.book.claims import Claims, size_bands
from evt.core.arrays import BoolArray, FloatArray, IntArray
from evt.core.errors import EvtError
from evt.core.randomness import generator
from evt.distributions.base import Distribution
from evt.inference.model import RiskSizes

# A band's factors are pooled between these shares of its weight: finely at the top, which reaches high layers.
_STRATA = np.array([0.2, 0.4, 0.6, 0.75, 0.87, 0.94, 0.975, 0.99, 0.997])
SLICES = 32
_WIDE = 2.0


@dataclass(frozen=True, eq=False)
class ClaimFactors:
    """A payment between `edges[b]` and `edges[b + 1]` is multiplied by one of the `factors` whose entry in `bands`
    is b, and then has its entry in `extras` added. A band from 0 to 0 holds the claims with no payment.

    `weights` are their chances, and `support` the effective number of claims behind each. The claims of the
    sample have the factors and extras in `observed`. `add_to_gross` is whether the cedant pays them too.
    """

    edges: FloatArray
    bands: IntArray
    factors: FloatArray
    extras: FloatArray
    weights: FloatArray
    support: FloatArray
    observed: tuple[FloatArray, FloatArray]
    add_to_gross: bool

    def noise(self, seed: int, rows: int) -> FloatArray:
        """Multipliers of the weights, one row a draw, by the Bayesian bootstrap."""
        return generator(seed, "marks").gamma(self.support, 1 / self.support, (rows, self.support.size))

    def weights_with(self, noise: FloatArray | None) -> FloatArray:
        if noise is None:
            return self.weights[None, :]
        weights = self.weights * noise
        starts = np.flatnonzero(np.diff(self.bands, prepend=-1))
        return weights / np.add.reduceat(weights, starts, axis=1)[:, self.bands]

    def sliced(self, payments: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each payment, equally likely factors and extras with its band's means, along a new last axis."""
        table = np.empty((2, self.edges.size - 1, SLICES))
        for band in range(table.shape[1]):
            weights = self.weights[own := self.bands == band]
            for row, values in zip(table[:, band], (self.factors[own], self.extras[own]), strict=True):
                chances, sums = (np.append(0.0, np.cumsum(each)) for each in (weights, weights * values))
                row[:] = np.diff(np.interp(np.linspace(0, 1, SLICES + 1), chances, sums)) * SLICES
        factors, extras = table[:, np.searchsorted(self.edges[1:-1], payments)]
        return factors, extras


class _Band(NamedTuple):
    """Observed factors, or extras if they are `added`. A value stands for `counts` claims."""

    values: FloatArray
    weights: FloatArray
    added: bool = False
    counts: FloatArray | float = 1.0


def expense_factors(
    payments: FloatArray, alae: FloatArray, rows: BoolArray, unpaid: float, *, added: bool
) -> ClaimFactors:
    """From the given rows. The model gives them `unpaid` losses with no payment, of which deductibles hid some."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = 1 + np.where(payments > 0, alae / payments, 0.0)
    observed = (ratios, np.where(payments > 0, 0.0, alae))
    payments, alae, ratios = payments[rows], alae[rows], ratios[rows]
    edges, groups = size_bands(payments)
    bands = []
    for own in groups:
        # Across a wide band the ratio of a small payment says nothing of a larger one's, but its amount does.
        wide = own is not groups[-1] and payments[own[-1]] > _WIDE * payments[own[0]]
        if added and wide and np.ptp(np.log(ratios[own])) > np.log(_WIDE):
            bands.append(_Band(alae[own], np.ones(own.size), added=True))
        else:  # Weighting by the payment keeps the band's total.
            bands.append(_Band(ratios[own], payments[own]))
    if (defended := alae[(payments == 0) & (alae > 0)]).size:
        if unpaid < defended.size / 2 and defended.sum() > 0.01 * alae.sum():
            raise EvtError(
                "alae_unsupported",
                f"{defended.size:,} claims have expenses and no payment, but this model has no losses of 0, so it "
                "would drop those expenses. Fit a gpd, which keeps the small claims as they are.",
            )
        counts = np.append(np.ones(defended.size), max(unpaid - defended.size, 1e-6))
        edges, bands = np.append(0.0, edges), [_Band(np.append(defended, 0.0), counts, True, counts), *bands]
    return _pooled(edges, bands, observed, add_to_gross=True)


def surplus_factors(
    claims: Claims, sums: FloatArray, rows: BoolArray, line: float, capacity: float
) -> tuple[ClaimFactors, float]:
    """The shares that a surplus cedes of the given rows, and the most that it pays for one claim."""
    ceded = np.clip(sums - line, 0.0, capacity)
    observed = ceded / np.where(sums > 0, sums, 1.0)
    payments, shares = claims.payments[rows], observed[rows]
    edges, (*lower, top) = size_bands(payments)
    bands = [_Band(shares[own], payments[own]) for own in lower]
    # A large payment needs a risk at least as large, so each of the top claims drops out beyond its sum insured.
    reach = np.maximum(np.minimum(sums, claims.most)[rows], payments)[top]
    sizes = np.unique(reach)
    bands += [_Band(shares[top][reach >= size], np.ones(np.count_nonzero(reach >= size))) for size in sizes]
    edges = np.concatenate([edges[:-1], sizes[:-1], [np.inf]])
    return _pooled(edges, bands, (observed, np.zeros(sums.size)), add_to_gross=False), float(
        ceded[rows].max()
    )


def profile_factors(
    risks: RiskSizes, law: Distribution, line: float, capacity: float
) -> tuple[ClaimFactors, float]:
    """The same from a risk profile, whose mix of risks has no sampling error. `law` is that of a payment."""
    ceded = np.clip(risks.sums - line, 0.0, capacity)
    shares, held = ceded / np.maximum(risks.sums, 1e-200), np.flatnonzero(risks.paid.sum(axis=0) > 0)
    bands = [_Band(shares[paid > 0], paid[paid > 0], counts=1e12) for paid in risks.paid.T[held]]
    edges = np.concatenate([[0.0], risks.edges[held[1:]], [np.inf]])
    pooled, most = _pooled(edges, bands, (np.ones(0), np.zeros(0)), add_to_gross=False), float(ceded.max())
    return _keeping_means(pooled, law, np.append(edges[:-1], risks.edges[-1]), most), most


def _keeping_means(pooled: ClaimFactors, law: Distribution, edges: FloatArray, most: float) -> ClaimFactors:
    """With each band's shares raised until they cede its true mean, though no claim cedes more than `most`.

    The share of a band's smaller risks is also applied to its larger payments, which those risks cannot have, and the
    cap then takes off what is no real excess.
    """
    amounts = np.unique(np.linspace(edges[:-1], edges[1:], 65))
    limited = np.append(0.0, np.cumsum(law.areas(amounts[None, :])[0]))
    bands, passing = pooled.bands, law.survival(edges)[0]
    low, high = edges[bands], edges[bands + 1]

    def ceded(factors: FloatArray, cap: float) -> FloatArray:
        """The mean, over all claims, of what is ceded of those in each band."""
        reach = np.minimum(cap / np.maximum(factors, 1e-100), high)
        inside = np.interp(np.maximum(reach, low), amounts, limited) - np.interp(low, amounts, limited)
        paid = np.minimum(reach, low) * passing[bands] + inside - reach * passing[bands + 1]
        return np.bincount(bands, pooled.weights * factors * paid).astype(float)

    wanted = ceded(pooled.factors, np.inf) * (1 - 1e-12)
    scales = np.ones(wanted.size)
    for step in 0.5 ** np.arange(1, 30):
        scales += step * (ceded(np.minimum(pooled.factors * (scales + step)[bands], 1.0), most) < wanted)
    return replace(pooled, factors=np.minimum(pooled.factors * scales[bands], 1.0))


def _pooled(
    edges: FloatArray, bands: list[_Band], observed: tuple[FloatArray, FloatArray], *, add_to_gross: bool
) -> ClaimFactors:
    """Marks from each band's values, pooled into a few strata that keep the weighted mean."""
    columns = []
    for place, band in enumerate(bands):
        weights = band.weights / band.weights.sum()
        distinct, strata = np.unique(band.values, return_inverse=True)
        if distinct.size > _STRATA.size + 1:
            masses = np.bincount(strata, weights) * (distinct > 0)  # Nothing at all is a stratum of its own.
            pooled = np.searchsorted(_STRATA, (np.cumsum(masses) - masses / 2) / masses.sum())
            strata = np.unique(np.where(distinct > 0, pooled, -1), return_inverse=True)[1][strata]
        masses = np.bincount(strata, weights)
        support = masses**2 / np.bincount(strata, weights**2 / np.maximum(band.counts, 1))
        means, ones = np.bincount(strata, weights * band.values) / masses, np.ones(masses.size)
        columns.append([place * ones, *((ones, means) if band.added else (means, 0 * ones)), masses, support])
    places, factors, extras, weights, support = np.hstack(columns)
    return ClaimFactors(
        edges, places.astype(np.int64), factors, extras, weights, support, observed, add_to_gross
    )
