"""Charts that set a model against the losses it was fitted to."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from evt.core.arguments import checked
from evt.core.arrays import FloatArray, log_of
from evt.core.estimates import Interval
from evt.data.sample import Sample
from evt.diagnostics.chart import (
    Axis,
    Chart,
    Marker,
    Series,
    amounts_axis,
    band_name,
    estimated,
    spread,
    unavailable,
)
from evt.diagnostics.positions import highest_seen, observed_name, positions
from evt.distributions.base import Distribution
from evt.distributions.capped import Capped
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.inference.intervals.measure import measure
from evt.inference.intervals.quantity import Quantity
from evt.inference.measures import return_levels
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.regression.estimator import DynamicEstimator
from evt.models.sources import paid

_CURVE_POINTS = 80
_TAILS = ("auto", "gpd", "exponential_tail", "pareto_tail")  # Below their threshold they copy the claims.
_RESIDUALS = "residuals"
_VALUES = {"claim": "claim", "block_maximum": "maximum", "year": "year's total"}


@checked
def pp(model: Model, *, level: float = 0.95) -> Chart:
    """A model's probabilities against those of the claims.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.pp(evt.fit_gpd(evt.example_sample(), 1)).title
    'PP plot'
    """
    model = _residuals(model) or model
    sample, start = _fitted_part(model, "PP plot")
    at, _ = positions(sample, start)
    fitted = 1 - _survival_beyond(model.estimate.severity, start, at.losses)[0]
    observed, (lower, upper) = 1 - at.survival, at.band(level)
    return Chart(
        "PP plot",
        "If the model fits, the points follow the diagonal. This tests the bulk of the fitted claims.",
        Axis("Observed probability"),
        Axis("Model probability"),
        (
            Series(
                "Exact fit", "reference", observed, observed, 1 - upper, 1 - lower, band_name(level, "range")
            ),
            Series(_name(model, sample), "points", observed, fitted),
        ),
    )


@checked
def qq(model: Model, *, level: float = 0.95) -> Chart:
    """The claims against a model's quantiles.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.qq(evt.fit_gpd(evt.example_sample(), 1)).title
    'QQ plot'
    """
    model = _residuals(model) or model
    sample, start = _fitted_part(model, "QQ plot")
    at, _ = positions(sample, start)
    law = model.estimate.severity
    log_start = law.log_survival(np.full((1, 1), start))
    fitted, upper, lower = (
        law.inverse_survival(log_start + log_of(each[None, :]))[0] for each in (at.survival, *at.band(level))
    )
    axis = amounts_axis("Observed loss", np.append(at.losses, fitted))
    if model.family == _RESIDUALS:
        axis = Axis("Observed residual")
    return Chart(
        "QQ plot",
        "If the model fits, the points follow the diagonal. Points above it are claims larger than it expects.",
        Axis("Model quantile", axis.scale),
        axis,
        (
            Series("Exact fit", "reference", fitted, fitted, lower, upper, band_name(level, "range")),
            Series(_name(model, sample), "points", fitted, at.losses),
        ),
    )


@checked
def density(model: Model, *, level: float = 0.95) -> Chart:
    """A model's density over a histogram of the claims.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.density(evt.fit_gpd(evt.example_sample(), 1)).title
    'Density'
    """
    sample, start = (None, -np.inf) if _observations(model) is None else _fitted_part(model, "density")
    low, high = _range(model, sample, start)
    axis = amounts_axis("Loss", np.array([low, high]))
    # Per unit of the axis, so that equal areas on the page are equal probabilities.
    along: Callable[[FloatArray], FloatArray] = np.log10 if axis.scale == "log" else np.asarray
    series = []
    if sample is not None:
        bins = int(np.clip(np.sqrt(sample.weights @ (sample.losses > start)), 5, 40))
        edges, (values, after, _) = spread(low, high, bins + 1, axis), sample.steps
        if "grouped" in sample.incomplete:
            tops = positions(sample, start)[0].losses
            edges = (
                tops if start == -np.inf else np.append(start, tops)
            )  # A log axis has no room for a band from 0.
            low = edges[0]
        levels = np.append(1.0, after)
        beyond, whole = (levels[np.searchsorted(values, at, side="right")] for at in (edges, start))
        if "grouped" not in sample.incomplete:
            beyond[0] = whole  # The first bar holds the smallest loss.
        heights = -np.diff(beyond) / whole / np.diff(along(edges))
        series.append(Series(_name(model, sample), "bars", edges, heights))
    model, high = (
        _with_a_density(model, start),
        min(high, model.details.get("maximum_loss", np.inf) * (1 - 1e-9)),
    )
    fine = spread(low, high, 2 * _CURVE_POINTS + 1, axis)
    edges, widths = fine[::2], np.diff(along(fine[::2]))
    series.append(
        _fitted(model, fine[1::2], lambda law: -np.diff(_survival_beyond(law, start, edges)) / widths, level)
    )
    return Chart(
        "Density",
        "The curve should pass through the tops of the bars.",
        axis,
        Axis("Density per tenfold rise in loss" if axis.scale == "log" else "Density"),
        tuple(series),
    )


@checked
def tail(model: Model, *, level: float = 0.95) -> Chart:
    """A model's chance of exceeding each amount beside the claims', on log scales.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.tail(evt.fit_gpd(evt.example_sample(), 1)).title
    'Fitted tail'
    """
    sample, law = _observations(model), model.estimate.severity
    start = -np.inf if model.threshold is None else model.threshold
    low, high = _range(model, sample, start)
    series, floor = [], 1e-4
    if sample is None or model.threshold is None:
        low = max(low, law.quantile(0.5 if low >= 0 else 0.75).item())
    if sample is not None:
        at, _ = positions(sample)
        # Some of the claims below the threshold are shown, so that it can be judged.
        shown = at.survival <= max(
            min(10 * law.survival(low).item(), 0.9 if start > -np.inf else 0.5), at.survival[-2]
        )
        shown &= (at.losses >= low / 10) | (low <= 0)
        series.append(Series(_name(model, sample), "points", at.losses[shown], at.survival[shown]))
        floor = at.survival[-1] / 5
    high = max(high, min(law.inverse_survival(np.log([[floor]])).item(), high + 4 * (high - low)))
    axis = amounts_axis("Loss", np.concatenate([[low, high], *(each.x for each in series)]))
    losses = spread(low, high, _CURVE_POINTS, axis)
    marked = {"Threshold": model.threshold, "Maximum loss": model.details.get("maximum_loss")}
    return Chart(
        "Fitted tail",
        "The curve should run through the largest claims. Beyond them, only the model speaks."
        if model.sample
        else "No claims stand behind this curve, so hold it against what you know of the book.",
        axis,
        Axis(f"Chance that a {_VALUES[model.describes]} is larger", "log"),
        (
            *series,
            _fitted(model, losses, lambda each: each.survival(losses), level),
            *_sources(model, losses),
        ),
        tuple(Marker(name, at) for name, at in marked.items() if at is not None and at <= high),
    )


@checked
def return_level(model: Model, *, level: float = 0.95) -> Chart:
    """The return level against the return period.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> evt.diagnostics.return_level(evt.fit_gpd(evt.example_sample(), 1)).title
    'Return level'
    """
    rate, sample = model.estimate.yearly_rate().item(), _observations(model)
    longest = max(200.0, 10 * sample.count / rate if sample else 0.0, 100 / rate)
    periods = np.geomspace(max(1.1 / (rate * model.reported_share(model.estimate).item()), 0.5), longest, 40)
    found = return_levels(model, periods.tolist(), Interval(level=level))
    series = [estimated("Model", periods, found.estimates, level)]
    if sample is not None:
        at, _ = positions(sample)
        seen = 1 / (rate * at.survival)
        shown = seen >= periods[0]
        series.append(Series(_name(model, sample), "points", seen[shown], at.losses[shown]))
    return Chart(
        "Return level",
        "The loss that is exceeded once in so many years, on average.",
        Axis("Return period in years", "log"),
        amounts_axis("Loss", series[0].y),
        tuple(series),
    )


def _sources(model: Model, losses: FloatArray) -> Iterator[Series]:
    """A blend's two sources, scaled as it is, so that the curves compare their numbers of claims too."""
    for name, view in model.views.items():
        point = paid(view, view.estimate) if model.amounts == "payment" else view.estimate
        if point.claims_per_year is not None and model.estimate.claims_per_year is not None:
            chances = point.severity.survival(losses) * point.claims_per_year / model.estimate.claims_per_year
            yield Series(name.replace("_", " ").capitalize(), "line", losses, chances[0])


