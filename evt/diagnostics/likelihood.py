"""The profile likelihood of a parameter."""

import numpy as np
from scipy import optimize, special

from evt.core.arguments import checked
from evt.core.arrays import FloatArray
from evt.core.errors import EvtError
from evt.diagnostics.chart import Axis, Chart, Marker, Series, band_name, unavailable
from evt.inference.likelihood import Likelihood
from evt.inference.model import Model

_STEP = 0.2  # In standard errors.
_MOST_STEPS = 60
_MOST_PARAMETERS = 6


@checked
def profile_likelihood(model: Model, *, parameter: str | None = None, level: float = 0.95) -> Chart:
    """The profile log-likelihood of one parameter.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    parameter : str, optional
        Left out, the shape, or the first parameter where there is none.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.profile_likelihood(evt.fit_gpd(evt.example_sample(), 1)).title
    'Profile likelihood of shape'
    """
    likelihood = (
        model.recipe.likelihood(model) if model.recipe and "profile" in model.interval_methods else None
    )
    if likelihood is None or likelihood.covariance is None or likelihood.maximum.size > _MOST_PARAMETERS:
        raise unavailable(
            f"This {model.family} model has no profile likelihood. Its fit is in the pp and qq charts."
        )
    coordinates = _coordinates(likelihood)
    name = parameter or ("shape" if "shape" in coordinates else next(iter(coordinates), ""))
    if name not in coordinates:
        raise EvtError("unknown_parameter", f"Choose a parameter from: {', '.join(coordinates)}.")

    cut = special.ndtri((1 + level) / 2) ** 2 / 2
    below, above = (_walk(likelihood, coordinates[name], side, cut + 2) for side in (-1, 1))
    vectors = np.array([*below[::-1], likelihood.maximum, *above])
    values = likelihood.scenario(vectors).parameters[name][:, 0]
    heights, order = likelihood(vectors), np.argsort(values)
    values, heights = values[order], heights[order] - heights[len(below)]
    return Chart(
        f"Profile likelihood of {name}",
        "The values at which the curve is above the dashed line make the profile interval.",
        Axis(name.replace("_", " ").capitalize()),
        Axis("Relative log-likelihood"),
        (
            Series("Profile", "line", values, heights),
            Series(band_name(level, "cut-off"), "reference", values[[0, -1]], np.full(2, -cut)),
        ),
        (Marker("Estimate", model.estimate.parameters[name].item()),),
    )


def _coordinates(likelihood: Likelihood) -> dict[str, int]:
    """The parameters that follow from one coordinate of the likelihood alone, each with that coordinate."""
    size = likelihood.maximum.size
    moved = likelihood.scenario(likelihood.maximum + 1e-4 * np.vstack([np.zeros(size), np.eye(size)]))
    movers = {
        name: np.flatnonzero(values[1:, 0] != values[0, 0]) for name, values in moved.parameters.items()
    }
    return {name: int(found[0]) for name, found in movers.items() if found.size == 1}


def _walk(likelihood: Likelihood, fixed: int, side: int, depth: float) -> list[FloatArray]:
    """The best vector at each step along one coordinate, until the likelihood has fallen by `depth`."""
    covariance, vector = likelihood.covariance, likelihood.maximum
    assert covariance is not None
    errors = np.sqrt(np.diag(covariance))
    step, free = side * _STEP * covariance[fixed] / errors[fixed], np.delete(np.diag(errors), fixed, axis=0)
    peak = likelihood(vector[None, :])[0]

    def fall(move: FloatArray, start: FloatArray) -> float:
        with np.errstate(all="ignore"):
            return float(
                np.nan_to_num(peak - likelihood((start + move @ free)[None, :])[0], nan=1e9, posinf=1e9)
            )

    path: list[FloatArray] = []
    for _ in range(_MOST_STEPS):
        start, move = vector + step, np.zeros(len(free))
        if len(free):
            simplex = np.vstack([move, 0.1 * np.eye(len(free))])
            settings = {"initial_simplex": simplex, "xatol": 1e-2, "fatol": 1e-5}
            move = optimize.minimize(fall, move, (start,), "Nelder-Mead", options=settings).x
        if (fallen := fall(move, start)) >= 1e9:
            break
        step, vector = start + move @ free - vector, start + move @ free
        path.append(vector)
        if fallen > depth:
            break
    return path
