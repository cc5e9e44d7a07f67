"""The expected quantile discrepancy of censored, truncated or banded claims.

Gaps are measured against the Kaplan–Meier or Turnbull curve, as far as that reaches, and for bands at their ends.
A resample gives each claim an exponential weight, so that all resamples share the same rows.
"""

from typing import NamedTuple

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError
from evt.core.progress import report
from evt.data.observations import Observations
from evt.data.product_limit import Turnbull, kaplan_meier_steps
from evt.data.sample import Sample
from evt.distributions.gpd import Gpd
from evt.solvers.gpd.excesses import Excesses
from evt.thresholds.exceedances import distinct_values, observed_excesses, shares_above, shifted
from evt.thresholds.rule import FEWEST_DISTINCT, ThresholdChoice

_HIGHEST_LEVEL = 1 / 501
_MOST_COMPARED = 500
_GRID = np.stack(np.meshgrid(*[np.linspace(-4, 4, 17)] * 2), axis=-1).reshape(-1, 2)  # In standard errors.
_ROWS_AT_ONCE = 1000


class _Curves(NamedTuple):
    """Survival at rising amounts, one row a resample. `points` marks the amounts that are exact losses."""

    amounts: FloatArray
    survival: FloatArray
    points: np.ndarray


def incomplete_gaps(
    sample: Sample,
    shares: FloatArray,
    fewest: int,
    resamples: int,
    exponential: bool,
    rng: np.random.Generator,
) -> tuple[FloatArray, FloatArray]:
    """The candidates near these top shares of the claims that can be fitted, and their gaps in each resample."""
    fits = {}
    for threshold in thresholds_near(sample, shares):
        fit = _fitted(sample, threshold)
        # Three bands are fitted exactly whatever their counts, so their gap says nothing.
        if fit and _known(fit.seen) >= fewest and distinct_values(fit.seen) > FEWEST_DISTINCT:
            fits[threshold] = fit
    if not fits:
        return np.empty(0), np.empty((0, resamples))
    lowest = min(fits)
    kept = (in_top := shares_above(sample, lowest)) > 0
    top = shifted(sample.observations, lowest, in_top).take(kept)
    noise = rng.standard_gamma(top.weight, (resamples, top.weight.size)) / top.weight
    curves = _curves(top, noise * top.weight)
    curves = curves._replace(amounts=curves.amounts + lowest)
    gaps = []
    for threshold, fit in fits.items():
        rows = np.minimum(np.cumsum(kept)[shares_above(sample, threshold) > 0] - 1, noise.shape[1] - 1)
        law = _refitted(fit, noise[:, rows] * fit.seen.weight)
        gaps.append(_mean_gaps(curves, threshold, law, fit.seen.seen_to.max(), exponential))
    return np.array(list(fits)), np.array(gaps)


