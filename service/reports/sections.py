"""The facts and tables of each section of a report, as text."""

from collections.abc import Callable
from typing import Any

from evt.diagnostics import Chart
from service.reports.case import Case
from service.reports.tables import Table, bounds_of, interval_name, row_of
from service.reports.terms import label, prior_facts, stated, threshold_fact, treaty_name
from service.wording import number, percent

_FAMILIES = {
    "exposure": "Exposure rating: each band's expected loss, spread over the sizes of loss by a curve",
    "piecewise_pareto": "A piecewise Pareto curve",
    "combined": "The sum of several models, which are taken as independent",
    "mbbefd": "The MBBEFD law of each loss over its sum insured",
    "auto": "The recommended model: a generalised Pareto tail with a prior, and the claims themselves below it",
    "gpd": "Generalised Pareto tail, with the claims themselves below the threshold",
}
_BLEND = "A blend: the prior model, weighed and moved by the claims"
_STATED_ELSEWHERE = (
    "family",
    "dataset_id",
    "threshold",
    "seed",
    "interval",
    "parameters",
    "prior",
    "maximum_loss",
)
_FIGURES = {
    "attachment_probability": "Chance of a recovery in the year",
    "total_loss_probability": "Chance of a claim through the top",
    "exhaustion_probability": "Chance of exhausting the cover",
    "payback_period": "Payback period, in years",
    "claims_per_year": "Claims a year, as priced",
    "alae_kendall_tau": "Kendall's τ of loss and ALAE",
}


def _is_estimate(value: Any) -> bool:
    return isinstance(value, dict) and {"value", "lower", "upper"} <= value.keys()


def headline(case: Case) -> dict[str, str]:
    price = case.price
    bounds = bounds_of(price.premium.model_dump())
    meaning = (
        f"The interval ({price.interval.method}) shows how well the {'claims' if case.model.sample else 'inputs'} "
        "fix the price, if the model holds. It is not the range of a year's losses."
    )
    notes = [meaning if bounds else "The model is taken as certain.", "Amounts are in the data's unit."]
    if price.expected_reinstatement_premium and price.expected_reinstatement_premium.value:
        notes.insert(0, "This is paid up front; reinstatement premiums come on top.")
    if price.quoted_premium:
        rate = f", a rate of {percent(price.rate.value)} on the subject premium" if price.rate else ""
        notes.insert(
            0, f"This is the risk premium. It is quoted at {number(price.quoted_premium.value)}{rate}."
        )
    return {
        "label": "Annual premium" if case.terms.is_yearly else "Premium per claim",
        "value": number(price.premium.value),
        "interval": f"{interval_name(price.interval.level)} {bounds}" if bounds else "with no interval",
        "meaning": " ".join(notes),
    }


def figure_tables(case: Case) -> list[Table]:
    price, interval = case.price.model_dump(mode="json"), interval_name(case.price.interval.level)
    shown_elsewhere = ["premium"] + ["claims_per_year"] * (case.terms.counts is None)
    if price.get("exhaustion_probability") == price.get("total_loss_probability"):
        shown_elsewhere.append("exhaustion_probability")
    rows = [
        row_of(
            _FIGURES.get(name, label(name)),
            figure,
            percent if name.endswith(("probability", "on_line", "rate")) else number,
        )
        for name, figure in price.items()
        if name not in shown_elsewhere and _is_estimate(figure)
    ]
    if (over_draws := price.get("expected_loss_over_draws")) is not None:
        rows.insert(1, ["Expected loss, as the mean over all the tails that fit", number(over_draws), ""])
    for side in ("ceded", "retained"):
        for quantile in price.get(f"{side}_quantiles") or []:
            if quantile["probability"] >= 0.9:
                years = f"{1 / (1 - quantile['probability']):.4g}"
                rows.append(row_of(f"{side.capitalize()} in a 1-in-{years} year", quantile))
    tables = [Table(["", "Estimate", interval], rows)]
    if layers := price.get("layers"):
        quoted: dict[str, Callable[[float], str]] = {"quoted_premium": number, "rate": percent}
        quoted = {name: show for name, show in quoted.items() if name in price}
        rows = [
            [
                *row_of(treaty_name(terms), layer["premium"]),
                number(layer["expected_loss"]["value"]),
                percent(layer["rate_on_line"]["value"]) if layer.get("rate_on_line") else "",
                *(show(layer[name]["value"]) for name, show in quoted.items()),
            ]
            for terms, layer in zip(
                case.terms.model_dump(mode="json")["treaty"]["layers"], layers, strict=True
            )
        ]
        tables.insert(
            0,
            Table(["Layer", "Premium", interval, "Expected loss", "Rate on line", *map(label, quoted)], rows),
        )
    return tables


