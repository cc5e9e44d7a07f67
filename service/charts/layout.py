"""A chart as lines, dots and words at their places, in CSS pixels from the top left.

The places are worked out here, and not by a plotting library, whose layout takes a tenth of a second for each chart.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Literal, TypeAlias

import numpy as np

from evt.core.arrays import FloatArray
from evt.diagnostics import Axis, Chart, Series
from service.charts.scales import ticks, x_range, y_range
from service.wording import number

_INK, _MUTED, _GRID, _EDGE, _BLUE, _ORANGE = "#1c2530", "#5b6673", "#e6e9ed", "#aab2bc", "#1f5fa8", "#c2570c"
_LINE_COLOURS = (_BLUE, _ORANGE, "#2e7d5b", "#8a4baf")
_LETTER, _LEGEND_LINE, _KEY = (
    6.6,
    18,
    22,
)  # The width of a letter, the height of a legend's row, and a key's width.


@dataclass(frozen=True)
class Shape:
    """Each run is an array of points: a line through them, the area within them, or a dot `width` wide at each."""

    kind: Literal["line", "area", "dots"]
    runs: list[FloatArray]
    colour: str
    width: float = 1.0
    opacity: float = 1.0
    dashed: bool = False


@dataclass(frozen=True)
class Words:
    """`y` is their baseline. Those that are `upright` read from the bottom up."""

    text: str
    x: float
    y: float
    anchor: Literal["start", "middle", "end"] = "start"
    size: float = 12.5
    colour: str = _INK
    bold: bool = False
    upright: bool = False


@dataclass(frozen=True)
class Layout:
    width: int
    height: int
    shapes: list[Shape]
    words: list[Words]


@dataclass(frozen=True)
class _Scale:
    """Takes an axis's `limits` to the pixels `start` and `end`. What is off the axis has no place."""

    axis: Axis
    limits: tuple[float, float]
    start: float
    end: float

    def __call__(self, values: FloatArray | float) -> FloatArray:
        given, limits = np.asarray(values, dtype=float), np.array(self.limits)
        if self.axis.scale == "log":
            given, limits = np.log(np.where(given > 0, given, np.nan)), np.log(limits)
        share = (np.where(np.isfinite(given), given, np.nan) - limits[0]) / (limits[1] - limits[0])
        return self.start + share * (self.end - self.start)

    def held(self, values: FloatArray) -> FloatArray:
        """A value that is infinite, or off the chart, runs to its edge."""
        return self(np.clip(values, *self.limits))


_Named: TypeAlias = tuple[str | None, Shape]


