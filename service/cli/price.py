"""`tailprice price`: from a claims file to a price, with no server and no database."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from service.cli import report as reporting
from service.cli.check import AsJson, ClaimsFile
from service.cli.flags import flags_for
from service.cli.progress import stages
from service.cli.summary import summary
from service.cli.terms import Tail, Terms
from service.datasets.intake import Upload, read_file, take_in
from service.datasets.schemas import FileOptions
from service.models.families.auto import AutoRequest
from service.models.families.gpd import GpdRequest
from service.pricing.premiums import PremiumRequest
from service.reports.case import Case
from service.schemas import cautions
from service.validation import validated

EXAMPLES = """Examples:

A year of 30 xs 20, loaded by the proportional hazard principle:

tailprice price claims.csv --retention 20 --limit 30 --rho 1.2

The same from one sheet of a workbook, with a report to hand on:

tailprice price claims.xlsx --sheet Fire --loss-column Incurred --retention 20 --limit 30 --report fire.html

With two reinstatements at 100%, in next year's money:

tailprice price claims.csv --retention 20 --limit 30 --reinstatements 1,1 --treaty-year 2025 --inflation 0.03

With the α of the line of business as a prior, and losses capped at 200:

tailprice price claims.csv --retention 20 --limit 30 --alpha 1.5 --alpha-sd 0.3 --maximum-loss 200

With the plain GPD above a threshold of your own, and a period, as JSON:

tailprice price claims.csv --retention 20 --limit 30 --family gpd --threshold 10 --years 11 --json"""


@flags_for("terms", Terms, panel="The treaty and its year")
@flags_for("tail", Tail, panel="The model")
@flags_for("options", FileOptions, panel="The claims file")
def price(
    file: ClaimsFile,
    *,
    retention: Annotated[
        float | None, typer.Option(help="Where the layer starts; needed without --treaty.")
    ] = None,
    limit: Annotated[float | None, typer.Option(help="The layer's width; unlimited if left out.")] = None,
    rho: Annotated[
        float | None,
        typer.Option(help="The proportional hazard loading, from 1; the net premium if left out."),
    ] = None,
    per_claim: Annotated[
        bool, typer.Option("--per-claim", help="Price one claim rather than a year.")
    ] = False,
    level: Annotated[float, typer.Option(help="The level of the intervals.")] = 0.95,
    as_json: AsJson = False,
    report: Annotated[
        Path | None, typer.Option(help="Also write a report, as one HTML page, to this file.")
    ] = None,
    terms: Terms,
    tail: Tail,
    options: FileOptions,
) -> None:
    """Price a treaty from a claims file: the annual premium, with its interval."""
    interval = {"level": level}
    fitting = tail.fitting() | {"on_level": terms.on_levelling(), "interval": interval}
    fit = validated(AutoRequest, fitting) if fitting["family"] == "auto" else validated(GpdRequest, fitting)
    basis = "per_claim" if per_claim else "annual"
    question = validated(
        PremiumRequest, terms.pricing(retention, limit, rho) | {"basis": basis, "interval": interval}
    )
    if report:
        reporting.check_destination(report, file)
    with stages() as start:
        start("Reading the claims")
        data = read_file(file)
        _, claims, dataset = take_in(Upload(data, options), max_claims=sys.maxsize)
        start("Fitting the tail")
        fitted, model = fit.run(claims)
        start("Pricing")
        answer = question.ask(fitted)
        answer.warnings = cautions(answer.warnings, model.warnings, dataset.warnings)
        if report:
            start("Writing the report")
            origin = reporting.origin(file, data, fit.seed), reporting.commands()
            case = Case(file.name, claims, dataset, fit, fitted.model, model, question, answer, *origin)
            reporting.save(report, case)
    if as_json:
        parts = {"request": question, "model": model, "dataset": dataset}
        whole = answer.model_dump(mode="json") | {
            name: part.model_dump(mode="json") for name, part in parts.items()
        }
        print(json.dumps(whole, indent=2))
    else:
        print(summary(question, dataset, model, answer))
