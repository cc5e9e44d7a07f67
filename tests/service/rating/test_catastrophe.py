"""Event tables and year tables, over HTTP."""

import json

import numpy as np
import pytest
from scipy import special

import evt
from tests.service.rating.support import asked, blend, cost, dataset, layer, model, price
from tests.service.support import ok

TWO_EVENTS = [
    {"id": "1", "rate": 0.01, "loss": 800, "standard_deviation": 300, "maximum": 2000},
    {"id": "2", "rate": 0.05, "loss": 200, "standard_deviation": 0, "maximum": 500},
]
YEARS = [{"year": year, "loss": loss} for year, loss in ((1, 9), (1, 12), (1, 7), (4, 6), (7, 20), (7, 2))]


def of_events(client, events, **more):
    return model(client, dataset_id=dataset(client, events=events)["id"], family="event_table", **more)


def of_years(client, **more):
    return model(
        client, dataset_id=dataset(client, events=YEARS, years=10)["id"], family="year_table", **more
    )


def of_file(client, file, **options):
    held = ok(client.post("/v1/datasets", params=options, content=file.read_bytes()), 201)
    return model(client, dataset_id=held["id"])


def curves(client, held, **more):
    return ok(client.post(f"/v1/models/{held['id']}/exceedance", json=more))


def values(points):
    return [each["value"] for each in points]


def codes(answer):
    return {each["code"] for each in answer["warnings"]}


def test_two_events_with_secondary_uncertainty(client):
    held = of_events(client, TWO_EVENTS)
    found = price(client, held, layer(500, 1000))
    assert found["premium"] == {"value": pytest.approx(0.483676, abs=5e-7), "lower": None, "upper": None}
    assert "doubt_not_stated" in codes(found)
    whole = price(client, held, None, figures=True)
    assert whole["expected_loss"]["value"] == pytest.approx(18)
    assert whole["standard_deviation"]["value"] == pytest.approx(np.sqrt(7300 + 2000))


def test_the_hurricane_table(client, reference_data):
    held = of_file(client, reference_data / "us_hurricane_elt.csv")
    assert held["family"] == "event_table"
    assert held["details"]["average_annual_loss"] == pytest.approx(6_309_377.06, abs=0.01)
    assert price(client, held, None, figures=True)["standard_deviation"]["value"] == pytest.approx(
        5_116_657.73, abs=0.01
    )
    assert cost(client, held, layer(5e6, 5e6)) == pytest.approx(564_595.34, abs=0.01)
    assert price(client, held, layer(5e6, 5e6, reinstatements=[1]))["premium"]["value"] == pytest.approx(
        509_079, abs=5
    )


def test_the_oasis_year_table(client, reference_data):
    held = of_file(client, reference_data / "piwind_gul_mplt.csv", sample_type=1)
    gross = curves(client, held, return_periods=[100, 50, 25, 10])["gross"]
    assert gross["average_annual_loss"]["value"] == pytest.approx(235_819.23, abs=0.02)
    assert values(gross["occurrence"]) == pytest.approx([3_400_000, 2_346_000, 1_331_440, 349_520])
    assert values(gross["aggregate"]) == pytest.approx([3_400_000, 2_355_520, 1_666_000, 673_200])
    found = price(client, held, layer(1e6, 1e6, reinstatements=[1]))
    assert values([found["expected_loss"], found["premium"]]) == pytest.approx(
        [38_968.16, 37_554.72], abs=0.01
    )


