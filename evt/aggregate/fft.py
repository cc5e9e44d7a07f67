"""The survival function of a year's total on a ladder of ever coarser grids, by FFT.

Each claim is spread over the two nearest grid points so that its mean is kept, which makes the error of the
second order in the step. The transform is of the survival function itself, so rare layers keep their digits.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import fft

from evt.aggregate.counts import Counts
from evt.core.arrays import FloatArray, log_of
from evt.distributions.base import Distribution

_TILT = 10.0  # What wraps round the padded grid is damped by e^−10, and round-off is raised by e^5 at most.
_RUNG_RATIO = 8
_MOST_RUNGS = 14
_MOST_ATOMS, _MOST_PARTS = 20, 100
# The ladder ends where one large claim explains the total this closely. A coarse grid is no more exact than the second.
_AGREEMENT, _COARSE_AGREEMENT, _COARSE = 1e-4, 1e-2, 128


@dataclass(frozen=True)
class Grid:
    """`size` cells in each rung. Survival below `noise` times its largest value is left to extrapolation."""

    size: int
    noise: float = 1e-12


@dataclass(frozen=True, eq=False)
class Lattice:
    """Mean survival in each cell between `edges`, for each row. Cells past the trusted range have no width.

    `bulk_mean` is the mean total with claims capped at the last rung's span.
    """

    edges: FloatArray
    survival: FloatArray
    bulk_mean: FloatArray


def parts_of(claim: Distribution, unit: float, most: float) -> int:
    """Into how many equal parts, up to `most`, a limit must be cut for the claim's atoms to lie between parts."""
    parts = 1
    for atom in claim.atoms[::-1][:_MOST_ATOMS].tolist():
        share = Fraction(atom / unit).limit_denominator(_MOST_PARTS)
        if abs(share - atom / unit) < 1e-9 and math.lcm(parts, share.denominator) <= most:
            parts = math.lcm(parts, share.denominator)
    return parts


def compound(
    claim: Distribution,
    counts: Counts,
    grid: Grid,
    up_to: float = np.inf,
    attritional: tuple[Distribution, ...] = (),
) -> Lattice:
    """The lattice of the sum of a year's claims, until it passes `up_to` or only a far tail is left."""
    reaching = counts.mean * claim.survival(0.0)
    large, span = _first_span(claim, counts, reaching)
    for law in attritional:
        deviation = np.sqrt(law.variance())
        span += float(np.median(np.minimum(law.mean(), 7 * deviation) + 10 * deviation))
        reaching = np.ones(np.broadcast_shapes(reaching.shape, deviation.shape))
    unit = float(claim.ceiling.max())
    heavy, agreement = claim.tail_index > 0, _AGREEMENT if grid.size > _COARSE else _COARSE_AGREEMENT
    noise = grid.noise * np.minimum(reaching, 1.0)
    edges = [np.zeros_like(reaching)]
    levels: list[FloatArray] = []
    level, open_rows = np.ones_like(reaching), reaching > 0
    for _ in range(_MOST_RUNGS):
        step = span / grid.size
        if step < unit < np.inf:  # Multiples of a limit are atoms of the total, so they must be grid points.
            part = unit / parts_of(claim, unit, unit / step)
            step = part / np.floor(part / step * (1 + 1e-9))
        start, survival, bulk_mean = _rung(claim, counts, attritional, step, grid.size, large)
        if not levels:
            edges.append(start)
            levels.append(level)
        reached = edges[-1][:, -1:]
        cells = start + step * np.arange(1, grid.size + 1)
        survival = np.minimum.accumulate(
            np.where(cells > reached, np.minimum(survival, level), level), axis=1
        )
        trusted = (survival > noise) & open_rows
        last = np.where(trusted, cells, 0.0).max(axis=1, keepdims=True)
        level = np.minimum(np.where(trusted, survival, 1.0).min(axis=1, keepdims=True), level)
        used = slice(int((cells <= reached).sum(axis=1).min()), max(int(trusted.sum(axis=1).max()), 1))
        edges.append(np.maximum(np.minimum(cells[:, used], last), reached))
        levels.append(np.maximum(survival[:, used], level))
        if edges[-1].size == 0:
            del edges[-1], levels[-1]
        open_rows = trusted[:, -1:] & (last < up_to)
        if heavy.any():
            single = counts.mean * claim.survival(last - step / 2 - bulk_mean)
            open_rows &= ~heavy | (np.abs(single - level) > agreement * level)
        if not open_rows.any():
            break
        span = step * grid.size * _RUNG_RATIO
    return Lattice(np.hstack(edges), np.hstack(levels), bulk_mean)


def _first_span(claim: Distribution, counts: Counts, reaching: FloatArray) -> tuple[float, float]:
    """The size of a large claim, and a width that holds the bulk of the total, for a typical row."""
    live = reaching[:, 0] > 0
    if not live.any():
        return 1.0, 1.0
    log_level = log_of(0.1 * np.minimum(reaching, 1.0)) - np.log(np.maximum(counts.mean, 1e-300))
    large = np.broadcast_to(claim.inverse_survival(log_level), reaching.shape)
    typical = max(float(np.median(np.minimum(large[live], 1e130))), 1e-130)
    cuts = typical * np.concatenate([[0.0], 2.0 ** np.arange(-11, 1)])[None, :]
    areas = claim.areas(cuts)
    mean = areas.sum(axis=1, keepdims=True)
    square = (areas * (cuts[:, 1:] + cuts[:, :-1])).sum(axis=1, keepdims=True)
    deviation = np.sqrt(counts.total_variance(mean, square))
    spans = np.minimum(counts.mean * mean, 7 * deviation) + 10 * deviation + 3 * typical
    return typical, float(np.median(spans[live]))


def _rung(
    claim: Distribution,
    counts: Counts,
    attritional: tuple[Distribution, ...],
    step: float,
    size: int,
    large: float,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Where a window of the total starts, the survival in its cells, and the mean with claims capped at its span."""
    cells = claim.areas(step * np.arange(size + 1.0)[None, :]) / step
    # The total is almost never 7 deviations below the mean of its smaller claims, so the window starts there.
    small = cells[:, : int(min(large / step, size)) + 1]
    mean = small.sum(axis=1, keepdims=True)
    square = (small * (2 * np.arange(small.shape[1]) + 1)).sum(axis=1, keepdims=True)
    first = np.floor(np.maximum(counts.mean * mean - 7 * np.sqrt(counts.total_variance(mean, square)), 0.0))

    damping = np.exp(-_TILT / (2 * size) * np.arange(size))
    log_z = -(_TILT + 2j * np.pi * np.arange(size + 1)) / (2 * size)
    z_less_one = np.expm1(log_z)
    exponent = counts.log_pgf(z_less_one * fft.rfft(cells * damping, 2 * size))
    if first.any():
        exponent = exponent - first * log_z
    less_one, bulk_mean = np.expm1(exponent), counts.mean * step * cells.sum(axis=1, keepdims=True)
    for law in attritional:
        skipped = np.floor(np.maximum(law.mean() - 7 * np.sqrt(law.variance()), 0.0) / step)
        own = z_less_one * fft.rfft(
            law.areas(step * (skipped + np.arange(size + 1.0))) / step * damping, 2 * size
        )
        less_one, first, bulk_mean = less_one + own * (1 + less_one), first + skipped, bulk_mean + law.mean()
    survival = fft.irfft(less_one / z_less_one, 2 * size)[:, :size] / damping
    return first * step, survival, bulk_mean