def _with_a_density(model: Model, start: float) -> Model:
    """Only those of `auto`'s draws whose tails start low enough. Below their thresholds the rest are steps."""
    if model.family != "auto" or model.draws is None or model.views:
        return model
    law = model.draws.severity
    law = law.loss if isinstance(law, Capped) else law
    if not isinstance(law, Spliced):
        raise unavailable(
            "The density of a developed triangle cannot be drawn. The tail chart shows its fit."
        )
    rows = np.flatnonzero(np.ravel(law.threshold) <= start)
    return replace(model, draws=model.draws.take(rows)) if np.size(law.threshold) > 1 and rows.size else model


def _is_dynamic(model: Model) -> bool:
    return isinstance(model.recipe, DynamicEstimator) and bool(model.recipe.covariates)


def _residuals(model: Model) -> Model | None:
    """Where each claim has its own law: −log of its survival under that law, which should be exponential."""
    estimator, sample = model.recipe, model.sample
    if not _is_dynamic(model):
        return None
    assert isinstance(estimator, DynamicEstimator) and sample is not None
    excesses = estimator.structure.excesses(sample)
    residuals = -estimator.fitted_tail(sample).log_survival(excesses.amounts)[0]
    return Model(_RESIDUALS, Scenario(Gpd(0.0, 1.0)), sample=Sample(residuals, censored=excesses.censored))


