"""What is read straight off a model: parameters, quantiles, return levels and risk measures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.estimates import DEFAULT_INTERVAL, Estimate, Interval
from evt.distributions.base import Distribution
from evt.inference.intervals.measure import measure
from evt.inference.intervals.quantity import Quantity
from evt.inference.model import Model, Scenario

_FAR_BEYOND = 3.0  # Times the largest claim.


@dataclass(frozen=True)
class Parameters:
    parameters: dict[str, Estimate]
    claims_per_year: Estimate | None
    interval: Interval
    warnings: tuple[Caution, ...]


@dataclass(frozen=True)
class Quantiles:
    estimates: tuple[Estimate, ...]
    interval: Interval
    warnings: tuple[Caution, ...]


@dataclass(frozen=True)
class RiskMeasures:
    """`tvar` averages the quantiles above `var`, and `cte` is the mean loss given that it exceeds `var`.

    They differ only where losses are tied. `cvar` is `cte` less `var`, and `stop_loss` is E max(X − var, 0).
    """

    var: Estimate
    tvar: Estimate
    cte: Estimate
    cvar: Estimate
    stop_loss: Estimate
    interval: Interval
    warnings: tuple[Caution, ...]


def parameters(model: Model, interval: Interval = DEFAULT_INTERVAL) -> Parameters:
    """The model's parameters, and its claims a year if the period is known."""
    names = list(model.estimate.parameters)
    has_rate = model.estimate.claims_per_year is not None and model.describes == "claim"

    def read(scenario: Scenario) -> list[FloatArray]:
        rate = [scenario.yearly_rate()] if has_rate else []
        return [scenario.parameters[name] for name in names] + rate

    found = measure(model, Quantity(read), interval)
    estimates = {
        name: replace(estimate, standard_error=model.standard_errors.get(name))
        for name, estimate in zip(names, found.estimates, strict=False)
    }
    return Parameters(estimates, found.estimates[-1] if has_rate else None, found.interval, found.warnings)


def quantiles(
    model: Model, probabilities: Sequence[float], interval: Interval = DEFAULT_INTERVAL
) -> Quantiles:
    """The losses that are not exceeded with these probabilities."""
    for probability in probabilities:
        require("probability", probability, above=0, below=1)
    levels = np.array([probabilities], dtype=float)
    return _quantiles(model, Quantity(lambda scenario: [scenario.severity.quantile(levels)]), interval)


def return_levels(model: Model, periods: Sequence[float], interval: Interval = DEFAULT_INTERVAL) -> Quantiles:
    """The losses that are exceeded once in these numbers of years, on average."""
    rate = model.estimate.yearly_rate().item()
    for period in periods:
        require("return period", period, above=0)
        if period * rate <= 1:
            raise EvtError(
                "return_period_too_short",
                f"At {amount(rate)} a year, no loss is exceeded as often as once in {amount(period)} years. "
                f"Use a return period above {amount(1 / rate)}.",
            )
    log_periods = np.log(np.array([periods], dtype=float))

    def read(scenario: Scenario) -> list[FloatArray]:
        log_s = np.minimum(-log_periods - np.log(scenario.yearly_rate()), -1e-9)
        return [scenario.severity.inverse_survival(log_s)]

    return _quantiles(model, Quantity(read), interval)


def _quantiles(model: Model, quantity: Quantity, interval: Interval) -> Quantiles:
    found = measure(model, replace(quantity, least=least_loss(model)), interval)
    highest = max((estimate.value for estimate in found.estimates), default=0.0)
    cautions = found.warnings + extrapolation_cautions(model, highest, "A quantile of")
    return Quantiles(tuple(found.estimates), found.interval, cautions)


def risk_measures(model: Model, probability: float, interval: Interval = DEFAULT_INTERVAL) -> RiskMeasures:
    """Measures of one claim's tail beyond its quantile at this probability. An infinite one is `math.inf`."""
    require("probability", probability, above=0, below=1)
    quantity = Quantity(lambda scenario: tail_measures(scenario.severity, column(probability)))
    found = measure(model, replace(quantity, least=least_loss(model)), interval)
    var, tvar, cte, cvar, stop_loss = found.estimates
    cautions = found.warnings + extrapolation_cautions(model, var.value, "A value at risk of")
    if math.isinf(tvar.value):
        message = (
            "The fitted tail has no finite mean, so only the value at risk is finite. Price a limited layer."
        )
        cautions += (Caution("infinite_measure", message),)
    elif tvar.upper == math.inf:
        message = "The data do not rule out a tail with an infinite mean, so the tail's averages have no upper bound."
        cautions += (Caution("unbounded_interval", message),)
    return RiskMeasures(var, tvar, cte, cvar, stop_loss, found.interval, cautions)


def tail_measures(law: Distribution, probability: FloatArray) -> list[FloatArray]:
    """VaR, TVaR, CTE, CVaR and the stop-loss premium."""
    var = law.quantile(probability)
    reached = np.minimum(var, 1e300)
    stop_loss, beyond = law.stop_loss(reached), law.survival(reached)
    with np.errstate(over="ignore"):
        cvar = np.where(beyond > 0, stop_loss / np.where(beyond > 0, beyond, 1.0), 0.0)
        return [var, var + stop_loss / (1 - probability), var + cvar, cvar, stop_loss]


def least_loss(model: Model) -> float:
    """0 for a model of losses alone, and −∞ for one that has gains."""
    law = model.estimate.severity
    return 0.0 if law.below_floor is None and law.floor.item() >= 0 else -math.inf


def extrapolation_cautions(model: Model, level: float, subject: str) -> tuple[Caution, ...]:
    """A warning if the level lies far beyond every claim. `subject` comes before the amount."""
    if model.sample is None or not 0 < _FAR_BEYOND * (largest := model.sample.ordered[-1]) < level:
        return ()
    message = (
        f"{subject} {amount(level)} is {amount(float(f'{level / largest:.2g}'))} times the largest claim, "
        f"{amount(largest)}. The result rests on the fitted tail holding that far, which no data can confirm."
    )
    return (Caution("far_extrapolation", message),)
