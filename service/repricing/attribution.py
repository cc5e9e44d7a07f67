"""Why a contract's premium moved.

The old quote's inputs become the new one's, one cause at a time, and each step is priced on the same random numbers.
The order is fixed, since the first steps each need a fit.
"""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from service.jobs.schemas import Attribution
from service.models import operations
from service.models.families import ModelRequest
from service.pricing.premiums import PremiumRequest
from service.pricing.questions import Fitted
from service.quotes.operations import Quoter
from service.quotes.schemas import Quote
from service.store import Store
from service.version import VERSION

_REQUEST: TypeAdapter[ModelRequest] = TypeAdapter(ModelRequest)
_OF_INFLATION = ("inflation", "index", "index_limits", "index_deductibles")
_OF_EXPOSURE = ("counts", "policy_limits", "covariates")
_NOT_PRICED = {"interval": {"method": "none"}, "figures": False, "probabilities": None}
_FITS_KEPT = 8


class _State(NamedTuple):
    model: dict[str, Any]
    terms: dict[str, Any]


class Attributor:
    """Contracts that share a model mostly share the fits between, so it keeps a few."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._fits: dict[str, Fitted] = {}

    def split(self, before: Quote, quoter: Quoter, terms: PremiumRequest, premium: float) -> Attribution:
        """`premium` is what `quoter` gave for these terms."""
        was = operations.get_model(self._store, before.model_id)
        old = _State(_model(was.request), _terms(before.request))
        new = _State(_model(quoter.model.request), _terms(terms))
        years = (each.details.get("treaty_year") for each in (was, quoter.model))
        assert before.premium.value is not None
        parts, last, reached = {}, before.premium.value, old
        if {before.software_version, was.software_version} != {VERSION}:
            parts["software"] = (again := premium if old == new else self._premium(old, None)) - last
            last = again
        for cause, state in _path(old, new, *years):
            if state != reached:
                fitted = quoter.fitted if state.model == new.model else None
                value = premium if state == new else self._premium(state, fitted)
                parts[cause], last, reached = value - last, value, state
        # With no input changed, what is left is another machine's rounding.
        parts["software"] = parts.get("software", 0.0) + premium - last
        return Attribution(**parts)

    def _premium(self, state: _State, fitted: Fitted | None) -> float:
        key = json.dumps(state.model, sort_keys=True)
        if fitted is None and (fitted := self._fits.get(key)) is None:
            if len(self._fits) >= _FITS_KEPT:
                self._fits.clear()
            fitted = self._fits[key] = operations.fit(self._store, _REQUEST.validate_python(state.model))[0]
        value = PremiumRequest.model_validate(state.terms).ask(fitted).premium.value
        assert value is not None  # An infinite premium is refused.
        return value


def _model(request: ModelRequest) -> dict[str, Any]:
    return request.recipe() | {"interval": {"method": "none"}}


def _terms(request: PremiumRequest) -> dict[str, Any]:
    return request.model_dump(mode="json", include=set(PremiumRequest.model_fields)) | _NOT_PRICED


def _path(
    old: _State, new: _State, old_year: int | None, new_year: int | None
) -> Iterator[tuple[str, _State]]:
    """Each cause, with the inputs once it and those before it have changed."""
    was, now = old.model["on_level"], new.model["on_level"]
    model = old.model | {"dataset_id": new.model["dataset_id"]}
    # "next" moves on with the claims, and that is inflation and exposure. So at first the year is held.
    held = was | {"treaty_year": old_year} if was and old_year != new_year else was
    if held and model != old.model:
        model |= {"on_level": held}
    yield "claims", _State(model, old.terms)
    if was or now:
        level = (was or {}) | {name: (now or {}).get(name) for name in _OF_INFLATION}
        level = dict.fromkeys(now or was) | level | {"treaty_year": (now or was)["treaty_year"]}
        if (volumes := level["exposure"]) and new_year and old_year != new_year:
            level["exposure"] = volumes | {str(new_year): volumes[str(old_year)]}
        yield "inflation", _State(model | {"on_level": level}, old.terms)
        model |= {"on_level": level | {"exposure": (now or {}).get("exposure")}}
    # Covariates belong to their model, and so change with it if it changes.
    moved = [name for name in _OF_EXPOSURE if name != "covariates" or model == new.model]
    terms = old.terms | {name: new.terms[name] for name in moved}
    yield "exposure", _State(model, terms)
    yield "model", _State(new.model, terms | {"covariates": new.terms["covariates"]})
    yield "terms", _State(new.model, new.terms | {"principle": old.terms["principle"]})
    yield "loading", new
