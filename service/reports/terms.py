"""A pricing request and its model, in an underwriter's words."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel

from service.models.description import ModelDescription
from service.pricing.premiums import PremiumRequest, Price
from service.wording import capital, compact, exact, number, words

OF_EVENTS = ("event_table", "year_table")

_NAMES = {
    "alae": "ALAE",
    "c": "c",
    "cv": "swing from year to year",
    "frequency_cv": "doubt in the frequency",
    "loss_cv": "doubt in the losses",
    "alpha_cv": "doubt in α",
    "swiss_re": "Swiss Re",
    "mbbefd": "MBBEFD",
    "poisson": "Poisson",
}
_PERCENTAGES = {
    *(
        "allowance",
        "alpha_cv",
        "brokerage",
        "commission",
        "cv",
        "expenses",
        "fixed_rate",
        "frequency_cv",
        "inflation",
    ),
    *("limit_ratio", "loss_cv", "loss_ratio", "margin", "maximum_rate", "minimum_rate", "no_claims_bonus"),
    *("payment_pattern", "premium_inflation", "rate", "rate_changes", "reported", "retention_ratio", "share"),
}
_PRINCIPLES = {
    "net": "Net, with no loading",
    "expected_value": "The expected loss plus {loading:%} of it",
    "standard_deviation": "The expected loss plus {loading:%} of the standard deviation",
    "variance": "The expected loss plus {loading} times the variance",
    "proportional_hazard": "Proportional hazard, ρ {rho}, which loads rare losses most",
    "var": "Value at risk: the loss that is not exceeded with a chance of {probability:%}",
    "tvar": "Tail value at risk: the mean loss beyond the {probability:%} point",
    "cost_of_capital": "Cost of capital: {rate:%} on the capital behind the tail value at risk at {probability:%}",
}


class _Term(float):
    """A principle's term in a template, where `%` asks for a percentage with no digit added."""

    def __format__(self, spec: str) -> str:
        return _share(float(self)) if spec == "%" else exact(float(self))


def label(name: str) -> str:
    return capital(_NAMES.get(name, words(name)))


def interval_name(level: float) -> str:
    return f"{_share(level)} interval"


def phrase(value: Any, name: str = "") -> str:
    """Any part of a request on one line, so that a term that is added later is still shown. `name` is its field."""
    if isinstance(value, dict) and value.keys() == {"mean", "sd"}:
        return f"{phrase(value['mean'], name)} with a standard deviation of {phrase(value['sd'], name)}"
    if isinstance(value, dict) and value.keys() == {"loss_ratio", "commission"}:
        return f"{_share(value['commission'])} at a loss ratio of {_share(value['loss_ratio'])}"
    if isinstance(value, dict) and value.keys() == {"retention", "limit", "expected_loss"}:
        return f"{_layer(value, _short)} with an expected loss of {exact(value['expected_loss'])}"
    if isinstance(value, dict):
        return ", ".join(
            phrase(part)
            if key in ("type", "method")
            else f"{phrase(part, name)} in {key}"
            if key.isdigit()
            else _NAMES.get(key, words(key)) + ("" if part is True else f" {phrase(part, key)}")
            for key, part in value.items()
            if part is not None and part is not False
        )
    if isinstance(value, list):
        shown = "; ".join(phrase(each, name) for each in value[:30])
        return shown + f"; and {len(value) - 30:,} more" * (len(value) > 30) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        if name in _PERCENTAGES:
            return _share(value)
        return f"{value:.12g}" if name.endswith("year") else exact(value)
    return _NAMES.get(value, words(str(value)))


def stated(request: BaseModel, *but: str) -> dict[str, str]:
    """The fields that differ from their defaults."""
    fields = request.model_dump(mode="json", exclude_defaults=True, exclude=set(but))
    return {label(name): phrase(value, name) for name, value in fields.items()}


def treaty_name(treaty: dict[str, Any] | None) -> str:
    """Short enough to head a row."""
    if treaty is None:
        return "the whole loss"
    match treaty.get("type", "excess_of_loss"):
        case "excess_of_loss":
            share = treaty.get("share", 1)
            return (f"{_share(share)} of " if share != 1 else "") + _layer(treaty, _short)
        case "tower":
            return f"a tower of {len(treaty['layers'])} layer{'s' * (len(treaty['layers']) > 1)}"
        case "quota_share":
            return f"a {_share(treaty['share'])} quota share"
        case kind:
            return f"a {words(kind)} treaty"


def treaty_facts(terms: PremiumRequest, model: ModelDescription) -> dict[str, str]:
    loss = "event" if model.family in OF_EVENTS else "claim"
    treaty, yearly = terms.model_dump(mode="json")["treaty"], terms.is_yearly
    if treaty is None:
        return {"Treaty": "None: the whole loss"}
    if treaty["type"] == "excess_of_loss":
        return {"Treaty": f"Excess of loss, {_layer(treaty)} each {loss}"} | _aggregate_terms(treaty, yearly)
    if treaty["type"] != "tower":
        return {"Treaty": label(treaty["type"])} | _terms(treaty, "type")
    facts = {"Treaty": f"A tower, each layer of which sees the whole {loss}"}
    for place, layer in enumerate(treaty["layers"], start=1):
        others = (f"{name.lower()}: {text}" for name, text in _aggregate_terms(layer, yearly).items())
        facts[f"Layer {place}"] = "; ".join([_layer(layer), *others])
    return facts


