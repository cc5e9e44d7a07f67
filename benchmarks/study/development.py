"""Prices developed from a triangle: on simulated books, and on a real one cut at past years."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

import evt
from benchmarks.study import runner
from service.pricing.on_level import OnLevel
from tests.service.books.long_tail import FEATURES, LAYERS, RESERVES, THRESHOLD, YEARS, LongTail

_SMALL, _LARGE = (
    {"too low": 45, "too high": 31, "right on average": 39},
    2000,
)  # Losses a year: 150 claims, and 7,000.
_CUTS = (1998, 2003, 2008, 2013)
_REAL_LAYERS = ((5e5, 5e5), (1e6, 4e6))


def developed(
    rng: np.random.Generator, rate: float, reserves: str, features: tuple[str, ...]
) -> runner.Outcome:
    book = LongTail(rate, reserves, frozenset(features))
    rows = book.rows(rng)
    triangle = evt.Triangle.from_table(
        rows,
        valuation="valuation_year",
        year="accident_year",
        paid="paid" if "paid" in rows else None,
        reporting_threshold=THRESHOLD,
        exposure=[evt.Exposure(year) for year in YEARS.tolist()],
    )
    found: runner.Outcome = {"claims": [len(triangle.peaks)]}
    for name, development in (("developed", "triangle"), ("latest", None)):
        level = OnLevel.model_validate(book.on_level | {"development": development}).build()
        try:
            layers = _expected(level.fit(triangle, evt.fit_auto), LAYERS)
        except evt.EvtError:
            found[name] = runner.REFUSED * len(LAYERS)
            continue
        pairs = zip(layers, book.costs(), strict=True)
        found[name] = [
            (end or 0.0) / cost for each, cost in pairs for end in (each.value, each.lower, each.upper)
        ]
    return found


def _expected(model: evt.Model, layers: tuple[tuple[float, float], ...]) -> list[evt.Estimate]:
    tower = evt.Tower([evt.ExcessOfLoss(*each) for each in layers])
    return [
        each.expected_loss
        for each in evt.premium(model, tower, evt.Net(), basis="annual", figures=False).layers
    ]


def _simulated(runs: int) -> str:
    rows = []
    for rates, count in ((_SMALL, runs), (dict.fromkeys(RESERVES, _LARGE), max(runs // 10, 5))):
        cases = [
            (rates[reserves] * (1.9 if more else 1), reserves, more)
            for more in ((), FEATURES)
            for reserves in RESERVES
        ]
        for (_, reserves, more), found in runner.simulate(developed, cases, count).items():
            ratios = {
                name: found[name].reshape(count, -1, 3).transpose(1, 0, 2) for name in ("developed", "latest")
            }
            cells = [
                " / ".join(f"{measure(each):{digits}}" for each in ratios[name])
                for name in ratios
                for measure, digits in (
                    (lambda each: np.nanmedian(each[:, 0]), ".2f"),
                    (lambda each: runner.median_error(each, 1.0), ".0f"),
                    (lambda each: runner.coverage(each, 1.0), ".0f"),
                )
            ]
            rows.append(
                [
                    reserves + ", every feature" * bool(more),
                    f"{np.median(found['claims']):.0f}",
                    count,
                    *cells,
                ]
            )
    measures = [
        f"{name}: {each}"
        for name in ("developed", "latest")
        for each in ("price / truth", "error, %", "covers, %")
    ]
    return runner.table("Development, simulated", ["reserves", "claims", "runs", *measures], rows)


def _real(folder: Path) -> str:
    """At each cut, what the accident years up to it cost on average: predicted then, and as they stand at the end."""
    table, years = (pl.read_csv(folder / f"large_claim_{name}.csv") for name in ("triangle", "years"))
    names = {"claim": "claim_id", "valuation": "valuation_year", "year": "accident_year", "paid": "paid"}
    whole = evt.Triangle.from_table(
        table, **names, reporting_threshold=2e5, years=table["accident_year"].n_unique()
    )
    index, exposure = (
        dict(years.select("year", name).drop_nulls().iter_rows()) for name in ("factor_from_2022", "exposure")
    )
    first, last, rows = whole.first_valued, whole.last_valued, []

    def burn(claims: evt.Sample, cut: int, retention: float, limit: float) -> str:
        factors = [index[last] / index[year] * (year <= cut) for year in claims.calendar_years]
        return f"{np.clip(claims.losses * factors - retention, 0, limit).sum() / (cut - first + 1) / 1e6:.2f}"

    for cut in _CUTS:
        then, usual = whole.as_of(cut), np.mean([exposure[year] for year in range(first, cut + 1)])
        level = {"index": index | {cut + 1: index[last]}, "exposure": exposure | {cut + 1: usual}}
        fits = [
            evt.OnLevel(cut + 1, **level, development=each).fit(then, evt.fit_auto)
            for each in ("triangle", None)
        ]
        for layer, *predicted in zip(
            _REAL_LAYERS, *(_expected(each, _REAL_LAYERS) for each in fits), strict=True
        ):
            shown = [
                f"{each.value / 1e6:.2f} ({each.lower / 1e6:.2f} to {each.upper / 1e6:.2f})"
                for each in predicted
            ]
            burns = [burn(each.latest, cut, *layer) for each in (then, whole)]
            rows.append([f"{layer[1] / 1e6:g}m xs {layer[0] / 1e6:g}m", cut, *shown, *burns])
    header = ["layer", "cut", "developed", "latest diagonal", "burning cost then", f"emerged by {last}"]
    return runner.table("Development, on a real triangle, in millions a year", header, sorted(rows))


def report(runs: int) -> Iterator[str]:
    yield _simulated(runs)
    if folder := os.environ.get("TAILPRICE_REFERENCE_DATA"):
        yield _real(Path(folder))
