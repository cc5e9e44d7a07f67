"""The claims whose terms speak for the year, or other number, that is being priced."""

import numpy as np
from scipy import special

from evt.book.claims import TOP_CLAIMS, size_bands
from evt.core.arrays import BoolArray, FloatArray

_SIGNIFICANCE = 0.01
_MOST_CUTS = 32
_MATERIAL = (
    0.05  # A difference in the mean score, which is a log or a share, below which nothing has changed.
)


def nearest_alike(
    rows: BoolArray, distances: FloatArray, scores: list[FloatArray], payments: FloatArray
) -> BoolArray:
    """Those of the rows that lie nearer than any change in their scores, among claims of like size."""
    while (cut := _change(distances[rows], [each[rows] for each in scores], payments[rows])) is not None:
        rows = rows & (distances <= cut)
    return rows


def _change(distances: FloatArray, scores: list[FloatArray], payments: FloatArray) -> float | None:
    """The distance at which the nearer and the farther claims differ most, if they differ beyond chance."""
    ordered, count = np.sort(distances), distances.size
    if count < 2 * TOP_CLAIMS:
        return None
    cuts = np.unique(ordered[np.geomspace(TOP_CLAIMS, count, 4 * _MOST_CUTS).astype(int) - 1])
    cuts = cuts[np.searchsorted(ordered, cuts, side="right") <= count - TOP_CLAIMS]
    if not (cuts := cuts[:: cuts.size // _MOST_CUTS + 1]).size:
        return None
    bands, rows_of_bands = np.zeros(count, dtype=np.int64), size_bands(payments)[1]
    for band, rows in enumerate(rows_of_bands, 1):
        bands[rows] = band
    places, width = np.searchsorted(cuts, distances), len(rows_of_bands) + 1
    sizes = np.maximum(np.bincount(bands, minlength=width), 1)
    nearer = np.bincount(places * width + bands, minlength=(cuts.size + 1) * width).reshape(-1, width)
    nearer = np.cumsum(nearer, axis=0)[:-1]
    balance = nearer * (sizes - nearer) / sizes
    found = []
    for values in scores:
        residuals = values - (np.bincount(bands, values, width) / sizes)[bands]
        gaps = np.abs(np.cumsum(np.bincount(places, residuals, cuts.size + 1))[:-1])
        variances = balance @ (np.bincount(bands, residuals**2, width) / np.maximum(sizes - 1, 1))
        material = (gaps > _MATERIAL * balance.sum(axis=1)) & (variances > 1e-12)
        found.append(np.where(material, gaps / np.sqrt(np.maximum(variances, 1e-12)), 0.0))
    statistics = np.max(found, axis=0)
    chance = 2 * special.ndtr(-statistics.max()) * cuts.size * len(scores)
    return float(cuts[statistics.argmax()]) if chance < _SIGNIFICANCE else None
