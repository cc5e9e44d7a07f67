"""What a price takes for granted: its loading, its model, and how past years were brought to the treaty year."""

from collections.abc import Iterator
from typing import Any

from service.reports.case import Case, Source
from service.reports.document import Block, Cell, Facts, Table, Text
from service.reports.figures import Figure, figure
from service.reports.terms import label, phrase, policy_facts, pricing_facts, prior_facts, stated
from service.wording import capital, counted, words

_MODELS = {
    "auto": "The recommended model: a generalised Pareto tail above a threshold, and the claims themselves below it",
    "gpd": "A generalised Pareto tail above a threshold, fitted to the claims alone",
    "exposure": "Exposure rating: each band's expected loss, spread over the sizes of loss by a curve",
    "piecewise_pareto": "A market curve: a Pareto law in pieces",
    "combined": "The sum of the models below, which are taken as independent",
    "attritional": "Attritional losses: the year's total of the small claims",
    "event_table": "A catastrophe model's events, each independent and at its own yearly rate",
    "year_table": "A catastrophe model's simulated years, each priced as it stands",
    "mbbefd": "The MBBEFD law of each loss over its sum insured",
}
_BLEND = "A blend: the prior model below, moved by the claims as far as its stated doubt allows"
_SAID_ELSEWHERE = ("family", "dataset_id", "model_ids", "metadata", "on_level", "prior", "maximum_loss")
_TECHNICAL = ("threshold", "seed", "interval")
_BY_YEAR = {"premium": "Subject premium", "exposure": "Exposure", "index": "Index"}


def assumptions(case: Case) -> Iterator[Block | None]:
    source = case.source
    counts = {}
    if case.terms.is_yearly and case.terms.counts is None and source.description.claims_per_year:
        is_listed = source.description.family == "year_table"
        counts["Number of claims"] = (
            "As in the table's years" if is_listed else "Poisson: claims come independently"
        )
    pricing = pricing_facts(case.terms) | counts | policy_facts(case.price)
    yield Facts({**pricing, **model_facts(source)})
    yield from _parts(source)
    yield from _on_level(source)


def model_facts(source: Source) -> dict[str, str | None]:
    model, dataset = source.description, source.dataset
    held = {"claims": "claim", "risk_profile": "band"}
    names = {"claims": "Claims", "risk_profile": "Risk profile"}
    data = {}
    if dataset:
        data[names.get(dataset.kind, label(dataset.kind))] = (
            f"“{source.name}”, with {counted(dataset.count, held.get(dataset.kind, 'event'))}"
        )
    return {
        "Model": _BLEND
        if "model" in model.details.get("prior", {})
        else _MODELS.get(
            model.family, f"The {words(model.family)} family" + ", as given" * (dataset is None)
        ),
        **data,
        **stated(source.recipe, *_SAID_ELSEWHERE, *_TECHNICAL),
        **prior_facts(model),
        **_level_facts(source),
    }


def _parts(source: Source, within: str = "") -> Iterator[Facts]:
    for place, part in enumerate(source.parts, 1):
        role = {"combined": f"model {place}", "exposure": "the curve"}.get(
            source.description.family, "the prior model"
        )
        yield Facts(model_facts(part), capital(role + within))
        yield from _parts(part, f" of {role}{within}")


def _level_facts(source: Source) -> dict[str, str | None]:
    if not (source.dataset and source.dataset.kind == "claims"):
        return {}
    if (asked := source.recipe.on_level) is None:
        return {"Inflation and growth": "None: the past claims are taken as they stand"}
    given: dict[str, Any] = asked.model_dump(mode="json", exclude_none=True, exclude={"treaty_year"})
    year = source.description.details.get("treaty_year", asked.treaty_year)
    facts: dict[str, str | None] = {
        "Inflation": f"{phrase(given.pop('inflation'), 'inflation')} a year, to {year}"
        if "inflation" in given
        else f"By an index, to {year}"
        if given.pop("index", None)
        else "None",
        "Growth of the book": "By each year's subject premium"
        if given.pop("premium", None)
        else "By each year's exposure"
        if given.pop("exposure", None)
        else "None",
    }
    if given.get("development") == "triangle":
        given["development"] = "Estimated from the claims' own valuations"
    return facts | {label(name): phrase(value, name) for name, value in given.items()}


def _on_level(source: Source) -> Iterator[Block | None]:
    details, asked = source.description.details, source.recipe.on_level
    if asked is None or not (years := details.get("on_level")):
        return
    factors = {
        "inflation": "Factor for inflation",
        "development": "Factor for development",
        "exposure": "Worth in treaty years",
    }
    moving = {name: title for name, title in factors.items() if any(year[name] != 1 for year in years)}
    rows: list[dict[str, Cell]] = [
        {
            "Year": Figure(year["year"], "year"),
            **{
                title: figure((getattr(asked, name) or {}).get(str(year["year"])), "given")
                for name, title in _BY_YEAR.items()
            },
            **{title: figure(year[name]) for name, title in moving.items()},
            "Reporting threshold, indexed": figure(year["reporting_threshold"]),
        }
        for year in years
    ]
    yield Table.of(rows, f"How each year is brought to {details['treaty_year']}")
    if "exposure" in moving:
        yield Text(
            "A year that is worth 0.8 is expected to have 80% of the treaty year's claims.", minor=True
        )
