"""How a premium moves. The caller brings the price as a function, so these serve every treaty."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.estimates import Estimate
from evt.diagnostics.chart import Axis, Chart, Marker, amounts_axis, estimated, spread, unavailable
from evt.diagnostics.stability import FEWEST_ABOVE, at_each, thresholds_leaving
from evt.inference.model import Model

Pricer = Callable[[float], Estimate]
POINTS = 11


def premium_by_retention(
    model: Model, price: Pricer, *, label: str = "Premium", level: float = 0.95
) -> Chart:
    """From where the tail starts to the largest claim, or for a curve with no data its 99.9% quantile."""
    law = model.estimate.severity
    low = max(law.quantile(0.75).item() if model.threshold is None else model.threshold, 0.0)
    high = law.quantile(0.999).item() if model.sample is None else float(model.sample.ordered[-1])
    if not low < high:
        raise unavailable("The model has no range of positive losses in which to set a retention.")
    axis = amounts_axis("Retention", np.array([low, high]))
    reading = "The band widens as the layer moves beyond the claims that have been seen."
    chart = _curve("retention", reading, spread(low, high, POINTS, axis), price, label, level)
    return replace(chart, x=axis, y=amounts_axis(label, chart.series[0].y))


def premium_by_rho(price: Pricer, *, label: str = "Premium", level: float = 0.95) -> Chart:
    reading = "Under the proportional hazard principle, ρ = 1 gives the expected loss, and a larger ρ loads the tail."
    return _curve("ρ", reading, np.linspace(1, 2, POINTS), price, label, level)


def premium_by_threshold(
    model: Model, price: Pricer, *, label: str = "Premium", level: float = 0.95
) -> Chart:
    """`price` refits at the threshold it is given. Thresholds range about the model's own."""
    sample = model.sample
    if sample is None or model.threshold is None:
        raise unavailable(f"This {model.family} model has no threshold that can be set.")
    above = max(model.exceedances or sample.above(model.threshold).size, FEWEST_ABOVE)
    most, fewest = min(5 * above, max(sample.count * 3 // 4, above)), np.clip(above / 5, FEWEST_ABOVE, 1000)
    thresholds = np.union1d(thresholds_leaving(sample, most, fewest, POINTS - 1), model.threshold)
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
