"""Why a contract's premium moved.

The old quote's inputs become the new one's, one cause at a time, and each step is priced on the same random numbers.
The order is fixed, since the first steps each need a fit.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from evt.data.years import require_years
from service.datasets.operations import load_claims
from service.jobs.schemas import Attribution
from service.models import operations
from service.models.families import ModelRequest, request_adapter
from service.pricing.on_level import OnLevel
from service.pricing.premiums import PremiumRequest
from service.pricing.questions import Fitted
from service.quotes.operations import Quoter
from service.quotes.schemas import Quote
from service.store import Store
from service.version import VERSION

_OF_INFLATION = ("inflation", "index", "index_limits", "index_deductibles")
_OF_EXPOSURE = ("counts", "policy_limits", "covariates")
_OF_VOLUME = ("exposure", "premium", "rate_changes", "premium_inflation")
_NOT_PRICED = {"interval": {"method": "none"}, "figures": False, "probabilities": None}
_FITS_KEPT = 8
_ROUND_OFF = 1e-9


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
        # The quotes of 0.1.0 are from the ground up, and its contracts no longer are.
        if before.software_version == "0.1.0":
            old.terms["applies_to"] = "payment"
        years = was.details.get("treaty_year"), quoter.model.details.get("treaty_year")
        steps = _path(old, new, _Levels(self._store, old, new, *years))
        if {before.software_version, was.software_version} != {VERSION}:
            steps = chain([("software", old)], steps)
        assert before.premium.value is not None
        parts, last = {"software": 0.0}, before.premium.value
        reached = old
        for cause, state in steps:
            if state != reached or cause == "software":
                fitted = quoter.fitted if state.model == new.model else None
                value = premium if state == new else self._premium(state, fitted)
                if abs(value - last) > _ROUND_OFF * abs(premium):
                    parts[cause], last = value - last, value
            reached = state
        # What is left is round-off, or with no input changed, another machine's arithmetic.
        parts[max(parts, key=lambda cause: abs(parts[cause]))] += premium - last
        return Attribution(**parts)

    def _premium(self, state: _State, fitted: Fitted | None) -> float:
        key = json.dumps(state.model, sort_keys=True)
        if fitted is None and (fitted := self._fits.get(key)) is None:
            if len(self._fits) >= _FITS_KEPT:
                self._fits.clear()
            fitted = self._fits[key] = operations.fit(
                self._store, request_adapter().validate_python(state.model)
            )[0]
        value = PremiumRequest.model_validate(state.terms).ask(fitted).premium.value
        assert value is not None  # An infinite premium is refused.
        return value


def _model(request: ModelRequest) -> dict[str, Any]:
    return request.recipe() | {"interval": {"method": "none"}}


def _terms(request: PremiumRequest) -> dict[str, Any]:
    return {
        name: each
        for name, each in request.stored_terms().items()
        if name not in ("offered_premium", "discount")
    } | _NOT_PRICED


@dataclass(frozen=True)
class _Levels:
    """The on-levelling of the new claims, with the money and the volume each still the old or already the new.

    A later treaty year moves both at once. So they are written out as tables, whose entries for a year that was not
    observed can be set apart.
    """

    store: Store
    old: _State
    new: _State
    old_year: int | None
    new_year: int | None

    def at(self, *, new_money: bool, new_volume: bool) -> dict[str, Any] | None:
        was, now = self.old.model["on_level"], self.new.model["on_level"]
        if not was and not (now and new_money):
            return None
        money, money_year = (now or {}, self.new_year) if new_money else (was, self.old_year)
        volume, volume_year = (now or {}, self.new_year) if new_volume else (was or {}, self.old_year)
        level: dict[str, Any] = (was or dict.fromkeys(now) | {"treaty_year": now["treaty_year"]}).copy()
        level |= {name: money.get(name) for name in _OF_INFLATION} | {
            name: volume.get(name) for name in _OF_VOLUME
        }
        level = {name: each for name, each in level.items() if each is not None or name not in _OF_VOLUME[1:]}
        if (
            level.get("development") == money.get("development") == "triangle"
        ):  # Its threshold is in that money.
            level["development_threshold"] = money.get("development_threshold")
        is_same_year = level["treaty_year"] == (now or {}).get("treaty_year") and self.old_year in (
            None,
            self.new_year,
        )
        if is_same_year or (not new_money and self.old.model["dataset_id"] == self.new.model["dataset_id"]):
            return level
        sample = load_claims(self.store, self.new.model["dataset_id"]).sample()
        if level.get("premium"):
            volumes = OnLevel.model_validate(level).build().volumes or {}
            level = (
                level
                | dict.fromkeys(_OF_VOLUME)
                | {"exposure": {str(year): each for year, each in volumes.items()}}
            )
        bare = OnLevel.model_validate(level | {"inflation": None, "index": None, "exposure": None})
        if bare.development == "triangle":  # It counts in calendar years, as an empty table of factors does.
            bare = OnLevel(treaty_year=bare.treaty_year, development={})
        seen = require_years(bare.build().apply(sample), "On-levelling")
        years = seen.years.tolist()
        year = seen.last + 1 if level["treaty_year"] == "next" else int(seen.years[-1]) + 1
        if rate := level.pop("inflation"):
            level["index"] = {str(each): (1 + rate) ** (each - year) for each in [*years, money_year or year]}
        for name, held in (("index", money_year), ("exposure", volume_year)):
            level[name] = level[name] and level[name] | {str(year): level[name][str(held)]}
        return level | {"inflation": None, "treaty_year": "next" if level["treaty_year"] == "next" else year}


def _path(old: _State, new: _State, levels: _Levels) -> Iterator[tuple[str, _State]]:
    """Each cause, with the inputs once it and those before it have changed."""
    was, now = (request_adapter().validate_python(each.model) for each in (old, new))
    renewed = was.model_copy(update={"dataset_id": now.dataset_id})
    if type(was) is type(now) and len(was.source_ids) == len(now.source_ids):
        renewed = renewed.with_source_ids(now.source_ids)
    if (
        was.takes != now.takes
    ):  # The old model cannot be fitted to the new data, so all of that is the model's part.
        yield from _from_the_model(new, old.terms)
        return
    # A risk profile, and a prior, which mostly rests on one, are exposure.
    claims = {"claims": was.model_copy(update={"dataset_id": now.dataset_id}), None: renewed}.get(
        was.takes, was
    )
    model = _model(claims)
    for cause, new_money in (("claims", False), ("inflation", True)):
        yield cause, _State(model | {"on_level": levels.at(new_money=new_money, new_volume=False)}, old.terms)
    # Other covariates wait for the model that takes them, and a count for the annual basis.
    waits = {
        "covariates": (old.terms["covariates"] or {}).keys() != (new.terms["covariates"] or {}).keys(),
        "counts": old.terms["basis"] != "annual",
    }
    terms = old.terms | {name: new.terms[name] for name in _OF_EXPOSURE if not waits.get(name)}
    yield (
        "exposure",
        _State(_model(renewed) | {"on_level": levels.at(new_money=True, new_volume=True)}, terms),
    )
    yield from _from_the_model(new, terms)


def _from_the_model(new: _State, terms: dict[str, Any]) -> Iterator[tuple[str, _State]]:
    yield "model", _State(new.model, terms | {"covariates": new.terms["covariates"]})
    yield "terms", _State(new.model, new.terms | {"principle": terms["principle"]})
    yield "loading", new
