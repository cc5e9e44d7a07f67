"""`tailprice price`: from a file to a price, with no server and no database."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli import report as reporting
from service.cli.check import AsJson, DataFile
from service.cli.flags import ShortHelp, flags_for
from service.cli.model import ModelFlags
from service.cli.objects import given, refusal
from service.cli.progress import stages
from service.cli.summary import summary
from service.cli.terms import Terms
from service.datasets.intake import Upload, read_file, take_in
from service.datasets.schemas import FileOptions
from service.errors import InvalidInputError
from service.files import KIND_NAMES
from service.models.families.family import FamilyRequest
from service.pricing.premiums import PremiumRequest
from service.pricing.questions import Fitted
from service.reports.case import Case, Source
from service.schemas import cautions
from service.validation import validated


class PriceCommand(ShortHelp):
    panels = ("The treaty and its price", "The model", "The file", "The answer")
    usual = frozenset(
        {
            *("layer", "retention", "limit", "reinstatements", "rho", "subject_premium", "brokerage"),
            *(
                "offered_premium",
                "family",
                "treaty_year",
                "inflation",
                "develop",
                "profile",
                "curve",
                "curve_sd",
            ),
            *(
                "loss_ratio",
                "loss_ratio_sd",
                "frequency_cv",
                "loss_cv",
                "years",
                "reporting_threshold",
                "sheet",
            ),
            *("loss_column", "report", "cedant", "currency", "as_json"),
        }
    )
    briefly = (
        ("years", "The years observed, or a year table's number of years."),
        ("reporting_threshold", "The amount below which claims are not listed."),
        ("sheet", "The sheet of a workbook."),
        ("loss_column", "The column of the losses, or a sum such as 'Paid + Reserve'."),
    )
    examples = (
        'tailprice price claims.csv --years 10 --layer "5m xs 5m with 2@100%" --rho 1.2',
        'tailprice price profile.csv --curve 3 --loss-ratio 60% --layer "2m xs 1m" --report a.xlsx',
    )


@flags_for("terms", Terms, panel="The treaty and its price")
@flags_for("flags", ModelFlags, panel="The model")
@flags_for("options", FileOptions, panel="The file")
def price(
    file: DataFile,
    *,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write a report: a page, or a workbook if it ends in .xlsx."),
    ] = None,
    cedant: Annotated[
        str | None, typer.Option(metavar="NAME", help="Named in the summary and the report.")
    ] = None,
    currency: Annotated[
        str | None, typer.Option(metavar="CODE", help="Likewise. Nothing is converted.")
    ] = None,
    level: Annotated[
        float, typer.Option(metavar="NUMBER", help="The level of the intervals; 0.95 if left out.")
    ] = 0.95,
    as_json: AsJson = False,
    terms: Terms,
    flags: ModelFlags,
    options: FileOptions,
) -> None:
    """Price a treaty from claims, a triangle, a risk profile, or an event or year table.

    An AMOUNT may be written 2m, 500k or 2,000,000, and a SHARE 10% or 0.1.
    """
    question = validated(PremiumRequest, terms.pricing() | {"interval": {"level": level}})
    premium = question.commercial.subject_premium if question.commercial else None
    if report:
        reporting.check_destination(report, file, flags.profile)
    with stages() as start:
        start("Reading the file")
        files = {file: read_file(file)}
        _, content, dataset = take_in(Upload(files[file], options), max_claims=sys.maxsize)
        recipe, parts = flags.request(content.kind, level, premium), list[Source]()
        start("Fitting the model")
        if flags.profile:
            files[flags.profile] = read_file(flags.profile)
            prior, part = _rated(
                flags.profile, files[flags.profile], flags.profile_sheet, flags.exposure(level, premium)
            )
            recipe, parts = recipe.with_sources(lambda _: prior), [part]
        fitted, model = recipe.run(content)
        start("Pricing")
        answer = question.ask(fitted)
        of_parts = (each.dataset.warnings for each in parts if each.dataset)
        answer.warnings = cautions(
            terms.cautions(), answer.warnings, model.warnings, dataset.warnings, *of_parts
        )
        case = Case(
            source=Source(file.name, recipe, model, dataset, parts=tuple(parts)),
            content=content,
            model=fitted.model,
            terms=question,
            price=answer,
            origin=reporting.origin(files, recipe.seed) if report else {},
            commands=reporting.commands(),
            metadata=given({"cedant": cedant, "currency": currency}),
        )
        answer.warnings = cautions(answer.warnings, case.currency_cautions())
        if report:
            start("Writing the report")
            reporting.save(report, case)
    for each in terms.cautions() if as_json else ():  # A script may never read the answer's warnings.
        print(f"Warning: {each.message}", file=sys.stderr)
    print(json.dumps(_whole(case), indent=2) if as_json else summary(case))


def _rated(file: Path, data: bytes, sheet: str | None, recipe: FamilyRequest) -> tuple[Fitted, Source]:
    try:
        _, profile, dataset = take_in(Upload(data, FileOptions(sheet=sheet)), max_claims=sys.maxsize)
    except InvalidInputError as error:
        # Its own hint would name a flag of the claims file.
        way_out = "Only --profile-sheet applies to it, so correct anything else in the file."
        raise InvalidInputError(error.code, f"In the profile {file}: {error.detail} {way_out}") from None
    if profile.kind != "risk_profile":
        raise refusal(
            f"--profile takes a risk profile, and {file} holds {KIND_NAMES[profile.kind]}. If the profile is on "
            "another sheet, name that in --profile-sheet."
        )
    fitted, model = recipe.run(profile)
    return fitted, Source(file.name, recipe, model, dataset)


def _whole(case: Case) -> dict[str, Any]:
    source = case.source
    parts = {"request": case.terms, "model": source.description, "dataset": source.dataset}
    for prior in source.parts:
        parts |= {"prior_model": prior.description, "prior_dataset": prior.dataset}
    shown = {name: part.model_dump(mode="json") for name, part in parts.items() if part}
    return case.price.model_dump(mode="json") | shown | ({"metadata": case.metadata} if case.metadata else {})
