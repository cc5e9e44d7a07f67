"""Coverage with every default left alone, beside a fixed top 10% and the classical intervals."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

import evt
from benchmarks.study import runner
from benchmarks.study.laws import LAWS, RHO
from benchmarks.study.runner import Outcome, attempt
from evt.core.arrays import FloatArray
from evt.distributions.layer import Layer
from evt.inference.intervals.measure import measure
from evt.inference.intervals.quantity import Quantity
from evt.inference.scenario import Scenario

SIZES = (500, 2000, 10_000)
_ANNUAL_SIZE, _RATE = 2000, 100
_RESAMPLES = 200
_PRINCIPLE = evt.ProportionalHazard(RHO)
_TITLES = {
    "quantile": "The 0.999 quantile",
    "premium": "The layer's premium per claim",
    "rho": "The ρ implied by the layer's true price",
    "annual": "The layer's annual premium",
}


@cache
def truths(name: str) -> dict[str, float]:
    law = LAWS[name]
    layer = law.layer()
    annual = law.annual_premium(*layer, _RATE)
    return {"quantile": sum(layer), "premium": law.premium(*layer), "rho": RHO, "annual": annual}


def _rho(model: evt.Model, layer: evt.ExcessOfLoss, price: float, interval: evt.Interval) -> evt.Estimate:
    return evt.distortion_parameter(
        model, evt.ProportionalHazard, price, treaty=layer, basis="per_claim", interval=interval
    ).parameter


def answers(model: evt.Model, layer: evt.ExcessOfLoss, price: float, interval: evt.Interval) -> Outcome:
    return {
        "quantile": attempt(lambda: evt.quantiles(model, [0.999], interval).estimates[0]),
        "premium": attempt(lambda: _premium(model, layer, "per_claim", interval)),
        "rho": attempt(partial(_rho, model, layer, price, interval)),
    }


def _premium(model: evt.Model, layer: evt.ExcessOfLoss, basis: str, interval: evt.Interval) -> evt.Estimate:
    return evt.premium(model, layer, _PRINCIPLE, basis=basis, interval=interval, figures=False).premium


def _sample(rng: np.random.Generator, name: str, size: int) -> evt.Sample:
    losses = LAWS[name].draw(rng, rng.poisson(size))
    return evt.Sample(losses, years=size / _RATE, signed=bool(losses.min() < 0))


def defaults(rng: np.random.Generator, name: str, size: int) -> Outcome:
    sample = _sample(rng, name, size)
    layer, price = evt.ExcessOfLoss(*LAWS[name].layer()), truths(name)["premium"]
    chosen, fixed = evt.fit_gpd(sample), evt.fit_gpd(sample, float(np.quantile(sample.losses, 0.9)))
    found = {
        "default": answers(chosen, layer, price, evt.Interval()),
        "fixed": answers(fixed, layer, price, evt.Interval()),
        "delta": answers(chosen, layer, price, evt.Interval("delta")),
    }
    if size == _ANNUAL_SIZE:
        for method, model in [("default", chosen), ("fixed", fixed)]:
            found[method]["annual"] = attempt(partial(_premium, model, layer, "annual", evt.Interval()))
    return {f"{method} {what}": numbers for method, each in found.items() for what, numbers in each.items()}


def bootstrapped(rng: np.random.Generator, name: str, size: int) -> Outcome:
    """The same samples again. Both results come from one set of resamples, as this is the largest cost."""
    layer = LAWS[name].layer()

    def read(scenario: Scenario) -> list[FloatArray]:
        return [scenario.severity.quantile(0.999), _PRINCIPLE.premium(Layer(scenario.severity, *layer))]

    model = evt.fit_gpd(_sample(rng, name, size))
    quantile, premium = measure(
        model, Quantity(read), evt.Interval("bootstrap", resamples=_RESAMPLES)
    ).estimates
    return {"bootstrap quantile": attempt(lambda: quantile), "bootstrap premium": attempt(lambda: premium)}


def report(runs: int) -> Iterator[str]:
    cases = [(name, size) for size in SIZES for name in LAWS]
    results = runner.simulate(defaults, cases, runs)
    for case, found in runner.simulate(bootstrapped, cases, runs * 2 // 5).items():
        results[case] |= found
    for what, title in _TITLES.items():
        others = [
            method
            for method in ("fixed", "delta", "bootstrap")
            if f"{method} {what}" in results["Burr", 2000]
        ]
        rows = []
        for (name, size), found in results.items():
            if (ours := found.get(f"default {what}")) is None:
                continue
            truth = truths(name)[what]
            width = runner.median_width(ours, truth)
            rows.append([
                name,
                f"{size:,}",
                runner.flagged(runner.coverage(ours, truth)),
                f"{runner.median_error(ours, truth):.1f}",
                f"{width:.0f}",
                f"{width / runner.median_width(found[f'fixed {what}'], truth):.2f}",
                *(f"{runner.coverage(found[f'{method} {what}'], truth):.1f}" for method in others),
            ])  # fmt: skip
        beside = ["top 10% covers" if method == "fixed" else f"{method} covers" for method in others]
        yield runner.table(title, ["law", "n", "covers", "error", "width", "width ÷ top 10%", *beside], rows)
