"""Properties that every family must have. A new family joins with one line in FAMILIES."""

import json
from functools import cache, partial

import numpy as np
import pytest
from scipy import integrate

import evt
from evt.models.parametric.curves import LAWS

LOSSES = 1 + 3 * np.random.default_rng(20).pareto(2.8, 600)
YEARS = 12


def signed(losses, unit):
    """Gains and losses, each signed by one of its own digits so that row order cannot matter."""
    signs = np.where(losses / unit * 1000 % 1 < 0.4, -1, 1)
    return evt.Sample(signs * (losses - unit), years=YEARS, signed=True)


def whole_range(fit, name, losses, unit, **options):
    return fit(evt.Sample(losses - unit, years=YEARS), name, **options)


def incomplete(losses, unit):
    """Some claims with a deductible, some censored and some in a band, chosen likewise."""
    digit = losses / unit * 1000 % 1
    start, cap = np.where(digit < 0.2, 4.5, 1) * unit, np.where(digit > 0.7, 7, np.inf) * unit
    seen, banded = losses >= start, (abs(digit - 0.4) < 0.1) & (abs(losses / unit - 5) < 2)
    lower, upper = np.where(banded, 3 * unit, np.minimum(losses, cap)), np.where(banded, 7 * unit, np.nan)
    columns = {"upper": upper, "censored": losses > cap, "deductibles": start}
    return evt.Sample(lower[seen], years=YEARS, **{name: values[seen] for name, values in columns.items()})


def dynamic(losses, unit):
    sample = evt.Sample(losses, years=YEARS, calendar_years=losses / unit * 1000 % YEARS)
    model = evt.fit_dynamic_gpd(sample, 4 * unit, rate=[evt.Linear("year")], scale=[evt.Spline("year")])
    return evt.at_covariates(model, {"year": 9})


def exposure(_, unit):
    bands = [
        evt.Band(90 * unit, 8 * unit),
        evt.Band(700 * unit, lower=10 * unit, upper=200 * unit, deductible=unit),
    ]
    return evt.exposure_model(
        evt.RiskProfile(bands), evt.SwissRe(evt.Uncertain(4, 0.5)), evt.Uncertain(0.6, 0.1)
    )


def market(_, unit):
    return evt.piecewise_pareto(
        thresholds=[unit, 6 * unit], alphas=[1, 2], claims_per_year=40, frequency_cv=0.3, alpha_cv=0.2
    )


# Each takes the losses and their currency unit. Where row order matters, use `sorted` or blocks of "none".
FAMILIES = {
    "auto": lambda losses, unit: evt.fit_auto(evt.Sample(losses, years=YEARS)),
    "auto of incomplete claims": lambda losses, unit: evt.fit_auto(
        incomplete(losses, unit), prior=evt.Prior(alpha=evt.Uncertain(2.5, 0.5)), maximum_loss=900 * unit
    ),
    "exposure": exposure,
    "piecewise_pareto": market,
    "blend": lambda losses, unit: evt.fit_auto(
        evt.Sample(losses, years=YEARS, reporting_threshold=unit), prior=evt.Prior(model=market(losses, unit))
    ),
    "combined": lambda losses, unit: evt.combine([exposure(losses, unit), market(losses, unit)]),
    "gpd": lambda losses, unit: evt.fit_gpd(evt.Sample(losses, years=YEARS), 4 * unit),
    "gpd at a chosen threshold": lambda losses, unit: evt.fit_gpd(evt.Sample(losses, years=YEARS)),
    "gpd by L-moments": lambda losses, unit: evt.fit_gpd(evt.Sample(losses, years=YEARS), method="l_moments"),
    "gpd of incomplete claims": lambda losses, unit: evt.fit_gpd(incomplete(losses, unit)),
    "dynamic_gpd": dynamic,
    "empirical": lambda losses, unit: evt.fit_empirical(evt.Sample(losses, years=YEARS)),
    "pareto_tail": lambda losses, unit: evt.fit_pareto_tail(evt.Sample(losses, years=YEARS)),
    "pareto_tail by moments": lambda losses, unit: evt.fit_pareto_tail(
        evt.Sample(losses, years=YEARS), 150, estimator="moment"
    ),
    "exponential_tail": lambda losses, unit: evt.fit_exponential_tail(
        evt.Sample(losses, years=YEARS), 4 * unit
    ),
    "gev": lambda losses, unit: evt.fit_gev(evt.Sample(losses), evt.GivenMaxima()),
    "gev by L-moments": lambda losses, unit: evt.fit_gev(
        evt.Sample(losses), evt.GivenMaxima(), method="l_moments"
    ),
    "gumbel": lambda losses, unit: evt.fit_gumbel(evt.Sample(losses), evt.GivenMaxima()),
    "two_tailed": lambda losses, unit: evt.fit_two_tailed(signed(losses, unit)),
    "two_tailed by Hill": lambda losses, unit: evt.fit_two_tailed(
        signed(losses, unit), "hill", k_upper=60, k_lower=50
    ),
    **{name: partial(whole_range, evt.fit_family, name) for name in LAWS},
    "lognormal above a reporting threshold": lambda losses, unit: evt.fit_family(
        evt.Sample(losses, years=YEARS, reporting_threshold=unit), "lognormal"
    ),
    "spliced": lambda losses, unit: whole_range(evt.fit_spliced, "weibull", losses, unit, threshold=3 * unit),
    "spliced mixed Erlang": lambda losses, unit: whole_range(
        evt.fit_spliced, "mixed_erlang", losses, unit, tail="pareto", threshold=6 * unit, components=2
    ),
    **{name: partial(whole_range, evt.fit_threshold_mixture, name) for name in ("behrens", "tancredi")},
    "mendes_lopes": lambda losses, unit: evt.fit_threshold_mixture(signed(losses, unit), "mendes_lopes"),
    "dynamic_mixture": lambda losses, unit: evt.fit_dynamic_mixture(evt.Sample(losses - unit, years=YEARS)),
    "stable": lambda losses, unit: evt.fit_stable(signed(losses, unit)),
    "stable by McCulloch": lambda losses, unit: evt.fit_stable(signed(losses, unit), method="mcculloch"),
}
PROBABILITIES = [0.05, 0.5, 0.9, 0.99, 0.9999]


