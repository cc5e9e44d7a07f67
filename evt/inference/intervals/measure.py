"""From a quantity and a model to estimates."""

import math
from dataclasses import dataclass

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError
from evt.core.estimates import Estimate, Interval, Method
from evt.inference.intervals.bootstrap import bootstrap_bounds
from evt.inference.intervals.delta import delta_bounds
from evt.inference.intervals.profile import profile_bounds
from evt.inference.intervals.quantity import Quantity, percentile_bounds
from evt.inference.model import Model

_ENOUGH_FOR_ASYMPTOTICS = 500


@dataclass(frozen=True)
class Measured:
    """An estimate for each column of a quantity. `values` are its draws or resamples, if the method has any."""

    estimates: list[Estimate]
    interval: Interval
    warnings: tuple[Caution, ...]
    values: FloatArray | None = None


def measure(
    model: Model, quantity: Quantity, interval: Interval, point: FloatArray | None = None
) -> Measured:
    """Estimates with intervals. `point` is the quantity at the model's estimate, if that is already known."""
    offered = tuple(name for name in model.interval_methods if name != "profile" or quantity.profiled)
    used = interval.among(offered, f"This {model.family} model")
    method = used.method or "none"
    if point is None:
        point = quantity(model.estimate)[0]
    if np.isnan(point).any():
        raise EvtError(
            "not_computable", "The result is beyond the range of floating point. Use less extreme terms."
        )
    if method == "none":
        return Measured([Estimate(value) for value in point.tolist()], used, model.warnings)

    cautions: tuple[Caution, ...] = ()
    if (
        model.draws is not None
        and method == model.interval_methods[0]
        and method in ("posterior", "bootstrap")
    ):
        values = quantity.of_draws(model.draws)
        bounds = percentile_bounds(values, used.level)
        if method == "bootstrap":  # Its resamples were made with the fit, whatever number is asked for now.
            used = Interval(method, used.level, len(values))
    else:
        cautions = _fixed_threshold_cautions(model, method)
        if method == "bootstrap":
            bounds = bootstrap_bounds(model, quantity, used)
        elif method == "delta":
            bounds = delta_bounds(model, quantity, point, used.level)
        else:
            bounds = profile_bounds(model, quantity, used.level)
    cautions += _small_sample_cautions(model, method)
    # A skewed law of draws can leave the estimate just outside its bounds, which are then stretched to hold it.
    lower = np.minimum(np.maximum(bounds.lower, quantity.least), point)
    upper = np.maximum(bounds.upper, point)
    if model.estimate.severity.below_floor is not None and (np.isinf(lower) & np.isfinite(point)).any():
        message = "The data do not rule out a lower tail so heavy that an interval here has no lower end."
        cautions += (Caution("unbounded_below", message),)
    estimates = [
        Estimate(*numbers) for numbers in zip(point.tolist(), lower.tolist(), upper.tolist(), strict=True)
    ]
    return Measured(estimates, used, (*model.warnings, *cautions, *bounds.warnings), bounds.values)


def _small_sample_cautions(model: Model, method: Method) -> tuple[Caution, ...]:
    count = model.exceedances or (0 if model.sample is None else model.sample.count)
    # A bootstrap of a tail still falls short with thousands of exceedances.
    enough = math.inf if method == "bootstrap" and model.exceedances else _ENOUGH_FOR_ASYMPTOTICS
    if method not in ("delta", "bootstrap") or count >= enough:
        return ()
    message = (
        f"From {count:,.0f} values a {method} interval covers less often than its level says, and its upper end is "
        "too low. Prefer the posterior interval of a fit by likelihood."
    )
    return (Caution("interval_too_narrow", message),)


def _fixed_threshold_cautions(model: Model, method: Method) -> tuple[Caution, ...]:
    if model.threshold_method is None:
        return ()
    message = (
        f"A {method} interval takes the chosen threshold as given, so it leaves out the doubt in that choice."
    )
    return (Caution("threshold_held_fixed", message),)
