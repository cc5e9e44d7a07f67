"""The chance that a payment passes y, as the sum over deductibles d of S(y + d) times a share that the claims give.

With terms independent of the loss, the share is that of the policies which have this deductible and can pay more
than y. Otherwise it is set so that the claims' own product-limit curve, in place of S, would give back the claims'
own payments. That holds under any dependence, since the curve estimates just what a censored fit does.
"""

import numpy as np

from evt.book.claims import TOP_CLAIMS, Claims
from evt.book.dependence import RiskSets
from evt.book.limits import LimitProfile
from evt.core.arrays import BoolArray, FloatArray, IntArray, column
from evt.distributions.base import Distribution
from evt.distributions.payments import PaymentTable
from evt.distributions.tabulated import TABLE_FALL, log_edges, table_edges

_MOST_DEDUCTIBLES = 48
_MOST_ATOMS = 48
_MOST_CELLS = 1536
_LARGEST_ERROR = 1.0
_PRIOR_CLAIMS = 3.0  # What the largest claims' limits count for, beside the claims that did reach an amount.
_POOL = 2000


def payment_table(
    claims: Claims, profile: LimitProfile | None, law: Distribution, by_size: bool, maximum_loss: float
) -> PaymentTable:
    """`law` is the estimate, which sets the cells. A `profile` takes the place of the claims' limits."""
    deductibles, groups = _grouped(claims)
    weights, masses = claims.stood_for, np.array([claims.stood_for[rows].sum() for rows in groups])
    most, chances = claims.most, weights
    if profile is not None:
        limits, shares = profile.arrays
        most, chances = (limits - deductibles[:, None]).ravel(), np.outer(masses, shares).ravel()
    losses, edges = _cells(law, deductibles, most, chances, maximum_loss)
    allowed = np.array([_mean_above(claims.most[rows], weights[rows], edges) for rows in groups])
    passing = np.vstack([law.survival((edges[1:] + edges[:-1]) / 2 + each) for each in deductibles])
    if by_size:
        ratio, variances = _by_size(claims, deductibles, groups, edges)
        levels = np.outer(masses, ratio)
        variances += _share_variances(claims, groups, np.full(weights.size, np.inf), passing, edges)
    else:
        levels, variances = allowed, _share_variances(claims, groups, claims.most, passing, edges)
    if profile is not None:
        levels = levels * [_mean_above(limits - each, shares / shares.sum(), edges) for each in deductibles]
    entries = _entries(losses, edges, deductibles, levels / masses.sum())
    errors = np.minimum(np.sqrt(variances), _LARGEST_ERROR)
    return PaymentTable(losses, edges, entries, errors, bool(np.isinf(most[chances > 0]).any()))


def _grouped(claims: Claims) -> tuple[FloatArray, list[IntArray]]:
    """The deductibles and the rows of each. Of very many, neighbours share their mean."""
    distinct, places = np.unique(claims.deductibles, return_inverse=True)
    if distinct.size > _MOST_DEDUCTIBLES:
        # Each group spans an equal part of the claims plus the rise in log amount.
        logs = np.log(distinct + np.median(distinct) / 10)
        course = np.cumsum(np.bincount(places)) / places.size + (logs - logs[0]) / max(np.ptp(logs), 1e-9)
        places = np.unique((course * _MOST_DEDUCTIBLES / 2).astype(int), return_inverse=True)[1][places]
        distinct = np.bincount(places, claims.deductibles * claims.counts) / np.bincount(
            places, claims.counts
        )
    order = np.argsort(places, kind="stable")
    return distinct, np.split(order, np.searchsorted(places[order], np.arange(1, distinct.size)))


def _cells(
    law: Distribution, deductibles: FloatArray, most: FloatArray, chances: FloatArray, maximum_loss: float
) -> tuple[FloatArray, FloatArray]:
    """The edges of the losses' cells, and of the payments'."""
    lowest = deductibles[0]
    falls = law.log_survival(column(lowest)) - [0.2, TABLE_FALL]
    unit, far = np.minimum(law.inverse_survival(falls)[0], 1e130) - lowest
    caps, places = np.unique(most[chances > 0], return_inverse=True)
    atoms = caps[np.argsort(-np.bincount(places, chances[chances > 0]), kind="stable")[:_MOST_ATOMS]]
    end = max(caps[np.isfinite(caps)].max(initial=0.0), far if np.isinf(caps[-1]) else 0.0) or 1.0
    atoms = np.append(atoms, (maximum_loss - deductibles)[maximum_loss - deductibles < end])
    edges = table_edges(unit, end, atoms[np.isfinite(atoms) & (atoms > 0)], _MOST_CELLS)
    reach = end + deductibles[-1] - lowest
    inner = lowest + log_edges(min(unit, end) if unit > 0 else 1e-3 * end, reach, _MOST_CELLS)
    # A narrow last cell gives the level at which the far tail starts.
    last = [lowest + end * (1 - 1e-4), lowest + reach, min(maximum_loss, lowest + reach)]
    losses = np.unique(np.concatenate([inner, deductibles, last]))
    return losses[np.append(np.diff(losses) > 1e-9 * losses[1:], True)], edges


def _mean_above(values: FloatArray, weights: FloatArray, edges: FloatArray) -> FloatArray:
    """The weight of the values above y, averaged over the y of each cell."""
    cells = np.searchsorted(edges, values, side="right")
    inside = (np.clip(values, edges[0], edges[-1]) - edges[np.maximum(cells - 1, 0)]) * weights
    later = np.cumsum(np.bincount(cells, weights, edges.size + 1)[::-1])[::-1]
    return later[2:] + np.bincount(cells, inside, edges.size + 1)[1:-1] / np.diff(edges)


