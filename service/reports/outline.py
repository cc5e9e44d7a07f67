"""The sections of a report, in order. One that has nothing to say of a price is left out."""

import re
from collections.abc import Iterable

from service.reports import catastrophe, experience, judgements, lead, technical
from service.reports.assumptions import assumptions
from service.reports.case import Case, Source
from service.reports.document import (
    Block,
    Cell,
    Command,
    Facts,
    Report,
    Section,
    Table,
    Text,
    Warnings,
    section,
)
from service.reports.terms import interval_name, treaty_name
from service.reports.threshold import threshold
from service.wording import capital, words

# Each has its id, its title and its sheet in the workbook.
_MAIN = (
    ("price", "Price", "Price", lead.price),
    ("warnings", "Warnings", "Price", lead.warnings),
    ("views", "The views side by side", "Views", judgements.views),
    ("offer", "Is the offer enough?", "Views", judgements.offer),
    ("exceedance", "Annual loss and exceedance curves", "Exceedance", catastrophe.exceedance),
    ("largest-claims", "The largest claims", "Largest claims", experience.largest_claims),
    ("largest-events", "The largest events", "Largest events", catastrophe.largest_events),
    ("profile", "The risk profile", "Risk profile", experience.profile),
    ("development", "Development to ultimate", "Development", experience.development),
    ("burning-cost", "Burning cost by year", "Burning cost", experience.burning_cost),
    ("assumptions", "Assumptions", "Assumptions", assumptions),
)
_TECHNICAL = (
    ("figures", "Further figures", "Further figures", technical.figures),
    ("data", "The data", "Data and model", technical.data),
    ("fit", "The model", "Data and model", technical.fit),
    ("threshold", "How the price moves with the threshold", "Data and model", threshold),
    ("reproduce", "To reproduce this price", "Reference", technical.reproduce),
)
_UNNAMED = {
    "combined": "Several classes",
    "attritional": "Attritional losses",
    "piecewise_pareto": "A market curve",
}
_GLOSSARY = {
    "AIC": "A measure of fit that charges for each parameter. On the same claims, lower is better.",
    "ALAE": "Allocated loss adjustment expenses: the costs of handling one claim.",
    "eqd": "The rule that puts the threshold where the fitted tail is nearest to the claims above it.",
    "GPD": "The generalised Pareto distribution, the usual law of losses above a high threshold.",
    "Pareto α": "The inverse of the shape. The lower it is, the heavier the tail.",
    "posterior": "What is believed of the parameters once the claims have been weighed with the prior.",
    "prior": "What is assumed before the claims are seen. The more claims there are, the less it counts.",
    "rate on line": "A premium over the reinsurer's share of the limit.",
    "shape": "How heavy a tail is. From 0.5 a claim has no finite variance, and from 1 no finite mean.",
    "threshold": "The size above which claims are modelled. A reporting threshold is that below which none is listed.",
}


def outline(case: Case) -> Report:
    main, details = (
        [
            found
            for id, title, sheet, write in part
            if (found := section(id, title, sheet, write(case))).blocks
        ]
        for part in (_MAIN, _TECHNICAL)
    )
    details.insert(-1, _glossary([*main, *details]))
    return Report(
        title=case.stated("cedant") or _name(case.source),
        subject=capital(treaty_name(case.terms.model_dump(mode="json")["treaty"])),
        dated=case.dated,
        interval=interval_name(case.price.interval.level),
        sections=main,
        technical=[each for each in details if each.blocks],
    )


def _name(source: Source) -> str:
    """A dataset that was given no name has an id in its place, which makes no title."""
    if source.name is None:
        family = source.description.family
        return _UNNAMED.get(family, f"A given {words(family)} curve")
    return "Unnamed cedant" if re.fullmatch("dataset_[0-9a-f]{20,}", source.name) else source.name


def _glossary(sections: Iterable[Section]) -> Section:
    """Of the terms that this report uses."""
    text = " ".join(
        cell for each in sections for block in each.blocks for cell in _texts(block) if isinstance(cell, str)
    )
    lowered = text.lower()
    used = {
        term if term == "eqd" else capital(term): meaning
        for term, meaning in _GLOSSARY.items()
        if re.search(rf"\b{term}\b", text if term[0].isupper() else lowered)
    }
    return section("glossary", "Terms used", "Reference", [Facts(used) if used else None])


def _texts(block: Block) -> list[Cell]:
    match block:
        case Facts():
            return [each for pair in block.pairs.items() if pair[1] for each in pair]
        case Table():
            return [*block.head, *(row[0] for row in block.rows)]
        case Warnings():
            return [*block.messages]
        case Text() | Command():
            return [block.text]
    return []
