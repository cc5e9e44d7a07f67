"""A claim's expenses or ceded share, taken from observed claims of like size so that the dependence is kept."""

from dataclasses import dataclass

import numpy as np

from evt.arrays import FloatArray, IntArray
from evt.errors import EvtError
from evt.randomness import generator
from evt.remembered import remembered
from evt.sample import Sample, refuse_rows

_TOP_CLAIMS = 20  # The largest band, which also speaks for all losses beyond the data.
_GROWTH = 1.5
_WIDEST_SHARE = 1 / 16
# A band's factors are pooled between these shares of its weight: finely at the top, which reaches high layers.
_STRATA = np.array([0.2, 0.4, 0.6, 0.75, 0.87, 0.94, 0.975, 0.99, 0.997])
SLICES = 32


@dataclass(frozen=True, eq=False)
class Marks:
    """A loss between `edges[b]` and `edges[b + 1]` takes one of the `factors` whose entry in `bands` is b.

    `weights` are their chances, and `support` the effective number of claims behind each. The claims of the
    sample have the factors in `observed`. `add_to_gross` is whether the cedant pays the factor too.
    """

    edges: FloatArray
    bands: IntArray
    factors: FloatArray
    weights: FloatArray
    support: FloatArray
    observed: FloatArray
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

    def sliced(self, losses: FloatArray) -> FloatArray:
        """For each loss, equally likely factors with its band's mean, along a new last axis."""
        table = np.empty((self.edges.size - 1, SLICES))
        for band, row in enumerate(table):
            weights, factors = self.weights[self.bands == band], self.factors[self.bands == band]
            chances, sums = (np.append(0.0, np.cumsum(values)) for values in (weights, weights * factors))
            row[:] = np.diff(np.interp(np.linspace(0, 1, SLICES + 1), chances, sums)) * SLICES
        return table[np.searchsorted(self.edges[1:-1], losses)]


def alae_marks(sample: Sample | None) -> Marks:
    """Factors of 1 + ALAE / loss."""
    return _alae_marks(_column(sample, "alae", "ALAE", "To price expenses")[0])


@remembered
def _alae_marks(sample: Sample) -> Marks:
    assert sample.alae is not None
    with np.errstate(divide="ignore", invalid="ignore"):
        observed = 1 + np.where(sample.losses > 0, sample.alae / sample.losses, 0.0)
    edges, groups = _by_size(sample)
    # Weighting by the loss keeps each band's total ALAE, though the smallest losses have huge ratios.
    return _pooled(edges, [(observed[rows], sample.losses[rows]) for rows in groups], observed, True)


def surplus_marks(sample: Sample | None, line: float, capacity: float) -> tuple[Marks, float]:
    """The shares that a surplus cedes, and the most that it pays for one claim."""
    sample, sums = _column(
        sample, "sums_insured", "sum insured", "A surplus cedes by the size of the risk, so"
    )
    refuse_rows(
        sample.losses > sums * (1 + 1e-9),
        "loss_above_sum_insured",
        "above the sum insured",
        "A surplus pays its share of a loss up to the sum insured. Check that both are in the same unit.",
    )
    ceded = np.clip(sums - line, 0.0, capacity)
    observed = ceded / np.where(sums > 0, sums, 1.0)
    edges, (*lower, top) = _by_size(sample)
    groups = [(observed[rows], sample.losses[rows]) for rows in lower]
    # A large loss needs a risk at least as large, so each of the top claims drops out beyond its sum insured.
    sizes = np.unique(sums[top])
    for size in sizes:
        groups.append((observed[top][sums[top] >= size], np.ones(np.count_nonzero(sums[top] >= size))))
    edges = np.concatenate([edges[:-1], sizes[:-1], [np.inf]])
    return _pooled(edges, groups, observed, False), float(ceded.max())


def _column(sample: Sample | None, field: str, noun: str, why: str) -> tuple[Sample, FloatArray]:
    code = f"{field}_required"
    if sample is None or (values := getattr(sample, field)) is None or np.isnan(values).all():
        raise EvtError(
            code,
            f"{why} each claim needs its {noun}, and this model's data have none. Fit claims that carry it.",
        )
    refuse_rows(np.isnan(values), code, f"without their {noun}", "Give it for every claim; 0 is an amount.")
    if sample.signed or sample.counts is not None or not (sample.losses > 0).any():
        raise EvtError(code, f"{why} the data must be single claims, with no gains and not all 0.")
    return sample, values


@remembered
def _by_size(sample: Sample) -> tuple[FloatArray, list[IntArray]]:
    """Edges of bands that hold ever fewer claims towards the top, and the rows in each. Ties stay together."""
    order = np.argsort(sample.losses)
    order = order[sample.losses[order] > 0]
    ordered, count = sample.losses[order], order.size
    ranks, rank = [], float(_TOP_CLAIMS)
    while rank < count - _TOP_CLAIMS / 2:
        ranks.append(count - round(rank))
        rank += max(min(rank * (_GROWTH - 1), count * _WIDEST_SHARE), _TOP_CLAIMS / 2)
    cuts = np.unique(np.searchsorted(ordered, ordered[ranks]))
    cuts = cuts[cuts > 0]
    return np.concatenate([[0.0], (ordered[cuts - 1] + ordered[cuts]) / 2, [np.inf]]), np.split(order, cuts)


def _pooled(
    edges: FloatArray, groups: list[tuple[FloatArray, FloatArray]], observed: FloatArray, add_to_gross: bool
) -> Marks:
    """Marks from each band's factors and weights, pooled into a few strata that keep the weighted mean."""
    columns = []
    for band, (factors, weights) in enumerate(groups):
        weights = weights / weights.sum()
        distinct, strata = np.unique(factors, return_inverse=True)
        if distinct.size > _STRATA.size + 1:
            masses = np.bincount(strata, weights)
            strata = np.unique(np.searchsorted(_STRATA, np.cumsum(masses) - masses / 2), return_inverse=True)[
                1
            ][strata]
        masses = np.bincount(strata, weights)
        support = masses**2 / np.bincount(strata, weights**2)
        columns.append(
            [np.full(masses.size, band), np.bincount(strata, weights * factors) / masses, masses, support]
        )
    bands, factors, weights, support = np.hstack(columns)
    return Marks(edges, bands.astype(np.int64), factors, weights, support, observed, add_to_gross)
