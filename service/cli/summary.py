"""A price as lines for a terminal."""

from service.datasets.schemas import DatasetDescription
from service.pricing.figures import LayerPrice
from service.reports.case import Case, Source
from service.reports.reading import data_facts
from service.reports.terms import (
    commercial_facts,
    policy_facts,
    pricing_facts,
    prior_facts,
    stated,
    threshold_fact,
    treaty_facts,
)
from service.schemas import Estimate
from service.wording import chance, exact, number

# The label of each figure, and whether it is a percentage.
_FIGURES = {
    "expected_loss": ("Expected loss", False),
    "quoted_premium": ("Quoted premium", False),
    "rate": ("Rate", True),
    "expected_swing_premium": ("Expected swing premium", False),
    "expected_commission": ("Expected commission", False),
    "expected_profit_commission": ("Expected profit commission", False),
    "expected_no_claims_bonus": ("Expected no-claims bonus", False),
    "standard_deviation": ("Standard deviation", False),
    "rate_on_line": ("Rate on line", True),
    "quoted_rate_on_line": ("Quoted rate on line", True),
    "index_factor": ("Index factor", False),
    "discounted_expected_loss": ("Discounted expected loss", False),
    "discounted_premium": ("Discounted premium", False),
    "expected_reinstatement_premium": ("Reinstatement premium", False),
    "attachment_probability": ("Chance of attaching", True),
    "exhaustion_probability": ("Chance of exhausting", True),
}
_MODELS = {
    "auto": "auto, the recommended one",
    "gpd": "gpd, with no prior; --family auto is the recommended one",
}


def summary(case: Case) -> str:
    terms, model, answer = case.terms, case.source.description, case.price

    def show(estimate: Estimate, percent: bool = False) -> str:
        value, lower, upper = (
            f"{number(100 * each, 3)}%" if percent and each is not None else number(each)
            for each in (estimate.value, estimate.lower, estimate.upper)
        )
        if estimate.value is None:
            return "infinite"
        if estimate.lower is None and estimate.upper is None:
            return value
        return f"{value}  ({100 * answer.interval.level:g}% interval {lower} to {upper})"

    def figures(price: LayerPrice) -> list[tuple[str, str]]:
        lines = [
            (label, show(estimate, percent))
            for name, (label, percent) in _FIGURES.items()
            if (estimate := getattr(price, name))
            and not (name == "rate_on_line" and price.quoted_rate_on_line)
        ]
        if (over_draws := price.expected_loss_over_draws) is not None:
            lines.insert(
                1, ("  allowing for doubt", f"{number(over_draws)}, the mean over all the tails that fit")
            )
        if price.sampling_error is not None:
            lines.insert(
                1, ("  its sampling error", f"{number(price.sampling_error, 2)}, which no interval includes")
            )
        if burn := price.burning_cost:
            developed = ", on the claims at ultimate" * ("development" in model.details)
            lines.append(("Burning cost", f"{number(burn.mean)} a year{developed}"))
        if views := price.views:
            sources = {"Claims alone": views.claims_alone, "Exposure alone": views.prior_alone}
            lines += [(label, show(estimate)) for label, estimate in sources.items() if estimate]
        if offer := price.adequacy:
            if offer.offered_premium is not None:
                ours = number((price.quoted_premium or price.premium).value)
                lines.append(
                    ("Offer", f"{exact(round(offer.offered_premium, 2))}, against a premium of {ours}")
                )
            lines += [
                ("Loss ratio at the offer", show(offer.expected_loss_ratio, True)),
                ("Margin at the offer", show(offer.expected_margin)),
            ]
            lines += [("Implied ρ", show(offer.implied_rho))] if offer.implied_rho else []
            if offer.chance_adequate is not None:
                lines.append(
                    ("Covers the expected cost", f"with a chance of {chance(offer.chance_adequate)}")
                )
        return lines

    facts = (
        treaty_facts(terms, model)
        | commercial_facts(terms, model)
        | pricing_facts(terms)
        | policy_facts(answer)
    )
    lines = [("Annual premium" if answer.basis == "annual" else "Premium per claim", show(answer.premium))]
    lines += figures(answer)
    for place, layer in enumerate(answer.layers or (), 1):
        lines += [(f"Layer {place}", facts.pop(f"Layer {place}")), ("  Premium", show(layer.premium))]
        lines += [(f"  {label}", text) for label, text in figures(layer)]
    lines += [(key.title(), text) for key, text in case.metadata.items()]
    lines += [*facts.items(), *_basis(case.source)]
    parameters = {"Tail shape": model.parameters.get("shape"), "Pareto α": model.parameters.get("alpha")}
    lines += [
        (label, show(estimate))
        for label, estimate in parameters.items()
        if estimate and model.threshold is not None and not case.source.parts
    ]
    lines += prior_facts(model).items()
    return "\n".join([*aligned(lines), *(f"Warning: {printable(each.message)}" for each in answer.warnings)])


def _basis(source: Source) -> list[tuple[str, str]]:
    """The data and the model, and those of any prior."""
    model, dataset = source.description, source.dataset
    assert dataset is not None
    if dataset.kind != "claims":
        names = {"Premium": "Premium of its risks"}
        held = [
            (names.get(label, label), text)
            for label, text in data_facts(dataset, reading=False).items()
            if text
        ]
        return [*held, *stated(source.recipe, "family", "interval", "subject_premium").items()]
    claims = f"{dataset.count:,}" + (f" in {dataset.years:.4g} years" if dataset.years else "")
    claims += f", on-levelled to {year}" if (year := model.details.get("treaty_year")) else ""
    claims += " and developed to ultimate" * ("development" in model.details)
    return [
        ("Claims", claims),
        ("Losses", _losses(dataset)),
        *(line for part in source.parts for line in _basis(part)),
        (
            "Model",
            "a blend of the claims and the profile"
            if source.parts
            else _MODELS.get(model.family, model.family),
        ),
        *([] if model.threshold is None else [("Threshold", threshold_fact(model))]),
    ]


def _losses(dataset: DatasetDescription) -> str:
    columns, total = dataset.read_as.columns if dataset.read_as else {}, dataset.summary.total
    if total is None:
        return "in bands" + (f", counted in '{columns['count']}'" if columns else "")
    return f"{exact(round(total, 2))} in all" + (f", from '{columns['loss']}'" if columns else "")


def aligned(lines: list[tuple[str, str]]) -> list[str]:
    width = max(len(label) for label, _ in lines) + 1
    return [f"{label:<{width}} {printable(text)}" for label, text in lines]


def printable(text: str) -> str:
    """A file's text may hold codes that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
