"""The range of each of a chart's axes, and the round numbers that are marked on it."""

import math

import numpy as np

from evt.core.arrays import FloatArray
from evt.diagnostics import Axis, Chart
from service.wording import compact


def _on_axis(axis: Axis, parts: list[FloatArray]) -> FloatArray:
    """The values that the axis can show, in the units in which it is even."""
    values = np.concatenate(parts)
    values = values[np.isfinite(values)]
    values = np.log10(values[values > 0]) if axis.scale == "log" else values
    return values if values.size else np.zeros(1)


def _padded(axis: Axis, low: float, high: float) -> tuple[float, float]:
    margin = 0.04 * (high - low) or 0.05 * abs(high) or 0.5
    low, high = low - margin, high + margin
    return (10**low, 10**high) if axis.scale == "log" else (low, high)


def x_range(chart: Chart) -> tuple[float, float]:
    marked = np.array([marker.x for marker in chart.markers])
    values = _on_axis(chart.x, [marked, *(series.x for series in chart.series)])
    return _padded(chart.x, values.min(), values.max())


def y_range(chart: Chart) -> tuple[float, float]:
    """All the estimates, and as much of their bands as leaves the estimates legible."""
    values = _on_axis(chart.y, [series.y for series in chart.series])
    low, high = values.min(), values.max()
    bounds = [bound for series in chart.series for bound in (series.lower, series.upper) if bound is not None]
    if bounds:
        ends = _on_axis(chart.y, bounds)
        reach = (high - low) / (3 if chart.y.scale == "log" else 2)
        usual_low, usual_high = np.quantile(ends, [0.15, 0.85])
        if chart.y.scale != "log":
            reach = max(reach, 1.5 * (usual_high - high), 1.5 * (low - usual_low))
        low, high = max(min(ends.min(), low), low - reach), min(max(ends.max(), high), high + reach)
    bottom, top = _padded(chart.y, low, high)
    if any(series.style == "bars" for series in chart.series):
        bottom = 0.6 if chart.y.scale == "log" else 0.0
    return bottom, top


def ticks(axis: Axis, limits: tuple[float, float], most: int) -> dict[float, str]:
    """About so many at most, with their labels."""
    low, high = limits
    if axis.scale == "log" and (decades := math.log10(high) - math.log10(low)) > 0.9:
        within = (1, 2, 5) if 3 * decades <= most + 1 else (1, 3) if 2 * decades <= most + 1 else (1,)
        stride = math.ceil(decades / (most + 1))
        powers = range(math.floor(math.log10(low)), min(math.ceil(math.log10(high)), 307) + 1)
        places = [each * 10.0**power for power in powers if power % stride == 0 for each in within]
    else:
        least = max((high - low) / most, axis.scale == "year")
        unit = 10.0 ** math.floor(math.log10(least))
        step = next(each * unit for each in (1, 2, 5, 10) if each * unit >= least * (1 - 1e-9))
        places = [each * step for each in range(math.ceil(low / step), math.floor(high / step) + 1)]
    label = "{:g}".format if axis.scale == "year" else compact
    return {place: label(place) for place in places if low <= place <= high}
