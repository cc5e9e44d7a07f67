"""A priced treaty against one thing that moves."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import evt
from evt import diagnostics
from evt.core import progress
from evt.diagnostics.chart import unavailable
from evt.diagnostics.premiums import POINTS
from evt.pricing.curves import one_of_each
from service.datasets.content import Content
from service.models.families.family import FamilyRequest
from service.pricing.premiums import PremiumRequest, Price
from service.pricing.questions import Fitted
from service.validation import validated


def by_retention(model: evt.Model, terms: PremiumRequest) -> diagnostics.Chart:
    def price(retention: float) -> Price:
        return _price(model, _with(terms, treaty=terms.model_dump()["treaty"] | {"retention": retention}))

    return _drawn(
        partial(diagnostics.premium_by_retention, evt.at_covariates(model, terms.covariates)), price, terms
    )


def by_rho(model: evt.Model, terms: PremiumRequest) -> diagnostics.Chart:
    def price(rho: float) -> Price:
        return _price(model, _with(terms, principle={"type": "proportional_hazard", "rho": rho}))

    return _drawn(diagnostics.premium_by_rho, price, terms)


def by_threshold(
    model: evt.Model, terms: PremiumRequest, recipe: FamilyRequest, claims: Content | None
) -> diagnostics.Chart:
    """`recipe` and `claims` are those that gave the model."""
    if not has_threshold(model, recipe):
        raise unavailable(f"This {model.family} model has no threshold that can be set.")
    # The band is by the model's own method, as a bootstrap at every threshold would take minutes.
    fixed = _with(pinned(terms, model), interval={"level": terms.interval.level})

    def price(threshold: float) -> Price:
        return _price(refitted(model, recipe, claims, threshold), fixed)

    return _drawn(partial(diagnostics.premium_by_threshold, model), price, terms)


def has_threshold(model: evt.Model, recipe: FamilyRequest) -> bool:
    can_be_set = bool(type(recipe).model_fields.keys() & {"threshold", "k", "k_upper"})
    return can_be_set and model.sample is not None and model.family != "empirical"


def refitted(model: evt.Model, recipe: FamilyRequest, claims: Content | None, threshold: float) -> evt.Model:
    assert model.sample is not None
    fields, k = type(recipe).model_fields, model.sample.above(threshold).size
    ways = (
        {"threshold": threshold} if "threshold" in fields else {"k": k, "k_upper": k, "threshold_upper": None}
    )
    return recipe.model_copy(update={name: ways[name] for name in ways.keys() & fields.keys()}).build(claims)


def pinned(terms: PremiumRequest, model: evt.Model) -> PremiumRequest:
    """A retention that is "the threshold" stays where it was, or the layer would move with the fit."""
    return _with(terms, treaty=_pinned(terms.model_dump()["treaty"], model.threshold))


def _price(model: evt.Model, terms: PremiumRequest) -> Price:
    return terms.model_copy(update={"figures": False, "offered_premium": None}).ask(Fitted(model))


def _drawn(
    draw: Callable[..., diagnostics.Chart], price: Callable[[float], Price], terms: PremiumRequest
) -> diagnostics.Chart:
    """The chart, with a warning wherever the burning cost disagrees with one of its prices."""
    done, warned = count(), []

    def premium(place: float) -> evt.Estimate:
        with progress.part((step := next(done)) / POINTS, (step + 1) / POINTS):
            answer = price(place)
        checks = [each for each in answer.warnings if each.code == "burning_cost_disagrees"]
        warned.append((float(f"{place:.3g}"), [evt.Caution(each.code, each.message) for each in checks]))
        value, lower, upper = answer.premium.value, answer.premium.lower, answer.premium.upper
        assert value is not None
        return evt.Estimate(value, lower, float("inf") if upper is None and lower is not None else upper)

    label = "Annual premium" if terms.is_yearly else "Premium per claim"
    chart = draw(premium, label=label, level=terms.interval.level)
    return replace(chart, warnings=chart.warnings + one_of_each(chart.x.label.lower(), warned))


def _with(terms: PremiumRequest, **changes: Any) -> PremiumRequest:
    return validated(PremiumRequest, terms.model_dump(include=set(PremiumRequest.model_fields)) | changes)


def _pinned(part: Any, threshold: float | None) -> Any:
    if isinstance(part, dict):
        return {name: _pinned(value, threshold) for name, value in part.items()}
    if isinstance(part, list):
        return [_pinned(value, threshold) for value in part]
    return threshold if part == "threshold" else part
