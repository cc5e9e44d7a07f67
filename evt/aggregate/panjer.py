"""The start of a year's total by Panjer's (1981) recursion: a short cut for a layer with a few reinstatements.

Only totals up to the end of the cover are needed, so one small grid does. Claims are spread over it as in
the FFT's lattice, which takes over wherever this does not suit.
"""

import math

import numpy as np

from evt.aggregate.counts import Counts
from evt.aggregate.fft import Grid, Lattice, parts_of
from evt.core.arrays import FloatArray, pick
from evt.core.compiled import compiled
from evt.distributions.base import Distribution

_MOST_LIMITS = 12  # The end of the cover, in limits of the layer.
_LARGEST_GRID = 2048  # The work grows with its square.
_MOST_CLAIMS = 100


def short_compound(
    claim: Distribution, counts: Counts, grid: Grid, limit: float, up_to: float
) -> Lattice | None:
    """The lattice up to `up_to` of claims of at most `limit`, or None if one even grid cannot follow them."""
    if not limit <= up_to <= _MOST_LIMITS * limit < math.inf or grid.size > _LARGEST_GRID:
        return None
    steps = int(grid.size * limit / up_to)
    steps -= steps % parts_of(claim, limit, steps)
    step = limit / steps
    edges = step * np.arange(math.ceil(up_to / step) + 3.0)[None, :]
    cells = claim.areas(edges[:, : steps + 1]) / step
    rows = np.zeros((max(len(cells), len(counts.mean)), 1))
    survival = np.empty((len(rows), edges.size - 1))
    if not _recur(survival, cells, (rows + counts.mean)[:, 0], (rows + counts.contagion)[:, 0], grid.noise):
        return None
    if not survival[:, -1].all():
        trusted = np.count_nonzero(survival, axis=1, keepdims=True)
        last = np.where(trusted > 0, pick(survival, np.maximum(trusted - 1, 0)), 1.0)
        edges, survival = np.minimum(edges, step * trusted), np.maximum(survival, last)
    # As in any lattice, a first cell of no width holds the chance of a year with nothing.
    edges, survival = np.hstack([rows, edges + rows]), np.hstack([rows + 1, survival])
    return Lattice(edges, survival, counts.mean * step * cells.sum(axis=1, keepdims=True))


@compiled
def _recur(
    survival: FloatArray, cells: FloatArray, means: FloatArray, contagions: FloatArray, noise: float
) -> bool:
    """Fill in each row's survival, with 0 below the noise. False if the claims are too many or too small."""
    size, steps = survival.shape[1], cells.shape[1]
    if cells[:, 1].sum() < 0.5 * cells[:, 0].sum():
        return False
    sizes = np.arange(1.0, steps + 1)
    for row in range(survival.shape[0]):
        levels, contagion = cells[min(row, len(cells) - 1)], contagions[row]
        reaching = means[row] * levels[0]
        if reaching > _MOST_CLAIMS:
            return False
        masses = levels.copy()
        masses[:-1] -= levels[1:]
        masses *= means[row] / (1 + contagion * reaching)
        log_none = -math.log1p(contagion * reaching) / contagion if contagion > 0 else -reaching
        # n · P(n) is the sum over earlier totals m, and claims j = n − m, of (j + contagion · m) · masses[j] · P(m).
        sums = np.zeros(size + steps + 1)
        chance, left = math.exp(log_none), -math.expm1(log_none)
        for total in range(size):
            survival[row, total] = left if left > noise * min(reaching, 1.0) else 0.0
            ahead, lift = sums[total + 1 :], contagion * total
            for claim in range(steps):
                ahead[claim] += chance * (sizes[claim] + lift) * masses[claim]
            chance = max(ahead[0], 0.0) / (total + 1)
            left -= chance
    return True
