"""What is read straight off a model: parameters, quantiles, return levels and risk measures."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from evt.core.arguments import as_floats, checked
from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.estimates import DEFAULT_INTERVAL, Estimate, Interval
from evt.core.results import Estimates, Result, Row
from evt.distributions.base import Distribution
from evt.inference.intervals.measure import measure
from evt.inference.intervals.quantity import Quantity
from evt.inference.model import Model
from evt.inference.scenario import Scenario

_FAR_BEYOND = 3.0  # Times the largest claim.


@dataclass(frozen=True, repr=False)
class Parameters(Result):
    """A model's parameters, with their intervals.

    Attributes
    ----------
    parameters : dict
        By name.
    claims_per_year : Estimate
        None if the period is not known.
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    """

    parameters: dict[str, Estimate]
    claims_per_year: Estimate | None
    interval: Interval
    warnings: tuple[Caution, ...]


@dataclass(frozen=True, repr=False)
class Quantiles(Estimates):
    """Losses at given probabilities or return periods. If there is one, `value`, `lower` and `upper` are its own.

    Attributes
    ----------
    estimates : tuple of Estimate
        In the order asked.
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    probabilities, periods : tuple of float
        Whichever were asked for.
    """

    estimates: tuple[Estimate, ...]
    interval: Interval
    warnings: tuple[Caution, ...]
    probabilities: tuple[float, ...] = ()
    periods: tuple[float, ...] = ()

    def _rows(self) -> Iterable[Row]:
        return self._rows_at("period" if self.periods else "probability", self.periods or self.probabilities)


@dataclass(frozen=True, repr=False)
class ReturnPeriods(Estimates):
    """Years between losses above given amounts. If there is one, `value`, `lower` and `upper` are its own.

    Attributes
    ----------
    estimates : tuple of Estimate
        In the order asked.
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    amounts : tuple of float
        As asked.
    """

    estimates: tuple[Estimate, ...]
    interval: Interval
    warnings: tuple[Caution, ...]
    amounts: tuple[float, ...]

    def _rows(self) -> Iterable[Row]:
        return self._rows_at("amount", self.amounts)


@dataclass(frozen=True, repr=False)
class RiskMeasures(Result):
    """Measures of one claim's tail. `tvar` and `cte` differ only where losses are tied.

    Attributes
    ----------
    var : Estimate
        The value at risk, which is the quantile.
    tvar : Estimate
        The mean of the quantiles above it.
    cte : Estimate
        The mean loss, given that it exceeds `var`.
    cvar : Estimate
        `cte` less `var`.
    stop_loss : Estimate
        E max(X − var, 0).
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    """

    var: Estimate
    tvar: Estimate
    cte: Estimate
    cvar: Estimate
    stop_loss: Estimate
    interval: Interval
    warnings: tuple[Caution, ...]


@checked
def parameters(model: Model, interval: Interval = DEFAULT_INTERVAL) -> Parameters:
    """A model's parameters, and its claims a year if the period is known.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    interval : Interval, optional
        The method and level of the intervals. Left out, the best method at 95%.

    Returns
    -------
    Parameters
        Each with its interval and standard error.

    Examples
    --------
    >>> found = evt.parameters(evt.fit_gpd(evt.example_sample(), 1))
    >>> found.to_table()["name"]
    ['shape', 'scale', 'claims_per_year']
    """
    names = list(model.estimate.parameters)
    has_rate = model.estimate.claims_per_year is not None and model.describes == "claim"

    def read(scenario: Scenario) -> list[FloatArray]:
        rate = [scenario.yearly_rate() * model.reported_share(scenario)] if has_rate else []
        return [scenario.parameters[name] for name in names] + rate

    found = measure(model, Quantity(read), interval)
    estimates = {
        name: replace(estimate, standard_error=model.standard_errors.get(name))
        for name, estimate in zip(names, found.estimates, strict=False)
    }
    return Parameters(estimates, found.estimates[-1] if has_rate else None, found.interval, found.warnings)


@checked
def quantiles(
    model: Model, probabilities: float | Sequence[float], interval: Interval = DEFAULT_INTERVAL
) -> Quantiles:
    """The losses that are not exceeded with given probabilities.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    probabilities : float or sequence of float
        Chances that a claim is no larger.
    interval : Interval, optional
        The method and level of the intervals. Left out, the best method at 95%.

    Returns
    -------
    Quantiles
        One estimate for each probability.

    Examples
    --------
    >>> found = evt.quantiles(evt.fit_gpd(evt.example_sample(), 1), 0.99)
    >>> round(found.value), round(found.lower), round(found.upper)
    (13, 10, 21)
    """
    probabilities = as_floats("probabilities", probabilities)
    for probability in probabilities:
        require("probability", probability, above=0, below=1)
    levels = np.array([probabilities], dtype=float)
    found = _quantiles(model, Quantity(lambda scenario: [scenario.severity.quantile(levels)]), interval)
    return replace(found, probabilities=tuple(probabilities))


@checked
def return_levels(
    model: Model, periods: float | Sequence[float], interval: Interval = DEFAULT_INTERVAL
) -> Quantiles:
    """The losses that are exceeded once in given numbers of years, on average.

    Parameters
    ----------
    model : Model
        Needs a yearly claim rate.
    periods : float or sequence of float
        Return periods, in years.
    interval : Interval, optional
        The method and level of the intervals. Left out, the best method at 95%.

    Returns
    -------
    Quantiles
        One estimate for each period.

    Examples
    --------
    >>> round(evt.return_levels(evt.curve("pareto", {"shape": 2, "scale": 1}, claims_per_year=4), 100).value, 6)
    20.0
    """
    rate, periods = model.estimate.yearly_rate().item(), as_floats("return periods", periods)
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

    return replace(_quantiles(model, Quantity(read), interval), periods=tuple(periods))


@checked
def return_periods(
    model: Model, amounts: float | Sequence[float], interval: Interval = DEFAULT_INTERVAL
) -> ReturnPeriods:
    """The mean number of years between losses above given amounts.

    Of block maxima, it is the time between blocks whose largest loss is above the amount.

    Parameters
    ----------
    model : Model
        Needs a yearly claim rate.
    amounts : float or sequence of float
        At or above the reporting threshold.
    interval : Interval, optional
        The method and level of the intervals. Left out, the best method at 95%.

    Returns
    -------
    ReturnPeriods
        One estimate for each amount. It is `math.inf` beyond the end of a tail.

    Examples
    --------
    >>> round(evt.return_periods(evt.curve("pareto", {"shape": 2, "scale": 1}, claims_per_year=4), 20).value, 6)
    100.0
    """
    amounts, least = as_floats("amounts", amounts), model.reporting_threshold
    require("number of amounts", len(amounts), at_least=1)
    for each in amounts:
        require("amount", each, at_least=-1e100, at_most=1e100)
        if least is not None and each < least:
            raise EvtError(
                "amount_below_reporting_threshold",
                f"Losses below {amount(least)} went unseen, so the model cannot say how often {amount(each)} is "
                "exceeded. Ask of that threshold or more.",
            )
    levels = np.array([amounts])

    # Intervals are of the logarithm, which is near to normal where the period is not.
    def read(scenario: Scenario) -> list[FloatArray]:
        return [-scenario.severity.log_survival(levels) - np.log(scenario.yearly_rate())]

    found = measure(model, Quantity(read), interval)
    with np.errstate(over="ignore"):
        estimates = tuple(
            Estimate(*(None if end is None else float(np.exp(end)) for end in astuple(each)))  # type: ignore[arg-type]
            for each in found.estimates
        )
    cautions = found.warnings + extrapolation_cautions(model, max(amounts), "An amount of")
    if max(amounts) >= (maximum := model.details.get("maximum_loss", math.inf)):
        message = f"No loss exceeds the maximum loss {amount(maximum)}, so from there up the return period is infinite."
        cautions += (Caution("unbounded_interval", message),)
    elif any(math.inf in (each.value, each.upper) for each in estimates):
        message = (
            "The data do not rule out a tail that ends below an amount, which makes its return period infinite. "
            "That is no proof that it cannot be exceeded."
        )
        cautions += (Caution("unbounded_interval", message),)
    return ReturnPeriods(estimates, found.interval, cautions, tuple(amounts))


def _quantiles(model: Model, quantity: Quantity, interval: Interval) -> Quantiles:
    found = measure(model, replace(quantity, least=least_loss(model)), interval)
    highest = max((estimate.value for estimate in found.estimates), default=0.0)
    cautions = found.warnings + extrapolation_cautions(model, highest, "A quantile of")
    return Quantiles(tuple(found.estimates), found.interval, cautions)


@checked
def risk_measures(model: Model, probability: float, interval: Interval = DEFAULT_INTERVAL) -> RiskMeasures:
    """Measure one claim's tail beyond a quantile.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    probability : float
        That of the quantile.
    interval : Interval, optional
        The method and level of the intervals. Left out, the best method at 95%.

    Returns
    -------
    RiskMeasures
        An infinite measure is `math.inf`.

    Examples
    --------
    >>> round(evt.risk_measures(evt.curve("pareto", {"shape": 2, "scale": 1}), 0.99).tvar.value, 6)
    20.0
    """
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
    if (
        level > (end := model.details.get("known_up_to", math.inf)) * (1 + 1e-9)
        and "maximum_loss" not in model.details
    ):
        message = (
            f"{subject} {amount(level)} is beyond {amount(end)}, where the given points end. It rests on the last "
            "alpha."
        )
        return (Caution("far_extrapolation", message),)
    largest = model.details.get("largest_claim", 0.0) if model.sample is None else model.sample.ordered[-1]
    if model.views or not 0 < _FAR_BEYOND * largest < level:  # A blend has its prior out there.
        return ()
    message = (
        f"{subject} {amount(level)} is {amount(float(f'{level / largest:.2g}'))} times the largest claim, "
        f"{amount(largest)}. The result rests on the fitted tail holding that far, which no data can confirm."
    )
    return (Caution("far_extrapolation", message),)
