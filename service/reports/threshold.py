"""How the price and the tail's shape move with the threshold. Both charts read one fit at each threshold."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import evt
from evt import diagnostics
from service.charts.premiums import has_threshold, pinned, refitted
from service.pricing.questions import Fitted
from service.reports.case import Case
from service.reports.document import Block, Charts
from service.reports.figures import Figure
from service.schemas import Interval

_POINTS = 7  # Each is a fit and a price, and together they take most of the report's time.


def threshold(case: Case) -> Iterator[Block]:
    recipe, level, quoted = case.source.recipe, case.price.interval.level, case.price.premium
    if not has_threshold(case.model, recipe) or case.model.threshold is None:
        return

    @cache
    def fit(threshold: float) -> evt.Model:
        return refitted(case.model, recipe, case.content, threshold)

    def premiums() -> diagnostics.Chart:
        # An interval at each threshold would double its cost, and the question is whether the price
        # leaves the interval that was quoted.
        plain = {
            "figures": False,
            "offered_premium": None,
            "discount": None,
            "interval": Interval(method="none"),
        }
        terms = pinned(case.terms, case.model).model_copy(update=plain)
        upper = math.inf if quoted.upper is None and quoted.lower is not None else quoted.upper

        def premium(threshold: float) -> evt.Estimate:
            value = terms.ask(Fitted(fit(threshold))).premium.value
            return evt.Estimate(math.inf if value is None else value, quoted.lower, upper)

        chart = diagnostics.premium_by_threshold(
            case.model, premium, label="Risk premium", level=level, points=_POINTS
        )
        [curve] = chart.series
        ends = [Figure(each).text for each in (curve.x[0], curve.x[-1], curve.y.min(), curve.y.max())]
        reading = (
            "The model is fitted again at each threshold. From {} to {}, the premium lies between {} and {}.".format(
                *ends
            )
            + " A line that stays in the band does not hang on the threshold." * bool(curve.band)
        )
        curve = replace(curve, band=curve.band and f"{curve.band} of the price")
        return replace(chart, reading=reading, series=(curve,))

    def shapes() -> diagnostics.Chart:
        def shape(threshold: float) -> evt.Estimate:
            model = evt.at_covariates(fit(threshold), case.terms.covariates)
            return evt.parameters(model, evt.Interval(level=level)).parameters["shape"]

        chart = diagnostics.premium_by_threshold(
            case.model, shape, label="Shape", level=level, points=_POINTS
        )
        return replace(
            chart,
            title="Shape against threshold",
            reading="The tail's shape in those same fits. Above a good threshold, a level line would stay in the band.",
            series=(replace(chart.series[0], name="Shape"),),
        )

    # What a blend calls its shape is the mean log excess, which need not be level.
    has_shape = "shape" in case.source.description.parameters and not case.model.views
    yield Charts([premiums, shapes] if has_shape else [premiums])
