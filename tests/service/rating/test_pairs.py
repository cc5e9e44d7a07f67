"""Exposure models, blends and combined classes beside counts, policy terms and costs, against independent figures."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from tests.service.rating.support import (
    UNSURE,
    asked,
    blend,
    blend_request,
    cost,
    dataset,
    exposure,
    layer,
    model,
    price,
)
from tests.service.support import codes, ok, refused

approx = pytest.approx
PARETO = {"family": "piecewise_pareto", "thresholds": [1], "alphas": [1.5], "claims_per_year": 3}
WHOLE = {"type": "quota_share", "share": 1}


def ideal(count):
    """The quantiles of that Pareto."""
    return (((np.arange(count) + 0.5) / count) ** (-1 / 1.5)).tolist()


def pareto_cost(limit, retention, count=3):
    return count * 2 * (retention**-0.5 - (retention + limit) ** -0.5)


def listing(claims):
    return {"claims": claims, "years": len(claims) / 3, "reporting_threshold": 1}


def combined(client, *parts):
    return model(client, family="combined", model_ids=[each["id"] for each in parts])


def counted(count, **more):
    return {"type": "poisson", "claims_per_year": count, **more}


@pytest.fixture(scope="module")
def market(client):
    return model(client, **PARETO, frequency_cv=0.2, alpha_cv=0.1)


@pytest.fixture(scope="module")
def rated(client):
    return exposure(client, loss_ratio=UNSURE)


def test_a_prior_of_sizes_alone_brings_no_subject_premium(client, rated):
    found = price(client, blend(client, rated, claims_per_year=3), layer(2, 2), commercial={})
    assert "rate" not in found and "subject_premium_unknown" in codes(found)
    assert blend(client, rated)["details"]["subject_premium"] == approx(18)


def test_combined_classes_count_the_claims_above_their_threshold(client, market):
    lower = model(client, **PARETO | {"thresholds": [0.5], "claims_per_year": 9})
    both, count = combined(client, market, lower), 3 + 9 * 0.5**1.5
    assert (both["reporting_threshold"], both["claims_per_year"]["value"]) == approx((1, count))
    spread = {"type": "negative_binomial", "variance_to_mean": 2}
    found = price(client, both, layer(3, 2), figures=True, counts=spread)
    figures = [found[name]["value"] for name in ("claims_per_year", "variance_to_mean", "contagion")]
    assert figures == approx([count, 2, 1 / count])
    assert cost(client, both, layer(3, 2), counts=counted(count)) == approx(pareto_cost(3, 2, count))
    assert "smaller_claims_included" in codes(price(client, both, layer(3, 2), basis="per_claim"))


def test_a_count_is_of_losses_from_the_ground_up(client):
    curve = {"type": "severity", "family": "lognormal", "parameters": {"mu": np.log(0.2), "sigma": 1.6}}
    law, band = stats.lognorm(1.6, scale=0.2), {"limit": 10, "premium": 10, "deductible": 0.5}
    one = exposure(client, [band], curve=curve)
    true = 4 / law.sf(2) * law.sf(np.linspace(2.5, 5.5, 30_001)).mean() * 3
    found = price(client, one, layer(3, 2), counts=counted(4, above=2))
    assert found["expected_loss"]["value"] == approx(true, rel=1e-4)
    assert "count_is_of_payments" not in codes(found)
    refused(asked(client, one, layer(3, 2), counts=counted(4, above=0.2)), 422, "count_below_threshold")
    for other in ({"limit": 20, "deductible": 1}, {"limit": 20, "share": 0.5}):
        mixed = exposure(client, [band, band | other], curve=curve)
        assert "count_is_of_payments" in codes(price(client, mixed, layer(3, 2), counts=counted(4, above=2)))


def test_a_count_on_a_blend_of_claims_with_deductibles(client, market):
    claims = [
        {"loss": each + 0.5, "deductible": 0.5, "year": 2005 + row % 20} for row, each in enumerate(ideal(60))
    ]
    held = {
        "claims": claims,
        "period": {"start": "2005-01-01", "end": "2024-12-31"},
        "reporting_threshold": 1.5,
    }
    request = blend_request(client, market, held)
    for both in (model(client, **request), model(client, **request, on_level={"treaty_year": 2025})):
        for counts in (counted(3), counted(3 * 2**-1.5, above=2.5)):
            assert cost(client, both, layer(3, 2), counts=counts) == approx(pareto_cost(3, 2), rel=0.01)
    claims[0] |= {"deductible": 1}
    mixed = blend(client, market, held, claims_per_year=3)
    assert "count_is_of_payments" in codes(mixed)
    assert "count_is_of_payments" in codes(
        price(client, blend(client, market, held), layer(3, 2), counts=counted(3))
    )


def test_counts_on_an_exposure_model_say_which_claims_they_are_of(client, rated):
    spread = {"type": "negative_binomial", "variance_to_mean": 2}
    for counts in (counted(5), spread):
        refused(asked(client, rated, layer(2, 2), counts=counts), 422, "count_needs_threshold")
    found = price(client, rated, layer(2, 2), counts=spread | {"above": 1}, figures=True)
    assert found["contagion"]["value"] == approx(1 / 2.2936475, rel=1e-6)
    views = price(client, blend(client, rated), layer(2, 2), counts=spread, figures=True)["views"]
    assert views["prior_alone"]["value"] == approx(1.060, abs=5e-4)


def test_a_count_leaves_attritional_losses_as_they_are_and_says_so(client, market):
    book = combined(client, market, model(client, family="attritional", expected_loss=10, cv=0.1))
    assert "count_scales_claims_only" in codes(price(client, book, WHOLE, counts=counted(9)))
    assert "count_scales_claims_only" not in codes(price(client, book, layer(3, 2), counts=counted(9)))


def test_three_years_as_one_account(client):
    losses = np.random.default_rng(0).permutation(ideal(60)).tolist()
    claims = [{"loss": each, "year": 2005 + row % 20} for row, each in enumerate(losses)]
    held = dataset(
        client, claims=claims, period={"start": "2005-01-01", "end": "2024-12-31"}, reporting_threshold=1
    )

    def priced(last, **more):
        level = {
            "treaty_year": 2025,
            "premium": dict.fromkeys(map(str, range(2005, 2025)), 50) | {"2025": last},
        }
        fitted = model(client, dataset_id=held["id"], on_level=level)
        return price(client, fitted, layer(3, 2), **{"figures": True, "commercial": {}} | more)

    year, block, burnt = priced(50), priced(150), np.clip(np.array(losses) - 2, 0, 3).sum() / 20 / 50
    assert block["expected_loss"]["value"] == approx(3 * year["expected_loss"]["value"])
    assert (block["rate"]["value"], block["burning_cost"]["rate"]) == approx((year["rate"]["value"], burnt))
    assert codes(block) == codes(year)
    by_count = priced(50, counts=counted(9), commercial={"subject_premium": 150})
    assert by_count["burning_cost"]["rate"] == approx(burnt)
    assert "count_scales_claims_only" in codes(by_count)


def test_classes_with_differing_deductibles_are_stored(client, market):
    file = Path(__file__).parents[3] / "examples" / "policies.csv"
    held = ok(client.post("/v1/datasets", params={"years": 10}, content=file.read_bytes()))
    own, treaty = model(client, dataset_id=held["id"]), layer(5e5, 2e5)
    other = model(client, **PARETO | {"thresholds": [1e5]})
    small = model(client, family="attritional", expected_loss=1e6, cv=0.1)
    alone, both = cost(client, own, treaty), combined(client, own, other)
    assert cost(client, both, treaty) == approx(alone + 1e5 * pareto_cost(5, 2), rel=1e-4)
    assert cost(client, combined(client, own, small), treaty) == approx(alone, rel=1e-4)
    claims = {"losses": [1e5 * each for each in ideal(30)], "years": 10, "reporting_threshold": 1e5}
    assert cost(client, blend(client, both, claims, claims_per_year=3), treaty) > 0
    assert cost(client, model(client, dataset_id=held["id"], prior={"model_id": other["id"]}), treaty) > 0


@pytest.mark.parametrize(("count", "cap"), [(60, 2), (100, 2), (300, 2.5), (300, 3), (300, 4), (1000, 5)])
def test_censored_claims_that_suit_the_prior(client, market, count, cap):
    claims = [{"loss": min(each, cap), "censored": each >= cap} for each in ideal(count)]
    both = blend(client, market, listing(claims))
    assert "prior_conflict" not in codes(both) and both["goodness_of_fit"][0]["p_value"] > 0.5
    assert both["threshold"] == 1 or count > 500
    assert cost(client, both, layer(7, 3)) == approx(pareto_cost(7, 3), rel=0.02)


def test_censored_or_banded_claims_still_test_the_prior(client, market):
    wrong = model(client, **PARETO | {"alphas": [3]}, frequency_cv=0.2, alpha_cv=0.02)
    capped = listing([{"loss": min(each, 2), "censored": each >= 2} for each in ideal(300)])
    ends = [1, 2, 4, 8]
    counts = np.histogram(ideal(300), [*ends, np.inf])[0].tolist()
    groups = [
        {"lower": low, "upper": 2 * low if low < 8 else None, "count": n}
        for low, n in zip(ends, counts, strict=True)
    ]
    banded = {"groups": groups, "years": 100, "reporting_threshold": 1}
    assert blend(client, market, banded)["goodness_of_fit"][0]["p_value"] > 0.5
    for claims in (capped, banded):
        assert "prior_conflict" in codes(model(client, **blend_request(client, wrong, claims), threshold=1))


@pytest.mark.parametrize("limit", [2, 5])
def test_a_market_curve_ends_at_the_claims_limits(client, market, rated, limit):
    claims = listing([{"loss": min(each, limit), "limit": limit} for each in ideal(90)])
    both = blend(client, market, claims)
    assert codes(both) == ["prior_capped_at_limits"]
    assert cost(client, both, layer(5, limit)) == 0
    assert cost(client, both, layer(9, 1)) == approx(pareto_cost(limit - 1, 1), rel=0.01)
    assert "limits_differ_from_prior" in codes(blend(client, rated, claims))


@pytest.mark.parametrize(("line", "lines"), [(0.2, 2), (0.05, 4), (1, 4), (1.8, 1), (9, 1), (0.1, 50)])
def test_a_surplus_whose_line_cuts_a_wide_band(client, line, lines):
    bands = [(0, 2, 3), (2, 10, 2)]
    rated = exposure(client, [{"lower": a, "upper": b, "premium": p} for a, b, p in bands], loss_ratio=0.6)
    true = sum(
        0.6 * p * np.clip(np.linspace(a, b, 100_001) - line, 0, line * lines).mean() / ((a + b) / 2)
        for a, b, p in bands
    )
    assert cost(client, rated, {"type": "surplus", "line": line, "lines": lines}) == approx(true, rel=0.003)


def test_losses_that_would_count_twice(client, market, rated):
    both, small = blend(client, rated), model(client, family="attritional", expected_loss=4, cv=0.1)
    book, alone = combined(client, both, small), model(client, dataset_id=both["dataset_id"])
    for parts in ((rated, both), (book, small), (book, rated), (both, alone)):
        assert "losses_counted_twice" in codes(combined(client, *parts))
    for parts in ((book, market), (rated, blend(client, rated, claims_per_year=3))):
        assert "losses_counted_twice" not in codes(combined(client, *parts))
    refused(
        client.post("/v1/models", json=blend_request(client, combined(client, alone, market))),
        422,
        "prior_is_the_claims",
    )


@pytest.mark.parametrize("terms", [{}, {"profit_commission": {"share": 0.2, "allowance": 0.1}}])
def test_fixed_costs_are_charged_once(client, terms):
    held, treaty = model(client, **PARETO), layer(3, 2, share=0.4, reinstatements=[1, 0.5], **terms)
    costs = {"brokerage": 0.1, "expenses": 0.05, "fixed_costs": 0.1}
    quote = price(client, held, treaty, commercial=costs)["quoted_premium"]["value"]
    rng = np.random.default_rng(7)
    years = np.repeat(np.arange(400_000), rng.poisson(3, 400_000))
    used = np.minimum(np.bincount(years, np.clip(rng.pareto(1.5, years.size) - 1, 0, 3), 400_000), 9)
    income = quote * (1 + np.minimum(used, 3) / 3 + 0.5 * np.clip(used - 3, 0, 3) / 3)
    back = 0.2 * np.maximum(0.9 * income - 0.4 * used, 0) * bool(terms)
    assert (0.85 * income - back - 0.4 * used).mean() == approx(0.1, abs=0.003)

    judged = price(client, held, treaty, commercial=costs, offered_premium=quote)
    assert judged["adequacy"]["expected_margin"]["value"] == approx(0, abs=1e-4 * quote)
    assert "offer_below_cost" not in codes(judged)
    loaded = price(
        client, held, treaty, commercial=costs, principle={"type": "proportional_hazard", "rho": 1.3}
    )
    judged = price(client, held, treaty, commercial=costs, offered_premium=loaded["quoted_premium"]["value"])
    assert judged["adequacy"]["implied_rho"]["value"] == approx(1.3, rel=1e-3)
    raised = price(client, held, treaty, commercial=costs | {"minimum_premium": 1.01 * quote})
    assert "minimum_premium_applies" in codes(raised)


def test_one_offer_for_a_tower_is_shared_out(client, market):
    tower = {"type": "tower", "layers": [{"retention": 1, "limit": 1}, {"retention": 2, "limit": 3}]}
    found = price(client, market, tower, offered_premium=0.9 * pareto_cost(4, 1))
    margins = [each["adequacy"]["expected_margin"]["value"] for each in found["layers"]]
    assert margins == approx([-0.1 * pareto_cost(1, 1), -0.1 * pareto_cost(3, 2)])
    assert codes(found).count("offer_below_cost") == 1


def test_where_the_subject_premium_comes_from(client, market, rated):
    def small(premium):
        return model(client, family="attritional", loss_ratio=0.3, subject_premium=premium, cv=0.1)

    def premium(*parts):
        return combined(client, *parts)["details"].get("subject_premium")

    other = exposure(client, c=2, subject_premium=12)
    assert [premium(rated, other), premium(rated, small(18)), premium(market, small(40))] == approx(
        [30, 18, 40]
    )
    assert premium(rated, other, small(18), small(12)) == approx(30)
    assert premium(rated, market) is premium(rated, small(40)) is None
    stop = {"type": "stop_loss", "premium_income": 20, "retention_ratio": 0.5, "limit_ratio": 0.3}
    found = price(client, market, stop, commercial={})
    assert found["rate"]["value"] == approx(found["premium"]["value"] / 20)
    assert "subject_premium_differs" in codes(exposure(client, subject_premium=18e6))
    assert "subject_premium_differs" not in codes(exposure(client, subject_premium=54))