def _observations(model: Model) -> Sample | None:
    """The values of which the model's law is the law, unless the largest of them were out of sight."""
    sample = model.sample
    return None if sample is None or highest_seen(sample) < np.inf or _is_dynamic(model) else sample


def _fitted_part(model: Model, chart: str) -> tuple[Sample, float]:
    """The observations, and the amount above which the model is more than a copy of them."""
    sample = _observations(model)
    if model.sample is None:
        raise unavailable(f"A {chart} needs claims, and this {model.family} curve was given without any.")
    if sample is None:
        raise unavailable(f"A {chart} would mislead on right-truncated claims, which lack their largest.")
    if model.family == "empirical":
        raise unavailable(f"The empirical model is the claims themselves, so a {chart} would test nothing.")
    return sample, model.threshold if model.threshold is not None and model.family in _TAILS else -np.inf


def _name(model: Model, sample: Sample) -> str:
    if model.family == _RESIDUALS:
        return "Exponential residuals"
    if model.describes != "claim":
        return "Maxima"
    return observed_name(sample)


def _range(model: Model, sample: Sample | None, start: float) -> tuple[float, float]:
    if sample is None:
        law = model.estimate.severity
        reported = (
            1.0 if model.reporting_threshold is None else law.survival(model.reporting_threshold).item()
        )
        low, high = law.quantile(1 - reported * np.array([0.99, 0.001]))[0]
        return float(low if start == -np.inf else start), float(high)
    values = sample.steps.values
    return float(values[0] if start == -np.inf else start), float(values[-1])


def _survival_beyond(law: Distribution, start: float, losses: FloatArray) -> FloatArray:
    """The survival at these losses, given a loss above `start`. NaN for a draw that ends before it."""
    with np.errstate(invalid="ignore"):
        return np.exp(law.log_survival(losses[None, :]) - law.log_survival(np.full((1, 1), start)))


def _fitted(model: Model, x: FloatArray, read: Callable[[Distribution], FloatArray], level: float) -> Series:
    quantity = Quantity(lambda scenario: [read(scenario.severity)], batch=500, least=0.0, profiled=False)
    return estimated("Model", x, measure(model, quantity, Interval(level=level)).estimates, level)
