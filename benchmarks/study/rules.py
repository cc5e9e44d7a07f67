"""Threshold rules, and estimators for incomplete data, by the error of the 0.999 quantile."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

import evt
from benchmarks.study import runner
from benchmarks.study.laws import LAWS, Law
from benchmarks.study.runner import Case, Outcome, attempt
from evt.core.arrays import FloatArray

_SIZE = 2000
_NONE = evt.Interval("none")
_RULES = {
    "default": evt.Eqd(),
    "published `eqd`": evt.Eqd(published=True),
    "`quantile`": evt.FixedQuantile(),
    "`rosbjerg`": evt.Rosbjerg(),
    "`thompson`": evt.Thompson(),
    "`rmse`": evt.Rmse(),
    "`agts`": evt.Agts(),
}
_LOSS = Law.of(stats.burr12(4, 0.5))  # Its shape is 0.5.
_K = 100


def _by_gpd(sample: evt.Sample, rule: evt.ThresholdRule | None = None) -> evt.Estimate:
    return evt.quantiles(evt.fit_gpd(sample, rule), [0.999], _NONE).estimates[0]


def _by_index(sample: evt.Sample, estimator: str) -> evt.Estimate:
    return evt.extreme_quantiles(sample, [0.999], estimator, _K, interval=_NONE).estimates[0]


def thresholds(rng: np.random.Generator, name: str) -> Outcome:
    sample = evt.Sample(LAWS[name].draw(rng, _SIZE), signed=True)
    return {label: attempt(partial(_by_gpd, sample, rule)) for label, rule in _RULES.items()}


def _losses_and_bounds(rng: np.random.Generator, share: float) -> tuple[FloatArray, FloatArray]:
    """Losses, and independent bounds with the shape at which that share of the tail is lost."""
    return _LOSS.draw(rng, _SIZE), Law.of(stats.burr12(4, 0.5 * share / (1 - share))).draw(rng, _SIZE)


def censoring(rng: np.random.Generator, share: float) -> Outcome:
    losses, bounds = _losses_and_bounds(rng, share)
    seen = np.minimum(losses, bounds)
    sample = evt.Sample(seen, censored=losses > bounds)
    found = {f"`{name}`": attempt(partial(_by_index, sample, name)) for name in ("weissman", "moment")}
    ignored = attempt(partial(_by_index, evt.Sample(seen), "weissman"))
    return {"`gpd`": attempt(partial(_by_gpd, sample)), **found, "ignored": ignored}


def truncation(rng: np.random.Generator, share: float) -> Outcome:
    losses, bounds = _losses_and_bounds(rng, share)
    seen = losses <= bounds
    sample = evt.Sample(losses[seen], truncated_at=bounds[seen])
    names = ("gardes_stupfler", "benchaira_meraghni_necir", "mancer_necir_benchaira")
    found = {f"`{name}`": attempt(partial(_by_index, sample, name)) for name in names}
    ignored = attempt(partial(_by_index, evt.Sample(losses[seen]), "weissman"))
    return {"`gpd`": attempt(partial(_by_gpd, sample)), **found, "ignored": ignored}


def _table(
    title: str, first: str, results: dict[Case, dict[str, FloatArray]], law: Callable[..., Law]
) -> str:
    def cell(runs: FloatArray, truth: float) -> str:
        refused = np.isnan(runs[:, 0])
        if refused.all():
            return "refused"
        note = f" ({100 * refused.mean():.0f}% refused)" if refused.mean() >= 0.005 else ""
        return f"{runner.median_error(runs[~refused], truth):.0f}{note}"

    rows = [
        [*case, *(cell(runs, sum(law(*case).layer())) for runs in found.values())]
        for case, found in results.items()
    ]
    return runner.table(title, [first, *next(iter(results.values()))], rows)


def report(runs: int) -> Iterator[str]:
    results = runner.simulate(thresholds, [(name,) for name in LAWS], runs * 2 // 5)
    yield _table("Threshold rules", "law", results, LAWS.__getitem__)
    for title, trial in [("Random censoring", censoring), ("Random right truncation", truncation)]:
        results = runner.simulate(trial, [(0.1,), (0.3,)], runs // 5)
        yield _table(title, "share of the tail lost", results, lambda _: _LOSS)
