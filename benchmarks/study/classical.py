"""The classical estimators of the proportional hazard premium of an unlimited layer, beside the default."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

import evt
from benchmarks.study import runner
from benchmarks.study.laws import Law
from benchmarks.study.runner import Outcome, attempt
from evt.core.arrays import FloatArray

_RETENTION = 3.0
_RHOS = (1.1, 1.2)
_LAWS = {
    "Pareto 0.5": Law.of(stats.pareto(2)),
    "Pareto 0.75": Law.of(stats.pareto(4 / 3)),
    "Fréchet 0.5": Law.of(stats.invweibull(2)),
    "Fréchet 0.75": Law.of(stats.invweibull(4 / 3)),
    "Burr 0.5": Law.of(stats.burr12(2, 1)),
}
_NAMES = ("empirical", "Hill tail", "GPD tail", "default")


def classical(rng: np.random.Generator, name: str, size: int) -> Outcome:
    """The classical three take the retention as their threshold, as their authors do."""
    sample = evt.Sample(_LAWS[name].draw(rng, size))
    models = (
        evt.fit_empirical(sample),
        evt.fit_pareto_tail(sample, sample.above(_RETENTION).size),
        evt.fit_gpd(sample, _RETENTION),
        evt.fit_gpd(sample),
    )

    def price(model: evt.Model, rho: float) -> evt.Estimate:
        layer, principle = evt.ExcessOfLoss(_RETENTION), evt.ProportionalHazard(rho)
        return evt.premium(model, layer, principle, basis="per_claim", interval=evt.Interval("none")).premium

    return {
        f"{label} {rho}": attempt(partial(price, model, rho))
        for label, model in zip(_NAMES, models, strict=True)
        for rho in _RHOS
    }


def _summary(runs: FloatArray, truth: float) -> str:
    errors = 100 * (runs[:, 0] / truth - 1)
    finite = errors[np.isfinite(errors)]
    bias, rmse, median = finite.mean(), np.sqrt((finite**2).mean()), runner.median_error(runs, truth)
    return f"{bias:+.0f} / {rmse:.0f} / {median:.0f} / {100 * np.isinf(errors).mean():.0f}"


def report(runs: int) -> Iterator[str]:
    results = runner.simulate(classical, [(name, size) for name in _LAWS for size in (1000, 2000)], runs)
    rows = []
    for (name, size), found in results.items():
        for rho in _RHOS:
            truth = _LAWS[name].premium(_RETENTION, np.inf, rho)
            cells = [_summary(found[f"{label} {rho}"], truth) for label in _NAMES]
            rows.append([name, f"{size:,}", rho, f"{truth:.4g}", *cells])
    yield runner.table(
        "Bias / RMSE / median error / share infinite", ["law and ξ", "n", "ρ", "true", *_NAMES], rows
    )
