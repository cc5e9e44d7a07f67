"""A whole book from a known truth: the file that its cedant would send, and what each treaty really costs.

It shares no code with the product. A feature is a name in FEATURES and a few lines in `losses_of` or `submission`.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

FEATURES = (
    "classes",
    "deductibles",
    "deductibles by size",
    "limits",
    "limits by size",
    "limits raised",
    "sums insured",
    "expenses",
    "no indemnity",
    "inflation",
    "nominal terms",
    "growth",
    "reporting threshold",
    "immature years",
    "July years",
)
YEARS, TREATY_YEAR = range(2015, 2025), 2025
INFLATION, GROWTH, THRESHOLD = 0.05, 0.08, 40_000
DEVELOPMENT, REPORTED = (1.3, 1.1), (0.55, 0.85)  # By age.
PRICED_CLASS = "liability"
_TRUE_LOSSES = 3_000_000


@dataclass(frozen=True)
class Book:
    """`rate` is the number of losses in the treaty year, those that nobody hears of included."""

    features: frozenset
    rate: int

    def has(self, *features):
        return not self.features.isdisjoint(features)

    @property
    def inflation(self):
        return INFLATION if self.has("inflation", "nominal terms") else 0.0

    def exposure(self, year):
        return (1 + GROWTH * self.has("growth")) ** (year - TREATY_YEAR)


def losses_of(book, rng, count, year):
    """Losses at their ultimate amounts, in that year's money, with the terms of their policies."""
    money = (1 + book.inflation) ** (year - TREATY_YEAR)
    terms = 1.0 if book.has("nominal terms") else money
    priced = rng.random(count) < (0.35 if book.has("classes") else 2)
    kind = np.where(priced, 1.5, 0.6) if book.has("classes") else np.ones(count)
    size = rng.choice([0.25, 1.0, 4.0], count, p=[0.45, 0.4, 0.15])
    by_size = book.has("deductibles by size", "limits by size", "sums insured")
    loss = 120_000 * money * kind * (size**0.7 if by_size else 1.0) * rng.pareto(2.6, count)

    deductible, limit, sum_insured = np.zeros(count), np.full(count, np.inf), np.full(count, np.inf)
    if book.has("deductibles"):
        deductible += terms * kind * rng.choice([5_000, 20_000, 60_000], count, p=[0.4, 0.4, 0.2])
    if book.has("deductibles by size"):
        deductible += terms * 12_000 * size
    if book.has("limits", "nominal terms"):
        limit = terms * kind * rng.choice([350_000, 1e6, 3e6], count, p=[0.4, 0.4, 0.2])
    if book.has("limits by size"):
        limit = np.minimum(limit, terms * kind * 600_000 * size)
    if book.has("limits raised"):
        limit = np.minimum(limit, terms * kind * (300_000 if year < 2020 else 900_000))
    if book.has("sums insured"):
        sum_insured = money * kind * 1e6 * size * rng.lognormal(0, 0.3, count)
        loss = np.minimum(loss, sum_insured)
    heard_of = loss > deductible
    if book.has("no indemnity"):  # Such a claim is listed at its deductible.
        loss = np.where(heard_of & (rng.random(count) < 0.25), deductible, loss)
    payment = np.maximum(np.minimum(loss, limit) - deductible, 0.0)
    alae = heard_of * kind * (6_000 * money + 0.12 * payment) * rng.lognormal(-0.4, 0.9, count)
    return {
        "priced": priced,
        "heard_of": heard_of,
        "loss": loss,
        "deductible": deductible,
        "limit": limit,
        "sum_insured": sum_insured,
        "payment": payment,
        "alae": alae * book.has("expenses"),
    }


