"""The data behind a price: the largest claims, their development, and what each past year would have cost."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from evt import diagnostics
from service.datasets.content import Claims, Profile
from service.pricing.figures import BurningCost
from service.reports.case import Case
from service.reports.document import Block, Cell, Charts, Table, Text
from service.reports.figures import Figure, figure
from service.reports.judgements import past_claims
from service.wording import capital, counted, rounded, words

_LARGEST, _MOST_BANDS, _MOST_LAYERS = 10, 50, 5
_BESIDE_THE_LOSS = {
    "deductible": "Deductible",
    "limit": "Policy limit",
    "sum_insured": "Sum insured",
    "alae": "Expenses (ALAE)",
}


def largest_claims(case: Case) -> Iterator[Block | None]:
    if not isinstance(claims := case.content, Claims):
        return
    if claims.is_banded:
        yield _as_given(claims.frame.sort("lower", descending=True).head(_LARGEST))
        yield Text("The claims were given as counts in bands. These are the highest bands.", minor=True)
        return
    frame = claims.frame.drop("valuations", "covariates", strict=False).with_row_index("place")
    largest = frame.top_k(_LARGEST, by=["loss", "place"], reverse=[False, True])
    largest = largest.sort("loss", "place", descending=[True, False])
    indexed = _indexed(case, claims, largest["place"].to_list())
    rows = [
        {
            "Claim": claim.get("id") or f"No. {claim['place'] + 1}",
            "Date" if "date" in claim else "Year": str(claim["date"])
            if claim.get("date")
            else figure(claim.get("year"), "year"),
            "Loss as recorded": figure(claim["loss"], "given"),
            **{
                name: figure(amounts[rank], error=abs(amounts[rank]) / 100)
                for name, amounts in indexed.items()
            },
            **{name: figure(claim.get(field), "given") for field, name in _BESIDE_THE_LOSS.items()},
            "Note": "may be larger" if claim.get("censored") else None,
        }
        for rank, claim in enumerate(largest.iter_rows(named=True))
    ]
    yield Table.of(rows)
    if "valuations" in claims.frame.columns:
        yield Text("Each loss is its latest valuation, before any development.", minor=True)


def _indexed(case: Case, claims: Claims, places: list[int]) -> dict[str, list[float]]:
    """Those claims with the inflation of their years, where each one's year is beyond doubt."""
    asked, details = case.source.recipe.on_level, case.source.description.details
    factors = {each["year"]: each["inflation"] for each in details.get("on_level", ())}
    if asked is None or set(factors.values()) <= {1.0}:
        return {}
    losses = claims.frame["loss"].to_numpy()
    if "year" in claims.frame.columns and "date" not in claims.frame.columns:
        years = claims.frame["year"].to_numpy()
    elif (sample := claims.sample()).calendar_years is not None and np.array_equal(sample.losses, losses):
        years = sample.calendar_years
    else:
        return {}
    amounts = losses[places] * [factors.get(year, np.nan) for year in years[places].tolist()]
    # With "next", years may be counted back from the end of the period, so the model's own claims must confirm them.
    fitted = case.model.sample.losses if case.model.sample else np.empty(0)
    is_sure = (
        asked.treaty_year != "next"
        or asked.development == "triangle"
        or all(np.isclose(fitted, each, rtol=1e-9, atol=0).any() for each in amounts)
    )
    is_known = is_sure and np.isfinite(amounts).all()
    return {f"In the money of {details['treaty_year']}": amounts.tolist()} if is_known else {}


def profile(case: Case) -> Iterator[Block | None]:
    if isinstance(case.content, Profile):
        yield _as_given(case.content.frame.head(_MOST_BANDS))
        if (count := case.content.frame.height) > _MOST_BANDS:
            yield Text(f"These are the first {_MOST_BANDS} of {count:,} bands.", minor=True)


def _as_given(frame: pl.DataFrame) -> Table | None:
    names = {"lower": "From", "upper": "To", "count": "Claims"}
    return Table.of(
        [
            {names.get(field, capital(words(field))): figure(value, "given") for field, value in row.items()}
            for row in frame.select(pl.selectors.numeric()).iter_rows(named=True)
        ]
    )


