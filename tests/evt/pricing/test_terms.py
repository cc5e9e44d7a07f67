"""Loss-sensitive terms, attritional losses and offers, against simulated years."""

from functools import cache

import numpy as np
import pytest
from scipy import optimize, stats

import evt

YEARS, SUBJECT = 400_000, 60.0
LARGE = evt.curve("pareto", {"shape": 2.5, "scale": 1}, claims_per_year=5)
SCALE = [(0.3, 0.35), (0.9, 0.1)]
COSTS = evt.Commercial(SUBJECT, brokerage=0.1, expenses=0.05, fixed_costs=0.1)


@cache
def totals(retention, limit):
    rng = np.random.default_rng(16)
    counts = rng.poisson(5, YEARS)
    claims = np.clip(1 + rng.pareto(2.5, counts.sum()) - retention, 0, limit)
    return np.bincount(np.repeat(np.arange(YEARS), counts), claims, YEARS)


def distorted(results, g):
    return np.sort(results) @ -np.diff(g(np.linspace(1, 0, results.size + 1)))


CHARGES = {
    evt.Net(): np.mean,
    evt.ProportionalHazard(1.3): lambda results: distorted(results, lambda s: s ** (1 / 1.3)),
    evt.CostOfCapital(0.1, 0.98): lambda results: distorted(
        results, lambda s: (s + 0.1 * np.minimum(s / 0.02, 1)) / 1.1
    ),
    evt.StandardDeviation(0.2): lambda results: results.mean() + 0.2 * results.std(),
    evt.ExponentialPrinciple(0.2): lambda results: np.log(np.exp(0.2 * results).mean()) / 0.2,
}


@pytest.mark.parametrize("principle", CHARGES, ids=lambda each: type(each).__name__)
@pytest.mark.parametrize("rebates", [False, True])
def test_every_term_at_once(principle, rebates):
    total = totals(2, 3)
    used = np.clip(total - 0.5 * np.clip(total - 1, 0, 2) - 0.5, 0, 6)
    paid, reinstated = 0.6 * used, 0.5 * np.minimum(used, 3) / 3

    def given_back(quoted):
        income = quoted * (1 + reinstated)
        sliding = income * np.interp(paid / income, *np.transpose(SCALE))
        return rebates * (sliding + 0.2 * np.maximum(0.6 * income - paid, 0) + 0.1 * income * (paid == 0))

    fixed = 0.1 / (1 + reinstated.mean())  # The reinstatement premiums bring in the rest.

    def short(premium):
        return (
            CHARGES[principle](paid + given_back((premium + fixed) / 0.85) - premium * reinstated) - premium
        )

    terms = [evt.SlidingCommission(SCALE), evt.ProfitCommission(0.2, 0.4), evt.NoClaimsBonus(0.1)] * rebates
    layer = evt.ExcessOfLoss(
        2, 3, 0.5, share=0.6, reinstatements=[0.5], terms=[evt.Corridor(1, 2, 0.5), *terms]
    )
    price = evt.premium(LARGE, layer, principle, basis="annual", commercial=COSTS, offered_premium=1.0)
    assert price.value == pytest.approx(optimize.brentq(short, 0.01, 5, xtol=1e-4), rel=0.01)
    income = 1 + price.figures["expected_reinstatement_premium"].value / price.value
    assert price.figures["rate"].value == pytest.approx((price.value + 0.1 / income) / 0.85 / SUBJECT)
    assert price.figures["attachment_probability"].value == pytest.approx((paid > 0).mean(), rel=0.01)
    assert price.figures["standard_deviation"].value == pytest.approx(paid.std(), rel=0.01)
    margin = (0.85 * (1 + reinstated) - 0.1 - paid - given_back(1.0)).mean()
    assert price.adequacy.expected_margin.value == pytest.approx(margin, abs=0.003)


