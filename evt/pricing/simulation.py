"""Simulated years, for what needs the joint law of a treaty's parts: the retained loss and a tower's total.

A year's claims, largest first, are the losses exceeded t times a year at the points t of a Poisson process of
unit rate. The points do not depend on the model, so one set serves the estimate and every draw, at any number
of claims a year. Those up to 16 are kept one by one, and the many smaller claims are counted in bins.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from evt.book.claim_factors import SLICES
from evt.core.arrays import FloatArray, Floats, IntArray
from evt.core.compiled import compiled
from evt.core.randomness import generator
from evt.core.remembered import remembered
from evt.distributions.base import Distribution
from evt.inference.model import ListedYears
from evt.inference.scenario import Scenario
from evt.pricing.cession import Cession
from evt.pricing.listed_years import loss_factors, year_by_year

GROUPS = 8  # Independent runs, whose spread gives the simulation error.
GROUP_YEARS = 2048
YEARS = GROUPS * GROUP_YEARS

_LOWEST_OCTAVE, _BINS_FROM_OCTAVE, _KNOTS_AN_OCTAVE = -16, 4, 8
_KNOTS = 2.0 ** np.arange(_LOWEST_OCTAVE, _BINS_FROM_OCTAVE + 1e-9, 1 / _KNOTS_AN_OCTAVE)
LISTED_A_YEAR = float(_KNOTS[-1])
_BIN_EDGES = 2.0 ** np.arange(_BINS_FROM_OCTAVE, 41)
_SCORES = np.linspace(-5, 5, 41)
_BIN_POINTS = (np.arange(16) + 0.5) / 16


@dataclass(frozen=True, eq=False)
class _Points:
    """Year y has the claims `starts[y]` to `starts[y + 1]`, each `fractions` of the way from its knot to the next."""

    seed: int
    shocks: FloatArray
    starts: IntArray
    knots: IntArray
    fractions: FloatArray
    slices: IntArray


@lru_cache(maxsize=4)
def _points(seed: int, contagion: float) -> _Points:
    rng, last = generator(seed, "years"), _KNOTS[-1]
    # The largest claim decides a bad year, so its chance is stratified within each group.
    even = (np.tile(np.arange(GROUP_YEARS), GROUPS) + rng.random(YEARS)) / GROUP_YEARS
    shocks = np.ones(YEARS)
    if contagion > 1e-9:
        spread = rng.permuted(even.reshape(GROUPS, -1), axis=1).ravel()
        shocks = np.maximum(special.gammaincinv(1 / contagion, spread) * contagion, 1e-300)
    first = np.minimum(-np.log1p(-even) / shocks, last)
    counts = (first < last) + rng.poisson(shocks * (last - first))
    starts = np.append(0, np.cumsum(counts))
    after = np.repeat(first, counts)
    points = after + (last - after) * rng.random(after.size)
    points[starts[:-1][counts > 0]] = first[counts > 0]
    places = np.clip(
        (np.log2(np.maximum(points, _KNOTS[0])) - _LOWEST_OCTAVE) * _KNOTS_AN_OCTAVE, 0, _KNOTS.size - 1.001
    )
    knots = places.astype(np.int64)
    return _Points(seed, shocks, starts, knots, places - knots, rng.integers(SLICES, size=knots.size))


@lru_cache(maxsize=64)
def _bin_surplus(seed: int, contagion: float, place: int) -> FloatArray:
    """By how much each year's count in a bin exceeds its mean."""
    means = _points(seed, contagion).shocks * (_BIN_EDGES[place + 1] - _BIN_EDGES[place])
    return generator(seed, f"years, bin {place}").poisson(means) - means


@lru_cache(maxsize=8)
def _by_size(seed: int, contagion: float, years: int) -> tuple[IntArray, IntArray, FloatArray, IntArray]:
    """The year, knot, fraction and slice of each claim of the first years, from the largest claims down."""
    points = _points(seed, contagion)
    places = np.repeat(np.arange(years), np.diff(points.starts[: years + 1]))
    order = np.argsort(points.knots[: places.size], kind="stable")
    return places[order], points.knots[order], points.fractions[order], points.slices[order]