def development(case: Case) -> Iterator[Block | None]:
    details = case.source.description.details
    if not (found := details.get("development")):
        return

    def row(name: Cell, year: dict[str, Any]) -> dict[str, Cell]:
        return {
            "Accident year": name,
            "Claims reported": figure(year["reported_claims"], "given"),
            "Claims at ultimate": figure(year["ultimate_claims"]),
            "Amount reported": figure(year["reported_amount"]),
            "Amount at ultimate": figure(year["ultimate_amount"]),
        }

    years = found["years"]
    total = {name: sum(year[name] for year in years) for name in years[0]}
    yield Text(
        f"These are the claims above {rounded(found['threshold'], 4)} in the money of {details['treaty_year']}, as "
        f"valued in {found['valued_in']}. At ultimate they include both the growth of known claims and the claims "
        "still to come. The price and its interval allow for both."
    )
    rows = [*(row(Figure(year["year"], "year"), year) for year in years), row("All years", total)]
    yield Table.of(rows, has_total=True)
    yield Charts(
        [partial(chart, case.model) for chart in (diagnostics.development, diagnostics.developed_counts)]
    )


def burning_cost(case: Case) -> Iterator[Block | None]:
    if case.model.sample is None or not case.terms.is_yearly:
        return
    if not (burn := case.price.burning_cost):
        if not case.terms.figures:
            yield Text("There is none, as the price was asked for without its figures.")
        else:
            yield Text(
                "There is none for the whole treaty. It needs every past claim that the treaty would cover, under the "
                "policy terms that are priced, and for terms on the year's total the claims' years."
            )
        return
    rate = f", or {Figure(burn.rate, 'percent').text} of the subject premium" if burn.rate else ""
    yield Text(
        f"Over {burn.exposure:.3g} years of exposure the treaty would have paid {Figure(burn.mean).text} a year{rate}. "
        f"That is on {past_claims(case)}."
    )
    if not burn.years:
        return
    is_scaled = any(abs(year.exposure - 1) > 1e-3 for year in burn.years)
    yield Table.of(_years(case, burn, is_scaled), has_total=True)
    notes = ["Each year's amounts are scaled from its exposure to that of one whole treaty year."] * is_scaled
    if burn.regrouped:
        notes.append(
            "Terms on a year's total need years of the treaty's own volume, so the claims were regrouped into "
            "stretches of one treaty year each. A year's recoveries are those of the stretches that it falls in, which "
            "it shares with its neighbours: so a year with no claims of its own can show recoveries."
        )
    if "development" in case.source.description.details:
        notes.append(
            "The developed claims are one selection from all the ways in which they may grow, so a single "
            "year here can be well above or below its expected ultimate. Rely on the mean."
        )
    if left_out := sum(not year.complete for year in burn.years):
        notes.append(
            f"The mean leaves out {counted(left_out, 'year')}, in which claims in the layer went unreported or the "
            "policies had other terms."
        )
    yield Text(" ".join(notes), minor=True) if notes else None


def _years(case: Case, burn: BurningCost, is_scaled: bool) -> list[dict[str, Cell]]:
    layers = {
        f"Layer {place}": own
        for place, part in enumerate(case.parts[:-1], 1)
        if (own := part.price.burning_cost) and len(case.parts) <= _MOST_LAYERS + 1
    }
    is_altered = burn.regrouped or any(
        abs(year.before_aggregate_terms - year.recoveries) > 1e-9 * year.recoveries for year in burn.years
    )
    recoveries = "Recoveries, regrouped" if burn.regrouped else "Recoveries"
    rows: list[dict[str, Cell]] = [
        {
            "Year": Figure(year.year, "year") if year.complete else f"{year.year} (left out)",
            "Exposure": figure(year.exposure if is_scaled else None),
            "Claims": figure(year.claims, "given"),
            "Own claims, before annual terms": figure(year.before_aggregate_terms if is_altered else None),
            **{name: figure(own.years[place].recoveries) for name, own in layers.items()},
            recoveries: figure(year.recoveries),
            "Rate": figure(year.rate, "percent"),
        }
        for place, year in enumerate(burn.years)
    ]
    means = {name: figure(own.mean) for name, own in (layers | {recoveries: burn}).items()}
    return [*rows, {"Year": "Mean", **means, "Rate": figure(burn.rate, "percent")}]
