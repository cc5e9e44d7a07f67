"""Rules that fit a GPD at each of a hundred candidates, and read the threshold off those fits."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.polynomial import Legendre
from scipy.special import chdtrc, ndtr

from evt.core.arrays import FloatArray, IntArray
from evt.core.errors import EvtError, require
from evt.core.progress import turns
from evt.data.sample import Sample
from evt.distributions.gpd import Gpd
from evt.solvers.gpd.maximum import NO_EXCESSES, solve
from evt.thresholds.rule import (
    FEWEST_EXCEEDANCES,
    ThresholdChoice,
    ThresholdRule,
    candidates_at,
    exceedances_of,
)

_CANDIDATES = 100
_FEWEST_CANDIDATES = 12


class Fits(NamedTuple):
    """The GPD above each of the rising thresholds."""

    thresholds: FloatArray
    exceedances: IntArray
    shapes: FloatArray
    scales: FloatArray

    @property
    def modified_scales(self) -> FloatArray:
        """σ − ξu, which like ξ is constant wherever the GPD holds."""
        return self.scales - self.shapes * self.thresholds


@dataclass(frozen=True)
class _Scan(ThresholdRule):
    """Candidates run from the median up to the last that leaves `minimum_exceedances`."""

    minimum_exceedances: int | None = None

    def __post_init__(self) -> None:
        if self.minimum_exceedances is not None:
            require("minimum of exceedances", self.minimum_exceedances, at_least=FEWEST_EXCEEDANCES)

    def choose(self, sample: Sample, seed: int) -> ThresholdChoice:
        sample.require_complete(f"The {self.method} rule", way_out="Use the eqd rule, or give a threshold.")
        ordered, count = sample.ordered, len(sample)
        if ordered[0] == ordered[-1]:
            exceedances_of(sample, ordered[0])
        # Thompson's range: up to the 98th percentile, but no further than the 100th largest.
        fewest = self.minimum_exceedances or max(count // 50, min(100, count // 10), 20)
        thresholds = np.empty(0)
        if fewest < count // 2:
            amounts = np.linspace(ordered[(count - 1) // 2], ordered[-fewest - 1], _CANDIDATES)
            # The margin keeps a candidate that falls on a loss on one side of it in every currency unit.
            below = np.searchsorted(ordered, amounts + 1e-9 * (amounts[-1] - amounts[0]), side="right")
            thresholds = candidates_at(sample, below / count, fewest)
        fitted = np.array([solve(sample.above(u) - u, NO_EXCESSES, math.nan)[:2] for u in turns(thresholds)])
        shapes, scales = fitted.reshape(-1, 2).T
        thresholds, shapes, scales = (values[~np.isnan(shapes)] for values in (thresholds, shapes, scales))
        if thresholds.size < _FEWEST_CANDIDATES:
            raise self._failure(
                f"it needs {_FEWEST_CANDIDATES} distinct candidates above the median, each with {fewest:,} "
                f"exceedances, and these {count:,} losses are too few or too tied: they give {thresholds.size}"
            )
        fits = Fits(thresholds, count - np.searchsorted(ordered, thresholds, side="right"), shapes, scales)
        return ThresholdChoice(self._pick(sample, fits))

    @abstractmethod
    def _pick(self, sample: Sample, fits: Fits) -> float: ...

    def _failure(self, cause: str) -> EvtError:
        return EvtError(
            "no_threshold",
            f"The {self.method} rule finds no threshold: {cause}. Try another rule, or give a threshold.",
        )


@dataclass(frozen=True)
class Thompson(_Scan):
    """The rule of Thompson et al. (2009): the lowest candidate above which the steps of σ − ξu look normal about 0.

    Parameters
    ----------
    minimum_exceedances : int, optional
        Candidates run from the median up to the last that leaves this many. Left out, it follows the sample's size.
    significance : float, default 0.2
        The size of Pearson's test of that.
    """

    method: ClassVar[str] = "thompson"
    significance: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        require("significance", self.significance, above=0, below=1)

    def _pick(self, sample: Sample, fits: Fits) -> float:
        steps = np.diff(fits.modified_scales) / (fits.thresholds[-1] - fits.thresholds[0])
        for start in range(steps.size - _FEWEST_CANDIDATES + 2):
            if _normality(steps[start:]) >= self.significance:
                return float(fits.thresholds[start])
        raise self._failure("above no candidate do the changes in the fit pass its test of normality")


def _normality(values: FloatArray) -> float:
    """Pearson's p-value for a normal law of mean 0, on classes of equal probability."""
    classes, spread = math.ceil(2 * values.size**0.4), math.sqrt(np.mean(values**2))
    if spread < 1e-9:  # Fits pinned to the boundary do not move at all.
        return 0.0
    counts = np.histogram(ndtr(values / spread), classes, (0, 1))[0]
    return float(chdtrc(classes - 2, np.sum((counts - counts.mean()) ** 2) / counts.mean()))


