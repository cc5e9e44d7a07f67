"""The last part of a report, for an actuary: every further figure, the data, the fit, and how to reproduce it."""

from collections.abc import Iterator
from functools import partial

import evt
from evt import diagnostics
from service.datasets.content import Claims
from service.pricing.figures import LayerPrice
from service.reports.case import Case, Part
from service.reports.document import Block, Cell, Charts, Command, Facts, Table, Text
from service.reports.figures import Figure, figure
from service.reports.reading import data_facts
from service.reports.terms import OF_EVENTS, interval_name, label, threshold_fact
from service.schemas import Estimate
from service.wording import counted, number, words

_ACROSS = 5  # layers to a table
_LEADING = {
    *("premium", "expected_loss", "quoted_premium", "rate", "quoted_rate_on_line", "index_factor"),
    *("discounted_expected_loss", "discounted_premium", "discount_factor", "mean_term"),
}
_NAMES = {
    "rate_on_line": "Risk premium over the limit, before brokerage and costs",
    "standard_deviation": "Standard deviation of a year's recoveries",
    "attachment_probability": "Chance of a recovery in the year",
    "total_loss_probability": "Chance of a claim through the top",
    "exhaustion_probability": "Chance of exhausting the cover",
    "payback_period": "Years of risk premium that pay for the limit",
    "expected_gross_loss": "The cedant's expected loss before the treaty",
    "expected_retained_loss": "The cedant's expected loss after the treaty",
    "claims_per_year": "Claims a year",
    "alae_kendall_tau": "Kendall's τ of loss and ALAE",
}
_PARAMETERS = {"shape": "Shape", "alpha": "Pareto α", "c": "Swiss Re c", "b": "MBBEFD b", "g": "MBBEFD g"}
_OF_A_BLEND = {"shape": "Mean log excess over the threshold", "alpha": "Its inverse, the average α"}
_METHODS = {
    "posterior": "The central range of the prices under many sets of parameters, drawn as the evidence supports them",
    "profile": "By profile likelihood: the prices under all the parameters that the claims do not reject",
    "delta": "By the delta method: a normal approximation about the best fit",
    "bootstrap": "By the bootstrap: the model is fitted again to many samples like the claims",
}


def figures(case: Case) -> Iterator[Block | None]:
    parts = case.parts
    for start in range(0, len(parts), _ACROSS):
        columns = [_figures(case, part) for part in parts[start : start + _ACROSS]]
        names = dict.fromkeys(name for column in columns for name, cell in column.items() if cell)
        if names:
            head = ["", *(part.name for part in parts[start : start + _ACROSS])]
            yield Table(head, [[name, *(column.get(name) for column in columns)] for name in names])
    whole: dict[str, Cell] = {
        _NAMES.get(name, label(name)): figure(found)
        for name, found in case.price
        if isinstance(found, Estimate) and name not in LayerPrice.model_fields
        if name != "claims_per_year" or case.terms.counts
    }
    for quantile in case.price.retained_quantiles or ():
        # An event table's are on its exceedance curve.
        if quantile.probability >= 0.9 and case.source.description.family not in OF_EVENTS:
            name = f"Retained in a {_rarity(quantile.probability)} year"
            whole[name] = figure(quantile, error=quantile.simulation_error)
    yield Table.of([{"": name, "Estimate": cell} for name, cell in whole.items()], "The cedant's own losses")


def _figures(case: Case, part: Part) -> dict[str, Cell]:
    own, left_out = part.price, set(_LEADING)
    if not own.quoted_premium:
        left_out.add("rate_on_line")
    if own.exhaustion_probability == own.total_loss_probability:
        left_out.add("exhaustion_probability")
    found: dict[str, Cell] = {
        "Expected loss, as the mean over all the tails that fit": figure(own.expected_loss_over_draws)
    }
    for name in LayerPrice.model_fields:
        if name not in left_out and isinstance(estimate := getattr(own, name), Estimate):
            found[_NAMES.get(name, label(name))] = figure(
                estimate,
                "percent" if name.endswith(("probability", "on_line", "rate")) else "number",
                capped=part.capped and name != "payback_period",
            )
    for quantile in own.ceded_quantiles or ():
        if quantile.probability >= 0.9 or case.terms.probabilities:
            name = f"Recoveries in a {_rarity(quantile.probability)} year"
            found[name] = figure(quantile, error=quantile.simulation_error, capped=part.capped)
    if offer := own.adequacy:
        found["Loading ρ that the offer implies"] = figure(offer.implied_rho)
        for name in ("expected_commission", "expected_profit_commission", "expected_no_claims_bonus"):
            found[f"{label(name)}, at the offer"] = figure(getattr(offer, name), capped=True)
    return found


