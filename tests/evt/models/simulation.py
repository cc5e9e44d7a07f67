"""Claims from scipy's laws, spoilt in each of the ways in which insurers hold them."""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, stats

import evt

YEARS = 10
KINDS = [
    "exact",
    "limits",
    "small unknown",
    "ranges",
    "bands",
    "deductibles",
    "right-truncated",
    "all at once",
]


class Mixture:
    def __init__(self, weights, laws):
        self.parts = list(zip(weights, laws, strict=True))

    def sf(self, x):
        return sum(weight * law.sf(x) for weight, law in self.parts)


class Splice:
    def __init__(self, body, tail, threshold, share):
        self.body, self.tail, self.threshold, self.share = body, tail, threshold, share

    def sf(self, x):
        below = (1 - self.body.sf(x)) / (1 - self.body.sf(self.threshold))
        return np.where(
            x > self.threshold, self.share * self.tail.sf(x - self.threshold), 1 - (1 - self.share) * below
        )


class Blend:
    """Frigessi's mixture, by the trapezoid rule on a fine grid."""

    def __init__(self, body, tail, centre, width):
        self.grid = np.geomspace(1e-9, 1e9, 200_001)
        weight = stats.cauchy(centre, width).cdf(self.grid)
        density = (1 - weight) * body.pdf(self.grid) + weight * tail.pdf(self.grid)
        beyond = -integrate.cumulative_trapezoid(density[::-1], self.grid[::-1], initial=0)[::-1]
        self.levels = beyond / beyond[0]

    def sf(self, x):
        return np.interp(x, self.grid, self.levels)


@dataclass
class Case:
    law: object
    parameters: dict
    fit: object

    def __post_init__(self):
        self.logs = np.linspace(-18, 18, 72_001)
        self.falls = -np.log(np.maximum(self.law.sf(np.exp(self.logs)), 1e-300))

    def quantile(self, probability):
        return np.exp(np.interp(-np.log1p(-np.asarray(probability)), self.falls, self.logs))


def whole_range(name, law, **parameters):
    options = {"components": 2} if name == "exponential_mixture" else {}
    return name, Case(law, parameters, lambda sample: evt.fit_family(sample, name, **options))


def spliced(body, law, tail, **parameters):
    excess = stats.genpareto(0.4, scale=4 if tail == "gpd" else 0.4 * 8)
    return f"{body} and {tail}", Case(
        Splice(law, excess, 8, 0.15),
        {"shape": 0.4, **{f"body_{name}": value for name, value in parameters.items()}},
        lambda sample: evt.fit_spliced(sample, body, tail, 8),
    )


WHOLE_RANGE = dict(
    [
        whole_range("exponential", stats.expon(scale=5), scale=5),
        whole_range("gamma", stats.gamma(1.8, scale=3), shape=1.8, scale=3),
        whole_range("inverse_gaussian", stats.invgauss(5 / 4, scale=4), mean=5, shape=4),
        whole_range("lognormal", stats.lognorm(1.2, scale=np.e), mu=1, sigma=1.2),
        whole_range("weibull", stats.weibull_min(0.7, scale=4), shape=0.7, scale=4),
        whole_range("pareto", stats.pareto(1.8), shape=1.8),
        whole_range("lomax", stats.lomax(1.8, scale=6), shape=1.8, scale=6),
        whole_range("frechet", stats.invweibull(1.7, scale=3), shape=1.7, scale=3),
        whole_range("burr", stats.burr12(2, 0.9, scale=4), shape=0.9, power=2, scale=4),
        whole_range(
            "exponential_mixture",
            Mixture([0.7, 0.3], [stats.expon(scale=1), stats.expon(scale=12)]),
            weight_1=0.7,
            mean_1=1,
            mean_2=12,
        ),
    ]
)
SPLICED = dict(
    [
        spliced("lognormal", stats.lognorm(0.7, scale=np.e), "gpd", mu=1, sigma=0.7),
        spliced("gamma", stats.gamma(2.5, scale=1.2), "pareto", shape=2.5, scale=1.2),
        spliced("weibull", stats.weibull_min(1.4, scale=3), "gpd", shape=1.4, scale=3),
        spliced(
            "mixed_erlang",
            Mixture([0.6, 0.4], [stats.gamma(2, scale=0.6), stats.gamma(9, scale=0.6)]),
            "pareto",
        ),
    ]
)
_GAMMA, _TAIL = stats.gamma(3, scale=1.5), stats.genpareto(0.4, scale=5)
_BEHRENS = Splice(_GAMMA, _TAIL, 7, _GAMMA.sf(7))
THRESHOLD_FREE = {
    "behrens": Case(_BEHRENS, {"shape": 0.4}, lambda sample: evt.fit_threshold_mixture(sample, "behrens")),
    "tancredi": Case(_BEHRENS, {"shape": 0.4}, lambda sample: evt.fit_threshold_mixture(sample, "tancredi")),
    "dynamic_mixture": Case(
        Blend(stats.weibull_min(2, scale=2), stats.genpareto(0.4, scale=2), 2.5, 0.5),
        {"shape": 0.4},
        evt.fit_dynamic_mixture,
    ),
}