def subject_premium(terms: PremiumRequest, model: ModelDescription) -> float | None:
    """That on which a rate is given."""
    given = terms.commercial.subject_premium if terms.commercial else None
    return given or getattr(terms.treaty, "premium_income", None) or model.details.get("subject_premium")


def commercial_facts(terms: PremiumRequest, model: ModelDescription) -> dict[str, str]:
    if terms.commercial is None:
        return {}
    costs = terms.commercial.model_dump(exclude_defaults=True, exclude={"subject_premium"})
    premium = subject_premium(terms, model)
    return ({"Subject premium": exact(round(premium, 2))} if premium else {}) | {
        "Costs": phrase(costs) or "none"
    }


def pricing_facts(terms: PremiumRequest) -> dict[str, str]:
    """The principle, and whatever else was asked that is no term of the treaty."""
    principle = terms.principle.model_dump(mode="json")
    kind = principle.pop("type")
    template = _PRINCIPLES.get(
        kind, f"{label(kind)}, " + ", ".join(f"{words(name)} {{{name}}}" for name in principle)
    )
    elsewhere = ("treaty", "principle", "basis", "commercial", "offered_premium")
    return {
        "Principle": template.format(**{name: _Term(value) for name, value in principle.items()}),
        **stated(terms, *elsewhere, "interval", "model_id", "metadata", "probabilities", "figures"),
    }


def policy_facts(price: Price) -> dict[str, str]:
    """What the price took from the claims' own policies."""
    limits = {"data": "those that the claims carry", "sums_insured": "the claims' sums insured"}
    facts = {"Policy limits": limits[price.policy_limits]} if price.policy_limits in limits else {}
    return facts | ({"Policy terms": "linked to the size of the loss"} if price.terms_follow_size else {})


def prior_facts(model: ModelDescription) -> dict[str, str]:
    """What a model took from outside the claims, and how much that counts."""
    priors = {"shape": "Prior on the tail", "claims_per_year": "Prior on the count"}
    facts = {}
    for name, prior in model.details.get("prior", {}).items():
        if name == "model":
            facts["Weight of the claims"] = (
                f"{capital(prior['text'])} expects {number(prior['expected_claims'], 3)} claims where there were "
                f"{exact(round(prior['claims'], 1))}; their number has a credibility of {prior['credibility']:.0%}"
            )
            continue
        alone = (
            ""
            if prior["claims_alone"] is None
            else f"; the claims alone give {number(prior['claims_alone'], 3)}"
        )
        facts[priors[name]] = f"{prior['text']}; it has {prior['share']:.0%} of the weight{alone}"
    return facts | ({"Maximum loss": exact(most)} if (most := model.details.get("maximum_loss")) else {})


def threshold_fact(model: ModelDescription) -> str:
    text = number(model.threshold) + (f", exceeded by {model.exceedances:,}" if model.exceedances else "")
    if len(tails := model.details.get("thresholds", ())) > 1:
        low, high = (number(tail["threshold"]) for tail in (tails[-1], tails[0]))
        text += f"; the tail is averaged over thresholds from {low} to {high}"
    return text


def _short(amount: float) -> str:
    """Such as 2.5m, where that loses no digit."""
    return compact(amount) if float(f"{amount:.4g}") == amount else exact(amount)


def _layer(layer: dict[str, Any], show: Callable[[float], str] = exact) -> str:
    retention = "the threshold" if layer["retention"] == "threshold" else show(layer["retention"])
    return f"{'unlimited' if layer['limit'] is None else show(layer['limit'])} xs {retention}"


def _share(share: float) -> str:
    return f"{exact(100 * share)}%"


def _terms(treaty: dict[str, Any], *but: str) -> dict[str, str]:
    return {
        label(name): phrase(value, name)
        for name, value in treaty.items()
        if name not in but and value is not None and (name, value) != ("share", 1)
    }


def _aggregate_terms(layer: dict[str, Any], yearly: bool) -> dict[str, str]:
    facts = _terms(layer, "type", "retention", "limit", "reinstatements")
    rates = layer.get("reinstatements")
    if rates is not None:
        prices = [f"at {_share(rate)}" if rate else "free" for rate in rates]
        listed = prices[0] if len(set(prices)) == 1 else "in turn " + ", ".join(prices)
        facts["Reinstatements"] = f"{len(rates)}, {listed}" if rates else "none"
    elif yearly and layer["limit"] is not None:
        capped = layer.get("aggregate_limit") is not None
        facts["Reinstatements"] = "free, up to the aggregate limit" if capped else "unlimited and free"
    return facts
