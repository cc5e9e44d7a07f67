"""A pricing request and its model, in an underwriter's words."""

from typing import Any

from pydantic import BaseModel

from service.models.description import ModelDescription
from service.pricing.premiums import PremiumRequest, Price
from service.wording import exact, number, words

_NAMES = {"var": "value at risk", "tvar": "tail value at risk", "alae": "ALAE", "wang": "Wang"}


def label(name: str) -> str:
    text = _NAMES.get(name, words(name))
    return text[0].upper() + text[1:]


def phrase(value: Any) -> str:
    """Any part of a request on one line, so that a term that is added later is still shown."""
    if isinstance(value, dict):
        parts = [
            phrase(part) if name in ("type", "method") else f"{_NAMES.get(name, words(name))} {phrase(part)}"
            for name, part in value.items()
            if part is not None
        ]
        return ", ".join(parts)
    if isinstance(value, list):
        shown = "; ".join(map(phrase, value[:30]))
        return shown + f"; and {len(value) - 30:,} more" * (len(value) > 30) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:.12g}" if abs(value) < 10_000 else exact(value)  # which leaves a year whole
    return _NAMES.get(value, words(str(value)))


def stated(request: BaseModel, *but: str) -> dict[str, str]:
    """The fields that differ from their defaults."""
    fields = request.model_dump(mode="json", exclude_defaults=True, exclude=set(but))
    return {label(name): phrase(value) for name, value in fields.items()}


def treaty_name(treaty: dict[str, Any] | None) -> str:
    if treaty is None:
        return "the whole loss"
    match treaty.get("type", "excess_of_loss"):
        case "excess_of_loss":
            share = treaty.get("share", 1)
            return (f"{_share(share)} of " if share != 1 else "") + _layer(treaty)
        case "tower":
            return f"a tower of {len(treaty['layers'])} layer{'s' * (len(treaty['layers']) > 1)}"
        case "quota_share":
            return f"a {_share(treaty['share'])} quota share"
        case kind:
            return f"a {words(kind)} treaty"


def terms_facts(terms: PremiumRequest) -> dict[str, str]:
    asked = terms.model_dump(mode="json")
    treaty, yearly = asked["treaty"], terms.is_yearly
    if treaty is None:
        facts = {"Treaty": "None: the whole loss"}
    elif treaty["type"] == "excess_of_loss":
        facts = {"Treaty": f"Excess of loss, {_layer(treaty)} each claim"} | _aggregate_terms(treaty, yearly)
    elif treaty["type"] == "tower":
        facts = {"Treaty": "A tower, each layer of which sees the whole claim"}
        for place, layer in enumerate(treaty["layers"], start=1):
            others = (f"{name.lower()}: {text}" for name, text in _aggregate_terms(layer, yearly).items())
            facts[f"Layer {place}"] = "; ".join([_layer(layer), *others])
    else:
        facts = {"Treaty": label(treaty["type"])} | _terms(treaty, "type")
    principle = phrase(asked["principle"])
    return facts | {
        "Principle": "Net, with no loading" if principle == "net" else principle[0].upper() + principle[1:],
        "Basis": "A year's total" if yearly else "One claim",
        **stated(terms, "treaty", "principle", "basis", "interval", "model_id", "probabilities", "figures"),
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
            facts["Prior"] = (
                f"{prior['text']}, which expects {number(prior['expected_claims'], 3)} claims where there were "
                f"{number(prior['claims'], 3)}; their number has a credibility of {prior['credibility']:.0%}"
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


def _layer(layer: dict[str, Any]) -> str:
    retention = "the threshold" if layer["retention"] == "threshold" else exact(layer["retention"])
    return f"{'unlimited' if layer['limit'] is None else exact(layer['limit'])} xs {retention}"


def _share(share: float) -> str:
    return f"{exact(100 * share)}%"


def _terms(treaty: dict[str, Any], *but: str) -> dict[str, str]:
    return {
        label(name): _share(value) if name == "share" else phrase(value)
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
