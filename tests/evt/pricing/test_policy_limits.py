from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

import evt
from evt.book.book import book_of
from tests.evt.incomplete_claims import simulated

CURVE = evt.curve("lomax", {"shape": 0.9, "scale": 5}, claims_per_year=3)
PROFILE = evt.LimitProfile([8, 20, 50], [2, 1, 1])
MANY = evt.LimitProfile(np.exp(np.random.default_rng(1).normal(3, 1, 3000)).tolist())
LAYER = evt.ExcessOfLoss(5, 30)


@cache
def fitted():
    return evt.fit_gpd(simulated("limits"), 3)


def price(model, limits, principle=None, treaty=LAYER, basis="per_claim"):
    assumptions = evt.Assumptions(policy_limits=limits)
    return evt.premium(
        model, treaty, principle or evt.Net(), basis=basis, assumptions=assumptions, figures=False
    )


def capped_survival(profile, x):
    limits = np.array(profile.limits)
    order = np.argsort(limits)
    stopped = np.append(0, np.cumsum(np.array(profile.shares)[order]))[
        np.searchsorted(limits[order], x, "right")
    ]
    return stats.lomax(0.9, scale=5).sf(x) * (1 - stopped / sum(profile.shares))


def codes(answer):
    return [warning.code for warning in answer.warnings]


@pytest.mark.parametrize("profile", [PROFILE, MANY])
@pytest.mark.parametrize("principle", [evt.ProportionalHazard(1), evt.ProportionalHazard(1.5), evt.Wang(0.4)])
def test_a_layer_is_priced_on_survival_times_the_share_of_higher_limits(profile, principle):
    levels = capped_survival(profile, 5 + 30 * (np.arange(60_000) + 0.5) / 60_000)
    wang = isinstance(principle, evt.Wang)
    distorted = stats.norm.cdf(stats.norm.ppf(levels) + 0.4) if wang else levels ** (1 / principle.rho)
    assert price(CURVE, profile, principle).value == pytest.approx(30 * distorted.mean(), rel=1e-4)


def test_limits_make_an_infinite_premium_finite_unless_some_policy_has_none():
    wanted = 50 * capped_survival(PROFILE, 50 * (np.arange(100_000) + 0.5) / 100_000).mean()
    assert price(CURVE, PROFILE, treaty=None).value == pytest.approx(wanted)
    with pytest.raises(evt.EvtError, match="infinite"):
        price(CURVE, evt.LimitProfile([8, None]), treaty=None)


def test_a_year_of_capped_claims_agrees_with_simulation():
    rng = np.random.default_rng(2)
    counts = rng.poisson(3, 300_000)
    gross = np.minimum(5 * rng.pareto(0.9, counts.sum()), rng.choice([8, 8, 20, 50], counts.sum()))
    totals = np.bincount(np.repeat(np.arange(counts.size), counts), np.clip(gross - 5, 0, 30), counts.size)
    paid = np.clip(totals - 10, 0, 40)
    treaty = evt.ExcessOfLoss(5, 30, aggregate_deductible=10, aggregate_limit=40)
    found = price(CURVE, PROFILE, treaty=treaty, basis="annual").value
    assert abs(found - paid.mean()) < 4 * stats.sem(paid)


@pytest.mark.parametrize("profile", [None, MANY])
def test_capped_draws_agree_with_themselves(profile):
    limits, draws = book_of(fitted(), "payment", profile).policies, fitted().draws.take(slice(6))
    law = limits.pay(draws.severity, limits.noise(1, 6))
    wanted = np.array([[0.6, 0.2, 0.1, 0.02, 0.003, 1e-5]])
    levels = law.inverse_survival(np.log(wanted))
    assert (law.survival(levels * (1 + 1e-7)) <= wanted * (1 + 1e-6)).all()
    assert (law.survival(levels * (1 - 1e-7)) >= wanted * (1 - 1e-6)).all()
    edges = np.linspace(2, 60, 129)[None, :]
    whole = law.power_integral(1.0, edges[:, :1], edges[:, -1:])
    np.testing.assert_allclose(law.areas(edges).sum(axis=1, keepdims=True), whole, rtol=1e-4)