def _rarity(probability: float) -> str:
    return f"1-in-{1 / (1 - probability):.4g}"


def data(case: Case) -> Iterator[Block]:
    if (dataset := case.source.dataset) is None:
        return
    yield Facts(data_facts(dataset))
    if isinstance(case.content, Claims):
        sample, level = case.content.sample(), case.price.interval.level
        sizes = partial(
            diagnostics.survival if sample.incomplete else diagnostics.mean_excess, sample, level=level
        )
        if sample.calendar_years is None:
            yield Charts([partial(diagnostics.ecdf, sample, level=level), sizes])
        else:
            yield Charts([partial(diagnostics.losses_over_time, sample), sizes])


def fit(case: Case) -> Iterator[Block | None]:
    described, interval = case.source.description, case.price.interval
    criteria = {"Log-likelihood": described.log_likelihood, "AIC": described.aic}
    yield Facts(
        {
            "Threshold": _threshold(case),
            interval_name(interval.level): _METHODS.get(interval.method or "none"),
            **{name: figure(value, "given") for name, value in criteria.items()},
        }
    )
    names = _PARAMETERS | (_OF_A_BLEND if case.model.views else {})
    estimates: dict[str, Estimate | None] = {
        names.get(name, label(name)): each for name, each in described.parameters.items()
    }
    above = f" above {number(described.reporting_threshold)}" if described.reporting_threshold else ""
    losses = "Events" if described.family in OF_EVENTS else "Claims"
    estimates[f"{losses} a year{above}"] = described.claims_per_year
    yield Table.of(
        [
            {"Parameter": name, "Estimate": figure(each, "percent" if name == "Loss ratio" else "number")}
            for name, each in estimates.items()
            if each
        ]
    )
    if described.interval.level != interval.level:
        yield Text(f"Each parameter has its {interval_name(described.interval.level)}.", minor=True)
    yield Table.of(
        [
            {
                "Test of the fit": test.name.replace("_", "–").title(),
                "Statistic": figure(test.statistic),
                "p-value (below 0.05 rejects the fit)": figure(test.p_value, error=1),
            }
            for test in described.goodness_of_fit
            if test.p_value is not None
        ]
    )
    yield Table.of(
        [
            {
                "": f"Model {place}",
                "Claims a year": figure(each["claims_per_year"]),
                "Expected loss": figure(each["expected_loss"]),
            }
            for place, each in enumerate(described.details.get("classes", ()), 1)
        ]
    )
    yield Table.of(
        [
            {
                "Piece from": figure(each["threshold"]),
                "Pareto α": figure(each["alpha"]),
                "Claims a year above it": figure(each["claims_per_year"]),
            }
            for each in described.details.get("pieces", ())
        ]
    )
    if described.family not in OF_EVENTS:
        model = evt.at_covariates(case.model, case.terms.covariates)
        charts = [
            diagnostics.tail,
            diagnostics.density if model.estimate.claims_per_year is None else diagnostics.return_level,
            *((diagnostics.qq, diagnostics.pp) if model.sample else ()),
        ]
        yield Charts([partial(chart, model, level=interval.level) for chart in charts])


def _threshold(case: Case) -> str | None:
    model = case.source.description
    if model.threshold is None or model.threshold_method == "averaged":
        return None if model.threshold is None else threshold_fact(model)
    how = "where the prior starts to count" if case.model.views else "as given"
    if rule := model.threshold_method:
        how = (
            "where the tail best fits the claims above it" if rule == "eqd" else f"by the {words(rule)} rule"
        )
    above = f"; exceeded by {counted(model.exceedances, 'claim')}" if model.exceedances else ""
    return f"{number(model.threshold)}, {how}{above}"


def reproduce(case: Case) -> Iterator[Block]:
    premiums = {"Risk premium": case.price.premium, "Quoted premium": case.price.quoted_premium}
    in_full = {
        f"{name}, in full": Figure(each.value, "given")
        for name, each in premiums.items()
        if each and each.value
    }
    labels = {
        f"Label “{key}”": text for key, text in case.metadata.items() if key not in ("cedant", "currency")
    }
    yield Facts({**in_full, **case.origin, **labels})
    yield from (Command(title, text) for title, text in case.commands.items())
