"""`auto` beside `gpd` and the burning cost: on short lists, on long ones, and on incomplete claims."""

import math
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
from scipy import stats

import evt
from benchmarks.study import runner
from benchmarks.study.laws import LAWS, Law, log_gamma
from benchmarks.study.runner import Case, Outcome, attempt
from benchmarks.timing import UnavailableError, losses
from evt.core.arrays import FloatArray

SHORT, LONG = (20, 50, 150), (500, 2000, 10_000)
_FITS: dict[str, Callable[[evt.Sample], evt.Model]] = {"auto": evt.fit_auto, "gpd": evt.fit_gpd}


def _public(name: str, column: str = "loss", top: float = 1.0) -> Law:
    """The `top` share of a public list, as a population to resample."""
    values = np.sort(losses(name, column))
    values = values[values > (np.nanquantile(values, 1 - top) if top < 1 else 0)]
    return Law(
        lambda x: 1 - np.searchsorted(values, x, side="right") / values.size,
        lambda s: values[np.minimum(((1 - s) * values.size).astype(int), values.size - 1)],
        values,
    )


# The prior and the thresholds' weights were tuned on the first group, with other seeds, and not on the second.
POPULATIONS: dict[str, dict[str, Callable[[], Law]]] = {
    "tuned on": {
        "SOA medical": partial(_public, "soa_medical.csv"),
        "Norwegian fire": partial(_public, "norwegian_fire.csv"),
        "Danish fire": partial(_public, "danish_fire.csv"),
        "Italian motor": partial(_public, "italian_motor.csv", "UltimateCost"),
        "Secura motor": partial(_public, "secura_motor.csv"),
        "liability, upper half": partial(_public, "liability_loss_alae.csv", top=0.5),
        "Pareto 1.1": lambda: Law.of(stats.pareto(1.1)),
        "Pareto 1.5": lambda: Law.of(stats.pareto(1.5)),
        "Pareto 3": lambda: Law.of(stats.pareto(3)),
        "lognormal 1": lambda: Law.of(stats.lognorm(1)),
        "lognormal 1.8": lambda: Law.of(stats.lognorm(1.8)),
        "Weibull ½": lambda: Law.of(stats.weibull_min(0.5)),
        "exponential": lambda: Law.of(stats.expon()),
    },
    "held out": {
        "Belgian fire, upper half": partial(_public, "belgian_fire_loss_si.csv", "ClaimCost", top=0.5),
        "Asian commercial": partial(_public, "asia_commercial_loss_tiv.csv", "FGU"),
        "Oceanian catastrophes": partial(_public, "oceania_catastrophes.csv"),
        "liability expenses, upper half": partial(_public, "liability_loss_alae.csv", "alae", top=0.5),
        "Pareto 1.2": lambda: Law.of(stats.pareto(1.2)),
        "Pareto 2": lambda: Law.of(stats.pareto(2)),
        "Pareto 2.5": lambda: Law.of(stats.pareto(2.5)),
        "Burr": lambda: Law.of(stats.burr12(2, 1.2)),
        "Fréchet 1.7": lambda: Law.of(stats.invweibull(1.7)),
        "log-gamma": lambda: log_gamma(2, 2.5),
        "lognormal 1.3": lambda: Law.of(stats.lognorm(1.3)),
        "Weibull 0.7": lambda: Law.of(stats.weibull_min(0.7)),
        "gamma 1.5": lambda: Law.of(stats.gamma(1.5)),
    },
}


@cache
def _population(name: str) -> tuple[Law, evt.ExcessOfLoss, float]:
    """Its layer from the 97% to the 99.7% quantile, and that layer's expected loss for one claim."""
    law = next(group[name]() for group in POPULATIONS.values() if name in group)
    low, high = law.inverse_survival(np.array([0.03, 0.003])).tolist()
    return law, evt.ExcessOfLoss(low, high - low), law.premium(low, high - low, 1.0)


def _ratios(sample: evt.Sample, layer: evt.ExcessOfLoss, truth: float, basis: str = "per_claim") -> Outcome:
    """Each model's expected loss and its bounds, over the truth."""

    def price(fit: Callable[[evt.Sample], evt.Model]) -> evt.Estimate:
        unlimited = evt.Assumptions(policy_limits="none", applies_to="ground_up")
        return evt.premium(
            fit(sample), layer, evt.Net(), basis=basis, assumptions=unlimited, figures=False
        ).premium

    return {name: [each / truth for each in attempt(partial(price, fit))] for name, fit in _FITS.items()}


def short_list(rng: np.random.Generator, name: str, size: int) -> Outcome:
    law, layer, truth = _population(name)
    claims = law.draw(rng, size)
    burn = float(np.clip(claims - layer.retention, 0, layer.limit).mean()) / truth
    return _ratios(evt.Sample(claims), layer, truth) | {"burning cost": [burn, math.nan, math.nan]}


def long_list(rng: np.random.Generator, name: str, size: int) -> Outcome:
    claims, layer = LAWS[name].draw(rng, size), LAWS[name].layer()
    sample = evt.Sample(claims, signed=bool(claims.min() < 0))
    return _ratios(sample, evt.ExcessOfLoss(*layer), LAWS[name].premium(*layer, 1.0))


_KINDS = ("complete", "on-levelled", "censored", "deductibles", "right-truncated", "in bands")
_YEARS, _INFLATION = 10, 1.05


