"""The tables that help to judge a price: a blend's sources side by side, and what an offer brings."""

from collections.abc import Callable, Iterator

from service.pricing.figures import LayerPrice
from service.reports.case import Case
from service.reports.tables import Table, bounds_of
from service.reports.terms import treaty_name
from service.schemas import Estimate
from service.wording import number, percent

Show = Callable[[float | None], str]


def _parts(case: Case) -> Iterator[tuple[str, LayerPrice]]:
    treaty = case.terms.model_dump(mode="json")["treaty"]
    layers = case.price.layers or []
    yield from zip(map(treaty_name, treaty["layers"] if layers else ()), layers, strict=True)
    if len(layers) != 1:
        yield "All layers" if layers else treaty_name(treaty), case.price


def _cell(figure: Estimate | float | None, show: Show = number) -> str:
    if not isinstance(figure, Estimate):
        return "" if figure is None else show(figure)
    bounds = bounds_of(figure.model_dump(), show)
    return ("infinite" if figure.value is None else show(figure.value)) + f" ({bounds})" * bool(bounds)


def views_table(case: Case) -> Table | None:
    rows = [
        [
            name,
            *map(_cell, (own.burning_cost, own.claims_alone, own.prior_alone, own.blend)),
            _cell(own.credibility, percent),
        ]
        for name, price in _parts(case)
        if (own := price.views)
    ]
    return (
        Table(["", "Burning cost", "Claims alone", "Prior alone", "Blend", "Credibility"], rows)
        if rows
        else None
    )


def offer_table(case: Case) -> Table | None:
    rows = [
        [
            name,
            _cell(own.offered_premium) or "a swing",
            _cell(own.expected_loss_ratio, percent),
            *map(_cell, (own.expected_margin, own.implied_rho)),
            _cell(own.chance_adequate, percent),
        ]
        for name, price in _parts(case)
        if (own := price.adequacy)
    ]
    head = ["", "Offer", "Expected loss ratio", "Expected margin", "Implied ρ", "Chance that it is enough"]
    return Table(head, rows) if rows else None
