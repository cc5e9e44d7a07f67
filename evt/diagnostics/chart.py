"""What every chart is made of."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from evt.core.arrays import FloatArray, IntArray
from evt.core.errors import Caution, EvtError
from evt.core.estimates import Estimate
from evt.core.results import Result, Row
from evt.data.sample import Sample

Scale: TypeAlias = Literal["linear", "log", "year"]
Style: TypeAlias = Literal["points", "line", "steps", "bars", "reference"]

MOST_POINTS = 600


@dataclass(frozen=True)
class Axis:
    """One of a chart's two axes.

    Parameters
    ----------
    label : str
        What it measures.
    scale : {"linear", "log", "year"}, default "linear"
        How to draw it. On a scale of years, 2020.5 is the middle of 2020.
    """

    label: str
    scale: Scale = "linear"


@dataclass(frozen=True, eq=False)
class Series:
    """Points that are drawn alike.

    Parameters
    ----------
    name : str
        In the legend.
    style : {"points", "line", "steps", "bars", "reference"}
        How to draw them.
    x, y : array
        The points. Bars have their edges in x, which is one longer than y.
    lower, upper : array, optional
        A band, if there is one.
    band : str, optional
        What the band is.
    """

    name: str
    style: Style
    x: FloatArray
    y: FloatArray
    lower: FloatArray | None = None
    upper: FloatArray | None = None
    band: str | None = None


@dataclass(frozen=True)
class Marker:
    """A place on a chart's x axis.

    Parameters
    ----------
    name : str
        What is there.
    x : float
        Where.
    """

    name: str
    x: float


@dataclass(frozen=True, eq=False, repr=False)
class Chart(Result):
    """The points of a chart. ``service.notebook.draw`` makes its picture.

    Attributes
    ----------
    title : str
        Its title.
    reading : str
        What to look for.
    x, y : Axis
        Its axes.
    series : tuple of Series
        What is drawn.
    markers : tuple of Marker
        Places that are marked on the x axis. `marked` adds more.
    warnings : tuple of Caution
        What to bear in mind.
    """

    title: str
    reading: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    markers: tuple[Marker, ...] = ()
    warnings: tuple[Caution, ...] = ()

    def marked(self, *markers: Marker) -> "Chart":
        return replace(self, markers=self.markers + markers)

    def _rows(self) -> Iterable[Row]:
        for each in self.series:
            columns = {"x": each.x, "y": each.y, "lower": each.lower, "upper": each.upper}
            held = {name: values.tolist() for name, values in columns.items() if values is not None}
            # Bars have one more edge than heights, and are listed by the edge at which each starts.
            for point in zip(*held.values(), strict=False):
                yield {"series": each.name, **dict(zip(held, point, strict=True))}

    def _title(self) -> str:
        return f"Chart: {self.title}. service.notebook.draw(chart) shows it."

    def _shown(self) -> Iterable[Row]:
        return ({"series": each.name, "points": each.y.size} for each in self.series)


def band_name(level: float, kind: str = "interval") -> str:
    return f"{100 * level:g}% {kind}"


def estimated(name: str, x: FloatArray, estimates: Sequence[Estimate], level: float) -> Series:
    """A line through estimates, with their intervals if they have any."""
    y, lower, upper = np.array([(each.value, each.lower, each.upper) for each in estimates], dtype=float).T
    if np.isnan(lower).all():
        return Series(name, "line", x, y)
    return Series(name, "line", x, y, lower, upper, band_name(level))


def amounts_axis(label: str, amounts: FloatArray) -> Axis:
    """Logarithmic where the amounts are positive and span more than a factor of ten."""
    return Axis(label, "log" if 0 < 10 * amounts.min() < amounts.max() else "linear")


def sizes_axis(losses: FloatArray) -> tuple[Axis, tuple[Caution, ...]]:
    """For raw losses, where a few zeros should not force a heavy tail onto a linear axis."""
    positive = losses[losses > 0]
    if losses.min() != 0 or positive.size < 2 or positive.max() < 100 * np.median(positive):
        return amounts_axis("Loss", losses), ()
    return Axis("Loss", "log"), (Caution("zeros_not_shown", "Losses of 0 have no place on the log scale."),)


def spread(low: float, high: float, count: int, axis: Axis) -> FloatArray:
    """Points that lie evenly on the axis."""
    return np.geomspace(low, high, count) if axis.scale == "log" else np.linspace(low, high, count)


def thinned(count: int) -> IntArray:
    """At most `MOST_POINTS` of so many positions: all those near each end, and ever fewer between."""
    if count <= MOST_POINTS:
        return np.arange(count)
    from_end = np.rint(np.geomspace(1, count, MOST_POINTS * 3 // 5)).astype(np.int64)
    from_start = np.rint(np.geomspace(1, count, MOST_POINTS // 5)).astype(np.int64)
    even = np.linspace(0, count - 1, MOST_POINTS // 5).astype(np.int64)
    return np.unique(np.concatenate([count - from_end, from_start - 1, even]))


def unavailable(detail: str) -> EvtError:
    return EvtError("chart_unavailable", detail)


def require_exact(sample: Sample, chart: str) -> None:
    """Refuse a chart that takes each amount at face value, where that would mislead."""
    if sample.incomplete:
        raise unavailable(
            f"The {chart} would mislead on {' and '.join(sample.incomplete)} claims, as it takes every "
            "amount at face value. The survival and shape-by-threshold charts allow for them."
        )
