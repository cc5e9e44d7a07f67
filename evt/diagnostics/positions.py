"""Where each observed loss is plotted against a probability."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray
from evt.data.sample import Sample
from evt.diagnostics.chart import thinned, unavailable

_TOO_FEW = "This chart needs at least two different amounts at which the claims' curve is known."


@dataclass(frozen=True, eq=False)
class Positions:
    """Rising losses, each at the middle of its step in the survival function.

    `count` is the size of a complete sample that would give the same Greenwood variance there.
    """

    losses: FloatArray
    survival: FloatArray
    count: FloatArray

    def band(self, level: float, survival: FloatArray | None = None) -> tuple[FloatArray, FloatArray]:
        """Bounds on the true survival at each loss. On complete data, the exact law of an order statistic."""
        above = self.count * (self.survival if survival is None else survival)
        lower, upper = (
            special.betaincinv(above + 0.5, self.count - above + 0.5, (1 + side * level) / 2)
            for side in (-1, 1)
        )
        return lower, upper


def positions(sample: Sample, above: float = -np.inf) -> tuple[Positions, FloatArray]:
    """The positions given that a loss exceeds `above`, thinned; and the survival just after each."""
    values, after, log_variance = sample.steps
    first = int(np.searchsorted(values, above, side="right"))
    start, start_variance = (after[first - 1], log_variance[first - 1]) if first else (1.0, 0.0)
    if values.size - first < 2 or start == 0:
        raise unavailable(_TOO_FEW)
    values, after, log_variance = values[first:], after[first:] / start, log_variance[first:] - start_variance
    before = np.append(1.0, after[:-1])
    middle, real = (before + after) / 2, after < before
    if sample.incomplete and not sample.observations.only_right_censored:
        # Within a band the curve is only an interpolation, so it is shown at the band's top alone.
        cells = sample.turnbull
        banded = np.isfinite(cells.upper) & (cells.upper > cells.lower) & (cells.upper > above)
        real &= np.isin(values, cells.lower[cells.lower == cells.upper])
        ends = np.searchsorted(values, cells.upper[banded], side="right") - 1
        ends, tops, values = ends[ends >= 0], cells.upper[banded][ends >= 0], values.copy()
        values[ends], middle[ends], real[ends] = tops, after[ends], (after[ends] > 0) & (after[ends] < 1)
    known = np.flatnonzero(np.isfinite(log_variance) & (after > 0) & (after < 1) & (log_variance > 0))
    kept = np.flatnonzero(real)[thinned(int(real.sum()))]
    if kept.size < 2 or known.size == 0:
        raise unavailable(_TOO_FEW)
    count = np.interp(kept, known, (1 - after[known]) / (after[known] * log_variance[known]))
    return Positions(values[kept], middle[kept], count), after[kept]


def observed_name(sample: Sample) -> str:
    if not sample.incomplete:
        return "Claims"
    return "Claims (Kaplan–Meier)" if sample.observations.only_right_censored else "Claims (Turnbull)"


def highest_seen(sample: Sample) -> float:
    """The amount above which no claim could have been seen. The claims' own curve is given a loss below it."""
    return float(sample.seen_to.max()) if "right-truncated" in sample.incomplete else np.inf
