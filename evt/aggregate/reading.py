"""Chances and quantiles between the points of a lattice.

Survival is a straight line between the middles of the cells. At an atom it runs on at its last slope, and then jumps.
"""

import numpy as np

from evt.aggregate.fft import Lattice
from evt.core.arrays import FloatArray, plain
from evt.core.compiled import compiled


def levels_at(lattice: Lattice, totals: FloatArray, has_atoms: bool) -> FloatArray:
    return _read_rows(lattice, totals, has_atoms, False)


def totals_at(lattice: Lattice, levels: FloatArray, has_atoms: bool) -> FloatArray:
    """The smallest totals whose survival is at most these."""
    return _read_rows(lattice, levels, has_atoms, True)


def _read_rows(lattice: Lattice, wanted: FloatArray, has_atoms: bool, inverse: bool) -> FloatArray:
    found = np.empty((max(len(lattice.survival), len(wanted)), wanted.shape[1]))
    _read(found, plain(lattice.edges), plain(lattice.survival), plain(wanted), has_atoms, inverse)
    return found


@compiled
def _read(
    found: FloatArray,
    edges: FloatArray,
    survival: FloatArray,
    wanted: FloatArray,
    has_atoms: bool,
    inverse: bool,
) -> None:
    for row in range(found.shape[0]):
        cuts, levels = edges[min(row, len(edges) - 1)], survival[min(row, len(survival) - 1)]
        for place in range(found.shape[1]):
            value = wanted[min(row, len(wanted) - 1), place]
            low, high = 0, levels.size - 2  # The last cell whose middle has been passed.
            while low < high:
                middle = (low + high + 1) // 2
                passed = levels[middle] > value if inverse else cuts[middle] + cuts[middle + 1] <= 2 * value
                low, high = (middle, high) if passed else (low, middle - 1)
            start, edge, end = (
                (cuts[low] + cuts[low + 1]) / 2,
                cuts[low + 1],
                (cuts[low + 1] + cuts[low + 2]) / 2,
            )
            first, last = levels[low], levels[low + 1]
            mass = first - last
            before = levels[low - 1] - first if low > 1 else 0.0
            after = last - levels[low + 2] if low + 2 < levels.size else 0.0
            if low == 0 or start == edge or end == edge or (has_atoms and mass > 2 * max(before, after)):
                top = first - (before / 2 if start < edge and 2 * before < mass else 0.0)
                bottom = last + (after / 2 if edge < end and 2 * after < mass else 0.0)
                if (value >= top if inverse else value < edge) and low > 0:
                    end, last = edge, top
                elif inverse and value >= bottom:  # An atom comes back exactly, and not just below itself.
                    start = end = edge
                else:
                    start, first = edge, bottom
            if inverse:
                share = min(max((first - value) / (first - last), 0.0), 1.0) if first > last else 0.0
                found[row, place] = start + share * (end - start)
            else:
                share = (
                    1.0 if value >= end else max((value - start) / (end - start), 0.0) if end > start else 0.0
                )
                found[row, place] = first + share * (last - first)