def submission(book, rng):
    """The cedant's file, the options of its upload, and the model that an actuary would ask for."""
    columns = {
        "line": book.has("classes"),
        "deductible": book.has("deductibles", "deductibles by size"),
        "limit": book.has("limits", "limits by size", "limits raised", "nominal terms"),
        "sum_insured": book.has("sums insured"),
        "alae": book.has("expenses"),
    }
    names = ["year", "loss", *(name for name, given in columns.items() if given)]
    lines = [",".join(names)]
    for year in YEARS:
        age = YEARS[-1] - year
        immature = book.has("immature years") and age < len(DEVELOPMENT)
        to_go, reported = (DEVELOPMENT[age], REPORTED[age]) if immature else (1.0, 1.0)
        held = losses_of(book, rng, rng.poisson(book.rate * book.exposure(year) * reported), year)
        unpaid = held["loss"] == held["deductible"]
        known = np.minimum(np.where(unpaid, held["loss"], held["loss"] / to_go), held["limit"])
        listed = held["heard_of"] & (known >= held["deductible"])
        listed &= known >= THRESHOLD * book.has("reporting threshold")
        held |= {"loss": known, "alae": held["alae"] / to_go}
        cells = {name: [f"{value:.2f}" for value in held[name][listed]] for name in names if name in held}
        cells["line"] = np.where(held["priced"][listed], PRICED_CLASS, "motor")
        cells["year"] = [f"{year}/{(year + 1) % 100}" if book.has("July years") else str(year)] * listed.sum()
        lines += map(",".join, zip(*(cells[name] for name in names), strict=True))

    start, end = ("2015-07-01", "2025-06-30") if book.has("July years") else ("2015-01-01", "2024-12-31")
    options = {"period_start": start, "period_end": end}
    if book.has("reporting threshold"):
        options["reporting_threshold"] = THRESHOLD
    model = {"family": "gpd"}
    if book.has("classes"):
        options["covariate_columns"] = "line"
        by_line = [{"type": "factor", "covariate": "line"}]
        model = {"family": "dynamic_gpd", "threshold": 160_000, "rate": by_line, "scale": by_line}
    if book.has("inflation", "nominal terms", "growth", "immature years", "limits raised"):
        model["on_level"] = level = {"treaty_year": "next", "inflation": book.inflation}
        if book.has("growth"):
            level["exposure"] = {str(year): book.exposure(year) for year in [*YEARS, TREATY_YEAR]}
        if book.has("immature years"):
            level |= {"development": DEVELOPMENT, "reported": REPORTED, "reported_includes_growth": False}
    return "\n".join(lines), options, model


@lru_cache(maxsize=256)
def treaties(book):
    """By name, each treaty's pricing request and its true expected loss in the treaty year."""
    rng = np.random.default_rng(0)
    counts = rng.poisson(book.rate, _TRUE_LOSSES // book.rate)
    held, years = losses_of(book, rng, counts.sum(), TREATY_YEAR), np.repeat(np.arange(counts.size), counts)
    paid, alae = held["payment"] * held["priced"], held["alae"] * held["priced"]
    cost = paid + alae

    def yearly(amounts):
        return np.bincount(years, amounts, counts.size)

    def layer(amounts, retention, limit):
        return np.clip(amounts - retention, 0, limit)

    working, total = yearly(layer(cost, 150_000, 250_000)), yearly(cost)
    terms = {"type": "excess_of_loss", "retention": 150_000, "limit": 250_000}
    kept, most = round(0.25 * working.mean()), round(0.9 * working.mean())
    upper = yearly(layer(cost, 400_000, 600_000))
    times = min(round(upper.mean() / 600_000) + 1, 100)
    start, width = round(0.4 * total.mean()), round(0.7 * total.mean())
    found = {
        "excess of loss": (terms, working),
        "aggregate terms": (
            terms | {"aggregate_deductible": kept, "aggregate_limit": most},
            layer(working, kept, most),
        ),
        "tower": (
            {
                "type": "tower",
                "layers": [terms, {"retention": 400_000, "limit": 600_000, "reinstatements": [1] * times}],
            },
            working + np.minimum(upper, (times + 1) * 600_000),
        ),
        "quota share": ({"type": "quota_share", "share": 0.4}, 0.4 * total),
        "stop loss": ({"type": "stop_loss", "retention": start, "limit": width}, layer(total, start, width)),
    }
    if book.has("sums insured"):
        ceded = layer(held["sum_insured"], 500_000, 4e6) / held["sum_insured"]
        found["surplus"] = ({"type": "surplus", "line": 500_000, "lines": 8}, yearly(cost * ceded))
    request = {"principle": {"type": "net"}, "basis": "annual", "figures": False}
    request |= {"covariates": {"line": PRICED_CLASS}} if book.has("classes") else {}
    request |= {"alae": "included"} if book.has("expenses") else {}
    priced = {name: (request | {"treaty": treaty}, totals.mean()) for name, (treaty, totals) in found.items()}
    if book.has("expenses"):
        shared = yearly(layer(paid, 150_000, 250_000) * cost / np.maximum(paid, 1e-9))
        priced["expenses pro rata"] = (request | {"treaty": terms, "alae": "pro_rata"}, shared.mean())
    return priced
