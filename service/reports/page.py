"""The report as one HTML page, with its styles and pictures inside it."""

import base64
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import jinja2

import evt
from evt import diagnostics
from service.charts import premiums
from service.charts.drawing import draw
from service.datasets.content import Claims
from service.errors import ServiceError
from service.reports import judgements, sections
from service.reports.case import Case
from service.reports.reading import data_facts
from service.reports.terms import policy_facts, terms_facts, treaty_name
from service.schemas import cautions

_WIDTH = 440  # Two charts to a row, on a screen and on paper.


class Picture(NamedTuple):
    """A chart, or with no `source` the reason why there is none."""

    title: str
    caption: str
    source: str | None = None
    chart: diagnostics.Chart | None = None


def write_report(case: Case) -> str:
    model, level = evt.at_covariates(case.model, case.terms.covariates), case.price.interval.level
    data_charts = _data_charts(case.content.sample(), level) if isinstance(case.content, Claims) else []
    fit_charts = [diagnostics.tail, *((diagnostics.qq, diagnostics.pp) if model.sample else ())]
    fit_charts.append(
        diagnostics.density if model.estimate.claims_per_year is None else diagnostics.return_level
    )
    by_threshold = [
        _picture(partial(premiums.by_threshold, case.model, case.terms, case.recipe, case.content))
    ]
    if (moving := by_threshold[0].chart) and model.sample is not None:
        shapes = partial(diagnostics.shape_by_threshold, model.sample, level=level)
        by_threshold.append(_picture(shapes, moving.markers))
    burning_summary, burning_table = sections.burning_cost(case)
    return _template().render(
        name=case.name,
        dated=case.dated,
        treaty=treaty_name(case.terms.model_dump(mode="json")["treaty"]),
        headline=sections.headline(case),
        figures=sections.figure_tables(case),
        views=judgements.views_table(case),
        offer=judgements.offer_table(case),
        has_sources=bool(case.recipe.source_ids),
        has_claims=model.sample is not None,
        terms=terms_facts(case.terms) | policy_facts(case.price),
        warnings=cautions(
            case.price.warnings, case.description.warnings, case.dataset.warnings if case.dataset else ()
        ),
        data=case.dataset and data_facts(case.dataset),
        data_charts=data_charts,
        on_level=case.recipe.on_level is not None,
        fit=sections.fit_facts(case),
        fit_tables=sections.fit_tables(case),
        fit_charts=[_picture(partial(chart, model, level=level)) for chart in fit_charts],
        threshold_summary=moving and sections.threshold_summary(moving),
        threshold_charts=by_threshold,
        burning_summary=burning_summary,
        burning_table=burning_table,
        origin=case.origin,
        requests=case.commands,
    )


def _data_charts(sample: evt.Sample, level: float) -> list[Picture]:
    of_sizes = [diagnostics.ecdf, diagnostics.survival if sample.incomplete else diagnostics.mean_excess]
    charts = [partial(chart, sample, level=level) for chart in of_sizes]
    if sample.calendar_years is not None:
        charts[0] = partial(diagnostics.losses_over_time, sample)
    return [_picture(chart) for chart in charts]


def _picture(make: Callable[[], diagnostics.Chart], markers: tuple[diagnostics.Marker, ...] = ()) -> Picture:
    try:
        chart = make().marked(*markers)
    except (evt.EvtError, ServiceError) as error:
        return Picture("", error.detail)
    source = "data:image/svg+xml;base64," + base64.b64encode(draw(chart, "svg", width=_WIDTH)).decode()
    caption = " ".join([chart.reading, *(warning.message for warning in chart.warnings)])
    return Picture(chart.title, caption, source, chart)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("service.reports", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")
