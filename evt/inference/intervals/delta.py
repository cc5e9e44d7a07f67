"""The classical normal interval."""

import numpy as np
from scipy import special

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError
from evt.inference.intervals.quantity import Bounds, Quantity
from evt.inference.likelihood import Likelihood
from evt.inference.model import Model

_STEP = 0.01  # In standard errors.


def delta_bounds(model: Model, quantity: Quantity, point: FloatArray, level: float) -> Bounds:
    variance = outside_variance(model, quantity)
    if (likelihood := model.estimator.likelihood(model)) is not None:
        variance = variance + likelihood_variance(likelihood, quantity)
    with np.errstate(invalid="ignore"):
        half = np.nan_to_num(special.ndtri((1 + level) / 2) * np.sqrt(variance), nan=np.inf, posinf=np.inf)
        lower = np.where(np.isfinite(point), point - half, -np.inf)
    if not (np.isfinite(point) & (lower < quantity.least)).any():
        return Bounds(lower, point + half)
    message = "The normal interval reaches impossible values and was cut there. It is not reliable here."
    return Bounds(lower, point + half, warnings=(Caution("delta_unreliable", message),))


def principal_axes(likelihood: Likelihood) -> FloatArray:
    """Independent moves of one standard error from the maximum, one a row."""
    if likelihood.covariance is None:
        raise EvtError(
            "interval_unavailable", "The likelihood has no smooth peak, so use another interval method."
        )
    return np.linalg.cholesky(likelihood.covariance).T.astype(float)


def likelihood_variance(likelihood: Likelihood, quantity: Quantity) -> FloatArray:
    moves = _STEP * principal_axes(likelihood)
    up, down = np.split(quantity(likelihood.scenario(likelihood.maximum + np.vstack([moves, -moves]))), 2)
    with np.errstate(invalid="ignore", over="ignore"):
        return (((up - down) / (2 * _STEP)) ** 2).sum(axis=0)


def outside_variance(model: Model, quantity: Quantity) -> FloatArray:
    """The variance from the body, the tail probability and the rate. These act almost linearly, so draws serve."""
    if (draws := model.estimator.outside_likelihood(model)) is None:
        return np.zeros(1)
    with np.errstate(invalid="ignore", over="ignore"):
        return quantity.of_draws(draws).var(axis=0)