def fit_facts(case: Case) -> dict[str, str | None]:
    model, threshold = case.description, None
    if model.threshold_method == "averaged":
        threshold = threshold_fact(model)
    elif model.threshold is not None:
        rule = case.model.threshold_method
        threshold = f"{number(model.threshold)}, " + (
            f"chosen by the {rule} rule"
            if rule
            else "where the prior starts to count"
            if case.model.views
            else "as given"
        )
        threshold += f"; exceeded by {model.exceedances:,} claims" if model.exceedances else ""
    criteria = (
        f"{model.log_likelihood:,.2f}; AIC {model.aic:,.1f}" if model.log_likelihood and model.aic else None
    )
    return {
        "Model": _BLEND if case.model.views else _FAMILIES.get(model.family, label(model.family)),
        "Threshold": threshold,
        **prior_facts(model),
        **stated(case.recipe, *_STATED_ELSEWHERE),
        "Log-likelihood": criteria,
    }


def fit_tables(case: Case) -> list[Table]:
    model = case.description
    estimates = {label(name): each.model_dump() for name, each in model.parameters.items()}
    if model.claims_per_year:
        estimates["Claims a year"] = model.claims_per_year.model_dump()
    tests = [
        [test.name.replace("_", "–").title(), number(test.statistic, 3), f"{test.p_value:.2g}"]
        for test in model.goodness_of_fit
        if test.p_value is not None
    ]
    tables = [
        Table(
            ["Parameter", "Estimate", interval_name(model.interval.level)],
            [*map(row_of, estimates, estimates.values())],
        ),
        Table(["Test of the fit", "Statistic", "p-value (below 0.05 rejects it)"], tests),
    ]
    return [table for table in tables if table.rows]


def threshold_summary(chart: Chart) -> str:
    [curve] = chart.series
    return (
        f"At thresholds from {number(curve.x[0])} to {number(curve.x[-1])}, the premium lies between "
        f"{number(curve.y.min())} and {number(curve.y.max())}."
    )


def burning_cost(case: Case) -> tuple[str, Table | None]:
    price = case.price.model_dump(mode="json")
    if not case.terms.is_yearly:
        return "The burning cost is a yearly figure, and this price is per claim.", None
    if not (burn := price.get("burning_cost")):
        return (
            "There is none: it needs past claims with their amounts, and for aggregate terms their years.",
            None,
        )
    low, high = burn["expected_lower"], burn["expected_upper"]
    summary = (
        f"On these terms the past claims would have cost {number(burn['mean'])} a year, against the model's "
        f"{number(case.price.expected_loss.value)}. If the model is right, 95% of histories of "
        f"{burn['exposure']:.3g} years have a mean between {number(low)} and {number(high)}."
    )
    columns: dict[str, Callable[[dict[str, Any]], str]] = {
        "Year": lambda year: f"{year['year']}{'' if year['complete'] else ' (incomplete, left out)'}",
        "Claims to the treaty": lambda year: f"{year['claims']:,}",
    }
    years = burn["years"]
    if any(abs(year["exposure"] - 1) > 1e-3 for year in years):
        columns["Exposure"] = lambda year: f"{year['exposure']:.3g}"
        summary += " Each year's total is scaled to the exposure of one whole year."
    if any(
        abs(year["before_aggregate_terms"] - year["recoveries"]) > 1e-9 * year["recoveries"] for year in years
    ):
        columns["Before annual terms"] = lambda year: number(year["before_aggregate_terms"])
    columns["Recoveries"] = lambda year: number(year["recoveries"])
    if "rate" in burn:
        columns["Rate"] = lambda year: percent(year["rate"])
        summary += f" As a rate on the subject premium, the burning cost is {percent(burn['rate'])}."
    if any(year["reinstatement_factor"] for year in years):
        columns["Reinstatement, of premium"] = lambda year: percent(year["reinstatement_factor"])
    rows = [[read(year) for read in columns.values()] for year in years]
    return summary, Table([*columns], rows) if rows else None