def incomplete_list(rng: np.random.Generator, kind: str, size: int) -> Outcome:
    """Ten years of Pareto losses above 1, of which about `size` are seen, priced for a year."""
    law, layer, truth = _population("Pareto 2")
    rate = size / _YEARS / {"on-levelled": 0.68, "deductibles": 0.63}.get(kind, 1.0)
    x = law.draw(rng, max(rng.poisson(rate * _YEARS), 1))
    years, ages = {"years": _YEARS, "reporting_threshold": 1.0}, rng.integers(_YEARS, size=x.size)
    if kind == "on-levelled":
        seen = (past := x / _INFLATION**ages) >= 1
        sample = evt.Sample(
            past[seen],
            calendar_years=2024 - ages[seen],
            exposure=[evt.Exposure(2024 - age) for age in range(_YEARS)],
            reporting_threshold=1.0,
        )
        sample = evt.OnLevel(2024, inflation=_INFLATION - 1).apply(sample)
    elif kind == "censored":
        limits = rng.choice([2.0, 4.0, 20.0], x.size)
        sample = evt.Sample(np.minimum(x, limits), limits=limits, **years)
    elif kind == "deductibles":
        seen = x >= (deductibles := rng.choice([1.0, 1.25, 2.0], x.size))
        sample = evt.Sample(x[seen], deductibles=deductibles[seen], **years)
    elif kind == "right-truncated":
        seen = x <= (ends := rng.choice([4.0, 10.0, 100.0], x.size))
        sample = evt.Sample(x[seen], truncated_at=ends[seen], **years)
    elif kind == "in bands":
        edges = np.array([1, 1.25, 1.5, 2, 3, 5, 10, np.inf])
        sample = evt.Sample.from_groups(edges[:-1], edges[1:], np.histogram(x, edges)[0], **years)
    else:
        sample = evt.Sample(x, **years)
    return _ratios(sample, layer, rate * truth, "annual")


def _figures(runs: FloatArray) -> list[float]:
    """Under a tenth, mean |log|, mean, coverage and median width. A refusal counts as a price of 0."""
    ratios = np.nan_to_num(runs[:, 0], nan=0.0)
    errors = np.abs(np.log(np.clip(ratios, 0.01, 100)))
    return [
        100 * np.mean(ratios < 0.1),
        errors.mean(),
        ratios.mean(),
        runner.coverage(runs, 1),
        runner.median_width(runs, 1) / 100,
    ]


def _available(group: dict[str, Callable[[], Law]]) -> list[str]:
    names = []
    for name in group:
        try:
            _population(name)
            names.append(name)
        except UnavailableError as lack:
            print(f"Left out {name}: {lack}.", file=sys.stderr)
    return names


def _summary(title: str, names: list[str], results: dict[Case, dict[str, FloatArray]]) -> str:
    methods = ("auto", "gpd", "burning cost")
    found = {
        method: np.array([[_figures(results[name, size][method]) for name in names] for size in SHORT])
        for method in methods
    }
    means = {method: each.mean(axis=1).T for method, each in found.items()}

    def cells(form: str, read: Callable[[str], FloatArray], count: int = 3) -> list[str]:
        return [" / ".join(f"{each:{form}}" for each in read(method)) for method in methods[:count]] + [
            ""
        ] * (3 - count)

    rows = [
        ["priced under a tenth of the truth, %", *cells(".1f", lambda method: means[method][0])],
        ["mean size of log(price ÷ truth)", *cells(".2f", lambda method: means[method][1])],
        ["mean price ÷ truth", *cells(".2f", lambda method: means[method][2])],
        ["covers, %", *cells(".1f", lambda method: means[method][3], 2)],
        [
            "covers on the worst population, %",
            *cells(".1f", lambda method: found[method][:, :, 3].min(axis=1), 2),
        ],
        ["median width ÷ truth", *cells(".1f", lambda method: means[method][4], 2)],
        ["width ÷ that of `gpd`", *cells(".2f", lambda method: means[method][4] / means["gpd"][4], 1)],
    ]
    header = [f"n = {' / '.join(map(str, SHORT))}", "`auto`", "`gpd`", "burning cost"]
    return runner.table(f"Few claims, on the {len(names)} populations {title}", header, rows)


def _by_case(title: str, noun: str, results: dict[Case, dict[str, FloatArray]]) -> str:
    """A row for each name, with its sizes side by side."""
    names, sizes = (list(dict.fromkeys(each)) for each in zip(*results, strict=True))
    columns = [("covers", 3, ".1f"), ("error", 1, ".2f"), ("mean", 2, ".2f")]
    rows = [
        [
            name,
            *(
                " / ".join(f"{_figures(results[name, size][method])[place]:{form}}" for size in sizes)
                for _, place, form in columns
                for method in _FITS
            ),
        ]
        for name in names
    ]
    header = [f"{noun}, n = {' / '.join(f'{size:,}' for size in sizes)}"]
    return runner.table(
        title, header + [f"`{method}` {what}" for what, _, _ in columns for method in _FITS], rows
    )


def report(runs: int) -> Iterator[str]:
    every: dict[Case, dict[str, FloatArray]] = {}
    for title, group in POPULATIONS.items():
        names = _available(group)
        every |= runner.simulate(short_list, [(name, size) for name in names for size in SHORT], runs)
        yield _summary(title, names, every)
    yield _by_case("Few claims, by population", "population", every)
    cases = [(kind, size) for kind in _KINDS for size in SHORT]
    yield _by_case("Few claims that are incomplete", "claims", runner.simulate(incomplete_list, cases, runs))
    cases = [(name, size) for name in LAWS for size in LONG]
    yield _by_case("`auto` on long lists", "law", runner.simulate(long_list, cases, runs))