def test_the_answer_says_whose_limits_it_used():
    own, uncapped, given = (price(fitted(), limits) for limits in (None, "none", evt.LimitProfile([None])))
    assert [each.policy_limits for each in (own, uncapped, given)] == ["data", "none", "given"]
    assert own.value < 0.7 * uncapped.value
    assert given.premium == uncapped.premium


def test_a_profile_from_the_claims_widens_the_interval_and_a_given_one_does_not():
    sample = fitted().sample
    rare = np.where(np.arange(len(sample)) < 12, 500, 100)
    model = replace(fitted(), sample=replace(sample, limits=rare))
    same = evt.LimitProfile([500, 100], [12, len(sample) - 12])
    own, given = (price(model, limits, treaty=evt.ExcessOfLoss(100, 10)) for limits in (None, same))
    assert own.value == pytest.approx(given.value)
    assert own.upper / own.lower > 1.1 * given.upper / given.lower
    assert "few_policies_exposed" in codes(own)


def test_censored_claims_without_limits_and_a_layer_above_all_limits_are_warned_of():
    model = evt.fit_gpd(replace(fitted().sample, limits=None), 3)
    assert "limits_unknown" in codes(price(model, None))
    assert "limits_unknown" not in codes(price(model, "none")) + codes(
        price(evt.fit_gpd(simulated("bands"), 3), None)
    )
    for basis in ("per_claim", "annual"):
        above = price(model, PROFILE, evt.Wang(0.2), evt.ExcessOfLoss(50, 50), basis)
        assert (above.value, "layer_above_limits" in codes(above)) == (0, True)


@pytest.mark.parametrize("fit", [evt.fit_gpd, evt.fit_empirical, lambda s: evt.fit_family(s, "lomax")])
def test_limits_that_go_with_deductibles_are_weighted_by_the_claims_those_hid(fit):
    # Half of all losses fall on unlimited policies, whose deductible hides three quarters of those above 5.
    rng = np.random.default_rng(11)
    losses, large = 20 * rng.pareto(2.5, 30_000), rng.random(30_000) < 0.5
    deductibles, limits = np.where(large, 25.0, 5.0), np.where(large, np.nan, 60.0)
    seen = losses >= deductibles
    sample = evt.Sample(
        np.fmin(losses, limits)[seen], years=10, deductibles=deductibles[seen], limits=limits[seen]
    )
    terms = {"basis": "annual", "figures": False, "assumptions": evt.Assumptions(applies_to="ground_up")}
    price = evt.premium(fit(sample), evt.ExcessOfLoss(60, 40), evt.Net(), **terms)
    # Every claim in this layer was seen, so the past gives its cost without any model.
    assert price.value == pytest.approx(np.clip(losses[large] - 60, 0, 40).sum() / 10, rel=0.1)
    assert price.lower < 1500 * 20 / 1.5 * (4**-1.5 - 6**-1.5) < price.upper


def test_a_class_is_priced_under_its_own_limits():
    rng = np.random.default_rng(12)
    losses, line = 20 * rng.pareto(2.5, 2000), rng.choice(["motor", "product"], 2000)
    limits = np.where(line == "motor", 50.0, np.nan)
    covariates = {"line": line, "size": rng.random(2000)}
    sample = evt.Sample(np.fmin(losses, limits), years=10, limits=limits, covariates=covariates)

    def price(terms, at, policy_limits=None):
        model = evt.at_covariates(evt.fit_dynamic_gpd(sample, 15, scale=terms), at)
        assumptions = evt.Assumptions(policy_limits=policy_limits)
        return evt.premium(
            model, evt.ExcessOfLoss(50, 100), evt.Net(), basis="per_claim", assumptions=assumptions
        )

    by_line = [evt.Factor("line")]
    assert price(by_line, {"line": "motor"}).value == 0
    assert price(by_line, {"line": "product"}).value == price(by_line, {"line": "product"}, "none").value
    assert "limits_of_all_claims" in [
        each.code for each in price([evt.Linear("size")], {"size": 0.5}).warnings
    ]
