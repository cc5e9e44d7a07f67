"""Prices that are cheaper to work out on the event loop than to hand to a thread.

A layer in closed form takes a fraction of a millisecond, but several times that among other threads, since numpy gives
up the interpreter at every step.
"""

import math

import evt
from service.pricing.premiums import PremiumRequest, Price
from service.pricing.questions import Fitted
from service.pricing.treaties import ExcessOfLoss
from service.store import Store
from service.store.rows import at_hand

_MOST_EFFORT = 300_000  # About three milliseconds.


def price_at_once(store: Store, model_id: str, request: PremiumRequest) -> Price | None:
    """The price, if it needs neither the database nor long."""
    fitted = at_hand(store, model_id)
    return (
        request.ask(fitted)
        if isinstance(fitted, Fitted) and effort(fitted.model, request) <= _MOST_EFFORT
        else None
    )


def effort(model: evt.Model, request: PremiumRequest) -> float:
    """About how many powers a price takes, and the claims that it may have to sort. Infinite without a closed form."""
    layer, sample = request.treaty, model.sample
    has_terms = sample is not None and not (sample.limits is sample.deductibles is None)
    if (
        not (request.is_plain_layer and isinstance(layer, ExcessOfLoss))
        or request.principle.build().by_powers() is None
        or request.interval.method not in (None, "none", *model.interval_methods[:1])
        or model.family == "dynamic_gpd"
        or has_terms
    ):
        return math.inf
    retention = (model.threshold or 0.0) if isinstance(layer.retention, str) else layer.retention
    scenarios = [each for each in (model.estimate, model.draws) if each is not None]
    return sum(each.rows * each.severity.layer_effort(retention) for each in scenarios) + 10 * len(
        sample or ()
    )
