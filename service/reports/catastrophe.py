"""What is said of an event table or a year table: its annual loss, its exceedance curves and its largest events."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import evt
from evt import diagnostics
from service.datasets.content import Events, EventYears
from service.reports.case import Case
from service.reports.document import Block, Cell, Charts, Table, Text
from service.reports.figures import figure
from service.schemas import Estimate

_LISTED = (10, 25, 50, 100, 200, 250, 500, 1000)
_DRAWN = sorted({2, 3, 4, 5, 7, 15, 20, 35, 70, 140, 350, 700, *_LISTED})
_LARGEST = 10
_CURVES = {"occurrence": "The year's largest event (OEP)", "aggregate": "The year's total (AEP)"}


def exceedance(case: Case) -> Iterator[Block | None]:
    if not isinstance(case.content, Events | EventYears):
        return
    try:
        found = _curves(case, net=True)
    except evt.EvtError as error:
        yield Text(f"There are no curves net of the treaty. {error.detail}")
        try:
            found = _curves(case, net=False)
        except evt.EvtError:
            return
    errors = {
        "gross": case.source.description.details.get("sampling_error"),
        "ceded": case.price.sampling_error,
    }
    means = {
        side: figure(Estimate.of(mean), error=errors.get(side), capped=side == "ceded")
        for side, mean in found.average_annual_loss.items()
    }
    if "ceded" in means and case.terms.is_yearly:  # as it was kept, so that the report has one figure for it
        means["ceded"] = figure(case.price.expected_loss, error=errors["ceded"], capped=True)
    names = {"gross": "Gross", "ceded": "Ceded", "net": "Net"}
    rows: list[dict[str, Cell]] = [
        {"": "Average annual loss", **{names[side]: means[side] for side in means}}
    ]
    if errors["gross"]:
        rows.append(
            {"": "Its sampling error", **{names[side]: _error(error) for side, error in errors.items()}}
        )
    yield Table.of(rows)
    for kind, title in _CURVES.items():
        yield Table.of(_points(found, kind), title)
    yield Text(
        "A loss at 200 years has a chance of 1 in 200 of being reached in a year. Net amounts are after recoveries, "
        "and before any premium. A sampling error is the standard error of an amount that was read from a limited "
        "number of years, listed or simulated. No interval includes it.",
        minor=True,
    )
    said = {each.code for each in case.price.warnings}
    found = replace(found, warnings=tuple(each for each in found.warnings if each.code not in said))
    yield Charts([partial(diagnostics.exceedance_curve, found, kind) for kind in ("occurrence", "aggregate")])


def _curves(case: Case, *, net: bool) -> evt.Exceedance:
    terms, years = case.terms, case.model.years
    return evt.exceedance(
        case.model,
        terms.treaty.build() if terms.treaty and net else None,
        return_periods=[each for each in _DRAWN if years is None or each <= years.length],
        interval=terms.interval.build(),
        assumptions=terms.assumptions(),
    )


def _error(error: float | None) -> Cell:
    return figure(error, error=error)


def _points(found: evt.Exceedance, kind: str) -> list[dict[str, Cell]]:
    rows: dict[float, dict[str, Cell]] = {}
    for side in ("gross", "net"):
        for point in found.curves.get(f"{side}_{kind}", ()):
            if (period := point.return_period) in _LISTED:
                row = rows.setdefault(period, {"Return period, in years": figure(period, "given")})
                row[side.title()] = figure(Estimate.of(point.estimate), error=point.sampling_error)
                row[f"Sampling error of the {side}"] = _error(point.sampling_error)
    return list(rows.values())


def largest_events(case: Case) -> Iterator[Block | None]:
    if not isinstance(table := case.content, Events | EventYears):
        return
    largest = table.frame.with_row_index("place").top_k(_LARGEST, by="loss").sort("loss", descending=True)
    yield Table.of(
        [
            {
                "Event": event.get("id") or f"No. {event['place'] + 1}",
                "Simulated year": figure(event.get("year"), "year"),
                "Once in so many years": figure(1 / rate if (rate := event.get("rate")) else None),
                "Mean loss" if isinstance(table, Events) else "Loss": figure(event["loss"], "given"),
                "Standard deviation": figure(event.get("standard_deviation"), "given"),
                "Maximum": figure(event.get("maximum"), "given"),
            }
            for event in largest.iter_rows(named=True)
        ]
    )
