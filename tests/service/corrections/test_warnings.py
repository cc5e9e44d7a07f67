"""Warnings come where a price needs them, on every route, and by chance no more often than they say."""

import numpy as np
import pytest
from scipy import stats

import evt
from evt.pricing.burning_cost import burning_cost as burning_cost_of
from evt.pricing.cession import Cession
from tests.service.corrections.support import NET, layer, priced, share, uploaded
from tests.service.support import codes, contract, finished, fit, ok, upload

STOP_LOSS = {"type": "stop_loss", "premium_income": 4e7, "retention_ratio": 0.8, "limit_ratio": 0.3}


def is_within_level(alarms, level):
    return stats.binomtest(int(sum(alarms)), len(alarms), level, alternative="greater").pvalue > 0.01


@pytest.mark.parametrize("treaty", [share(1), STOP_LOSS, None])
def test_a_proportional_treaty_on_large_claims_alone_is_warned_of(client, treaty):
    losses = 1e4 * np.random.default_rng(10).pareto(2, 20_000)

    def warned(kept, **options):
        model = fit(
            client, uploaded(client, {"loss": kept}, years=1, **options), family="gpd", threshold=1.5e5
        )
        return set(codes(priced(client, model, treaty))) & {
            "reporting_threshold_suspected",
            "reported_claims_only",
        }

    assert warned(losses[losses >= 1e5]) == {"reporting_threshold_suspected"}
    assert warned(losses[losses >= 1e5], reporting_threshold=1e5) == {"reported_claims_only"}
    assert warned(losses) == set()


@pytest.mark.parametrize("method", [None, "none"])
def test_an_estimate_far_below_its_own_draws_is_warned_of(client, method):
    losses = 1e5 * (1 + (np.random.default_rng(11).random(300) ** -0.4 - 1) / 0.4)
    model = fit(client, uploaded(client, {"loss": losses}, years=10, reporting_threshold=1e5), family="gpd")
    above, within = (
        priced(client, model, treaty, interval={"method": method})
        for treaty in (layer(1.5e6, 1.5e6), layer(5e5, 5e5))
    )
    assert "estimate_below_draws" in codes(above)
    assert "estimate_below_draws" not in codes(within)


def test_the_burning_cost_is_checked_wherever_a_year_is_priced(server):
    client, rng = server.client, np.random.default_rng(1)
    losses = np.append(rng.exponential(10, 600), rng.uniform(150, 200, 30))
    dataset = uploaded(
        client, {"year": rng.integers(2015, 2025, 630), "loss": losses}, years=10, name="two humps"
    )
    model, treaty = fit(client, dataset, family="lognormal"), layer(100, 100)
    target = {"distortion": "proportional_hazard", "target": {"type": "premium", "value": 200}}
    calibration = {"treaty": treaty, "basis": "annual", **target}
    curve = {
        "treaty": treaty,
        "principle": NET["principle"],
        "basis": "annual",
        "against": "limit",
        "values": [80, 100],
    }
    chart = {"basis": "annual", "retention": 100, "limit": 100}
    terms = NET | {"treaty": treaty | {"reinstatements": [1, 1, 1]}}
    kept = contract(client, dataset, model={"family": "lognormal"}, **terms)
    job = finished(client, ok(client.post("/v1/repricings", json={"contract_ids": [kept["id"]]})))
    answers = [
        priced(client, model, treaty),
        priced(client, model, treaty, figures=True),
        ok(client.post(f"/v1/models/{model['id']}/premium-curve", json=curve)),
        ok(client.post(f"/v1/models/{model['id']}/distortion-parameter", json=calibration)),
        job["result"]["contracts"][0],
        ok(client.get(f"/v1/models/{model['id']}/charts/premium-by-rho", params=chart)),
    ]
    assert ["burning_cost_disagrees" in codes(answer) for answer in answers] == [True] * 6