def test_a_distortion_is_applied_to_the_result_of_a_swing():
    paid = 0.5 * totals(2, 3)
    swing = np.clip(0.5 * 0.002 * SUBJECT + 1.5 * paid, 0.5 * 0.01 * SUBJECT, 0.5 * 0.05 * SUBJECT)
    layer, principle = (
        evt.ExcessOfLoss(2, 3, share=0.5, terms=[evt.Swing(1.5, 0.01, 0.05, 0.002)]),
        evt.ProportionalHazard(1.3),
    )
    price = evt.premium(LARGE, layer, principle, basis="annual", commercial=evt.Commercial(SUBJECT))
    assert price.figures["expected_swing_premium"].value == pytest.approx(swing.mean(), rel=0.005)
    assert price.value == pytest.approx(swing.mean() + CHARGES[principle](paid - swing), rel=0.01)
    assert price.value < 0.9 * CHARGES[principle](paid)


@pytest.mark.parametrize("law", ["lognormal", "gamma"])
def test_attritional_losses_join_quota_shares_and_stop_losses_alone(law):
    sigma = np.sqrt(np.log(1.04))
    small = stats.gamma(25, scale=0.8) if law == "gamma" else stats.lognorm(sigma, scale=20 / np.sqrt(1.04))
    total = totals(0, np.inf) + small.rvs(YEARS, random_state=1)
    both = evt.combine([LARGE, evt.attritional_model(expected_loss=20, cv=0.2, distribution=law)])

    def price(treaty):
        return evt.premium(both, treaty, evt.Net(), basis="annual", probabilities=[0.5, 0.99])

    stop, recovered = price(evt.StopLoss(32, 10)), np.clip(total - 32, 0, 10)
    assert stop.value == pytest.approx(recovered.mean(), rel=0.01)
    assert stop.figures["expected_gross_loss"].value == pytest.approx(20 + 5 * 2.5 / 1.5)
    for found, years in (
        (stop.retained_quantiles, total - recovered),
        (price(evt.QuotaShare(0.3)).ceded_quantiles, 0.3 * total),
    ):
        assert [each.estimate.value for each in found] == pytest.approx(
            np.quantile(years, [0.5, 0.99]), rel=0.02
        )
    assert price(evt.ExcessOfLoss(2, 3)).value == pytest.approx(totals(2, 3).mean(), rel=0.01)
    sliding = price(evt.QuotaShare(0.3, terms=[evt.SlidingCommission(SCALE)]))
    commission = sliding.value * np.interp(0.3 * total / sliding.value, *np.transpose(SCALE))
    assert sliding.value == pytest.approx(0.3 * total.mean() + commission.mean(), rel=0.002)


def test_an_offer_is_judged_on_the_draws():
    market = evt.piecewise_pareto(thresholds=1, alphas=2, claims_per_year=4, frequency_cv=0.25)
    layer, costs = evt.ExcessOfLoss(2, 2), evt.Commercial(brokerage=0.2)

    def judged(offer):
        return evt.premium(market, layer, evt.Net(), basis="annual", commercial=costs, offered_premium=offer)

    found = judged(1.5).adequacy
    assert (found.expected_loss_ratio.value, found.expected_margin.value) == pytest.approx((1 / 1.5, 0.2))
    assert found.chance_adequate == pytest.approx(stats.gamma(16, scale=1 / 16).cdf(1.2), abs=0.002)
    again = evt.premium(
        market, layer, evt.ProportionalHazard(found.implied_rho.value), basis="annual", commercial=costs
    )
    assert again.figures["quoted_premium"].value == pytest.approx(1.5, rel=1e-3)
    assert judged(1.2).adequacy.implied_rho is None
    assert "offer_below_cost" in [each.code for each in judged(1.2).warnings]


def test_each_layer_of_a_tower_bears_the_fixed_costs_and_the_minimum():
    tower, costs = (
        evt.Tower([evt.ExcessOfLoss(2, 3), evt.ExcessOfLoss(5, 5)]),
        evt.Commercial(100, 0.2, 0, 0.1, 0.5),
    )
    price = evt.premium(LARGE, tower, evt.Net(), basis="annual", commercial=costs, figures=False)
    first = (5 / 1.5 * (2**-1.5 - 5**-1.5) + 0.1) / 0.8
    assert [each.figures["quoted_premium"].value for each in (*price.layers, price)] == pytest.approx(
        [first, 0.5, first + 0.5]
    )
    assert [each.code for each in price.warnings] == ["minimum_premium_applies"]
