"""Many per-claim layers on one model, whose integrals are worked out together."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import EvtError
from evt.core.estimates import Estimate, Interval
from evt.core.progress import report
from evt.distributions.base import Distribution
from evt.inference.intervals.quantity import percentile_bounds
from evt.inference.model import Model
from evt.pricing.assumptions import Assumptions
from evt.pricing.cautions import pricing_cautions
from evt.pricing.cession import Cession
from evt.pricing.premium import Price
from evt.principles.base import Principle
from evt.treaties.forms import ExcessOfLoss

_AT_ONCE = 128


def per_claim_prices(
    model: Model,
    layers: Sequence[ExcessOfLoss],
    principle: Principle,
    interval: Interval,
    assumptions: Assumptions,
) -> list[Price | None]:
    """What `premium` gives for each, or None where only that can tell: a refusal, or any case beyond a plain layer."""
    found: list[Price | None] = [None] * len(layers)
    method = interval.method or (*model.interval_methods, "none")[0]
    is_drawn = method == "posterior" and model.interval_methods[:1] == (method,) and model.draws is not None
    if (powers := principle.by_powers()) is None or not (is_drawn or method == "none"):
        return found
    cessions = {}
    for place, layer in enumerate(layers):
        with suppress(EvtError):
            cession = Cession(model, layer, "per_claim", assumptions)
            if not (cession.is_tabulated or layer.limit is None or layer.index_clause):
                cessions[place] = cession
    places, used = list(cessions), Interval(method, interval.level, interval.resamples)
    for start in range(0, len(places), _AT_ONCE):
        report()
        some = places[start : start + _AT_ONCE]
        for place, price in zip(some, _prices([cessions[each] for each in some], powers, used), strict=True):
            found[place] = price
    return found


def _prices(cessions: list[Cession], powers: dict[float, float], interval: Interval) -> list[Price | None]:
    first, count = cessions[0], len(cessions)
    terms = np.array(
        [(cover.retention, cover.top, cover.share) for each in cessions for cover in each.covers]
    ).T
    lower, upper, shares = terms[:, None, :]

    def read(law: Distribution) -> FloatArray:
        """The premiums, and then the expected losses."""
        exponents = list({*powers, 1.0})
        integrals = dict(zip(exponents, law.layer_integrals(exponents, lower, upper), strict=True))
        found = np.zeros((len(integrals[1.0]), 2 * count), order="F")
        for exponent, times in powers.items():
            found[:, :count] += times * shares * integrals[exponent]
        np.multiply(shares, integrals[1.0], out=found[:, count:])
        return found

    model, cautions = first.model, first.model.warnings
    columns = [point := read(first.gross(model.estimate))[0]]
    means: list[float | None] = [None] * count
    if interval.method != "none":
        assert model.draws is not None
        values = np.broadcast_to(read(first.gross(model.draws)), (model.draws.rows, 2 * count))
        bounds = percentile_bounds(values, interval.level)
        columns += [np.minimum(np.maximum(bounds.lower, 0.0), point), np.maximum(bounds.upper, point)]
        means, cautions = values[:, count:].mean(axis=0).tolist(), cautions + bounds.warnings
    is_finite = np.isfinite(columns).reshape(-1, count).min(axis=0)
    estimates, statement = [Estimate(*each) for each in np.transpose(columns).tolist()], first.book.statement
    return [
        Price(
            estimates[place],
            estimates[count + place],
            interval,
            tuple(dict.fromkeys(cautions + pricing_cautions(cession, interval))),
            expected_loss_over_draws=means[place],
            **statement,
        )
        if is_finite[place]
        else None
        for place, cession in enumerate(cessions)
    ]
