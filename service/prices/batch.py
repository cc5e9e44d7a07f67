"""Many prices on one model, each of which stands or falls alone."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, TypeVar

from pydantic import Field, SkipValidation

import evt
from evt.core import progress
from evt.pricing.many_layers import per_claim_prices
from service.http.problems import Problem, problem_of
from service.models.operations import load_model
from service.pricing.premiums import PremiumRequest, Price
from service.pricing.questions import Fitted
from service.schemas import MAX_LIST, Input, Output, example, example_of
from service.store import Store
from service.validation import validated

T = TypeVar("T")


class BatchRequest(Input):
    """What to price."""

    model_config = example(requests=[example_of(PremiumRequest)])

    requests: list[Annotated[PremiumRequest, SkipValidation]] = Field(
        min_length=1, max_length=MAX_LIST, description="Each as for `/premiums`."
    )


class Batch(Output):
    """The answers."""

    model_config = example(results=[example_of(Price)])

    results: list[Price | Problem] = Field(
        description="In the order asked: a price, or the problem that the request alone would have had."
    )


def price_batch(store: Store, model_id: str, request: BatchRequest) -> Batch:
    fitted = load_model(store, model_id)
    requests = [_attempt(validated, PremiumRequest, fields) for fields in request.requests]
    known = _plain_layers(fitted, requests)
    results = [
        each if isinstance(each, Problem) else known.get(place) or _attempt(each.ask, fitted)
        for place, each in enumerate(progress.steps(requests))
    ]
    return Batch.model_construct(results=results)


def _attempt(work: Callable[..., T], *arguments: Any) -> T | Problem:
    try:
        return work(*arguments)
    except Exception as error:
        return Problem(**problem_of(error))


def _plain_layers(fitted: Fitted, requests: list[PremiumRequest | Problem]) -> dict[int, Price]:
    """By place, the answers that come sooner together. Any that is missing is worked out, or refused, by itself."""
    groups: dict[tuple[Any, ...], list[tuple[int, PremiumRequest, Any]]] = defaultdict(list)
    for place, each in enumerate(requests):
        if isinstance(each, PremiumRequest) and each.is_plain_layer and each.treaty:
            with suppress(evt.EvtError):
                layer = each.treaty.build()
                groups[each.principle.build(), each.interval.build(), each.applies_to].append(
                    (place, each, layer)
                )
    found = {}
    for (principle, interval, _), group in groups.items():
        with suppress(evt.EvtError):
            model, layers = evt.at_covariates(fitted.model, None), [layer for _, _, layer in group]
            prices = per_claim_prices(model, layers, principle, interval, group[0][1].assumptions())
            for (place, each, _), price in zip(group, prices, strict=True):
                if price is not None:
                    found[place] = each.doubted(each.shown(price), fitted)
    return found