@compiled
def _add_claims(
    totals: FloatArray,
    table: FloatArray,
    years: IntArray,
    knots: IntArray,
    fractions: FloatArray,
    slices: IntArray,
) -> None:
    """Add to `totals` (rows, years) each claim's amount, read from `table` (rows, knots, slices), until that ends."""
    count, marked = np.searchsorted(knots, table.shape[1] - 1), table.shape[2] > 1
    for row in range(totals.shape[0]):
        own, amounts = totals[row], table[row]
        for claim in range(count):
            knot, part = knots[claim], slices[claim] if marked else 0
            low = amounts[knot, part]
            own[years[claim]] += low + fractions[claim] * (amounts[knot + 1, part] - low)


@lru_cache(maxsize=4)
def _weights(seed: int, contagion: float, bins: int) -> FloatArray:
    """For each year of the first group, its `_bin_weights`, and then how much it holds of each knot's amount.

    The totals of many draws are then one product of matrices.
    """
    years, knots, fractions, _ = _by_size(seed, contagion, GROUP_YEARS)
    weights = np.zeros((_KNOTS.size, GROUP_YEARS))
    np.add.at(weights, (knots, years), 1 - fractions)
    np.add.at(weights, (knots + 1, years), fractions)
    return np.vstack([_bin_weights(seed, contagion, bins, GROUP_YEARS), weights])


def _bin_weights(seed: int, contagion: float, bins: int, years: int) -> FloatArray:
    """What each year takes of the bins' mean total, and of each bin's spread."""
    rows = [_points(seed, contagion).shocks, *(_bin_surplus(seed, contagion, place) for place in range(bins))]
    return np.array([each[:years] for each in rows])


class Years(NamedTuple):
    """Arrays of (rows, years)."""

    retained: FloatArray
    recoveries: list[FloatArray]


def simulate(
    cession: Cession, scenario: Scenario, years: int, *, each_cover: bool, retained: bool = True
) -> Years:
    """The first `years` years in every row of the scenario. Recoveries are left out unless `each_cover`,
    and the retained loss is nil unless it is asked for.

    A year table has its own years, of which the estimate takes them all.
    """
    if (listed := cession.model.years) is not None:
        listed = listed if scenario is cession.model.estimate else listed.first(YEARS)
        gross, *ceded = np.stack(
            [year_by_year(listed, cession.covers, each) for each in loss_factors(scenario)], 1
        )
        return Years(gross - sum(ceded), ceded)
    seed, contagion, claim_factors = cession.model.seed, cession.frequency.contagion, cession.claim_factors
    rate = np.broadcast_to(cession.frequency.counts(scenario).mean, (scenario.rows, 1))
    bins = min(int(np.searchsorted(_BIN_EDGES, rate.max())), _BIN_EDGES.size - 1)
    full = np.diff(_BIN_EDGES[: bins + 1])
    widths = np.clip(rate - _BIN_EDGES[:bins], 0.0, full)
    within = (_BIN_EDGES[:bins, None] + widths[:, :, None] * _BIN_POINTS).reshape(len(rate), -1)
    chances = np.hstack([_KNOTS / rate, within / rate])
    losses = _amounts(cession.gross(scenario), chances)
    factors, extras = (
        (np.ones((1, 1, 1)), np.zeros((1, 1, 1))) if claim_factors is None else claim_factors.sliced(losses)
    )
    extras = extras * (chances < 1)[:, :, None]
    losses = losses[:, :, None]

    def total(claims: FloatArray) -> FloatArray:
        binned = claims[:, _KNOTS.size :].reshape(len(rate), bins, _BIN_POINTS.size * claims.shape[2])
        mean = binned.mean(axis=2)
        # Each bin gets the mean and the variance of its compound total.
        spread = np.copysign(np.sqrt((binned**2).mean(axis=2) * widths / full), mean)
        amounts = np.column_stack([(mean * widths).sum(axis=1), spread])
        # Most claims are too small for a layer, and the knots of those are left out.
        reached = np.flatnonzero(claims[:, : _KNOTS.size].any(axis=(0, 2))).max(initial=0)
        table = claims[:, : min(reached + 2, _KNOTS.size)]
        if years == GROUP_YEARS and claims.shape[2] == 1:
            amounts = np.hstack([amounts, table[:, :, 0]])
            totals = amounts @ _weights(seed, contagion, bins)[: amounts.shape[1]]
        else:
            totals = (
                amounts @ _bin_weights(seed, contagion, bins, years)
                if amounts.any()
                else np.zeros((len(rate), years))
            )
            _add_claims(totals, np.ascontiguousarray(table), *_by_size(seed, contagion, years))
        return np.maximum(totals, 0.0, out=totals) if spread.any() and claims.min() >= 0 else totals

    kept = losses * factors + extras if cession.whole.marks is not None else losses + np.zeros_like(factors)
    back, recoveries = [], []  # What comes back to the cedant by terms on the year's total.
    small, small_kept = _attritional(scenario, seed, years), 1.0
    for cover in cession.covers:
        counted, with_expenses = cover.of_claims(losses, factors, extras)
        kept = kept - (with_expenses if cover.has_aggregate_terms else cover.share * with_expenses)
        if cover.retention is None:
            small_kept -= 1.0 if cover.has_aggregate_terms else cover.share
        if cover.has_aggregate_terms or each_cover:
            taken = total(with_expenses)
            if scenario.attritional and cover.retention is None:
                taken += small
            recoveries.append(cover.of_year(total(counted + 0 * factors) if cover.pro_rata else taken, taken))
        if cover.has_aggregate_terms:
            back.append(np.subtract(taken, recoveries[-1], out=taken))
    if not retained:
        return Years(np.zeros((1, 1)), recoveries)
    net = total(kept)
    for part in back:
        net += part
    if scenario.attritional:
        net += small_kept * small
    return Years(net, recoveries if each_cover else [])


