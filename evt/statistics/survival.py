"""The chance that a claim exceeds each amount, from the claims alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy.special import ndtri

from evt.core.arguments import as_floats
from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.estimates import DEFAULT_INTERVAL, Estimate, Interval
from evt.core.results import Estimates, Row
from evt.data.arguments import takes_claims
from evt.data.curve_cautions import curve_cautions
from evt.data.product_limit import Steps, woodroofe_steps
from evt.data.sample import Sample

SurvivalEstimator: TypeAlias = Literal["kaplan_meier", "turnbull", "woodroofe"]

_MOST_POINTS = 200


@dataclass(frozen=True, repr=False)
class SurvivalCurve(Estimates):
    """The chance of exceeding each amount, with a pointwise band.

    Attributes
    ----------
    estimator : {"kaplan_meier", "turnbull", "woodroofe"}
        The one that was used.
    amounts : tuple of float
        Where the curve was read.
    estimates : tuple of Estimate
        One for each amount.
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    """

    estimator: SurvivalEstimator
    amounts: tuple[float, ...]
    estimates: tuple[Estimate, ...]
    interval: Interval
    warnings: tuple[Caution, ...]

    def _rows(self) -> Iterable[Row]:
        return self._rows_at("amount", self.amounts)


@takes_claims
def survival_curve(
    sample: Sample,
    amounts: float | Sequence[float] | None = None,
    estimator: SurvivalEstimator | None = None,
    *,
    interval: Interval = DEFAULT_INTERVAL,
) -> SurvivalCurve:
    """The chance that a claim exceeds each amount, from the claims alone.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    amounts : float or sequence of float, optional
        Left out, up to 200 of the curve's steps.
    estimator : {"kaplan_meier", "turnbull", "woodroofe"}, optional
        Kaplan–Meier takes right censoring and deductibles, Woodroofe right truncation, and Turnbull anything. Left
        out, the simplest that suits the claims.
    interval : Interval, optional
        The band is Greenwood's, on a log-log scale.

    Returns
    -------
    SurvivalCurve
        One estimate for each amount.

    Examples
    --------
    >>> evt.survival_curve(evt.Sample([1, 2, 3, 4], censored=[0, 1, 0, 0]), 3).value
    0.375
    """
    estimator = estimator or _suited(sample)
    steps = _steps(sample, estimator)
    interval = interval.among(("delta",), "A survival curve")
    if amounts is None:
        amounts = steps.values[
            np.unique(np.linspace(0, steps.values.size - 1, _MOST_POINTS).astype(int))
        ].tolist()
    for level in (amounts := as_floats("amounts", amounts)):
        require("amount", level)
    at = np.array(amounts, dtype=float)
    values = steps.at(at)[0]
    estimates = tuple(Estimate(value) for value in values.tolist())
    if interval.method != "none":
        start, end = _unresolved_around(sample, at)
        lower, upper = _band(steps, end, interval.level)[0], _band(steps, start, interval.level)[1]
        lower = np.where((at > steps.values[-1]) & (steps.survival[-1] > 0), 0.0, lower)
        estimates = tuple(map(Estimate, values.tolist(), lower.tolist(), upper.tolist()))
    cautions = curve_cautions(sample)
    if steps.survival[-1] > 0 and (at > steps.values[-1]).any():
        message = (
            f"The largest claims are censored at {amount(steps.values[-1])}, so beyond that the curve is only an "
            "upper bound. Fit a model to go further."
        )
        cautions.append(Caution("beyond_censoring", message))
    if np.isfinite(highest := sample.seen_to.max()):
        message = (
            f"No claim above {amount(highest)} could be seen, so the curve is that of the claims up to there."
        )
        cautions.append(Caution("truncated_curve", message))
    return SurvivalCurve(estimator, tuple(amounts), estimates, interval, tuple(cautions))


def _suited(sample: Sample) -> SurvivalEstimator:
    if sample.observations.only_right_censored:
        return "kaplan_meier"
    return "woodroofe" if sample.incomplete == ("right-truncated",) else "turnbull"


def _steps(sample: Sample, estimator: SurvivalEstimator) -> Steps:
    if estimator not in get_args(SurvivalEstimator):
        raise EvtError(
            "invalid_argument", f"The estimator must be one of {', '.join(get_args(SurvivalEstimator))}."
        )
    way_out = "Leave the estimator out, or use turnbull."
    if estimator == "woodroofe":
        sample.require_complete("Woodroofe's estimator", allow=("right-truncated",), way_out=way_out)
        return woodroofe_steps(sample.observations)
    if estimator == "kaplan_meier" and not sample.observations.only_right_censored:
        sample.require_complete("Kaplan–Meier", allow=("censored", "left-truncated"), way_out=way_out)
    return sample.steps


def _unresolved_around(sample: Sample, amounts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Inside a band the data only place survival between its values at the band's ends."""
    if sample.observations.only_right_censored:
        return amounts, amounts
    cells = sample.turnbull
    cell = np.maximum(np.searchsorted(cells.lower, amounts) - 1, 0)
    inside = (cells.lower[cell] < amounts) & (amounts < cells.upper[cell])
    return np.where(inside, cells.lower[cell], amounts), np.where(inside, cells.upper[cell], amounts)


def _band(steps: Steps, amounts: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
    survival, variance = steps.at(amounts)
    inner = np.flatnonzero((steps.survival > 0) & (steps.survival < 1) & (steps.log_variance > 0))
    # At 0 and 1 Greenwood gives no spread, so the band is the binomial one, of the size that the nearest step has.
    sizes = (1 / steps.survival[inner] - 1) / steps.log_variance[inner] if inner.size else np.ones(1)
    none_of = ((1 - level) / 2) ** (1 / sizes[[0, -1]])
    with np.errstate(all="ignore"):
        reach = np.exp(ndtri((1 + level) / 2) * np.sqrt(variance) / -np.log(survival))
        lower, upper = survival**reach, survival ** (1 / reach)
    lower = np.where(survival >= 1, none_of[0], np.where(survival > 0, lower, 0.0))
    return lower, np.where(survival <= 0, 1 - none_of[1], np.where(survival < 1, upper, 1.0))
