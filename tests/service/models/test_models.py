import numpy as np
import pytest

from service.models import quick_prices
from service.pricing.premiums import PremiumRequest
from tests.service.support import LAYER, PRICING, codes, fit, ok, pareto_losses, refused, upload


@pytest.fixture(scope="module")
def model(client):
    return fit(client, upload(client))


def ask(client, model, route, **request):
    return client.post(f"/v1/models/{model['id']}/{route}", json=request)


def test_the_danish_values_come_out_of_the_api(client, danish):
    model = fit(client, danish, family="gpd", threshold=10)
    shape, scale = model["parameters"]["shape"], model["parameters"]["scale"]
    assert model["exceedances"] == 109
    assert [shape["value"], scale["value"], model["log_likelihood"]] == pytest.approx(
        [0.496986, 6.975468, -374.89299], rel=1e-4
    )
    assert [shape["standard_error"], scale["standard_error"]] == pytest.approx([0.1363, 1.113], rel=1e-3)

    measures = ok(ask(client, model, "risk-measures", probability=0.99))
    assert [measures["var"]["value"], measures["tvar"]["value"]] == pytest.approx(
        [27.28999, 58.2401], rel=1e-4
    )
    [quantile] = ok(ask(client, model, "quantiles", probabilities=[0.999]))["quantiles"]
    assert (quantile["probability"], quantile["value"]) == (0.999, pytest.approx(94.33935, rel=1e-4))
    [level] = ok(ask(client, model, "quantiles", return_periods=[11_000 / 2167]))["quantiles"]
    assert level["value"] == pytest.approx(quantile["value"])

    for principle, expected in [
        ({"type": "net"}, 0.226430),
        ({"type": "wang", "shift": 0.25}, 0.434765),
        ({"type": "dual_power", "exponent": 2}, 0.450750),
        ({"type": "gini", "weight": 0.5}, 0.338590),
        ({"type": "exponential_distortion", "rate": 2}, 0.518898),
        (PRICING["principle"], 0.503508),
    ]:
        price = ok(ask(client, model, "premiums", **PRICING | {"principle": principle}))
        assert price["premium"]["value"] == pytest.approx(expected, rel=1e-4)
    assert [price["premium"]["lower"], price["premium"]["upper"]] == pytest.approx([0.370, 0.706], rel=0.04)
    assert (price["interval"]["method"], price["interval"]["level"]) == ("posterior", 0.95)
    assert "inferred_period" not in codes(price)

    annual = ok(ask(client, model, "premiums", **PRICING | {"basis": "annual"}))
    assert [annual["expected_loss"]["value"], annual["premium"]["value"]] == pytest.approx(
        [44.6066, 50.449], rel=1e-4
    )
    assert "inferred_period" in codes(annual)

    for terms, rho in [
        ({"target": {"type": "cte", "probability": 0.95}}, 1.777562),
        ({"target": {"type": "premium", "value": 0.4}, "treaty": LAYER}, 1.134816),
    ]:
        request = {"distortion": "proportional_hazard", "basis": "per_claim", **terms}
        found = ok(ask(client, model, "distortion-parameter", **request))
        assert found["parameter"]["value"] == pytest.approx(rho, rel=1e-4)


def test_a_stored_model_gives_the_same_digits_in_another_process_until_it_is_deleted(
    new_client, database_url
):
    one, other = new_client(database_url), new_client(database_url)
    model = fit(one, upload(one), family="gpd")
    assert ok(other.get(f"/v1/models/{model['id']}")) == model
    assert ok(other.get("/v1/models", params={"dataset_id": model["dataset_id"]}))["items"] == [model]
    assert ok(ask(other, model, "premiums", **PRICING)) == ok(ask(one, model, "premiums", **PRICING))
    ok(one.delete(f"/v1/models/{model['id']}"), 204)
    refused(ask(other, model, "premiums", **PRICING), 404, "not_found")


