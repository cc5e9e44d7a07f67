"""Each whole-range law by its named parameters, and a curve that the user brings."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from evt.core.arrays import FloatArray, column
from evt.core.errors import EvtError, amount, require, require_one_of
from evt.distributions import classical
from evt.distributions.base import Distribution
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.distributions.stable import Stable
from evt.distributions.stable_table import SMALLEST_ALPHA
from evt.inference.model import Model
from evt.models.given import from_distribution


def _exponential_mixture(**named: FloatArray) -> Distribution:
    numbers = range(1, len(named) // 2 + 1)
    weights, means = (np.hstack([named[f"{name}_{n}"] for n in numbers]) for name in ("weight", "mean"))
    log_weights = np.log(weights / weights.sum(axis=1, keepdims=True))
    return classical.GammaMixture(log_weights, np.ones((1, len(numbers))), means)


LAWS: dict[str, Callable[..., Distribution]] = {
    "exponential": lambda scale: Gpd(0.0, scale),
    "gamma": classical.Gamma,
    "inverse_gaussian": lambda mean, shape: classical.InverseGaussian(mean, shape),
    "lognormal": classical.Lognormal,
    "weibull": classical.Weibull,
    "pareto": classical.Pareto,
    "lomax": lambda shape, scale: Gpd(1 / shape, scale / shape),
    "frechet": classical.Frechet,
    "burr": classical.Burr,
    "exponential_mixture": _exponential_mixture,
}
# A curve may also be one of these, which are fitted in their own ways.
_CURVES: dict[str, Callable[..., Distribution]] = LAWS | {"gpd": Gpd, "stable": Stable}

_MOST_COMPONENTS = 20
_RANGES = {"mu": (-230.0, 230.0), "sigma": (1e-6, 20.0), "weight": (1e-100, 1.0), "power": (1e-2, 1e6)}
_OWN_RANGES = {
    "gpd": {"shape": (-1.0, 100.0)},
    "stable": {"alpha": (SMALLEST_ALPHA, 2.0), "beta": (-1.0, 1.0), "location": (-1e100, 1e100)},
}


def curve(
    family: str,
    parameters: Mapping[str, float],
    *,
    claims_per_year: float | None = None,
    reporting_threshold: float | None = None,
) -> Model:
    """A model from a named family and known parameters. It has no data, and so no intervals.

    Parameters
    ----------
    family : str
        One of those of `fit_family`, or gpd.
    parameters : mapping
        Of losses from the ground up. A gpd's are those of the excess over the reporting threshold.
    claims_per_year : float, optional
        Needed for yearly figures.
    reporting_threshold : float, optional
        A claim is a loss above this, and `claims_per_year` counts those alone.

    Returns
    -------
    Model
        It prices as a fitted one does.

    Examples
    --------
    >>> round(evt.quantiles(evt.curve("pareto", {"shape": 2, "scale": 1}), 0.99).value, 6)
    10.0
    """
    require_one_of("family", family, tuple(_CURVES))
    names = _names(family, len(parameters))
    if set(parameters) != set(names):
        raise EvtError(
            "invalid_argument",
            f"A {family} curve takes the parameters {', '.join(names)}, but was given "
            f"{', '.join(parameters) or 'none'}.",
        )
    check_ranges(family, parameters)
    total = math.fsum(parameters[name] for name in names if name.startswith("weight"))
    if total and abs(total - 1) > 1e-4:
        raise EvtError("invalid_argument", f"The weights must sum to 1, but sum to {amount(total)}.")
    named = {name: column(parameters[name]) for name in names}
    law, start = _CURVES[family](**named), reporting_threshold
    if family == "stable" and start is not None:
        raise EvtError("invalid_argument", "A stable curve takes no reporting threshold. Leave it out.")
    if family == "gpd" and start is not None:
        require("reporting threshold", start, at_least=0, at_most=1e100)
        law, start = Spliced(law, law, start, 1.0), None
    model = from_distribution(law, claims_per_year=claims_per_year, reporting_threshold=start, family=family)
    return replace(
        model,
        estimate=replace(model.estimate, parameters=named),
        threshold=(reporting_threshold or 0.0) if family == "gpd" else None,
        reporting_threshold=reporting_threshold,
    )


def check_ranges(family: str, parameters: Mapping[str, float]) -> None:
    for name, value in parameters.items():
        is_shape = name == "shape" and family != "inverse_gaussian"
        least, most = (1e-2, 1e6) if is_shape else _RANGES.get(name.split("_")[0], (1e-100, 1e100))
        least, most = _OWN_RANGES.get(family, {}).get(name, (least, most))
        require(f"parameter {name}", value, at_least=least, at_most=most)


def _names(family: str, given: int) -> list[str]:
    if family != "exponential_mixture":
        return list(inspect.signature(_CURVES[family]).parameters)
    components = min(max((given + 1) // 2, 1), _MOST_COMPONENTS)
    return [f"{name}_{n}" for n in range(1, components + 1) for name in ("weight", "mean")]
