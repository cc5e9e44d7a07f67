"""Keeps what programs see of this release: its public names, its OpenAPI spec, and the numbers of a script.

Run it once for each release: python -m tests.service.releases.keep_surface VERSION
"""

import dataclasses
import importlib
import inspect
import json
import lzma
import sys
from pathlib import Path

import numpy as np

import evt
import evt.diagnostics

ROOT = Path(evt.__file__).parents[1]
DOCUMENTED = ["evt.model.Scenario", "evt.distributions.base.Distribution", "evt.pricing.cover.Cover"]


def public_paths():
    found = list(DOCUMENTED)
    for module in (evt, evt.diagnostics):
        names = [
            name for name, value in vars(module).items() if name[0] != "_" and not inspect.ismodule(value)
        ]
        found += [f"{module.__name__}.{name}" for name in names]
    return found


def imported(path):
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


def arguments(function):
    """The name, kind and default of each."""
    return [
        [
            each.name,
            each.kind.name,
            None if each.default is each.empty else repr(each.default).split(" at 0x")[0],
        ]
        for each in inspect.signature(function).parameters.values()
        if each.name[0] != "_"
    ]


def surface(value):
    """How it is called, and likewise for each member of a class. A field or a constant has no arguments."""
    found = {"": arguments(value) if callable(value) else None}
    if inspect.isclass(value):
        found |= {
            field.name: None
            for field in (dataclasses.fields(value) if dataclasses.is_dataclass(value) else ())
        }
        for name, member in inspect.getmembers(value):
            if name[0] != "_" and not hasattr(Exception, name):
                found[name] = arguments(member) if inspect.isfunction(member) else None
    return found


def script():
    """Written for 0.1.0. It avoids the results that the changelog lists as corrected."""
    rng = np.random.RandomState(7)
    losses = 1e5 * (1 + rng.pareto(2.2, 700))
    years = np.sort(rng.randint(2015, 2025, losses.size))
    sample = evt.Sample(losses, years=10, calendar_years=years, reporting_threshold=1e5)
    capped = evt.Sample(np.minimum(losses, 9e5), years=10, censored=losses > 9e5, reporting_threshold=1e5)
    returns = evt.Sample(1e5 * rng.standard_t(3, 600), signed=True, years=10)
    models = {
        "gpd": evt.fit_gpd(sample),
        "censored": evt.fit_gpd(capped, 2e5),
        "l_moments": evt.fit_gpd(sample, evt.FixedQuantile(0.8), method="l_moments"),
        "levelled": evt.OnLevel(2026, inflation=0.03).fit(sample, lambda claims: evt.fit_gpd(claims, 2.5e5)),
        "pareto": evt.fit_pareto_tail(sample, 90),
        "exponential": evt.fit_exponential_tail(sample, 3e5),
        "empirical": evt.fit_empirical(sample),
        "lomax": evt.fit_family(evt.Sample(losses - 1e5, years=10), "lomax"),
        "spliced": evt.fit_spliced(evt.Sample(losses - 9e4, years=10), "lognormal", "gpd", 1.5e5),
        "trend": evt.at_covariates(
            evt.fit_dynamic_gpd(sample, 2e5, scale=[evt.Linear("year")]), {"year": 2024}
        ),
        "two_tailed": evt.fit_two_tailed(returns, k_upper=60, k_lower=60),
        "curve": evt.curve("lognormal", {"mu": 12, "sigma": 1}, claims_per_year=9),
    }
    layer, found = evt.ExcessOfLoss(4e5, 5e5), {}
    for name, model in models.items():
        found[f"{name} quantile"] = evt.quantiles(model, [0.995]).estimates[0]
        found[f"{name} premium"] = evt.premium(model, layer, evt.Wang(0.2), basis="per_claim").premium
    model, reinstated = models["gpd"], evt.ExcessOfLoss(6e5, 1e6, reinstatements=[1, 0.5])
    for principle in (evt.Net(), evt.ProportionalHazard(1.2), evt.StandardDeviation(0.2), evt.Variance(1e-7)):
        found[repr(principle)] = evt.premium(
            model, reinstated, principle, basis="annual", figures=False
        ).premium
    for method in ("profile", "delta"):
        found[method] = evt.return_levels(model, [50], evt.Interval(method)).estimates[0]
    found["maxima"] = evt.quantiles(evt.fit_gev(sample, evt.FixedBlocks(20)), [0.99]).estimates[0]
    found["tvar"] = evt.risk_measures(model, 0.99).tvar
    found["hill"] = evt.estimate_tail_index(sample, k=evt.ReissThomas()).shape
    found["weissman"] = evt.extreme_quantiles(sample, [0.999], k=80).estimates[0]
    found["rho"] = evt.distortion_parameter(
        model, evt.ProportionalHazard, 2e4, treaty=layer, basis="per_claim"
    ).parameter
    return {name: [each.value, each.lower, each.upper] for name, each in found.items()}


if __name__ == "__main__":
    kept = {
        "names": {path: surface(imported(path)) for path in public_paths()},
        "openapi": json.loads((ROOT / "openapi" / "openapi.json").read_text()),
        "script": script(),
    }
    with lzma.open(Path(__file__).parent / sys.argv[1] / "surface.json.xz", "xt") as file:
        json.dump(kept, file)