def test_the_rate_comes_from_the_stated_period(client):
    claims = [{"loss": loss, "year": 2003 + n % 5} for n, loss in enumerate(pareto_losses(20))]
    dataset = upload(client, claims=claims, period={"start": "2001-01-01", "end": "2010-12-31"})
    assert fit(client, dataset, family="gpd", threshold=2)["claims_per_year"]["value"] == pytest.approx(2)


def test_what_is_infinite_is_never_a_number(client):
    model = fit(client, upload(client, losses=pareto_losses(2000, shape=1.3)))
    measures = ok(ask(client, model, "risk-measures", probability=0.99))
    assert measures["tvar"]["value"] is None
    assert measures["warnings"]
    refused(ask(client, model, "premiums", **PRICING | {"treaty": None}), 422, "infinite_premium")
    assert 0 < ok(ask(client, model, "premiums", **PRICING))["premium"]["value"] < 30


@pytest.mark.parametrize(
    ("route", "body", "words"),
    [
        ("quantiles", {"probabilities": [1]}, "probabilities[0]: should be less than 1, not 1"),
        ("quantiles", {}, "either probabilities or return_periods"),
        ("quantiles", {"probabilities": [0.5] * 1001}, "at most 1000"),
        ("risk-measures", {"probability": "0.9"}, "probability: should be a valid number"),
        ("premiums", PRICING | {"principle": {"type": "proportional_hazard", "rho": 0.9}}, "rho"),
        ("premiums", PRICING | {"principle": {"type": "ph"}}, "'proportional_hazard'"),
        ("premiums", PRICING | {"treaty": LAYER | {"limt": 3}}, "limt: there is no such field"),
        ("premiums", PRICING | {"treaty": LAYER | {"retention": True}}, "retention"),
        ("premiums", {"principle": {"type": "net"}}, "basis: this is required"),
    ],
)
def test_a_bad_question_is_refused_by_its_field(client, model, route, body, words):
    assert words in refused(ask(client, model, route, **body), 422, "invalid_request")["detail"]


def test_an_annual_price_needs_a_period(client):
    model = fit(client, upload(client, losses=pareto_losses()))
    assert "years" in refused(ask(client, model, "premiums", **PRICING | {"basis": "annual"}), 422)["detail"]


def test_a_fit_that_fails_stores_nothing(client):
    dataset = upload(client, losses=np.arange(1, 101).tolist())
    request = {"dataset_id": dataset["id"], "family": "gpd", "threshold": 200}
    assert "100" in refused(client.post("/v1/models", json=request), 422)["detail"]
    refused(client.post("/v1/models", json=request | {"dataset_id": "unknown"}), 404, "not_found")
    refused(client.post("/v1/models", json={"family": "gpd"}), 422, "dataset_required")
    assert ok(client.get("/v1/models", params={"dataset_id": dataset["id"]}))["items"] == []


def test_only_a_cheap_price_is_worked_out_at_once_and_it_is_the_same(client):
    store, model = client.app.state.runtime.store, fit(client, upload(client))

    def at_once(**terms):
        return quick_prices.price_at_once(store, model["id"], PremiumRequest(**PRICING | terms))

    assert at_once() is None  # The model is still to be read from the database.
    in_a_thread = ok(ask(client, model, "premiums", **PRICING))
    assert at_once().model_dump(mode="json") == in_a_thread == ok(ask(client, model, "premiums", **PRICING))
    refused(
        ask(client, model, "premiums", **PRICING | {"treaty": LAYER | {"limt": 30}}), 422, "invalid_request"
    )
    costly = [
        {"basis": "annual"},
        {"principle": {"type": "wang", "shift": 0.2}},
        {"interval": {"method": "profile"}},
        {"interval": {"method": "bootstrap"}},
        {"policy_limits": "none"},
    ]
    assert [at_once(**each) for each in costly] == [None] * len(costly)
    model = ok(client.post("/v1/models", json={"dataset_id": model["dataset_id"], "family": "lognormal"}))
    ok(ask(client, model, "premiums", **PRICING))
    assert at_once() is None
