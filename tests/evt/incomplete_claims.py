"""Claims from one known law, seen in each of the ways that insurers hold them."""

import numpy as np
from scipy import integrate

import evt

SHAPE, SCALE, YEARS = 0.4, 2.0, 10
LIMITS = [3, 8, 20, 50, np.inf]
DEDUCTIBLES = {"deductibles": ([0.5, 2, 6, 10], [0.3, 0.3, 0.2, 0.2]), "mixed": ([0.5, 2, 6], None)}


def survival(x):
    return (1 + SHAPE * x / SCALE) ** (-1 / SHAPE)


def _limits(x, rng):
    limits = rng.choice(LIMITS, x.size)
    return evt.Sample(np.minimum(x, limits), limits=np.where(np.isinf(limits), np.nan, limits), years=YEARS)


def _left_censored(x, rng):
    x = x[x >= 1]
    upper = np.where(x < 3, 3, np.nan)
    return evt.Sample(np.where(x < 3, 0, x), upper=upper, reporting_threshold=1, years=YEARS)


def _ranges(x, rng):
    shift = rng.random(x.size)
    lower = 2 ** (np.floor(np.log2(x) + shift) - shift)
    return evt.Sample(lower, upper=2 * lower, years=YEARS)


def _bands(x, rng):
    edges = np.array([0, 1, 2, 3, 5, 7, 10, 15, 25, 50, np.inf])
    return evt.Sample.from_groups(edges[:-1], edges[1:], np.histogram(x, edges)[0], years=YEARS)


def _deductibles(x, rng):
    amounts, shares = DEDUCTIBLES["deductibles"]
    deductibles = rng.choice(amounts, x.size, p=shares)
    seen = x >= deductibles
    return evt.Sample(x[seen], deductibles=deductibles[seen], years=YEARS)


def _yearly_thresholds(x, rng):
    years, thresholds = rng.integers(YEARS, size=x.size), 1.3 ** np.arange(YEARS)
    seen, exposure = (
        x >= thresholds[years],
        [evt.Exposure(year, 1, thresholds[year]) for year in range(YEARS)],
    )
    return evt.Sample(x[seen], calendar_years=years[seen], exposure=exposure)


def _random_truncation(x, rng):
    points = 1 + 20 * rng.pareto(1, x.size)
    return evt.Sample(x[x <= points], truncated_at=points[x <= points], years=YEARS)


def _fixed_truncation(x, rng):
    return evt.Sample(x[x <= 40], truncated_at=np.full((x <= 40).sum(), 40), years=YEARS)


def _mixed(x, rng):
    start, end, cap = (rng.choice(each, x.size) for each in ([0.5, 2, 6], [30, np.inf], [12, 24, np.inf]))
    seen, banded = (x >= start) & (x <= end), (rng.random(x.size) < 0.3) & (x < cap)
    lower = np.where(banded, np.floor(x / 2) * 2, np.minimum(x, cap))
    upper = np.where(banded, lower + 2, np.nan)
    columns = {"upper": upper, "censored": x >= cap, "deductibles": start, "truncated_at": end}
    return evt.Sample(lower[seen], years=YEARS, **{name: values[seen] for name, values in columns.items()})


KINDS = {
    "limits": _limits,
    "left-censored": _left_censored,
    "ranges": _ranges,
    "bands": _bands,
    "deductibles": _deductibles,
    "yearly thresholds": _yearly_thresholds,
    "random truncation": _random_truncation,
    "fixed truncation": _fixed_truncation,
    "mixed": _mixed,
}


def simulated(kind, claims_per_year=150, seed=1):
    """`claims_per_year` counts those from the ground up, seen or not."""
    rng = np.random.default_rng(seed)
    count = rng.poisson(claims_per_year * YEARS)
    return KINDS[kind](SCALE / SHAPE * (rng.random(count) ** -SHAPE - 1), rng)


def true_premium(kind, retention, limit, claims_per_year=150):
    """The layer's annual expected loss, after the deductibles and limits that the claims carry."""
    limits = np.array(LIMITS if kind == "limits" else [np.inf])
    deductibles, shares = DEDUCTIBLES.get(kind, ([0], None))
    costs = [
        np.mean([integrate.quad(survival, start, top)[0] for top in np.clip(limits, start, start + limit)])
        for start in np.add(deductibles, retention)
    ]
    return claims_per_year * np.average(costs, weights=shares)
