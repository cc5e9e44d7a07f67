"""A price as lines for a terminal."""

from service.datasets.schemas import DatasetDescription
from service.models.description import ModelDescription
from service.pricing.figures import LayerPrice
from service.pricing.premiums import PremiumRequest, Price
from service.reports.terms import policy_facts, prior_facts, terms_facts, threshold_fact
from service.schemas import Estimate
from service.wording import exact, number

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
    "expected_reinstatement_premium": ("Reinstatement premium", False),
    "attachment_probability": ("Chance of attaching", True),
    "exhaustion_probability": ("Chance of exhausting", True),
}
_MODELS = {
    "auto": "auto, the recommended one",
    "gpd": "gpd, with no prior; --family auto is the recommended one",
}


def summary(
    terms: PremiumRequest, dataset: DatasetDescription, model: ModelDescription, answer: Price
) -> str:
    def show(estimate: Estimate, percent: bool = False) -> str:
        value, lower, upper = (
            f"{number(100 * each, 3)}%" if percent and each is not None else number(each)
            for each in (estimate.value, estimate.lower, estimate.upper)
        )
        if estimate.value is None:
            return "infinite"
        return f"{value}  ({100 * answer.interval.level:g}% interval {lower} to {upper})"

    def figures(price: LayerPrice) -> list[tuple[str, str]]:
        lines = [
            (label, show(estimate, percent))
            for name, (label, percent) in _FIGURES.items()
            if (estimate := getattr(price, name))
        ]
        if (over_draws := price.expected_loss_over_draws) is not None:
            lines.insert(
                1, ("  with its doubt", f"{number(over_draws)}, the mean over all the tails that fit")
            )
        if burn := price.burning_cost:
            lines.append(("Burning cost", f"{number(burn.mean)} a year"))
        if offer := price.adequacy:
            lines += [
                ("Loss ratio at the offer", show(offer.expected_loss_ratio, True)),
                ("Margin at the offer", show(offer.expected_margin)),
            ]
            lines += [("Implied ρ", show(offer.implied_rho))] if offer.implied_rho else []
            if offer.chance_adequate is not None:
                lines.append(("Chance that it is enough", f"{offer.chance_adequate:.0%}"))
        return lines

    facts = {label: text for label, text in terms_facts(terms).items() if label != "Basis"}
    facts |= policy_facts(answer)
    lines = [("Annual premium" if answer.basis == "annual" else "Premium per claim", show(answer.premium))]
    lines += figures(answer)
    for place, layer in enumerate(answer.layers or (), 1):
        lines += [(f"Layer {place}", facts.pop(f"Layer {place}")), ("  Premium", show(layer.premium))]
        lines += [(f"  {label}", text) for label, text in figures(layer)]
    levelled = f", on-levelled to {year}" if (year := model.details.get("treaty_year")) else ""
    lines += [
        *facts.items(),
        (
            "Claims",
            f"{dataset.count:,}" + (f" in {dataset.years:.4g} years" if dataset.years else "") + levelled,
        ),
        ("Losses", _losses(dataset)),
        ("Model", _MODELS.get(model.family, model.family)),
        ("Threshold", threshold_fact(model)),
        ("Tail shape", show(model.parameters["shape"])),
        *([("Pareto α", show(alpha))] if (alpha := model.parameters.get("alpha")) else []),
        *prior_facts(model).items(),
    ]
    return "\n".join([*aligned(lines), *(f"Warning: {printable(each.message)}" for each in answer.warnings)])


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
