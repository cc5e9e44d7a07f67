"""Any chart as SVG or PNG. This is the only module that imports matplotlib, so import it when needed."""

import io
import threading
import warnings
from collections.abc import Iterator
from itertools import cycle
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.figure import Figure

from evt.core.arrays import FloatArray
from evt.diagnostics import Axis, Chart, Series
from service.wording import compact, number

_INK, _MUTED, _GRID, _BLUE = "#1c2530", "#5b6673", "#e6e9ed", "#1f5fa8"
_LINE_COLOURS = (_BLUE, "#c2570c", "#2e7d5b", "#8a4baf")
_DPI = 96
_STYLE: Any = {
    "font.family": "sans-serif",
    "font.sans-serif": ["Segoe UI", "Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 9.5,
    "text.color": _INK,
    "text.parse_math": False,  # A name with two dollar signs is not a formula.
    "axes.labelcolor": _INK,
    "axes.edgecolor": "#aab2bc",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": _GRID,
    "xtick.color": _MUTED,
    "ytick.color": _MUTED,
    "figure.constrained_layout.w_pad": 0.07,
    "figure.constrained_layout.h_pad": 0.06,
    "svg.fonttype": "none",
    "svg.hashsalt": "tailprice",
}
# Matplotlib's settings and fonts are shared by all threads.
_ONE_AT_A_TIME = threading.Lock()
warnings.filterwarnings("ignore", "Glyph .* missing from font", UserWarning)


def draw(chart: Chart, kind: Literal["svg", "png"], *, subject: str | None = None, width: int = 640) -> bytes:
    """`width` is in CSS pixels; a PNG has twice as many. `subject` goes under the title."""
    height = int(np.clip(0.62 * width, 310, 620))
    with _ONE_AT_A_TIME, mpl.rc_context(_STYLE):
        figure = Figure(figsize=(width / _DPI, height / _DPI), dpi=_DPI, layout="constrained")
        axes = figure.add_subplot()
        _set_axis(axes.xaxis, chart.x, _x_range(chart), width // 75)
        _set_axis(axes.yaxis, chart.y, _y_range(chart), height // 44)
        colours = cycle(_LINE_COLOURS)
        for series in chart.series:
            _draw_series(axes, series, chart, colours)
        for marker in chart.markers:
            label = f"{marker.name} {number(marker.x)}"
            axes.axvline(marker.x, color="#c2570c", linewidth=1.1, linestyle=(0, (4, 2)), label=label)
        _add_words(figure, axes, chart.title, subject, width)
        out = io.BytesIO()
        metadata = (
            {"Date": None, "Creator": None, "Format": None, "Type": None}
            if kind == "svg"
            else {"Software": None}
        )
        figure.savefig(out, format=kind, dpi=2 * _DPI, metadata=metadata)
    return out.getvalue()


def _draw_series(axes: Axes, series: Series, chart: Chart, colours: Iterator[str]) -> None:
    x, y = series.x, np.where(np.isfinite(series.y), series.y, np.nan)
    if chart.x.scale == "log":
        x = np.where(x > 0, x, np.nan)
    if chart.y.scale == "log" and series.style != "bars":
        y = np.where(y > 0, y, np.nan)
    alone = len(chart.series) == 1
    if series.style == "bars":
        floor = axes.get_ylim()[0] if chart.y.scale == "log" else 0
        heights = np.maximum(y - floor, 0)
        colour = "#7fa3cd" if alone else "#c5ccd4"
        axes.bar(
            x[:-1],
            heights,
            np.diff(x),
            floor,
            align="edge",
            color=colour,
            ec="white",
            lw=0.5,
            label=series.name,
        )
    elif series.style == "points":
        size = 3.6 if x.size < 200 else 2.6
        axes.plot(
            x, y, "o", markersize=size, markeredgewidth=0, color=_INK, alpha=0.75, zorder=3, label=series.name
        )
    elif series.style == "reference":
        axes.plot(x, y, color=_MUTED, linewidth=0.9, linestyle="--", label=series.name)
    else:
        steps, dots = "steps-post" if series.style == "steps" else "default", "o" if x.size <= 30 else ""
        axes.plot(x, y, marker=dots, ms=3, color=next(colours), lw=1.6, drawstyle=steps, label=series.name)
    if series.lower is not None and series.upper is not None:
        # A bound that is infinite, or off the chart, runs to its edge.
        lower, upper = (np.clip(bound, *axes.get_ylim()) for bound in (series.lower, series.upper))
        step: Any = "post" if series.style == "steps" else None
        axes.fill_between(x, lower, upper, step=step, color=_BLUE, alpha=0.15, linewidth=0, label=series.band)


def _add_words(figure: Figure, axes: Axes, title: str, subject: str | None, width: int) -> None:
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold", pad=20 if subject else 8)
    if subject:
        most = (width - 70) * 2 // 15
        text = "".join(c if c.isprintable() else " " for c in subject[:most]) + "…" * (len(subject) > most)
        note = axes.annotate(text, (0, 1), (0, 7), "axes fraction", "offset points", color=_MUTED)
        note.set_in_layout(False)
    handles, labels = axes.get_legend_handles_labels()
    named = dict(zip(labels, handles, strict=True))
    widths = [6.6 * len(label) + 38 for label in named]
    fitting = (n for n in range(len(named), 1, -1) if sum(map(max, np.array_split(widths, n))) < width)
    columns = next(fitting, 1)
    figure.legend(
        named.values(),
        named,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
        handlelength=1.6,
        handletextpad=0.5,
        columnspacing=1.2,
        borderpad=0,
    )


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


def _x_range(chart: Chart) -> tuple[float, float]:
    marked = np.array([marker.x for marker in chart.markers])
    values = _on_axis(chart.x, [marked, *(series.x for series in chart.series)])
    return _padded(chart.x, values.min(), values.max())


def _y_range(chart: Chart) -> tuple[float, float]:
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


def _set_axis(drawn: DrawnAxis, axis: Axis, limits: tuple[float, float], most_ticks: int) -> None:
    name = "x" if drawn is drawn.axes.xaxis else "y"
    drawn.axes.set(**{f"{name}scale": "log" if axis.scale == "log" else "linear"})
    drawn.axes.set(**{f"{name}lim": limits, f"{name}label": axis.label})
    drawn.set_minor_locator(ticker.NullLocator())
    decades = np.log10(limits[1] / limits[0]) if axis.scale == "log" else 0
    if decades > 0.9:
        within = (
            (1, 2, 5) if 3 * decades <= most_ticks + 1 else (1, 3) if 2 * decades <= most_ticks + 1 else (1,)
        )
        drawn.set_major_locator(ticker.LogLocator(subs=within, numticks=most_ticks + 3))
    else:
        drawn.set_major_locator(
            ticker.MaxNLocator(most_ticks, steps=[1, 2, 5, 10], integer=axis.scale == "year")
        )
    label = "{:g}".format if axis.scale == "year" else compact
    drawn.set_major_formatter(ticker.FuncFormatter(lambda value, _: label(value)))