def test_a_year_table_is_priced_year_by_year(client):
    held, treaty = of_years(client), layer(4, 5, reinstatements=[1])
    found, recoveries = price(client, held, treaty, figures=True), np.array([8, 1, 4, *[0] * 7])
    assert found["expected_loss"]["value"] == pytest.approx(1.3)
    assert found["premium"]["value"] == pytest.approx(1.3 / (1 + 0.225))
    assert found["standard_deviation"]["value"] == pytest.approx(recoveries.std())
    assert found["sampling_error"] == pytest.approx(recoveries.std(ddof=1) / np.sqrt(10))
    chances = [found[f"{name}_probability"] for name in ("attachment", "total_loss", "exhaustion")]
    assert values(chances) == pytest.approx([0.3, 0.2, 0.1])
    assert "few_years_reach_layer" in codes(found)
    loaded = price(client, held, layer(4, 5), principle={"type": "proportional_hazard", "rho": 2})
    assert loaded["premium"]["value"] == pytest.approx(np.sqrt([0.3, 0.2, 0.1]) @ [1, 3, 6])
    bonus = price(client, held, layer(4, 5, no_claims_bonus=0.2))
    assert bonus["premium"]["value"] == pytest.approx(1.5 / (1 - 0.2 * 0.7))
    assert cost(client, held, {"type": "stop_loss", "retention": 20}) == pytest.approx(1.0)


def test_a_years_events_use_up_the_cover_in_their_order(client):
    found = curves(client, of_years(client), treaty=layer(4, 5, reinstatements=[]), return_periods=[10, 5])
    assert values(found["net"]["occurrence"]) == [16, 12]
    assert values(found["net"]["aggregate"]) == [24, 18]
    assert values([found["expected_recoveries"], found["net"]["average_annual_loss"]]) == pytest.approx(
        [0.9, 4.7]
    )


def test_the_curves_of_an_event_table_agree_with_a_simulation(client):
    rng, count = np.random.default_rng(5), 300_000
    means, rates = 10 * (1 + rng.pareto(1.5, 40)), rng.uniform(0.01, 0.1, 40)
    events = [
        {"rate": r, "loss": m, "standard_deviation": m / 2, "maximum": 4 * m}
        for r, m in zip(rates, means, strict=True)
    ]
    years = np.repeat(np.arange(count), rng.poisson(rates.sum(), count))
    losses = 4 * rng.choice(means, years.size, p=rates / rates.sum()) * rng.beta(2.75, 8.25, years.size)
    left, net = np.full(count, 40.0), losses.copy()
    turns = np.arange(years.size) - np.searchsorted(years, years)
    for turn in range(turns.max() + 1):
        now = np.flatnonzero(turns == turn)
        taken = np.minimum(np.clip(losses[now] - 15, 0, 40), left[years[now]])
        left[years[now]], net[now] = left[years[now]] - taken, net[now] - taken
    found = curves(
        client,
        of_events(client, events),
        treaty=layer(40, 15, reinstatements=[]),
        return_periods=[5, 20, 100],
    )
    for side, amounts in (("gross", losses), ("net", net)):
        largest = np.zeros(count)
        np.maximum.at(largest, years, amounts)
        for kind, each in (("occurrence", largest), ("aggregate", np.bincount(years, amounts, count))):
            for point, simulated in zip(found[side][kind], np.quantile(each, [0.8, 0.95, 0.99]), strict=True):
                error = point.get("sampling_error", 0.0)
                assert (side == "net") == ("sampling_error" in point) and error < 0.04 * simulated
                assert point["value"] == pytest.approx(simulated, abs=0.015 * simulated + 3 * error)


def test_many_events_are_joined_without_moving_a_layer():
    rng, count = np.random.default_rng(6), 30_000
    means, variation, rates = (
        rng.lognormal(12, 1.5, count),
        rng.lognormal(0, 0.5, count),
        rng.exponential(1e-4, count),
    )
    share = 1 / ((1 + variation**2) * (1 + rng.lognormal(1, 1, count)))
    first = (1 - share) / variation**2 - share
    second, tops = first * (1 - share) / share, means / share
    held = evt.event_model(evt.EventTable(rates, means, means * variation, tops))
    for retention in (1e5, 1e6, 1e7):
        beyond = np.clip(1 - retention / tops, 0, 1)
        exact = rates @ (
            means * special.betainc(second, first + 1, beyond)
            - retention * special.betainc(second, first, beyond)
        )
        found = evt.premium(held, evt.ExcessOfLoss(retention), evt.Net(), basis="annual", figures=False)
        assert found.value == pytest.approx(exact, rel=2e-4)


