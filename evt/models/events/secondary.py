"""Events whose loss is itself uncertain, as one list of losses with their yearly rates.

The loss of such an event is its maximum times a beta variable. The yearly cost above an amount, and the yearly number
of losses above it, are summed exactly over the events at a few hundred amounts or more. A cubic through both then gives
the rates on a fine ladder of amounts, on which every layer keeps its cost.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray
from evt.core.progress import report

_MOST_EVENTS = 20_000
_EVALUATIONS, _AT_ONCE = 1_500_000, 200_000
_FEWEST_KNOTS, _MOST_KNOTS = 200, 20_000
_STEP = 5e-4  # Of the ladder, in logs.
_LOWEST = 1e-4  # Where it starts, as a share of the mean loss.


class Betas(NamedTuple):
    rates: FloatArray
    means: FloatArray
    deviations: FloatArray
    maxima: FloatArray

    @property
    def shapes(self) -> tuple[FloatArray, FloatArray]:
        share = self.means / self.maxima
        first = np.maximum((1 - share) * (self.means / self.deviations) ** 2 - share, 1e-12)
        return first, np.maximum(first * (1 - share) / share, 1e-12)


def spread_losses(events: Betas) -> tuple[FloatArray, FloatArray]:
    """Amounts and their yearly rates, with the events' total rate and annual loss."""
    from scipy.interpolate import CubicHermiteSpline  # Slow to import, and few models need them.
    from scipy.optimize import isotonic_regression

    rate, annual = events.rates.sum(), events.rates @ events.means
    events = _joined(events) if events.rates.size > _MOST_EVENTS else events
    start, (first, second) = _LOWEST * annual / rate, events.shapes
    # A maximum can be thousands of times any loss that will ever be seen.
    end = (events.maxima * special.betainccinv(first, second, 1e-12)).clip(events.means).max()
    knots = np.geomspace(start, end, int(np.clip(_EVALUATIONS // first.size, _FEWEST_KNOTS, _MOST_KNOTS)))
    costs, counts = _above(events, knots)
    ladder = np.geomspace(start, end, int(np.log(end / start) / _STEP) + 2)
    beyond = CubicHermiteSpline(np.append(0.0, knots), np.append(annual, costs), -np.append(rate, counts))(
        ladder
    )
    widths = np.diff(ladder, prepend=0.0)
    levels = isotonic_regression(
        -np.diff(beyond, prepend=annual) / widths, weights=widths, increasing=False
    ).x
    levels = np.clip(levels, 0.0, rate)
    # What would be no loss at all is kept as a slight one, so that the events a year stay as they were given.
    amounts, rates = np.append(start * 1e-6, ladder), -np.diff(levels, prepend=rate, append=0.0)
    return amounts * (annual / (amounts @ rates)), rates


def _above(events: Betas, amounts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The yearly cost of the excess over each amount, and the yearly number of losses above it."""
    costs, counts = np.zeros((2, amounts.size))
    shapes, size = np.array(events.shapes), max(_AT_ONCE // amounts.size, 1)
    scales = np.log(events.maxima / shapes.sum(axis=0)) - special.betaln(*shapes)
    for start in range(0, events.rates.size, size):
        report()
        rows, places = np.nonzero(events.maxima[start : start + size, None] > amounts)
        rows, x = rows + start, amounts[places]
        (first, second), share = shapes[:, rows], x / events.maxima[rows]
        chances = special.betainc(second, first, 1 - share)
        edge = np.exp(scales[rows] + first * np.log(share) + second * np.log1p(-share))
        excess = np.maximum((events.means[rows] - x) * chances + edge, 0.0)
        costs += np.bincount(places, events.rates[rows] * excess, amounts.size)
        counts += np.bincount(places, events.rates[rows] * chances, amounts.size)
    return costs, counts


def _joined(events: Betas) -> Betas:
    """Events of like size and shape as one, with their rate and the first three moments of their losses."""
    rates, means, deviations, maxima = events
    first, second = events.shapes
    places = [np.log(means), np.log(deviations / means), 0.5 * np.log(second / first)]
    width = 0.02
    while True:
        report()
        cells = sum(
            ((each - each.min()) // width).astype(np.int64) << (20 * n) for n, each in enumerate(places)
        )
        if (count := np.unique(cells).size) <= _MOST_EVENTS:
            break
        width *= max((count / _MOST_EVENTS) ** (1 / 3), 1.1)
    cell = np.unique(cells, return_inverse=True)[1]
    rate, highest, squares = np.bincount(cell, rates), np.zeros(count), means**2 + deviations**2
    np.maximum.at(highest, cell, maxima)
    mean, square = (np.bincount(cell, rates * each) / rate for each in (means, squares))
    share = squares / square[cell]
    third = np.bincount(cell, rates * share * maxima * (first + 2) / (first + second + 2)) / rate
    variance = np.bincount(cell, rates * (deviations**2 + (means - mean[cell]) ** 2)) / rate
    # The ratios of a beta law's successive moments are V (a + k) / (a + b + k), which gives its maximum V.
    ratio = square / mean
    with np.errstate(all="ignore"):
        total = 2 * (ratio - third) / (mean + third - 2 * ratio)
        top = np.where(total > 0, ratio + total * (ratio - mean), np.inf)
    return Betas(rate.astype(float), mean, np.sqrt(variance), np.minimum(top, highest))
