"""How a premium moves. The caller brings the price as a function, so these serve every treaty."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evt.core.arguments import checked
from evt.core.arrays import FloatArray
from evt.core.errors import require
from evt.core.estimates import Estimate
from evt.diagnostics.chart import Axis, Chart, Marker, amounts_axis, estimated, spread, unavailable
from evt.diagnostics.stability import FEWEST_ABOVE, at_each, thresholds_leaving
from evt.inference.model import Model

Pricer = Callable[[float], Estimate]
POINTS = 11


@checked
def premium_by_retention(
    model: Model, price: Pricer, *, label: str = "Premium", level: float = 0.95
) -> Chart:
    """A premium against the retention.

    Retentions run from where the tail starts to the largest claim, or for `auto` to three times that, or for a
    curve to its 99.9% quantile.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    price : callable
        Gives the premium at a retention.
    label : str, default "Premium"
        Of the y axis.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> model = evt.fit_gpd(evt.example_sample(), 1)
    >>> def price(retention):
    ...     return evt.premium(model, evt.ExcessOfLoss(retention, 5), evt.Net(), basis="per_claim").premium
    >>> evt.diagnostics.premium_by_retention(model, price).title
    'Premium against retention'
    """
    law = model.estimate.severity
    low = max(law.quantile(0.75).item() if model.threshold is None else model.threshold, 0.0)
    high = law.quantile(0.999).item() if model.sample is None else float(model.sample.ordered[-1])
    if model.family == "auto":  # A short list is mostly priced above its largest claim.
        high = min(3 * high, model.details.get("maximum_loss", np.inf))
    if not low < high:
        raise unavailable("The model has no range of positive losses in which to set a retention.")
    axis = amounts_axis("Retention", np.array([low, high]))
    reading = "The band widens as the layer moves beyond the claims that have been seen."
    chart = _curve("retention", reading, spread(low, high, POINTS, axis), price, label, level)
    return replace(chart, x=axis, y=amounts_axis(label, chart.series[0].y))


def premium_by_rho(price: Pricer, *, label: str = "Premium", level: float = 0.95) -> Chart:
    """A premium against the ρ of the proportional hazard principle, from 1 to 2.

    Parameters
    ----------
    price : callable
        Gives the premium at a value of ρ.
    label : str, default "Premium"
        Of the y axis.
    level : float, default 0.95
        Of any band.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> model, layer = evt.fit_gpd(evt.example_sample(), 1), evt.ExcessOfLoss(10, 20)
    >>> def price(rho):
    ...     return evt.premium(model, layer, evt.ProportionalHazard(rho), basis="per_claim").premium
    >>> evt.diagnostics.premium_by_rho(price).title
    'Premium against ρ'
    """
    reading = "Under the proportional hazard principle, ρ = 1 gives the expected loss, and a larger ρ loads the tail."
    return _curve("ρ", reading, np.linspace(1, 2, POINTS), price, label, level)


@checked
def premium_by_threshold(
    model: Model, price: Pricer, *, label: str = "Premium", level: float = 0.95, points: int = POINTS
) -> Chart:
    """A premium against the threshold, about the model's own.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    price : callable
        Fits again at a threshold, and gives the premium.
    label : str, default "Premium"
        Of the y axis.
    level : float, default 0.95
        Of any band.
    points : int, default 11
        The most thresholds to try, from 3 to 11.

    Returns
    -------
    Chart
        Its points, and what to look for in them.

    Examples
    --------
    >>> sample, layer = evt.example_sample(), evt.ExcessOfLoss(10, 20)
    >>> def price(threshold):
    ...     return evt.premium(evt.fit_gpd(sample, threshold), layer, evt.Net(), basis="per_claim").premium
    >>> evt.diagnostics.premium_by_threshold(evt.fit_gpd(sample, 2), price).title
    'Premium against threshold'
    """
    require("number of points", points, at_least=3, at_most=POINTS)
    sample = model.sample
    if sample is None or model.threshold is None:
        raise unavailable(f"This {model.family} model has no threshold that can be set.")
    if len(averaged := [tail["threshold"] for tail in model.details.get("thresholds", ())]) > 2:
        every = np.sort(averaged[-POINTS:])
        thresholds = np.unique(every[np.rint(np.linspace(0, every.size - 1, points)).astype(int)])
    else:
        above = max(model.exceedances or sample.above(model.threshold).size, FEWEST_ABOVE)
        most, fewest = (
            min(5 * above, max(sample.count * 3 // 4, above)),
            np.clip(above / 5, FEWEST_ABOVE, 1000),
        )
        thresholds = np.union1d(thresholds_leaving(sample, most, fewest, points - 1), model.threshold)
    reading = (
        "The model is fitted again at each threshold, taken as given. A price that stays within its band "
        "does not hang on that choice."
    )
    chart = _curve("threshold", reading, thresholds, price, label, level)
    return replace(
        chart, x=amounts_axis("Threshold", thresholds), markers=(Marker("Threshold", model.threshold),)
    )


def _curve(against: str, reading: str, places: FloatArray, price: Pricer, label: str, level: float) -> Chart:
    places, premiums, cautions = at_each(places, price)
    series = estimated("Premium", places, premiums, level)
    return Chart(
        f"Premium against {against}", reading, Axis(against), Axis(label), (series,), warnings=cautions
    )
