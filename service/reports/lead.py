"""What a report leads with: who, what, and at what price."""

from collections.abc import Iterator

from service.reports.case import Case, Part
from service.reports.document import Block, Cell, Facts, Headline, Table, Text, Warnings
from service.reports.figures import figure
from service.reports.reading import time_observed
from service.reports.terms import commercial_facts, interval_name, subject_premium, treaty_facts
from service.schemas import cautions
from service.wording import counted


def price(case: Case) -> Iterator[Block | None]:
    terms, model = case.terms, case.source.description
    commercial: dict[str, Cell] = {**commercial_facts(terms, model)}
    if "Subject premium" in commercial:  # as a number, for the workbook
        commercial["Subject premium"] = figure(subject_premium(terms, model), "given")
    yield Facts({**_who(case), **treaty_facts(terms, model), **commercial})
    whole = _premiums(case, case.parts[-1])
    quoted = [name for name in whole if name != "Risk premium" or not case.price.quoted_premium]
    yield Headline({name: found for name in quoted if (found := whole[name]) and not isinstance(found, str)})
    rows = [
        {
            "Layer" if case.price.layers else "Treaty": part.name,
            "Expected loss": figure(
                part.price.expected_loss, error=part.price.sampling_error, capped=part.capped
            ),
            "Its sampling error": figure(part.price.sampling_error, error=part.price.sampling_error),
            **_premiums(case, part),
        }
        for part in case.parts
    ]
    yield Table.of(rows, has_total=len(rows) > 1)
    rounding = (
        "Figures are rounded to the digits that their doubt supports"
        + ", so the layers may not add up exactly" * (len(rows) > 1)
        + ". The premium is given in full at the end."
    )
    yield Text(" ".join(_meaning(case)), minor=True, of_page=rounding)
    yield from _timing(case)


def warnings(case: Case) -> Iterator[Block]:
    source = case.source
    of_data = source.dataset.warnings if source.dataset else ()
    found = cautions(case.currency_cautions(), case.price.warnings, source.description.warnings, of_data)
    messages = [each.message for each in found]
    yield Warnings(messages) if messages else Text("None of the checks raised a warning.")


def _who(case: Case) -> dict[str, Cell]:
    source, dataset = case.source, case.source.dataset
    years = {found for each in source.with_parts() if (found := each.description.details.get("treaty_year"))}
    year = (case.terms.covariates or {}).get("year")
    period = " and ".join(map(str, sorted(years))) or (f"{year:g}" if isinstance(year, int | float) else year)
    has_claims = dataset is not None and dataset.kind == "claims"
    period = f"Treaty year {period}" if period else "One year" + ", in the claims' own money" * has_claims
    shown = {each.file_currency for each in source.with_parts()} - {None}
    return {
        "Cedant": case.stated("cedant") or "Not stated",
        "Currency": case.stated("currency")
        or (
            f"{shown.pop()}, as the file shows"
            if len(shown) == 1
            else "Not stated; amounts are in the data's unit"
        ),
        "Period": period if case.terms.is_yearly else "One claim, and not a year",
        "Experience": f"{counted(dataset.count, 'claim')}"
        + (f" in {seen}" if (seen := time_observed(dataset)) else "")
        if dataset and has_claims
        else None,
    }


def _premiums(case: Case, part: Part) -> dict[str, Cell]:
    """Only one rate on line is given here, that of the premium which is quoted."""
    own, capped = part.price, part.capped
    on_line = own.quoted_rate_on_line if own.quoted_premium else own.rate_on_line
    return {
        "Risk premium" + " per claim" * (not case.terms.is_yearly): figure(own.premium, capped=capped),
        "Quoted premium": figure(own.quoted_premium, capped=capped),
        "Rate on subject premium": figure(own.rate, "percent"),
        "Quoted rate on line" if own.quoted_premium else "Rate on line": figure(on_line, "percent"),
    }


def _meaning(case: Case) -> Iterator[str]:
    price = case.price
    yield "The risk premium is the expected loss with its loading, before brokerage and costs" + (
        "; the quoted premium includes those." if price.quoted_premium else "."
    )
    if price.expected_commission or price.expected_profit_commission or price.expected_no_claims_bonus:
        yield "The risk premium also pays for the commissions and any bonus that go back to the cedant."
    if price.expected_reinstatement_premium and price.expected_reinstatement_premium.value:
        yield "Reinstatement premiums come on top, so what is paid up front can be less than the expected loss."
    if price.premium.lower is None and price.premium.upper is None:
        yield "There is no interval, so the figures take the model as certain."
    else:
        yield (
            f"With each figure is its {interval_name(price.interval.level)}, which shows how well the "
            f"{'claims' if case.model.sample else 'inputs'} fix it if the model holds. It is not the range of a "
            "year's losses."
        )
    if price.sampling_error is not None:
        yield "The sampling error is the standard error from the table having only so many years; no interval has it."


def _timing(case: Case) -> Iterator[Block]:
    rows = [
        {
            "Layer" if case.price.layers else "Treaty": name,
            "Index factor": figure(own.index_factor),
            "Discounted expected loss": figure(own.discounted_expected_loss, capped=capped),
            "Discounted risk premium": figure(own.discounted_premium, capped=capped),
            "Discount factor": figure(own.discount_factor),
            "Mean years to payment": figure(own.mean_term),
        }
        for name, own, capped in case.parts
    ]
    if table := Table.of(rows, "Indexation and discounting", has_total=len(rows) > 1):
        yield table
        notes = {
            "Index factor": "The index clause multiplies the retention and the limit by the index factor.",
            "Discount factor": "The premiums and rates above are not discounted.",
        }
        yield Text(" ".join(note for name, note in notes.items() if name in table.head), minor=True)
