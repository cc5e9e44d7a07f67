"""Any chart as SVG or PNG. Both show the same layout, and only a PNG needs matplotlib."""

import io
import threading
import warnings
from html import escape
from typing import Any, Literal

import numpy as np

from evt.diagnostics import Chart
from service.charts.layout import Layout, Shape, Words, lay_out

_FONTS = ("Segoe UI", "Helvetica", "Arial", "Liberation Sans", "DejaVu Sans")
_DPI, _POINTS_A_PIXEL = 96, 0.75
# Matplotlib's settings and fonts are shared by all threads.
_ONE_AT_A_TIME = threading.Lock()
warnings.filterwarnings("ignore", "Glyph .* missing from font", UserWarning)


def draw(chart: Chart, kind: Literal["svg", "png"], *, subject: str | None = None, width: int = 640) -> bytes:
    """`width` is in CSS pixels; a PNG has twice as many. `subject` goes under the title."""
    return (_svg if kind == "svg" else _png)(lay_out(chart, subject, width))


def _svg(layout: Layout) -> bytes:
    width, height = layout.width, layout.height
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'font-family="{", ".join(_FONTS)}, sans-serif" stroke-linejoin="round">',
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        *map(_svg_shape, layout.shapes),
        *map(_svg_words, layout.words),
        "</svg>",
    ]
    return "\n".join(parts).encode()


def _svg_shape(shape: Shape) -> str:
    def path(point: str, start: str = "") -> str:
        return "".join(start + (point * len(run)) % tuple(run.ravel().tolist()) for run in shape.runs)

    if shape.kind == "area":
        return f'<path d="{path("%.1f,%.1f ", "M")}" fill="{shape.colour}" opacity="{shape.opacity}"/>'
    pen = f'fill="none" stroke="{shape.colour}" stroke-width="{shape.width}" opacity="{shape.opacity}"'
    if shape.kind == "dots":
        return f'<path d="{path("M%.1f,%.1fh.01")}" {pen} stroke-linecap="round"/>'
    dashes = ' stroke-dasharray="5 3"' * shape.dashed
    return f'<path d="{path("%.1f,%.1f ", "M")}" {pen}{dashes}/>'


def _svg_words(words: Words) -> str:
    place = f"translate({words.x:.1f} {words.y:.1f}){' rotate(-90)' * words.upright}"
    text = escape("".join(letter if letter.isprintable() else " " for letter in words.text))
    return (
        f'<text transform="{place}" text-anchor="{words.anchor}" font-size="{words.size}" '
        f'font-weight="{700 if words.bold else 400}" fill="{words.colour}">{text}</text>'
    )


def _png(layout: Layout) -> bytes:
    import matplotlib as mpl
    from matplotlib.figure import Figure

    with _ONE_AT_A_TIME, mpl.rc_context({"font.family": "sans-serif", "font.sans-serif": list(_FONTS)}):
        figure = Figure(figsize=(layout.width / _DPI, layout.height / _DPI), dpi=_DPI)
        canvas = figure.add_axes((0, 0, 1, 1), xlim=(0, layout.width), ylim=(layout.height, 0))
        canvas.set_axis_off()
        for depth, shape in enumerate(layout.shapes):
            paint: dict[str, Any] = {"color": shape.colour, "alpha": shape.opacity, "zorder": depth}
            size = shape.width * _POINTS_A_PIXEL
            for x, y in map(np.transpose, shape.runs):
                if shape.kind == "area":
                    canvas.fill(x, y, linewidth=0, **paint)
                elif shape.kind == "dots":
                    canvas.plot(x, y, "o", markersize=size, markeredgewidth=0, **paint)
                else:
                    canvas.plot(x, y, "--" if shape.dashed else "-", linewidth=size, **paint)
        for words in layout.words:
            canvas.text(
                words.x,
                words.y,
                words.text,
                ha={"start": "left", "middle": "center", "end": "right"}[words.anchor],
                size=words.size * _POINTS_A_PIXEL,
                color=words.colour,
                weight="bold" if words.bold else "normal",
                rotation=90 * words.upright,
                rotation_mode="anchor",
                parse_math=False,  # A name with two dollar signs is not a formula.
            )
        figure.savefig(out := io.BytesIO(), format="png", dpi=2 * _DPI, metadata={"Software": None})
    return out.getvalue()