@cache
def fitted(name):
    return FAMILIES[name](LOSSES, 1.0)


@pytest.fixture(params=FAMILIES)
def name(request):
    return request.param


@pytest.fixture
def model(name):
    return fitted(name)


@pytest.fixture
def claim_model(model):
    if model.describes != "claim":
        pytest.skip("not a model of claims")
    return model


def answers(model, unit=1.0):
    found = list(evt.quantiles(model, PROBABILITIES).estimates)
    if model.describes == "claim":
        layer, principle = evt.ExcessOfLoss(3 * unit, 10 * unit), evt.ProportionalHazard(1.3)
        found.append(evt.premium(model, layer, principle, basis="per_claim").premium)
    return (
        np.array([[estimate.value, estimate.lower, estimate.upper] for estimate in found], dtype=float) / unit
    )


def few_draws(model):
    return (model.draws.take(slice(8)) if model.draws else model.estimate).severity


def price(model, retention, limit, principle, basis="per_claim"):
    layer, ground_up = evt.ExcessOfLoss(retention, limit), evt.Assumptions(applies_to=model.amounts)
    return evt.premium(
        model, layer, principle, basis=basis, interval=evt.Interval("none"), assumptions=ground_up
    ).value


def test_quantile_inverts_survival(model):
    for law in (model.estimate.severity, few_draws(model)):
        levels = law.quantile(np.array([PROBABILITIES]))
        nudge = 1e-7 * np.abs(levels)
        wanted = 1 - np.array(PROBABILITIES)
        assert (law.survival(levels + nudge) <= wanted * (1 + 1e-6)).all()
        assert (law.survival(levels - nudge) >= wanted * (1 - 1e-6)).all()


@pytest.mark.parametrize("principle", [evt.Net(), evt.ProportionalHazard(1.4), evt.Wang(0.3)])
def test_adjacent_layers_add_up(claim_model, principle):
    parts = [price(claim_model, *layer, principle) for layer in [(2, 1), (3, 7), (10, 40)]]
    assert sum(parts) == pytest.approx(price(claim_model, 2, 48, principle), rel=1e-6)


def test_rho_of_one_gives_the_mean(claim_model):
    grid = np.linspace(2, 30, 20_001)
    mean = integrate.trapezoid(claim_model.estimate.severity.survival(grid)[0], grid)
    assert price(claim_model, 2, 28, evt.ProportionalHazard(1)) == pytest.approx(mean, rel=2e-4)
    assert price(claim_model, 2, 28, evt.Wang(0)) == pytest.approx(mean, rel=2e-4)


def test_the_annual_distribution_has_the_mean_of_its_claims(claim_model):
    expected = claim_model.estimate.claims_per_year.item() * price(claim_model, 3, 20, evt.Net())
    assert price(claim_model, 3, 20, evt.Wang(0), "annual") == pytest.approx(expected, rel=1e-4)


def test_draws_agree_with_their_own_cells(claim_model):
    law, edges = few_draws(claim_model), np.linspace(2, 18, 65)[None, :]
    whole = law.power_integral(1.0, edges[:, :1], edges[:, -1:])
    np.testing.assert_allclose(law.areas(edges).sum(axis=1, keepdims=True), whole, rtol=1e-4)


def test_the_currency_unit_changes_nothing(name, model):
    for unit in (1e-6, 1e9):
        np.testing.assert_allclose(
            answers(FAMILIES[name](LOSSES * unit, unit), unit), answers(model), rtol=1e-5
        )


def test_row_order_changes_nothing(name, model):
    shuffled = np.random.default_rng(1).permutation(LOSSES)
    np.testing.assert_allclose(answers(FAMILIES[name](shuffled, 1.0)), answers(model), rtol=1e-9)


def test_a_stored_model_gives_the_same_digits(model):
    description, arrays = evt.to_record(model)
    stored = evt.from_record(json.loads(json.dumps(description, allow_nan=False, sort_keys=True)), arrays)
    np.testing.assert_array_equal(answers(stored), answers(model))
    assert evt.parameters(stored) == evt.parameters(model)


def test_every_interval_method_offered_works(model):
    for method in model.interval_methods:
        (found,) = evt.quantiles(model, [0.99], evt.Interval(method, resamples=20)).estimates
        assert found.lower <= found.value <= found.upper
        assert found.lower < found.upper