def lay_out(chart: Chart, subject: str | None, width: int) -> Layout:
    height = int(np.clip(0.62 * width, 310, 620))
    names = [
        name for each in chart.series for name in (each.name, each.lower is not None and each.band) if name
    ]
    marks = {f"{marker.name} {number(marker.x)}": marker.x for marker in chart.markers}
    rows = _legend_rows([*dict.fromkeys([*names, *marks])], width)
    x_limits, y_limits = x_range(chart), y_range(chart)
    x_ticks, y_ticks = ticks(chart.x, x_limits, width // 75), ticks(chart.y, y_limits, height // 44)
    left, right = 34 + 8 * max(map(len, y_ticks.values()), default=0), width - 16
    top, bottom = 48 if subject else 32, height - 48 - _LEGEND_LINE * len(rows)
    x, y = _Scale(chart.x, x_limits, left, right), _Scale(chart.y, y_limits, bottom, top)

    across, up = ([float(scale(each)) for each in places] for scale, places in ((x, x_ticks), (y, y_ticks)))
    grid = [_points((at, top), (at, bottom)) for at in across] + [
        _points((left, at), (right, at)) for at in up
    ]
    colours = cycle(_LINE_COLOURS)
    named = [
        found for series in chart.series for found in _series(series, x, y, colours, len(chart.series) == 1)
    ]
    named += [
        (
            name,
            Shape("line", [_points((float(x(at)), top), (float(x(at)), bottom))], _ORANGE, 1.4, dashed=True),
        )
        for name, at in marks.items()
        if np.isfinite(x(at))
    ]
    shapes = [
        Shape("line", grid, _GRID),
        *sorted((shape for _, shape in named), key=lambda shape: ("area", "line", "dots").index(shape.kind)),
        Shape("line", [_points((left, top), (left, bottom), (right, bottom))], _EDGE),
    ]
    indent = max(min(left, width - 8.2 * len(chart.title)), 4)
    words = [
        Words(chart.title, indent, 19, size=14.5, bold=True),
        Words(chart.x.label, (left + right) / 2, bottom + 37, "middle"),
        Words(chart.y.label, 15, (top + bottom) / 2, "middle", upright=True),
        *(
            Words(text, at, bottom + 18, "middle", colour=_MUTED)
            for at, text in zip(across, x_ticks.values(), strict=True)
        ),
        *(
            Words(text, left - 7, at + 4, "end", colour=_MUTED)
            for at, text in zip(up, y_ticks.values(), strict=True)
        ),
    ]
    if subject:
        most = (width - 70) * 2 // 15
        text = "".join(c if c.isprintable() else " " for c in subject[:most]) + "…" * (len(subject) > most)
        words.append(Words(text, indent, 37, colour=_MUTED))
    keys = dict(reversed(named))
    for place, row in enumerate(rows):
        at, line = (width - sum(map(_entry_width, row)) + 12) / 2, bottom + 55 + place * _LEGEND_LINE
        for name in row:
            shapes += [_key(keys[name], at, line)] if name in keys else []
            words.append(Words(name, at + _KEY + 5, line + 4, size=12))
            at += _entry_width(name)
    return Layout(width, height, shapes, words)


def _series(series: Series, x: _Scale, y: _Scale, colours: Iterator[str], alone: bool) -> Iterator[_Named]:
    across = x(series.x)
    if series.style == "bars":
        edges, floor = x.held(series.x), y.start
        gaps = np.minimum(0.4, np.diff(edges) / 4)
        bars = [
            _points((start, floor), (start, top), (end, top), (end, floor))
            for start, end, top in zip(edges[:-1] + gaps, edges[1:] - gaps, y.held(series.y), strict=True)
            if top < floor
        ]
        yield series.name, Shape("area", bars, "#7fa3cd" if alone else "#c5ccd4")
        return
    is_stepped = series.style == "steps"
    runs = [run.T for run in _unbroken(across, y(series.y), stepped=is_stepped)]
    if series.style == "points":
        yield series.name, Shape("dots", runs, _INK, 4.8 if across.size < 200 else 3.5, 0.75)
    elif series.style == "reference":
        yield series.name, Shape("line", runs, _MUTED, 1.2, dashed=True)
    else:
        yield series.name, Shape("line", runs, colour := next(colours), 2.1)
        if across.size <= 30:
            yield None, Shape("dots", [run.T for run in _unbroken(across, y(series.y))], colour, 5)
    if series.lower is not None and series.upper is not None:
        stretches = _unbroken(across, y.held(series.lower), y.held(series.upper), stepped=is_stepped)
        areas = [np.concatenate([run[[0, 1]].T, run[[0, 2]].T[::-1]]) for run in stretches]
        yield series.band, Shape("area", areas, _BLUE, opacity=0.15)


def _unbroken(across: FloatArray, *heights: FloatArray, stepped: bool = False) -> list[FloatArray]:
    """The stretches in which every point has a place, with x in the first row. A step keeps its height to the next."""
    if stepped:
        across, heights = np.repeat(across, 2)[1:], tuple(np.repeat(each, 2)[:-1] for each in heights)
    table = np.array([across, *heights])
    placed = np.isfinite(table).all(axis=0)
    ends = np.flatnonzero(np.diff(placed, prepend=False, append=False))
    return [table[:, start:end] for start, end in ends.reshape(-1, 2)]


def _points(*points: tuple[float, float]) -> FloatArray:
    return np.array(points, dtype=float)


def _entry_width(name: str) -> float:
    return _KEY + 17 + _LETTER * len(name)


def _legend_rows(names: list[str], width: int) -> list[list[str]]:
    rows: list[list[str]] = []
    for name in names:
        if not rows or sum(map(_entry_width, [*rows[-1], name])) > width:
            rows.append([])
        rows[-1].append(name)
    return rows


def _key(shape: Shape, x: float, y: float) -> Shape:
    outlines = {
        "line": _points((x, y), (x + _KEY, y)),
        "area": _points((x, y - 5), (x + _KEY, y - 5), (x + _KEY, y + 5), (x, y + 5)),
        "dots": _points((x + _KEY / 2, y)),
    }
    return replace(shape, runs=[outlines[shape.kind]])
