"""The draws that every tail over a threshold shares: of the threshold, and of the chance of exceeding it."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evt.core.arrays import FloatArray, Floats, column
from evt.core.randomness import even_uniforms
from evt.distributions.spliced import Spliced
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.thresholds.rule import ThresholdChoice


def share_draws(k: ArrayLike, count: int, uniforms: FloatArray) -> FloatArray:
    below = count - np.asarray(k)
    return column(np.where(below > 0, special.betaincinv(count - below + 0.5, below + 0.5, uniforms), 1.0))


def drawn_thresholds(choice: ThresholdChoice, uniforms: FloatArray) -> FloatArray:
    candidates, weights = np.array(choice.weighted).T
    return candidates[np.searchsorted(np.cumsum(weights) / weights.sum(), uniforms)]


def reported_scales(shape: Floats, scale: Floats, thresholds: Floats, chosen: float) -> FloatArray:
    """A scale belongs to its threshold, so its interval comes from the draws at the chosen one, or the nearest."""
    shape, scale, gaps = np.broadcast_arrays(column(shape), column(scale), chosen - column(thresholds))
    moved = np.maximum(scale + shape * gaps, 0.0)
    return np.resize(moved[np.abs(gaps) == np.abs(gaps).min()], moved.shape)


def outside_tail(model: Model, exceedances: int) -> Scenario:
    """Draws of the body, the tail probability and the yearly rate, around a spliced model's fitted tail."""
    point, draws = model.estimate.severity, model.draws
    assert model.sample is not None and draws is not None
    assert isinstance(point, Spliced) and isinstance(draws.severity, Spliced)
    uniforms = even_uniforms(model.seed, "tail probability", 1)[0]
    probability = share_draws(exceedances, len(model.sample), uniforms)
    severity = replace(point, body=draws.severity.body, tail_probability=probability)
    return Scenario(severity, draws.claims_per_year, model.estimate.parameters, draws.rows)
