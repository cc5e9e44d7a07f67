"""The charts of stored datasets and models."""

import inspect
from collections.abc import Collection
from typing import Any

from pydantic import FiniteFloat, TypeAdapter, ValidationError
from pydantic_core import from_json

import evt
from evt import diagnostics
from service.charts import premiums
from service.charts.schemas import Chart, ChartQuery, DatasetChartQuery, ModelChartQuery, chart_function
from service.datasets.operations import get_dataset, load_claims, load_dataset
from service.errors import InvalidInputError
from service.models.operations import get_model, load_model, ready
from service.pricing.exceedance import ExceedanceRequest
from service.pricing.premiums import PremiumRequest
from service.schemas import Name
from service.store import Store
from service.validation import validated
from service.wording import exact, words

_COVARIATES: TypeAdapter[dict[str, float | str] | None] = TypeAdapter(dict[Name, FiniteFloat | str] | None)
_NEEDED = {"basis": "annual", "retention": 20}  # with a value to show in the refusal
_RETURN_PERIODS = [float(f"{2 * 500 ** (step / 48):.3g}") for step in range(49)]
_LAYER_OPTIONS = {
    "premium-by-retention": ("basis", "limit", "rho"),
    "premium-by-rho": ("basis", "retention", "limit"),
    "premium-by-threshold": ("basis", "retention", "limit", "rho"),
}


def dataset_chart(store: Store, dataset_id: str, name: str, query: DatasetChartQuery) -> Chart | bytes:
    chart = _plain(name, load_claims(store, dataset_id).sample(), query, besides=["threshold"])
    if query.threshold is not None:
        if chart.x.label not in ("Loss", "Threshold"):
            raise _inapplicable(name, "threshold")
        chart = chart.marked(diagnostics.Marker("Threshold", query.threshold))
    return _shown(chart, query, get_dataset(store, dataset_id).name)


def model_chart(store: Store, model_id: str, name: str, query: ModelChartQuery) -> Chart | bytes:
    stored, model = get_model(store, model_id), load_model(store, model_id).model
    source = (
        f"{'fitted to' if model.sample else 'on'} {get_dataset(store, stored.dataset_id).name}"
        if stored.dataset_id
        else "as given"
    )
    subject = f"{'blend' if model.views else words(model.family)} {source}"
    covariates = _covariates(query)
    subject += f", at {query.covariates}" if covariates else ""
    if name.endswith("-exceedance"):
        return _shown(_exceedance(name, evt.at_covariates(model, covariates), query), query, subject)
    if name not in _LAYER_OPTIONS:
        at = evt.at_covariates(model, covariates) if covariates else model
        return _shown(_plain(name, at, query, besides=["covariates"]), query, subject)

    terms = _terms(name, query)
    if name == "premium-by-retention":
        chart = premiums.by_retention(model, terms)
    elif name == "premium-by-rho":
        chart = premiums.by_rho(model, terms)
    else:
        claims = load_dataset(store, stored.dataset_id) if stored.dataset_id else None
        chart = premiums.by_threshold(model, terms, ready(store, stored.request), claims)
    layer = "unlimited" if query.limit is None else exact(query.limit)
    layer += " xs " + ("retention" if query.retention is None else exact(query.retention))
    loading = [f"ρ {query.rho:g}"] if query.rho else []
    return _shown(chart, query, ", ".join([layer, *loading, subject]))


def _exceedance(name: str, model: evt.Model, query: ModelChartQuery) -> diagnostics.Chart:
    _options(name, query, ["treaty", "covariates"])
    try:
        treaty = from_json(query.treaty or "null")
    except ValueError:
        detail = 'Write the treaty as JSON, such as {"type": "excess_of_loss", "retention": 10, "limit": 20}.'
        raise InvalidInputError("invalid_request", detail, option="treaty") from None
    periods = [each for each in _RETURN_PERIODS if model.years is None or each <= model.years.length]
    asked = validated(
        ExceedanceRequest, {"treaty": treaty, "return_periods": periods, "interval": {"level": query.level}}
    )
    return diagnostics.exceedance_curve(
        asked.curves(model), "occurrence" if "occurrence" in name else "aggregate"
    )


def _plain(name: str, subject: object, query: ChartQuery, besides: Collection[str] = ()) -> diagnostics.Chart:
    function = chart_function(name)
    takes = inspect.signature(function).parameters
    given = _options(name, query, [*takes, *besides]) | {"level": query.level}
    return function(subject, **{option: value for option, value in given.items() if option in takes})


def _options(name: str, query: ChartQuery, allowed: Collection[str]) -> dict[str, Any]:
    """An option that a chart would ignore is refused, so that nobody takes the chart for another."""
    given = query.model_dump(exclude_none=True, exclude=set(ChartQuery.model_fields))
    for option in given.keys() - set(allowed):
        raise _inapplicable(name, option)
    return given


def _inapplicable(name: str, option: str) -> InvalidInputError:
    return InvalidInputError(
        "invalid_request", f"The {name} chart takes no {option}. Leave it out.", option=option
    )


def _covariates(query: ModelChartQuery) -> dict[str, float | str] | None:
    try:
        return _COVARIATES.validate_json(query.covariates or "null", strict=True)
    except ValidationError:
        detail = 'Write the covariates as a JSON object of numbers and text, such as {"year": 2025}.'
        raise InvalidInputError("invalid_request", detail, option="covariates") from None


def _terms(name: str, query: ModelChartQuery) -> PremiumRequest:
    given = _options(name, query, [*_LAYER_OPTIONS[name], "covariates"])
    if missing := [each for each in _LAYER_OPTIONS[name] if each in _NEEDED and each not in given]:
        query_text = "&".join(f"{each}={_NEEDED[each]}" for each in missing)
        detail = f"The {name} chart needs {' and '.join(missing)}, as in ?{query_text}."
        raise InvalidInputError("invalid_request", detail, option=missing[0])
    return validated(
        PremiumRequest,
        {
            "treaty": {"type": "excess_of_loss", "retention": query.retention or 0, "limit": query.limit},
            "principle": {"type": "proportional_hazard", "rho": query.rho} if query.rho else {"type": "net"},
            "basis": query.basis,
            "covariates": _covariates(query),
            "interval": {"level": query.level},
        },
    )


def _shown(chart: diagnostics.Chart, query: ChartQuery, subject: str) -> Chart | bytes:
    if query.format == "json":
        return Chart.of(chart)
    from service.charts.drawing import draw

    return draw(chart, query.format, subject=subject, width=query.width)
