"""Covariances, fixed parameters, return periods and further tests, against scipy and closed forms."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import evt

RNG = np.random.default_rng(5)
LOSSES = stats.genpareto(0.3, scale=2).rvs(3000, RNG)
SAMPLE = evt.Sample(LOSSES, years=30)
MAXIMA = stats.genextreme(-0.2, 10, 2).rvs(300, RNG)


def fitted(model):
    return {name: each.value for name, each in evt.parameters(model).parameters.items()}


def codes(result):
    return {each.code for each in result.warnings}


def test_a_gpd_s_covariance_is_near_its_asymptotic_one():
    model = evt.fit_gpd(SAMPLE, 0)
    shape, scale = fitted(model).values()
    expected = (1 + shape) * np.array([[1 + shape, -scale], [-scale, 2 * scale**2]]) / LOSSES.size
    assert model.covariance.names == ("shape", "scale")
    assert model.covariance.matrix == pytest.approx(expected, rel=0.1)
    assert np.diag(model.covariance.matrix) ** 0.5 == pytest.approx(list(model.standard_errors.values()))


def test_a_lognormal_s_covariance_is_its_closed_form():
    variance = np.log(LOSSES).var() / LOSSES.size
    matrix = evt.fit_family(LOSSES, "lognormal").covariance.matrix
    assert matrix == pytest.approx(np.diag([variance, variance / 2]), abs=1e-3 * variance)


def test_a_model_with_no_likelihood_has_the_covariance_of_its_draws():
    model = evt.fit_pareto_tail(SAMPLE, 400)
    assert model.covariance.matrix[0, 0] == pytest.approx(fitted(model)["shape"] ** 2 / 400, rel=0.1)
    assert evt.curve("pareto", {"shape": 2, "scale": 1}).covariance is None


@pytest.mark.parametrize(
    ("fit", "fixed", "free", "expected"),
    [
        ("gpd", {"shape": 0.5}, "scale", lambda: stats.genpareto.fit(LOSSES, fc=0.5, floc=0)[2]),
        ("gpd", {"scale": 1.5}, "shape", lambda: stats.genpareto.fit(LOSSES, floc=0, fscale=1.5)[0]),
        ("gev", {"shape": 0.1}, "scale", lambda: stats.genextreme.fit(MAXIMA, fc=-0.1, loc=10, scale=2)[2]),
        (
            "gev",
            {"location": 9.5},
            "shape",
            lambda: -stats.genextreme.fit(MAXIMA, -0.2, floc=9.5, scale=2)[0],
        ),
        ("gamma", {"shape": 2}, "scale", lambda: LOSSES.mean() / 2),
        ("lognormal", {"mu": 0}, "sigma", lambda: np.mean(np.log(LOSSES) ** 2) ** 0.5),
        ("weibull", {"scale": 3}, "shape", lambda: stats.weibull_min.fit(LOSSES, floc=0, fscale=3)[0]),
        ("burr", {"power": 1}, "shape", lambda: stats.lomax.fit(LOSSES, floc=0)[0]),
    ],
)
def test_the_other_parameters_are_fitted_about_a_fixed_one(fit, fixed, free, expected):
    if fit == "gpd":
        model = evt.fit_gpd(SAMPLE, 0, fixed=fixed)
    elif fit == "gev":
        model = evt.fit_gev(MAXIMA, evt.GivenMaxima(), fixed=fixed)
    else:
        model = evt.fit_family(SAMPLE, fit, fixed=fixed)
    model = evt.from_record(*evt.to_record(model))
    assert fitted(model)[free] == pytest.approx(expected(), rel=2e-3)
    ((name, value),) = fixed.items()
    for method in ("posterior", "profile", "delta"):
        found = evt.parameters(model, evt.Interval(method))
        held, other = found.parameters[name], found.parameters[free]
        assert (held.lower, held.value, held.upper) == pytest.approx((value,) * 3, abs=1e-9)
        assert other.upper - other.lower == pytest.approx(3.92 * other.standard_error, rel=0.15)
    assert "parameters_fixed" in codes(found) and model.parameter_count == len(found.parameters) - 1


@pytest.mark.parametrize(
    ("fixed", "advice"),
    [({"xi": 0.5}, "shape, scale"), ({"shape": 0.5, "scale": 1}, "curve"), ({"scale": -1}, "scale")],
)
def test_what_cannot_be_held_is_refused(fixed, advice):
    with pytest.raises(evt.EvtError, match=advice):
        evt.fit_gpd(SAMPLE, 1, fixed=fixed)


def test_return_periods_invert_return_levels_with_their_intervals():
    model = evt.fit_gpd(SAMPLE, 5)
    level = evt.return_levels(model, 50)
    at_value, at_lower, at_upper = evt.return_periods(
        model, [level.value, level.lower, level.upper]
    ).estimates
    assert at_value.value == pytest.approx(50)
    assert (at_lower.upper, at_upper.lower) == pytest.approx((50, 50), rel=0.02)
    shape, scale = fitted(model).values()
    rate = (LOSSES > 5).sum() / 30 * stats.genpareto(shape, scale=scale).sf(95)
    assert evt.return_periods(model, 100).value == pytest.approx(1 / rate)


def test_a_return_period_beyond_the_end_of_a_tail_is_infinite_and_warns():
    found = evt.return_periods(evt.curve("gpd", {"shape": -0.5, "scale": 1}, claims_per_year=3), 2.5)
    assert found.value == math.inf and "unbounded_interval" in codes(found)


def test_models_are_ranked_by_scipy_s_kolmogorov_smirnov_statistic():
    models = [evt.fit_family(SAMPLE, name) for name in ("exponential", "lomax", "lognormal")]
    laws = [
        stats.expon(scale=LOSSES.mean()),
        stats.lomax(*stats.lomax.fit(LOSSES, floc=0)),
        stats.lognorm(*stats.lognorm.fit(LOSSES, floc=0)),
    ]
    distances = np.array([stats.kstest(LOSSES, law.cdf).statistic for law in laws])
    ranks = evt.rank_models(models, "kolmogorov_smirnov").ranks
    assert [each.difference for each in ranks] == pytest.approx(distances - distances.min(), abs=1e-3)
    for criterion in ("anderson_darling", "chi_square"):
        assert evt.rank_models(models, criterion).ranks[1].rank == 1


def test_the_test_of_a_mixture_finds_a_second_component_and_keeps_its_level():
    def test(losses):
        return evt.mixture_test(losses, simulations=19)

    rng = np.random.default_rng(1)
    mixed = rng.exponential(rng.choice([1, 8], 150))

    def loss(values):
        weight, first, second = values
        return -np.log(
            weight * stats.expon.pdf(mixed, 0, first) + (1 - weight) * stats.expon.pdf(mixed, 0, second)
        ).sum()

    best = optimize.minimize(loss, [0.5, 1, 8], bounds=[(0.01, 0.99), (0.1, 50), (0.1, 50)]).fun
    found = test(mixed)
    assert found.statistic == pytest.approx(2 * (stats.expon.nnlf((0, mixed.mean()), mixed) - best), rel=1e-4)
    assert found.p_value == 0.05
    assert 0.35 < np.mean([test(rng.exponential(size=80)).p_value for _ in range(12)]) < 0.9


def test_frigessi_s_implied_threshold_is_where_the_body_s_share_falls_to_the_stated_one():
    model = evt.fit_dynamic_mixture(np.append(stats.weibull_min(2, scale=2).rvs(400, 1), 2 + LOSSES[:200]))
    named = fitted(model)
    for each in model.details["implied_thresholds"]:
        weight = stats.cauchy(named["centre"], named["width"]).cdf(at := each["value"])
        body = (1 - weight) * stats.weibull_min(named["body_shape"], scale=named["body_scale"]).pdf(at)
        tail = weight * stats.genpareto(named["shape"], scale=named["scale"]).pdf(at)
        assert body / (body + tail) == pytest.approx(each["body_share"], rel=0.02)
        assert each["lower"] < at < each["upper"]


def test_the_hill_plot_of_a_quantile_is_weissman_s_and_its_band_covers():
    rng, covered = np.random.default_rng(2), []
    for _ in range(200):
        losses = 1 + rng.pareto(2, 500)
        series = evt.diagnostics.quantile_by_k(losses, probability=0.999).series[0]
        place = np.searchsorted(series.x, 100)
        covered.append(series.lower[place] < 1000**0.5 < series.upper[place])
    k, ordered = int(series.x[place]), np.sort(losses)[::-1]
    assert series.y[place] == pytest.approx(ordered[k] * (k / 0.5) ** np.log(ordered[:k] / ordered[k]).mean())
    assert 0.9 < np.mean(covered) < 0.99


def test_every_bootstrap_of_a_tail_warns_that_it_covers_too_seldom():
    bootstrap = evt.Interval("bootstrap", resamples=20)
    for result in (
        evt.estimate_tail_index(SAMPLE, "moment", 100, interval=bootstrap),
        evt.extreme_quantiles(SAMPLE, 0.9999, k=100),
        evt.quantiles(evt.fit_gpd(SAMPLE, 1), 0.999, bootstrap),
        evt.quantiles(evt.fit_gpd(SAMPLE, 1, method="l_moments"), 0.999),
    ):
        assert "interval_too_narrow" in codes(result)


def test_censoring_the_smallest_claim_changes_neither_the_threshold_nor_the_price():
    for losses in LOSSES.reshape(5, 600):
        models = [evt.fit_gpd(evt.Sample(losses, censored=marks)) for marks in (None, losses == losses.min())]
        plain, censored = (
            evt.premium(each, evt.ExcessOfLoss(15, 30), evt.Net(), basis="per_claim") for each in models
        )
        assert models[0].threshold == models[1].threshold
        assert censored.value == pytest.approx(plain.value, rel=0.003)
        assert censored.upper == pytest.approx(plain.upper, rel=0.05)
