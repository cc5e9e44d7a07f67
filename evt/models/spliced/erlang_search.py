"""The search for a mixture of Erlang laws with one scale, cut to a range.

EM fits the scale and the weights to given shapes (Verbelen et al. 2015). The shapes move by whole steps while
that raises the likelihood, and components are added while BIC falls. The search only proposes shapes: it works
on condensed points and takes its integrals by quadrature.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.compiled import compiled

MOST_COMPONENTS = 8
_LARGEST_SHAPE = 250
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class Erlangs(NamedTuple):
    """`shares` are of the claims inside the range, and `rate` is 1 / scale."""

    log_likelihood: float
    shapes: FloatArray
    shares: FloatArray
    rate: float


class ErlangSearch:
    """Over weighted values that lie between `start` and 1."""

    def __init__(self, values: FloatArray, weights: FloatArray, start: float) -> None:
        low = math.log(max(start, values[0] / 100, 1e-12))
        edges = np.linspace(low, 0.0, math.ceil(-low / 0.45) + 4)
        half = (edges[1] - edges[0]) / 2
        logs = (edges[:-1, None] + half * (1 + _POINTS)).ravel()
        self._values, self._weights = values, weights
        self._data = (
            values,
            np.log(values),
            weights,
            np.exp(logs),
            logs,
            np.resize(half * _WEIGHTS, logs.size),
        )

    def sizes(self) -> Iterator[Erlangs]:
        """The best mixture found of one component, of two, and so on."""
        best = None
        for size in range(1, MOST_COMPONENTS + 1):
            starts = [*self._spread(size), *(self._grown(best) if best else ())]
            tried = sorted((self._fitted(start, 25) for start in starts if _valid(start.shapes)), key=_worst)
            if not tried:
                return
            best = min((self._polished(each) for each in tried[:2]), key=_worst)
            yield best

    def _fitted(self, start: Erlangs, steps: int) -> Erlangs:
        shares = start.shares / start.shares.sum()
        value, rate = _em(*self._data, start.shapes, shares, start.rate, steps)
        return Erlangs(value if math.isfinite(value) else -math.inf, start.shapes, shares, rate)

    def _spread(self, size: int) -> Iterator[Erlangs]:
        total = np.cumsum(self._weights) / self._weights.sum()
        ends = [0.5, 0.5] if size == 1 else [0.7 / size, 1 - 0.3 / size**2]
        low, high = self._values[np.searchsorted(total, ends)].tolist()
        centres = np.geomspace(low, high, size)
        for first in (1.0, 2.0, 4.0, 9.0, 20.0, 50.0):
            rate = first / centres[0]
            shapes = np.maximum.accumulate(np.round(centres * rate) - np.arange(size)) + np.arange(size)
            yield Erlangs(0.0, shapes.astype(float), np.ones(size), rate)

    def _grown(self, best: Erlangs) -> Iterator[Erlangs]:
        for factor in (1.0, 1.5, 2.3):
            shapes = np.round(best.shapes * factor)
            between = np.sqrt(shapes[1:] * shapes[:-1])
            for added in np.round([shapes[0] / 2, *between, 1.5 * shapes[-1] + 2, 0.8 * best.rate * factor]):
                place = np.searchsorted(shapes, added)
                shares = np.insert(best.shares, place, 0.03)
                yield Erlangs(0.0, np.insert(shapes, place, added), shares, best.rate * factor)

    def _polished(self, best: Erlangs) -> Erlangs:
        best, seen = self._fitted(best, 150), {best.shapes.tobytes()}
        for _ in range(30):
            tried = []
            for shapes, factor in _neighbours(best.shapes):
                if _valid(shapes) and shapes.tobytes() not in seen:
                    seen.add(shapes.tobytes())
                    tried.append(self._fitted(Erlangs(0.0, shapes, best.shares, best.rate * factor), 15))
            if not tried:
                break
            found = self._fitted(min(tried, key=_worst), 100)
            if found.log_likelihood < best.log_likelihood + 0.01:
                break
            best = found
        return best


def _worst(found: Erlangs) -> float:
    return -round(found.log_likelihood, 5)  # Rounded, so that round-off settles no tie.


def _valid(shapes: FloatArray) -> bool:
    return bool(shapes[0] >= 1 and shapes[-1] <= _LARGEST_SHAPE and (shapes[1:] > shapes[:-1]).all())


def _neighbours(shapes: FloatArray) -> Iterator[tuple[FloatArray, float]]:
    """One shape moved a little or a lot, or all scaled together, with the factor that suits the rate."""
    for sign in (1, -1):
        for place, shape in enumerate(shapes):
            for step in {1, math.ceil(shape / 7)}:
                yield shapes + sign * step * (np.arange(shapes.size) == place), 1.0
        for factor in (1 + sign / shapes[0], 1 + sign / shapes[-1], 1.25**sign):
            yield np.round(shapes * float(factor)), factor


@compiled
def _em(
    values: FloatArray,
    logs: FloatArray,
    weights: FloatArray,
    nodes: FloatArray,
    log_nodes: FloatArray,
    widths: FloatArray,
    shapes: FloatArray,
    shares: FloatArray,
    rate: float,
    steps: int,
) -> tuple[float, float]:
    """The log-likelihood and the rate after EM steps, which update `shares` in place."""
    size, count = shapes.size, weights.sum()
    mean = (weights * values).sum() / count
    # Each density is x^(shape − 1) exp(−rate x) over its mass, so the powers are worked out only once.
    powers, node_powers = np.empty((values.size, size)), np.empty((nodes.size, size))
    for part in range(size):
        powers[:, part] = np.exp((shapes[part] - shapes[0]) * logs)
        node_powers[:, part] = widths * np.exp(shapes[part] * log_nodes)
    constant, value = (shapes[0] - 1) * (weights * logs).sum(), -np.inf
    for step in range(steps):
        moments = np.zeros((3, size))
        for node in range(nodes.size):
            x = nodes[node]
            decay = math.exp(-rate * (x - mean))
            for part in range(size):
                mass = node_powers[node, part] * decay
                moments[0, part] += mass
                moments[1, part] += mass * x
                moments[2, part] += mass * x * x
        heights, owned, last = shares / moments[0], np.zeros(size), value
        value = constant
        for point in range(values.size):
            density = 0.0
            for part in range(size):
                density += heights[part] * powers[point, part]
            value += weights[point] * math.log(density)
            for part in range(size):
                owned[part] += weights[point] / density * heights[part] * powers[point, part]
        if step == steps - 1 or not abs(value - last) > 1e-4:
            break
        shares[:] = np.maximum(owned / count, 1e-12)
        # One Newton step makes the cut laws' mean that of the values; its slope in the rate is their variance.
        means = moments[1] / moments[0]
        variance = (shares * (moments[2] / moments[0] - means**2)).sum()
        rate *= math.exp(min(max(((shares * means).sum() - mean) / (variance * rate), -0.5), 0.5))
    return value, rate