@pytest.mark.parametrize("make", [lambda client, **doubt: of_events(client, TWO_EVENTS, **doubt), of_years])
def test_stated_doubt_gives_the_interval(client, make):
    found = price(client, make(client, loss_cv=0.2), {"type": "quota_share", "share": 1}, figures=True)[
        "premium"
    ]
    ends = special.gammaincinv(25, [0.025, 0.975]) / 25
    assert [found["lower"], found["upper"]] == pytest.approx(found["value"] * ends, rel=0.02)


def test_an_event_table_is_the_prior_for_the_cedants_events(client):
    losses = 10 / ((np.arange(500) + 0.5) / 500)
    prior = of_events(client, [{"rate": 0.002, "loss": loss} for loss in losses], frequency_cv=0.5)
    claims = {
        "losses": [11, 13, 14, 12, 15, 17, 25, 31, 28, 35, 22, 55, 70, 120],
        "years": 7,
        "reporting_threshold": 10,
    }
    found = price(client, blend(client, prior, claims), layer(50, 40), figures=True)
    alone = 0.002 * np.clip(losses - 40, 0, 50).sum()
    assert found["expected_loss"]["value"] == pytest.approx(alone * (4 + 14) / (4 + 7), rel=1e-3)
    assert found["views"]["prior_alone"]["value"] == pytest.approx(alone)


def test_an_event_table_adds_to_another_class(client):
    other = model(client, family="piecewise_pareto", thresholds=[100], alphas=[2], claims_per_year=0.5)
    both = model(client, family="combined", model_ids=[of_events(client, TWO_EVENTS)["id"], other["id"]])
    assert cost(client, both, layer(500, 1000)) == pytest.approx(
        0.483676 + 5000 * (1 / 1000 - 1 / 1500), rel=1e-5
    )


def test_the_charts_have_the_gross_and_the_net_curve(client):
    url = f"/v1/models/{of_years(client)['id']}/charts/aggregate-exceedance"
    gross, net = ok(client.get(url, params={"treaty": json.dumps(layer(4, 5))}))["series"]
    assert max(gross["x"]) <= 10 and all(low <= high for low, high in zip(net["y"], gross["y"], strict=True))
    assert net["y"][-1] < gross["y"][-1] - 5
    assert client.get(url, params={"treaty": "{"}).json()["option"] == "treaty"


def test_what_would_lose_the_years_or_fit_the_table_is_refused(client):
    years, events = of_years(client), of_events(client, TWO_EVENTS)
    refusals = {
        "counts_in_table": asked(
            client, years, layer(4, 5), counts={"type": "poisson", "claims_per_year": 3}
        ),
        "model_unsuitable": client.post(
            "/v1/models", json={"family": "combined", "model_ids": [years["id"], events["id"]]}
        ),
        "wrong_kind_of_dataset": client.post(
            "/v1/models", json={"family": "gpd", "dataset_id": events["dataset_id"]}
        ),
        "policy_terms_in_model": asked(client, events, layer(4, 5), applies_to="ground_up"),
        "invalid_argument": client.post(
            f"/v1/models/{years['id']}/exceedance", json={"return_periods": [100]}
        ),
    }
    assert {code: (each.status_code, each.json()["code"]) for code, each in refusals.items()} == {
        code: (422, code) for code in refusals
    }


@pytest.mark.parametrize("make", [lambda client: of_events(client, TWO_EVENTS, loss_cv=0.2), of_years])
def test_a_quote_replays_and_has_its_report(client, make):
    terms = {
        "treaty": layer(400, 5, reinstatements=[1]),
        "principle": {"type": "wang", "shift": 0.3},
        "basis": "annual",
    }
    quote = ok(client.post("/v1/quotes", json={"model_id": make(client)["id"], **terms}), 201)
    assert ok(client.post(f"/v1/quotes/{quote['id']}/replay", params={"refit": True}))["agrees"]
    assert "400 xs 5" in client.get(f"/v1/quotes/{quote['id']}/report").text