def claims_exceeded(law: Distribution, chances: FloatArray) -> FloatArray:
    """The claims that are exceeded with these chances, and 0 for a chance of 1 or more."""
    amounts = law.inverse_survival(np.log(np.minimum(chances, 1 - 1e-12)))
    return np.where(chances < 1, np.clip(amounts, 0.0, 1e150), 0.0)


_last_amounts: Callable[[Distribution], list[tuple[FloatArray, FloatArray]]] = remembered(lambda _: [])


def _amounts(law: Distribution, chances: FloatArray) -> FloatArray:
    """`claims_exceeded`, kept for the next treaty on the model, which asks for the same."""
    for known, amounts in list(last := _last_amounts(law)):
        if np.array_equal(known, chances):
            return amounts
    last[:] = [(chances, amounts := claims_exceeded(law, chances))]
    return amounts


def simulated_claims(cession: Cession, scenario: Scenario, years: int) -> ListedYears:
    """The claims that `simulate` keeps one by one, for a scenario of one row, each year's in a random order."""
    points = _points(cession.model.seed, cession.frequency.contagion)
    places = np.repeat(np.arange(years), np.diff(points.starts[: years + 1]))
    order = _order_in_time(cession.model.seed, cession.frequency.contagion)[: places.size]
    chances = _KNOTS / cession.frequency.counts(scenario).mean
    table = _amounts(cession.gross(scenario), chances)[0]
    knots = points.knots[order]
    return ListedYears(places, table[knots] + points.fractions[order] * np.diff(table)[knots], years).above(
        0.0
    )


@lru_cache(maxsize=4)
def _order_in_time(seed: int, contagion: float) -> IntArray:
    places = np.repeat(np.arange(YEARS), np.diff(_points(seed, contagion).starts))
    return np.argsort(places + generator(seed, "times").random(places.size))


def _attritional(scenario: Scenario, seed: int, years: int) -> Floats:
    """Each year's attritional losses. Their logarithm is nearly straight against the normal score."""
    found: Floats = 0.0
    for place, law in enumerate(scenario.attritional):
        rng = generator(seed, f"years, attritional {place}")
        even = (
            rng.permuted(np.tile(np.arange(GROUP_YEARS), (GROUPS, 1)), axis=1).ravel() + rng.random(YEARS)
        ) / GROUP_YEARS
        places = np.interp(special.ndtri(even[:years]), _SCORES, np.arange(_SCORES.size) * (1 - 1e-12))
        logs, below = np.log(np.maximum(law.quantile(special.ndtr(_SCORES)), 1e-200)), places.astype(np.int64)
        found = found + np.exp(logs[:, below] + (places - below) * np.diff(logs, axis=1)[:, below])
    return found


def quantiles_of(years: FloatArray, probabilities: FloatArray) -> FloatArray:
    """Along the last axis, with each year at the middle of its share of probability."""
    ordered, count = np.sort(years), years.shape[-1]
    places = np.clip(probabilities * count - 0.5, 0, count - 1.001)
    below = places.astype(np.int64)
    return ordered[..., below] + (places - below) * (ordered[..., below + 1] - ordered[..., below])