def _share_variances(
    claims: Claims, groups: list[IntArray], most: FloatArray, passing: FloatArray, edges: FloatArray
) -> FloatArray:
    """The relative variance of the mean, over the claims' policies, of the chance that each pays more than y."""
    weights = claims.stood_for / claims.stood_for.sum()
    squares = weights**2 / np.maximum(claims.counts, 1)
    first, second = (
        np.array([_mean_above(most[rows], each[rows], edges) for rows in groups])
        for each in (weights, squares)
    )
    relative = passing / np.maximum((first * passing).sum(axis=0), 1e-100)
    return np.maximum((second * relative * (relative - 2)).sum(axis=0) + squares.sum(), 0.0)


def _by_size(
    claims: Claims, deductibles: FloatArray, groups: list[IntArray], edges: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """In each cell, the payments seen over those that the curve gives with no limits; and its relative variance."""
    sets, payments = RiskSets(claims), claims.payments
    amounts, curve = np.append(sets.amounts, np.inf), sets.survival
    masses = np.append(-np.diff(curve), curve[-1])
    policies = claims.counts / curve[np.searchsorted(amounts, claims.seen_from)]
    # Where a claim could not have been seen, and past where it was censored, the curve stands in for it.
    hidden = np.clip(claims.seen_from - claims.deductibles, 0.0, payments)
    still_open = claims.counts * claims.censored / curve[np.searchsorted(amounts, claims.losses)]
    seen = _mean_above(payments, claims.counts, edges) - _mean_above(hidden, claims.counts, edges)
    expected = np.zeros(edges.size - 1)
    for deductible, rows in zip(deductibles, groups, strict=True):
        ends = np.concatenate([hidden[rows], claims.most[rows], payments[rows]])
        standing_in = _mean_above(
            ends, np.concatenate([policies[rows], still_open[rows], -still_open[rows]]), edges
        )
        passing = _mean_above(amounts - deductible, masses, edges)
        seen, expected = seen + passing * standing_in, expected + passing * policies[rows].sum()
    ratio = np.maximum(seen, 0.0) / np.maximum(expected, 1e-300)

    paid = np.sort(payments[payments > 0])
    anchor = paid[-min(TOP_CLAIMS, (paid.size + 1) // 2)] if paid.size else 0.0
    last = max(int(np.searchsorted(edges, anchor, side="right")) - 2, 0)  # The last cell wholly below it.
    caps, hazards, variances = _capping(claims, edges[last + 1])
    reaching = np.append(1.0, np.cumprod(1 - hazards))
    stopped = np.append(-np.diff(reaching), reaching[-1])
    ratio[last + 1 :] = ratio[last] * _mean_above(np.append(caps, np.inf), stopped, edges)[last + 1 :]
    # Greenwood's variance, with the claims that were capped in place of those that ended.
    capped = payments[_is_capped(claims) & (payments > 0) & (payments < edges[last + 1])]
    points = np.append(capped, caps)
    steps = np.append(1 / np.maximum(paid.size - np.searchsorted(paid, capped), 1) ** 2, variances)
    return ratio, np.maximum(steps.sum() - _mean_above(points, steps, edges), 0.0)


def _is_capped(claims: Claims) -> BoolArray:
    """A loss that is known to equal its limit is not: the fit has counted its end already."""
    return (claims.losses > claims.limits) | (claims.censored & (claims.losses == claims.limits))


def _capping(claims: Claims, start: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The caps from `start` up, the chance that a loss which reaches each is stopped there, and its variance in logs.

    So high up few claims are at risk. They are joined by the largest claims on policies that reach as far.
    """
    order = np.lexsort([-claims.most, -claims.payments])
    rest = order[_POOL:]
    pool = claims.take(np.append(order[:_POOL], rest[np.argsort(-claims.most[rest])[:TOP_CLAIMS]]))
    caps = np.unique(pool.most[np.isfinite(pool.most) & (pool.most >= start)])[:, None]
    largest = pool.most >= caps
    largest &= np.cumsum(largest, axis=1) <= TOP_CLAIMS
    here = pool.most == caps
    at_risk = (pool.payments >= caps).sum(axis=1) + _PRIOR_CLAIMS
    # One more claim, taken from the whole book, keeps a limit that few policies pass from stopping every loss.
    ordered = np.sort(claims.most)
    first, after = np.searchsorted(ordered, caps[:, 0]), np.searchsorted(ordered, caps[:, 0], side="right")
    share = ((here & largest).sum(axis=1) + (after - first) / (ordered.size - first)) / (
        largest.sum(axis=1) + 1
    )
    stopped = (here & _is_capped(pool)).sum(axis=1) + _PRIOR_CLAIMS * share
    hazards = np.where(caps[:, 0] < pool.most.max(), stopped / at_risk, 1.0)
    return caps[:, 0], hazards, hazards / np.maximum(1 - hazards, 0.1) / at_risk


def _entries(
    losses: FloatArray, edges: FloatArray, deductibles: FloatArray, levels: FloatArray
) -> tuple[FloatArray, IntArray, IntArray]:
    """For each cell of the payments, the parts of it that each deductible sends to each cell of the losses."""
    entries = []
    for deductible, level in zip(deductibles, levels, strict=True):
        shifted = losses - deductible
        cuts = np.union1d(edges, np.clip(shifted, 0.0, edges[-1]))
        cells = np.searchsorted(edges, cuts[:-1], side="right") - 1
        sources = np.clip(np.searchsorted(shifted, cuts[:-1], side="right") - 1, 0, losses.size - 2)
        entries.append((level[cells] * np.diff(cuts) / np.diff(edges)[cells], cells, sources))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return values, rows, columns
