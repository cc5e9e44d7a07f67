"""The GPD's posterior on a grid, for any prior on the shape and excesses of any kind.

Each row of the grid has one shape, and the scale is integrated along it. Rows and columns both close in on where the
mass is, so a few hundred points serve five claims and a million alike. Nothing in the grid is random.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from evt.core.arrays import NEARLY_ZERO, FloatArray, IntArray
from evt.core.compiled import compiled
from evt.core.errors import EvtError
from evt.data.observations import Observations
from evt.solvers.likelihood import LogLikelihood

_COLUMNS, _FIRST_ROWS, _ROWS = 15, 11, 25
_NEGLIGIBLE = 11.0  # A grid ends where the log density is this far below its peak.
_FINE = 8  # Cells are split this many times for drawing.
# The prior is flat in the log of the scale from e^-4 of a typical excess to e times the largest, and falls off as a
# normal outside. Truncated or banded claims can leave the likelihood level out there.
_FLAT_BELOW, _FLAT_ABOVE = 4.0, 1.0
# On that level stands a bell, of this height and deviation, at the scale that makes the tail a single Pareto. Its
# area is the same for every positive shape. It halves at this many exceedances, and is soon gone as they grow.
_PARETO_HEIGHT, _PARETO_WIDTH, _PARETO_HALVED_AT = 13.0, 0.4, 70
_LUMP, _LUMP_HALVED_AT = 0.25, 30  # Of the threshold; and a number of exceedances.


class ShapeAxis(Protocol):
    """A prior on the shape, along a coordinate in which it is smooth and has no long tail."""

    @property
    def ends(self) -> tuple[float, float]:
        """The coordinate's range. The two are equal if the shape is known."""

    def at(self, places: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The shapes at these coordinates, and the log density of the coordinate, up to a constant."""


class _Terms(NamedTuple):
    """A log-likelihood as the kernels read it, with amounts in units of a typical excess."""

    points: FloatArray
    in_survival: FloatArray
    in_density: FloatArray
    ends: FloatArray
    lower: IntArray
    upper: IntArray
    in_range: FloatArray
    largest: float
    threshold: float


class Rows(NamedTuple):
    """For each shape, the log density along its row, whose coordinate runs evenly between its `ends`.

    That coordinate is the log of how far the scale exceeds the least with which the law reaches the largest excess.
    """

    shapes: FloatArray
    ends: FloatArray
    log_density: FloatArray
    log_mass: FloatArray
    log_scales: FloatArray


def _lumped(seen: Observations, threshold: float) -> Observations:
    """Among few excesses, those that are nearly 0 count only as being small.

    Rounded amounts can heap just above where they are first seen. Taken as exact, such a heap is best fitted by a
    tiny scale with a huge shape, which ruins the fit of every other claim.
    """
    count = float(seen.weight.sum())
    if threshold <= 0 or count > 4 * _LUMP_HALVED_AT:
        return seen
    width = (
        _LUMP * min(threshold, float(np.sort(seen.lower)[-2:][0]) / 2) / (1 + (count / _LUMP_HALVED_AT) ** 2)
    )
    ends = np.minimum(seen.seen_from + width, seen.seen_to)
    small = seen.exact & (seen.lower < ends)
    return seen._replace(
        lower=np.where(small, seen.seen_from, seen.lower), upper=np.where(small, ends, seen.upper)
    )


class ShapeLikelihood:
    """What the excesses over a threshold say of the shape, once the scale is integrated out.

    A threshold of 0 or less has no single Pareto above it, so none is favoured.
    """

    def __init__(self, seen: Observations, threshold: float) -> None:
        self.seen, self.threshold = seen, threshold
        seen = _lumped(seen, threshold)
        self.unit = seen.typical
        whole = LogLikelihood.of(seen).condensed()
        parts = (whole.densities, whole.censored, whole.deductibles)
        points = np.concatenate([part.values for part in parts]) / self.unit
        weights = np.concatenate(
            [whole.densities.weights, whole.censored.weights, -whole.deductibles.weights]
        )
        exact = np.arange(points.size) < whole.densities.values.size
        ends, lower, upper, in_range = whole.ranges
        self._terms = _Terms(
            points,
            weights,
            np.where(exact, weights, 0.0),
            ends / self.unit,
            lower.astype(np.int64),
            upper.astype(np.int64),
            in_range.astype(float),
            float(self.seen.lower.max()) / self.unit,
            threshold / self.unit,
        )

    def __call__(self, shapes: FloatArray, scales: FloatArray) -> FloatArray:
        """The log-likelihood of each pair, up to a constant."""
        return _at_pairs(self._terms, shapes, scales / self.unit)

    def rows(self, shapes: FloatArray) -> Rows:
        count = float(self.seen.weight.sum())
        ends, log_density, log_mass, log_scales = _rows(self._terms, shapes, count)
        return Rows(shapes, ends, log_density, log_mass, log_scales + math.log(self.unit))

    def scales(self, shapes: FloatArray, coordinates: FloatArray) -> FloatArray:
        return self.unit * (np.exp(coordinates) - np.minimum(shapes, 0.0) * self._terms.largest)

    def posterior(self, prior: ShapeAxis) -> "GridPosterior":
        (low, high), count = prior.ends, _FIRST_ROWS
        for _ in range(20):
            places = np.linspace(low, high, count if high > low else 1)
            shapes, log_prior = prior.at(places)
            rows = self.rows(shapes)
            log_density = rows.log_mass + log_prior
            if not np.isfinite(log_density.max()):
                break
            held = np.flatnonzero(log_density > log_density.max() - _NEGLIGIBLE)
            if places.size == 1 or (count == _ROWS and held.size >= 0.4 * count):
                return GridPosterior(
                    self, prior, places, np.maximum(log_density - log_density.max(), -50), rows
                )
            low, high = places[max(held[0] - 1, 0)], places[min(held[-1] + 1, count - 1)]
            count = _ROWS if held.size >= 3 else _FIRST_ROWS
        raise EvtError("no_convergence", "No tail that the prior allows could have given these claims.")


@dataclass(frozen=True, eq=False)
class GridPosterior:
    """`log_density` is that of the prior's coordinate at `places`, one for each of the `rows`."""

    likelihood: ShapeLikelihood
    prior: ShapeAxis
    places: FloatArray
    log_density: FloatArray
    rows: Rows

    @cached_property
    def weights(self) -> FloatArray:
        weights = np.exp(self.log_density)
        weights[[0, -1]] /= 2
        return weights / weights.sum()

    @cached_property
    def shape(self) -> float:
        """The mean."""
        return float(self.weights @ self.rows.shapes)

    @cached_property
    def scale(self) -> float:
        """The geometric mean."""
        return math.exp(self.weights @ self.rows.log_scales)

    def draws(self, down: FloatArray, along: FloatArray) -> tuple[FloatArray, FloatArray]:
        """A shape and a scale for each pair of uniforms. The shape rises with the first."""
        row, coordinates = _drawn(self.log_density, self.rows.ends, self.rows.log_density, down, along)
        shapes = self.prior.at(np.interp(row, np.arange(self.places.size), self.places))[0]
        return shapes, self.likelihood.scales(shapes, coordinates)


@compiled
def _log_likelihood(terms: _Terms, shape: float, scale: float, at_ends: FloatArray) -> float:
    shape = shape if shape != 0 else NEARLY_ZERO
    theta = shape / scale
    if not theta * terms.largest > -1:
        return -math.inf
    survival = density = exact = 0.0
    for index in range(terms.points.size):
        growth = math.log1p(theta * terms.points[index])
        survival += terms.in_survival[index] * growth
        density += terms.in_density[index] * growth
        exact += terms.in_density[index]
    total = -survival / shape - density - exact * math.log(scale)
    for index in range(terms.ends.size):
        at_ends[index] = math.log1p(max(theta * terms.ends[index], -1.0)) / -shape
    for index in range(terms.in_range.size):
        start = at_ends[terms.lower[index]]
        total += terms.in_range[index] * (start + math.log(-math.expm1(at_ends[terms.upper[index]] - start)))
    return total if math.isfinite(total) else -math.inf


@compiled
def _at_pairs(terms: _Terms, shapes: FloatArray, scales: FloatArray) -> FloatArray:
    found, at_ends = np.empty(shapes.size), np.empty(terms.ends.size)
    for index in range(shapes.size):
        found[index] = _log_likelihood(terms, shapes[index], scales[index], at_ends)
    return found


@compiled
def _rows(
    terms: _Terms, shapes: FloatArray, count: float
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    ends, log_density = np.empty((shapes.size, 2)), np.empty((shapes.size, _COLUMNS))
    log_mass, mean_log_scale = np.empty(shapes.size), np.zeros(shapes.size)
    at_ends, log_scales = np.empty(terms.ends.size), np.empty(_COLUMNS)
    highest = math.log(max(terms.largest, 1.0)) + _FLAT_ABOVE
    height, reach = _PARETO_HEIGHT / (1 + (count / _PARETO_HALVED_AT) ** 2), 8 / math.sqrt(count)
    low, high = -reach, reach
    for row, shape in enumerate(shapes):
        values, least = log_density[row], max(-shape, 0.0) * terms.largest
        of_pareto = math.log(shape * terms.threshold) if min(shape, terms.threshold) > 0 else -math.inf
        for _ in range(40):
            ends[row, 0], ends[row, 1], step = low, high, (high - low) / (_COLUMNS - 1)
            for place in range(_COLUMNS):
                scale = math.exp(low + place * step) + least
                log_scale = log_scales[place] = math.log(scale)
                outside = max(log_scale - highest, -_FLAT_BELOW - log_scale, 0.0)
                bell = height * math.exp(-(((log_scale - of_pareto) / _PARETO_WIDTH) ** 2) / 2)
                log_prior = low + place * step - log_scale - outside**2 / 2 + math.log1p(bell)
                values[place] = _log_likelihood(terms, shape, scale, at_ends) + log_prior
            peak, first, last = values.max(), 0, _COLUMNS - 1
            if peak == -math.inf:
                low, high = -reach, reach
                break
            while values[first] < peak - _NEGLIGIBLE:
                first += 1
            while values[last] < peak - _NEGLIGIBLE:
                last -= 1
            # An end that still holds mass is moved out, the further the more it holds.
            below, above = values[0] - peak + _NEGLIGIBLE, values[-1] - peak + _NEGLIGIBLE
            low += step * (first - 1 if below < 0 else -1 - below**2 / 8)
            high += step * (last + 2 - _COLUMNS if above < 0 else 1 + above**2 / 8)
            if max(below, above) < 3 and last - first >= 0.55 * _COLUMNS:
                break
        if peak == -math.inf:
            log_mass[row] = -math.inf
            values[:] = 0.0
            continue
        total = 0.0
        for place in range(_COLUMNS):
            values[place] = max(values[place] - peak, -50.0)
            total += math.exp(values[place])
            mean_log_scale[row] += math.exp(values[place]) * log_scales[place]
        log_mass[row], mean_log_scale[row] = peak + math.log(total * step), mean_log_scale[row] / total
    return ends, log_density, log_mass, mean_log_scale


@compiled
def _cumulative(log_density: FloatArray) -> FloatArray:
    """The distribution function at `_FINE` points a cell, with the log density a cubic between the grid's."""
    cells = log_density.size - 1
    mass = np.zeros(cells * _FINE + 1)
    for cell in range(cells):
        start, end = log_density[cell], log_density[cell + 1]
        left, right = min(max(cell, 1), cells - 1), min(cell + 1, cells - 1)
        # A cliff nearby must not bend the cubic into a false peak.
        first = min(max(log_density[left - 1] - 2 * log_density[left] + log_density[left + 1], -8.0), 8.0)
        second = min(max(log_density[right - 1] - 2 * log_density[right] + log_density[right + 1], -8.0), 8.0)
        for part in range(_FINE):
            x = (part + 0.5) / _FINE
            value = start + x * (end - start) - x * (1 - x) * ((2 - x) * first + (1 + x) * second) / 6
            mass[cell * _FINE + part + 1] = mass[cell * _FINE + part] + math.exp(value)
    return mass / mass[-1]


@compiled
def _place(mass: FloatArray, level: float) -> float:
    after = min(max(int(np.searchsorted(mass, level)), 1), mass.size - 1)
    return (after - (mass[after] - level) / (mass[after] - mass[after - 1])) / _FINE


@compiled
def _drawn(
    of_rows: FloatArray, ends: FloatArray, log_density: FloatArray, down: FloatArray, along: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each draw's place among the rows, and its coordinate, which lies between those of the two rows beside it."""
    places, coordinates = np.zeros(down.size), np.zeros(down.size)
    masses = [_cumulative(values) for values in log_density]
    marginal = _cumulative(of_rows) if of_rows.size > 1 else of_rows
    for draw in range(down.size):
        if of_rows.size > 1:
            places[draw] = _place(marginal, down[draw])
        before = int(places[draw])
        for row in range(before, min(before + 2, of_rows.size)):
            step = (ends[row, 1] - ends[row, 0]) / (_COLUMNS - 1)
            share = 1 - abs(places[draw] - row)
            coordinates[draw] += share * (ends[row, 0] + step * _place(masses[row], along[draw]))
    return places, coordinates