def highest_usable(sample: Sample, wanted: int) -> ThresholdChoice:
    """Where no candidates can be compared: the highest threshold with enough claims above, or else the lowest."""
    found = None
    for threshold in thresholds_near(sample, np.geomspace(1 / sample.count, 1, 60))[::-1]:
        if fit := _fitted(sample, threshold):
            found = threshold, fit.seen.weight.sum()
            if _known(fit.seen) >= min(wanted, sample.count // 2):
                break
    if found is None:
        _ = Excesses(observed_excesses(sample, float(sample.ordered[0]))).optimum  # It says why.
        raise EvtError("no_threshold", "The GPD could not be fitted at any candidate. Give a threshold.")
    message = (
        f"There are too few distinct large losses or bands to compare thresholds, so the largest {found[1]:,.0f} of "
        f"{sample.count:,} claims are taken as the tail. The interval does not allow for the tail beginning higher."
    )
    return ThresholdChoice(found[0], warnings=(Caution("threshold_not_tested", message),))


def _known(seen: Observations) -> float:
    return float(seen.weight[seen.bounded].sum())


def thresholds_near(sample: Sample, shares: FloatArray) -> list[float]:
    """Below about these shares of the claims seen: at the start of a band, or midway between two losses."""
    seen = sample.observations
    values, first = np.unique(seen.lower, return_index=True)
    from_here = np.cumsum(seen.weight[::-1])[::-1][first]
    places = np.unique(np.minimum(np.searchsorted(-from_here, -shares * sample.count), values.size - 1))
    starts_range = np.isin(values[places], seen.lower[seen.bounded & ~seen.exact])
    midway = (values[np.maximum(places - 1, 0)] + values[places]) / 2
    return np.unique(np.where(starts_range, values[places], midway)).tolist()


def _fitted(sample: Sample, threshold: float) -> Excesses | None:
    try:
        fit = Excesses(observed_excesses(sample, threshold))
        return fit if fit.optimum else None
    except EvtError:
        return None


def _curves(seen: Observations, weights: FloatArray) -> _Curves:
    if seen.only_right_censored:
        steps = [kaplan_meier_steps(seen._replace(weight=weight)) for weight in weights]
        survival = np.maximum([each.survival for each in steps], 0.0)
        return _Curves(steps[0].values, survival, np.ones(survival.shape[1], dtype=bool))
    cells = Turnbull(seen)
    masses = np.array([cells.solve(weight, cells.mass, iterations=25) for weight in weights])
    closed = np.isfinite(cells.upper)
    survival = np.maximum(1 - np.cumsum(masses, axis=1), 0.0)
    return _Curves(cells.upper[closed], survival[:, closed], (cells.lower == cells.upper)[closed])


def _refitted(fit: Excesses, weights: FloatArray) -> Gpd:
    """The maximum for each row of weights. All share the terms on one grid, so each costs one product."""
    vectors = fit.optimum.vector + _GRID @ np.linalg.cholesky(fit.spread).T
    values = np.zeros((len(weights), len(vectors)))
    for first in range(0, weights.shape[1], _ROWS_AT_ONCE):
        report()
        rows = slice(first, first + _ROWS_AT_ONCE)
        values += weights[:, rows] @ fit.terms(vectors, rows).T
    # The centre of a sharpened likelihood finds the peak between the grid's points.
    near = np.exp(6 * (values - values.max(axis=1, keepdims=True)))
    return fit.law(near @ vectors / near.sum(axis=1, keepdims=True))


def _mean_gaps(curves: _Curves, threshold: float, law: Gpd, seen_to: float, exponential: bool) -> FloatArray:
    first = np.searchsorted(curves.amounts, threshold + 1e-12 * abs(threshold), side="right")
    levels = np.hstack([np.ones((len(curves.survival), 1)), curves.survival])[:, first:]
    levels = levels / np.maximum(levels[:, :1], 1e-300)
    seen = np.where(curves.points[first:], (levels[:, :-1] + levels[:, 1:]) / 2, levels[:, 1:])
    # Of many steps, an even selection stands for all, each with the mass since the last.
    taken = np.unique(np.linspace(0, seen.shape[1] - 1, _MOST_COMPARED).astype(int))
    masses, seen = -np.diff(levels[:, np.append(0, taken + 1)]), seen[:, taken]
    excesses, hidden = curves.amounts[None, first:][:, taken] - threshold, law.survival(seen_to)
    compared = (seen >= _HIGHEST_LEVEL) & (masses > 0)
    with np.errstate(all="ignore"):
        if exponential:
            fitted = (law.survival(excesses) - hidden) / (1 - hidden)
            gaps = np.log(np.maximum(fitted, _HIGHEST_LEVEL**2) / seen)
        else:
            gaps = law.inverse_survival(np.log(hidden + seen * (1 - hidden))) - excesses
        mean = np.where(compared, masses * np.abs(gaps), 0.0).sum(axis=1) / (masses * compared).sum(axis=1)
        # Two parameters take up much of the misfit of a few bands.
        count = compared.sum(axis=1)
        return np.where((count > 2) & np.isfinite(mean), mean * np.sqrt(count / (count - 2)), np.inf)