def test_growth_does_not_bias_the_burning_cost_under_aggregate_terms(client):
    rng, span = np.random.default_rng(11), np.arange(2015, 2025)
    exposure = {year: 1.2 ** (year - 2025.0) for year in range(2015, 2026)}
    counts = rng.poisson(60 / 9, 200_000)
    each = np.minimum(3e5 * rng.pareto(2, counts.sum()), 5e5)
    truth = np.maximum(np.bincount(np.repeat(np.arange(counts.size), counts), each) - 1.5e6, 0).mean()

    def claims():
        years = np.repeat(span, rng.poisson([60 * exposure[year] for year in span]))
        return {"year": years, "loss": 1e5 * (1 + rng.pareto(2, years.size))}

    def burning_cost():
        drawn = claims()
        sample = evt.Sample(drawn["loss"], calendar_years=drawn["year"], years=10, reporting_threshold=1e5)
        cession = Cession(
            evt.OnLevel(2025, exposure=exposure).fit(sample, evt.fit_empirical), terms, "annual"
        )
        return burning_cost_of(cession, cession.covers, np.zeros(1)).mean

    terms = evt.ExcessOfLoss(3e5, 5e5, aggregate_deductible=1.5e6)
    found = [burning_cost() for _ in range(400)]
    assert abs(np.mean(found) - truth) < 3 * stats.sem(found) < 0.25 * truth

    dataset = uploaded(client, claims(), years=10, reporting_threshold=1e5)
    model = fit(
        client, dataset, family="gpd", threshold=1e5, on_level={"treaty_year": 2025, "exposure": exposure}
    )
    burn = priced(client, model, layer(3e5, 5e5, aggregate_deductible=1.5e6), figures=True)["burning_cost"]
    assert (burn["regrouped"], burn["comparable"]) == (True, True)


def test_half_a_year_of_claims_is_not_comparable_under_aggregate_terms(client):
    rng = np.random.default_rng(1)
    columns = {
        "date": np.datetime64("2024-01-01") + rng.integers(182, size=200),
        "loss": 1 + rng.pareto(2, 200),
    }
    dataset = uploaded(client, columns, period_start="2024-01-01", period_end="2024-06-30")
    model = fit(client, dataset, family="gpd", threshold=1.5)
    burns = [
        priced(client, model, layer(3, 5, reinstatements=each), figures=True)["burning_cost"]
        for each in (None, [1])
    ]
    assert [burn["comparable"] for burn in burns] == [True, False]


def test_a_claim_at_its_truncation_point_does_not_reject_a_right_model(client):
    def rejected(seed):
        losses = np.random.default_rng(seed).lognormal(0, 1, 200)
        losses = losses[losses < 8]
        dataset = uploaded(client, {"loss": losses, "truncated_at": np.full(losses.size, losses.max())})
        return "poor_fit" in codes(fit(client, dataset, family="lognormal"))

    assert is_within_level([rejected(seed) for seed in range(6)], 0.01)


@pytest.mark.parametrize("contagion", [1e-9, 0.03, 0.15])
def test_complete_years_are_seldom_called_thin(contagion):
    def is_called_thin(reported):
        counts = rng.poisson(60 * rng.gamma(1 / contagion, contagion, 10) * np.append(np.ones(9), reported))
        years = np.repeat(np.arange(2015, 2025), counts)
        return bool(evt.maturity_warnings(evt.Sample(np.ones(years.size), calendar_years=years, years=10)))

    rng = np.random.default_rng(12)
    assert is_within_level([is_called_thin(1) for _ in range(500)], 0.01)
    assert np.mean([is_called_thin(0.1) for _ in range(50)]) > 0.5


def test_a_survival_curve_that_the_data_do_not_identify_is_warned_of(client):
    claims = [
        {"loss": 0, "upper": 250},
        {"loss": 310},
        {"loss": 420},
        {"loss": 0, "upper": 480},
        {"loss": 640},
    ]
    truncated = [claim | {"deductible": 10 * place} for place, claim in enumerate(claims, 1)]
    answers = [
        ok(client.post(f"/v1/datasets/{upload(client, claims=each)['id']}/survival", json={"amounts": [300]}))
        for each in (truncated, claims)
    ]
    assert ["few_low_deductibles" in codes(answer) for answer in answers] == [True, False]