@dataclass(frozen=True)
class Rmse(_Scan):
    """Li, Cai and Campbell (2014): the least root mean square gap between the fitted and empirical cdf.

    Parameters
    ----------
    minimum_exceedances : int, optional
        Candidates run from the median up to the last that leaves this many. Left out, it follows the sample's size.
    """

    method: ClassVar[str] = "rmse"

    def _pick(self, sample: Sample, fits: Fits) -> float:
        errors = []
        for threshold, k, shape, scale in zip(*fits, strict=True):
            fitted = Gpd(shape, scale).survival(sample.above(threshold) - threshold)
            errors.append(np.mean((fitted - np.arange(k, 0, -1) / (k + 1)) ** 2))
        return float(fits.thresholds[np.argmin(errors)])


@dataclass(frozen=True)
class Agts(_Scan):
    """Automatic graphical selection: what an eye reads from the mean-excess and stability plots.

    The error of a candidate averages three, each scaled to [0, 1]: how far the mean excesses above it are from a
    line, how far ξ and σ − ξu above it stray from their values there, and the share of data it keeps. The threshold
    is the highest inflection point, with an error under ½, of a polynomial through the errors. Its degree, from 2 to
    10, is the one of least BIC that has such a point.

    Parameters
    ----------
    minimum_exceedances : int, optional
        Candidates run from the median up to the last that leaves this many. Left out, it follows the sample's size.
    """

    method: ClassVar[str] = "agts"

    def _pick(self, sample: Sample, fits: Fits) -> float:
        thresholds = fits.thresholds
        position = _to_unit(thresholds)
        mean_excess = np.array([(sample.above(u) - u).mean() for u in thresholds])
        starts = range(position.size - 2)  # Any line passes through the last two.
        bends = [_line_error(position[i:], mean_excess[i:]) for i in starts]
        drifts = [
            _to_unit(np.array([_root_mean_square(path[i:] - path[i]) for i in starts]))
            for path in (fits.shapes, fits.modified_scales)
        ]
        parts = [np.array(bends), drifts[0] + drifts[1], fits.exceedances[:-2].astype(float)]
        errors, position = np.mean([_to_unit(part) for part in parts], axis=0), position[:-2]

        def bic(curve: Legendre) -> float:
            residual = max(_root_mean_square(curve(position) - errors), 1e-9)
            return 2 * errors.size * math.log(residual) + curve.degree() * math.log(errors.size)

        degrees = range(2, min(10, errors.size // 3) + 1)
        for curve in sorted((Legendre.fit(position, errors, degree) for degree in degrees), key=bic):
            roots = curve.deriv(2).roots()
            points = roots[roots.imag == 0].real
            points = points[(points >= 0) & (points <= position[-1]) & (curve(points) < 0.5)]
            if points.size:
                return float(thresholds[np.abs(position - points.max()).argmin()])
        raise self._failure("its curve of errors has no inflection point with an error under one half")


def _to_unit(values: FloatArray) -> FloatArray:
    spread = np.ptp(values)
    return (values - values.min()) / spread if spread > 0 else np.zeros_like(values)


def _root_mean_square(values: FloatArray) -> float:
    return math.sqrt(values @ values / values.size)


def _line_error(x: FloatArray, y: FloatArray) -> float:
    x, y = x - x.mean(), y - y.mean()
    return _root_mean_square(y - x * (x @ y) / (x @ x))
