"""Exposure curves, market curves and combined classes, against quadrature, closed forms and simulation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import evt
from tests.service.books.per_risk import destruction_rates, share_below, swiss_re

approx = pytest.approx


def cost(model, retention, limit, **terms):
    layer = evt.ExcessOfLoss(retention, limit, **terms)
    return evt.premium(model, layer, evt.Net(), basis="annual", figures=False).expected_loss


def rated(bands, curve, loss_ratio=1.0, **more):
    return evt.exposure_model(evt.RiskProfile(bands), curve, loss_ratio, **more)


@pytest.mark.parametrize(
    ("b", "g", "below"),
    [
        (1, 20, lambda x: np.log1p(19 * x) / np.log(20)),
        (0.05, 20, lambda x: (1 - 0.05**x) / 0.95),
        (3, 1, lambda x: x),
        (
            *swiss_re(4.073474),
            lambda x: np.log1p((swiss_re(4.073474)[1] - 1) * x) / np.log(swiss_re(4.073474)[1]),
        ),
        (*swiss_re(9), lambda x: share_below(x, 9)),
    ],
)
def test_the_mbbefd_at_its_limits(b, g, below):
    assert cost(rated([evt.Band(1, 10)], evt.Mbbefd(b, g)), 0.1, 3).value == approx(
        below(0.31) - below(0.01), rel=1e-5
    )


def test_a_spread_band_with_a_deductible_a_limit_and_a_share():
    tilt = optimize.brentq(lambda t: integrate.quad(lambda m: (m - 14) * np.exp(t * m), 10, 30)[0], -2, 0)

    def paid(cap):
        def of(size):
            return (
                np.exp(tilt * size)
                * size
                * (share_below((1 + min(cap / 0.4, 20)) / size, 3) - share_below(1 / size, 3))
            )

        return integrate.quad(of, 10, 30, points=[min(1 + cap / 0.4, 21)], limit=200)[0]

    band = evt.Band(5, lower=10, upper=30, risks=50, total_sum_insured=700, limit=20, deductible=1, share=0.4)
    model = rated([band], evt.SwissRe(3), 0.6, subject_premium=10)
    assert cost(model, 3, 4).value == approx(6 * (paid(7) - paid(3)) / paid(np.inf), rel=1e-4)
    assert model.details["maximum_loss"] == approx(8)


def test_excess_policies_on_a_trended_curve():
    def between(low, high):
        return integrate.quad(stats.lognorm(1.5, scale=1.2).sf, low, high)[0]

    bands = [evt.Band(3, limit=10, deductible=5), evt.Band(4, limit=5)]
    model = rated(bands, evt.Severity("lognormal", {"mu": 0, "sigma": 1.5}), trend=1.2)
    assert cost(model, 2, 6).value == approx(
        3 * between(7, 13) / between(5, 15) + 4 * between(2, 5) / between(0, 5), rel=1e-6
    )


def test_a_table_gives_back_its_factors_and_heaps_no_losses_on_its_points():
    limits = np.array([0.5, 1, 2, 5, 10])
    factors = [integrate.quad(stats.lognorm(1.5).sf, 0, limit)[0] for limit in limits]
    model = rated([evt.Band(factors[-1], limit=10)], evt.IncreasedLimits(limits, factors))
    assert [cost(model, 0, limit).value for limit in limits] == approx(factors, rel=1e-6)
    assert cost(model, 2, 1).value == approx(integrate.quad(stats.lognorm(1.5).sf, 2, 3)[0], rel=0.02)
    straight = rated(
        [evt.Band(1, 10)], evt.ExposureTable([0, 0.2, 0.4, 0.6, 0.8, 1], [0, 0.5, 0.7, 0.9, 1, 1])
    )
    assert [cost(straight, start, 2).value for start in range(0, 10, 2)] == approx(
        [0.5, 0.2, 0.2, 0.1, 0], abs=1e-6
    )


def test_the_stated_doubt_is_the_interval():
    bands = [evt.Band(1, 10)]
    found = cost(rated(bands, evt.SwissRe(evt.Uncertain(3, 0.5))), 5, 5)
    assert [found.upper, found.lower] == approx(
        1 - share_below(0.5, stats.norm(3, 0.5).ppf([0.025, 0.975])), rel=0.005
    )
    found = cost(rated(bands, evt.SwissRe(3), evt.Uncertain(0.5, 0.1)), 0, None)
    assert [found.lower, found.upper] == approx(stats.gamma(25, scale=0.02).ppf([0.025, 0.975]), rel=0.005)


def test_total_losses_stay_atoms_of_the_year():
    model = rated([evt.Band(3, 3), evt.Band(2, 10)], evt.SwissRe(0))
    layer = evt.ExcessOfLoss(2, 7, aggregate_deductible=1, reinstatements=[0])
    figures = evt.premium(model, layer, evt.Net(), basis="annual").figures
    assert figures["attachment_probability"].value == approx(
        1 - stats.poisson.cdf(1, 1) * np.exp(-0.2), rel=1e-4
    )


def test_a_list_of_policies_is_rated_as_each_alone():
    rng = np.random.default_rng(3)
    sums, premiums = rng.lognormal(1, 1, 3000), rng.random(3000)
    model = rated([evt.Band(*row) for row in zip(premiums, sums, strict=True)], evt.SwissRe(3))
    assert cost(model, 10, 20).value == approx(
        premiums @ (share_below(30 / sums, 3) - share_below(10 / sums, 3)), rel=1e-3
    )


def test_an_mbbefd_is_recovered_from_censored_losses_above_a_threshold():
    rng = np.random.default_rng(5)
    sums = rng.lognormal(2, 0.7, 30_000)
    losses = sums * destruction_rates(3, rng.random(sums.size))
    seen, limits = losses > 0.2, np.where(rng.random(sums.size) < 0.3, 6, np.inf)
    sample = evt.Sample(
        np.minimum(losses, limits)[seen],
        sums_insured=sums[seen],
        limits=limits[seen],
        reporting_threshold=0.2,
        years=10,
    )
    fitted = evt.fit_mbbefd(sample)
    assert cost(fitted, 2, 3).value == approx(
        np.clip(np.minimum(losses, limits) - 2, 0, 3).sum() / 10, rel=0.06
    )
    found = cost(rated([evt.Band(1, 10)], fitted), 2, 8)
    assert abs(found.value - (1 - share_below(0.2, 3))) < found.upper - found.lower < 0.15 * found.value
    assert [each.code for each in fitted.warnings] == ["curve_below_threshold"]


@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(0.05, 5), st.floats(0.05, 0.99)), min_size=2, max_size=6))
def test_any_tower_whose_rates_fall_is_matched(steps):
    widths, falls = np.transpose(steps)
    edges, losses = np.cumprod([1, *(1 + widths)]), np.cumprod(falls)
    layers = [
        evt.MarketLayer(low, width, rate * width)
        for low, width, rate in zip(edges, np.diff(edges), losses, strict=False)
    ]
    model = evt.piecewise_pareto(layers=layers)
    assert [cost(model, each.retention, each.limit).value for each in layers] == approx(
        [each.expected_loss for each in layers]
    )


def test_a_tower_from_one_pareto_gives_that_pareto():
    model = evt.piecewise_pareto(
        layers=[
            evt.MarketLayer(low, high - low, 3 / low - 3 / high) for low, high in ((1, 2), (2, 7), (7, 9))
        ]
    )
    assert [piece["alpha"] for piece in model.details["pieces"]] == approx([2] * 7)
    priced = evt.premium(model, evt.ExcessOfLoss(1.5), evt.Wang(0.3), basis="per_claim").value
    plain = evt.curve("pareto", {"shape": 2, "scale": 1})
    assert priced == approx(
        evt.premium(plain, evt.ExcessOfLoss(1.5), evt.Wang(0.3), basis="per_claim").value, rel=1e-6
    )


def test_classes_add_up_under_their_own_terms_and_their_errors_are_independent():
    losses = 1 + np.random.default_rng(1).pareto(1.5, 300)
    capped = evt.fit_auto(
        evt.Sample(np.minimum(losses, 6), limits=[6] * 300, deductibles=[1] * 300, years=10)
    )
    other = evt.fit_auto(evt.example_sample())
    assert cost(evt.combine([capped, other]), 3, 9).value == approx(
        cost(capped, 3, 9).value + cost(other, 3, 9).value
    )
    curve = evt.piecewise_pareto(thresholds=1, alphas=2, claims_per_year=2, frequency_cv=0.25)
    found = cost(evt.combine([curve, curve]), 1, 1)
    assert [found.lower, found.upper] == approx(stats.gamma(32, scale=1 / 16).ppf([0.025, 0.975]), rel=0.03)


def test_where_a_prior_does_not_suit_many_small_claims_they_speak_for_themselves():
    rng = np.random.default_rng(8)
    large = 10 * destruction_rates(3, rng.random(3000))
    sample = evt.Sample(np.append(large, rng.uniform(0.1, 0.4, 5000)), years=10)
    prior = rated([evt.Band(261.5, 10)], evt.SwissRe(evt.Uncertain(3, 0.3)), evt.Uncertain(1, 0.2))
    both = evt.fit_auto(sample, prior=evt.Prior(model=prior))
    assert both.threshold > 0.4
    assert cost(both, 0.1, 0.3).value == approx(np.clip(sample.losses - 0.1, 0, 0.3).sum() / 10, rel=0.02)
    found, true = cost(both, 5, 5), 261.5 * (1 - share_below(0.5, 3))
    assert abs(found.value - true) < found.upper - found.lower < 0.5 * true
