"""Kendall's rank correlation."""

import math

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray, IntArray
from evt.core.compiled import compiled
from evt.core.estimates import Estimate


def kendall_tau(first: FloatArray, second: FloatArray, level: float = 0.95) -> Estimate | None:
    """Kendall's τ-b of two columns, which allows for ties.

    Parameters
    ----------
    first, second : array
        Of equal length.
    level : float, default 0.95
        Of the normal interval of a U-statistic.

    Returns
    -------
    Estimate
        None if either column never varies.

    Examples
    --------
    >>> round(evt.kendall_tau(np.array([1, 2, 3, 4]), np.array([1, 3, 2, 4])).value, 3)
    0.667
    """
    (_, x, x_ties), (_, y, y_ties) = (
        np.unique(values, return_inverse=True, return_counts=True) for values in (first, second)
    )
    if min(x_ties.size, y_ties.size) < 2:
        return None
    order, balance = np.argsort(x, kind="stable"), np.zeros(x.size)
    balance[order] = _balance_before(x[order], y[order])
    balance[order[::-1]] -= _balance_before(x[order[::-1]], y[order[::-1]])
    # For each pair of values: its concordant less its discordant partners, and its partners that are not tied.
    x_free, y_free = x.size - x_ties[x].astype(float), y.size - y_ties[y].astype(float)
    scale = math.sqrt(x_free.mean() * y_free.mean())
    tau = float(balance.mean() / scale)
    influence = 2 * balance / scale - tau * (x_free / x_free.mean() + y_free / y_free.mean())
    error = float(influence.std() / math.sqrt(x.size))
    half = float(special.ndtri((1 + level) / 2)) * error
    return Estimate(tau, max(tau - half, -1.0), min(tau + half, 1.0), error)


@compiled
def _balance_before(x: IntArray, y: IntArray) -> FloatArray:
    """For each point, the points of an earlier x with a lower rank y less those with a higher, by a Fenwick tree."""
    tree, found, added = np.zeros(y.size + 2, dtype=np.int64), np.zeros(y.size), 0
    for point in range(y.size):
        while x[added] != x[point]:
            node = y[added] + 1
            while node < tree.size:
                tree[node] += 1
                node += node & -node
            added += 1
        found[point] = -added
        for node in (y[point], y[point] + 1):
            while node > 0:
                found[point] += tree[node]
                node -= node & -node
    return found
