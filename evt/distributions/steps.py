"""Integrals over many ranges at once, of the claims' own curve below a tail."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evt.core.arrays import FloatArray, Floats, IntArray, column, plain
from evt.core.compiled import compiled, inlined


class Steps(NamedTuple):
    """At `cuts` the sample's survival is `levels`, and each row's is `drawn`. Between, it moves in proportion."""

    cuts: FloatArray
    levels: FloatArray
    drawn: FloatArray
    area_beyond: Callable[[FloatArray], FloatArray]

    def integrals(
        self,
        exponent: Floats,
        ranges: FloatArray,
        threshold: Floats,
        chance: Floats,
        cut_off: Floats,
        stretch: Floats,
    ) -> FloatArray:
        """∫ (chance + stretch · (S − cut_off))^exponent between the two rows of `ranges`, up to each row's threshold.

        S is taken at its mean in each part of a stretch.
        """
        terms = np.hstack(np.broadcast_arrays(*map(column, (exponent, chance, cut_off, stretch, threshold))))
        terms = np.column_stack([terms, self.area_beyond(terms[:, -1])])
        # A stretch is added at each end, on which survival stays as it is.
        cuts = np.concatenate(
            [[min(ranges.min(), self.cuts[0])], self.cuts, [max(ranges.max(), self.cuts[-1])]]
        )
        known = np.array(
            [cuts, self.area_beyond(cuts), np.concatenate([self.levels[:1], self.levels, self.levels[-1:]])]
        )
        places = np.clip(np.searchsorted(cuts, ranges, side="right") - 1, 0, cuts.size - 2)
        stops = np.clip(np.searchsorted(cuts, terms[:, 4], side="right") - 1, 0, cuts.size - 2)
        found = np.empty((max(len(terms), len(self.drawn)), ranges.shape[1]))
        _sum(
            found,
            known,
            plain(self.drawn),
            terms,
            stops,
            np.vstack([ranges, self.area_beyond(ranges)]),
            places,
        )
        return found


@compiled
def _sum(
    found: FloatArray,
    known: FloatArray,
    drawn: FloatArray,
    terms: FloatArray,
    stops: IntArray,
    ranges: FloatArray,
    places: IntArray,
) -> None:
    cuts, beyond, levels = known[0], known[1], known[2]
    own, running = np.empty(cuts.size), np.zeros(cuts.size)
    for row in range(found.shape[0]):
        at, source = min(row, len(terms) - 1), min(row, len(drawn) - 1)
        law = terms[at, 0], terms[at, 1], terms[at, 2], terms[at, 3]
        stop, stop_area, reach = terms[at, 4], terms[at, 5], stops[at]
        for knot in range(reach + 2):
            own[knot] = drawn[source, min(max(knot - 1, 0), drawn.shape[1] - 1)]
        for knot in range(reach + 1):
            end, area = (cuts[knot + 1], beyond[knot + 1]) if knot < reach else (stop, stop_area)
            ends = levels[knot], levels[knot + 1], own[knot], own[knot + 1]
            running[knot + 1] = running[knot] + _piece(end - cuts[knot], beyond[knot] - area, ends, law)
        for place in range(found.shape[1]):
            start, end, first, last = ranges[0, place], ranges[1, place], places[0, place], places[1, place]
            total, area = 0.0, ranges[3, place]
            if start < stop:
                if end >= stop:
                    end, area, last = stop, stop_area, reach
                if first < last:
                    if end == stop:
                        total = running[last + 1]
                    else:
                        ends = levels[last], levels[last + 1], own[last], own[last + 1]
                        total = running[last] + _piece(end - cuts[last], beyond[last] - area, ends, law)
                    total, end, area = total - running[first + 1], cuts[first + 1], beyond[first + 1]
                ends = levels[first], levels[first + 1], own[first], own[first + 1]
                total += _piece(end - start, ranges[2, place] - area, ends, law)
            found[row, place] = total


@inlined
def _piece(width: float, area: float, ends: tuple[float, ...], law: tuple[float, ...]) -> float:
    """`area` is under the sample's curve, and `ends` are its survival and the row's at both ends of the stretch."""
    (high, low, level, own_low), (exponent, chance, cut_off, stretch) = ends, law
    if not width > 0:
        return 0.0
    if high > low:
        level = own_low + min(max((area - low * width) / ((high - low) * width), 0.0), 1.0) * (
            level - own_low
        )
    level = min(chance + stretch * max(level - cut_off, 0.0), 1.0) if level < 1 else 1.0
    return width * (level if exponent == 1 else level**exponent)
