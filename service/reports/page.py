"""The report as one HTML page, with its styles and pictures inside it."""

import base64
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import jinja2

import evt
from evt import diagnostics
from service.charts.drawing import draw
from service.errors import ServiceError
from service.reports.document import Report

_WIDTH = 440  # Two charts to a row, on a screen and on paper.


class Picture(NamedTuple):
    """A chart, or with no `source` the reason why there is none."""

    title: str
    caption: str
    source: str | None = None


def write_page(report: Report) -> str:
    return _template().render(report=report)


def _picture(make: Callable[[], diagnostics.Chart]) -> Picture:
    try:
        chart = make()
    except (evt.EvtError, ServiceError) as error:
        return Picture("", error.detail)
    source = "data:image/svg+xml;base64," + base64.b64encode(draw(chart, "svg", width=_WIDTH)).decode()
    caption = " ".join([chart.reading, *(warning.message for warning in chart.warnings)])
    return Picture(chart.title, caption, source)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("service.reports", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"picture": _picture, "kind": lambda block: type(block).__name__}
    return environment.get_template("report.html")