def simulate(case, kind, rng, mean_count=600):
    """A sample of a Poisson number of claims. A range leaves out what would have been recorded in another way."""
    count, at = rng.poisson(mean_count), case.quantile
    losses, every = at(rng.random(count)), kind == "all at once"
    start = 1.0 if case is WHOLE_RANGE["pareto"] else None
    if kind == "bands":
        edges = np.append(start or 0, at([0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995]))
        counts = np.bincount(np.searchsorted(edges, losses) - 1, minlength=edges.size)
        return evt.Sample.from_groups(
            edges, [*edges[1:], None], counts, years=YEARS, reporting_threshold=start
        )
    fields, seen, lower = {"upper": np.full(count, np.nan)}, np.ones(count, bool), losses
    if kind == "deductibles" or every:
        fields["deductibles"] = rng.choice(at([0.1, 0.3, 0.6]), count)
        seen &= losses >= fields["deductibles"]
    if kind == "right-truncated" or every:
        fields["truncated_at"] = rng.choice([*at([0.8, 0.97]), np.nan], count)
        seen &= ~(losses > fields["truncated_at"])
    if kind == "ranges" or every:
        width, blurred = 0.5, rng.random(count) < (0.3 if every else 0.8)
        shift = rng.choice([0, 0.15, 0.35], count)
        floor = np.exp(np.floor((np.log(losses) - shift) / width) * width + shift)
        lower, fields["upper"] = (
            np.where(blurred, floor, lower),
            np.where(blurred, floor * np.exp(width), np.nan),
        )
    if kind == "small unknown" or every:
        small = losses < at(0.35)
        lower, fields["upper"] = (
            np.where(small, 0, np.maximum(lower, at(0.35))),
            np.where(small, at(0.35), fields["upper"]),
        )
    if kind == "limits" or every:
        limits = rng.choice([*at([0.75, 0.95]), np.inf], count)
        fields["censored"] = capped = losses >= limits
        lower, fields["upper"] = (
            np.where(capped, limits, lower),
            np.where(capped, np.nan, np.minimum(fields["upper"], limits)),
        )
    fields = {name: values[seen] for name, values in fields.items()}
    return evt.Sample(lower[seen], years=YEARS, reporting_threshold=start, **fields)


def estimates_and_truths(case, model, level, mean_count=600):
    """Each known parameter's estimate and the annual net premium of a high layer, beside their true values."""
    interval, (retention, top) = evt.Interval(level=level), case.quantile([0.95, 0.997])
    found = evt.parameters(model, interval).parameters
    layer = evt.ExcessOfLoss(retention, top - retention)
    ground_up = evt.Assumptions(applies_to="ground_up")
    price = evt.premium(
        model, layer, evt.Net(), basis="annual", interval=interval, assumptions=ground_up, figures=False
    )
    grid = np.linspace(retention, top, 2001)
    premium = mean_count / YEARS * integrate.simpson(case.law.sf(grid), x=grid)
    return {
        "premium": (price.premium, premium),
        **{name: (found[name], true) for name, true in case.parameters.items()},
    }
