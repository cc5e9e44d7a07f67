"""Whole-range families, splices, curves and their comparison, over HTTP."""

import numpy as np
import pytest
from scipy import integrate, stats

from tests.service.support import PRICING, codes, finished, fit, ok, refused, upload

NET = {"principle": {"type": "net"}}


def upload_file(client, path, **options):
    return ok(client.post("/v1/datasets", content=path.read_bytes(), params=options), 201)


def values(model):
    return {name: estimate["value"] for name, estimate in model["parameters"].items()}


def layer(retention, limit=None):
    return {"treaty": {"type": "excess_of_loss", "retention": retention, "limit": limit}}


@pytest.fixture(scope="module")
def liability(client, reference_data):
    return upload_file(client, reference_data / "liability_loss_alae.csv", years=5)


@pytest.fixture(scope="module")
def synthetic(client):
    return upload(client, losses=np.random.default_rng(3).lognormal(1, 1.2, 300).tolist(), years=10)


@pytest.mark.parametrize(
    ("family", "known"),
    [
        ("lognormal", {"mu": 9.392285, "sigma": 1.667006}),
        ("weibull", {"shape": 0.618859, "scale": 27_136.25}),
        ("lomax", {"shape": 1.134847, "scale": 14_443.03}),
    ],
)
def test_censored_liability_fits_agree_with_r(client, liability, family, known):
    model = fit(client, liability, family=family)
    assert values(model) == pytest.approx(known, rel=1e-5)
    assert family != "lognormal" or model["log_likelihood"] == pytest.approx(-16535.196, abs=1e-3)
    assert all(each["lower"] < each["value"] < each["upper"] for each in model["parameters"].values())


def test_secura_is_fitted_from_the_ground_up_and_priced_above_its_threshold(client, reference_data):
    dataset = upload_file(
        client, reference_data / "secura_motor.csv", reporting_threshold=1_200_000, years=14
    )
    model = fit(client, dataset, family="lognormal")
    assert values(model) == pytest.approx({"mu": 14.325767, "sigma": 0.501463}, rel=1e-5)
    law, path = stats.lognorm(0.501463, scale=np.exp(14.325767)), f"/v1/models/{model['id']}/premiums"
    known = 371 / 14 * integrate.quad(law.sf, 3e6, 5e6)[0] / law.sf(1.2e6)
    price = ok(client.post(path, json=layer(3e6, 2e6) | NET | {"basis": "annual", "figures": False}))
    assert price["premium"]["value"] == pytest.approx(known, rel=1e-4)
    below = client.post(path, json=layer(1e6, 2e6) | NET | {"basis": "annual"})
    refused(below, 422, "retention_below_reporting_threshold")
    refused(
        client.post("/v1/models", json={"dataset_id": dataset["id"], "family": "lomax"}), 422, "no_maximum"
    )


def test_the_danish_splice_matches_reins(client, reference_data):
    dataset = upload_file(client, reference_data / "danish_fire.csv", reporting_threshold=0.999, years=11)
    model = fit(client, dataset, family="spliced", body="mixed_erlang", tail="pareto", threshold=17)
    assert (model["details"]["components"], model["exceedances"]) == (3, 51)
    assert model["log_likelihood"] == pytest.approx(-3329.48, abs=0.02)
    assert model["bic"] <= 6720.4


def test_a_curve_needs_no_dataset_and_has_no_bounds(client):
    request = {"family": "lomax", "parameters": {"shape": 1.2, "scale": 100}, "claims_per_year": 0.5}
    model = ok(client.post("/v1/models", json=request), 201)
    assert model["parameters"]["shape"] == {
        "value": 1.2,
        "lower": None,
        "upper": None,
        "standard_error": None,
    }
    path = f"/v1/models/{model['id']}/premiums"
    price = ok(client.post(path, json=layer(0, 100) | NET | {"basis": "annual"}))
    assert price["premium"] == {"value": pytest.approx(250 * (1 - 2**-0.2)), "lower": None, "upper": None}
    loaded = client.post(path, json=layer(0) | {"principle": PRICING["principle"], "basis": "per_claim"})
    refused(loaded, 422, "infinite_premium")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"family": "lomax", "parameters": {"shape": 2, "scale": 1}}, "not fitted"),
        ({"family": "lomax", "claims_per_year": 3}, "go with parameters"),
        ({"family": "spliced", "threshold": 1e6}, "Lower the threshold"),
        ({"family": "spliced", "components": 2}, "Only a mixed_erlang"),
        ({"family": "spliced", "body": "steps", "tail_probability": "body"}, "must be free"),
        ({"family": "threshold_mixture", "method": "tancredi", "body": "gamma"}, "Only behrens"),
    ],
)
def test_requests_that_contradict_themselves_are_refused(client, synthetic, fields, words):
    problem = refused(client.post("/v1/models", json={"dataset_id": synthetic["id"], **fields}), 422)
    assert words in problem["detail"]


def test_families_are_ranked_with_a_premium_under_each(client, synthetic):
    families = ["exponential", "gamma", "lognormal", "frechet", {"family": "gpd", "threshold": 10}]
    request = {"families": families, "basis": "per_claim"} | layer(20) | NET
    found = ok(client.post(f"/v1/datasets/{synthetic['id']}/comparison", json=request))
    best, *_, tail = found["models"]
    assert (best["family"], best["rank"], best["difference"], best["position"]) == ("lognormal", 1, 0, 2)
    assert (tail["family"], tail["rank"]) == ("gpd", None)
    assert sum(each["weight"] or 0 for each in found["models"]) == pytest.approx(1)
    assert [(test["simpler"], test["fuller"]) for test in found["likelihood_ratios"]] == [
        ("exponential", "gamma")
    ]
    (frechet,) = (each for each in found["models"] if each["family"] == "frechet")
    assert (frechet["premium"], frechet["premium_refusal"]["code"]) == (None, "infinite_premium")

    alone = fit(client, synthetic, family="lognormal")
    price = ok(
        client.post(f"/v1/models/{alone['id']}/premiums", json=layer(20) | NET | {"basis": "per_claim"})
    )
    assert best["premium"] == price["premium"]


def test_a_comparison_reports_what_it_could_not_fit_and_shows_model_risk(client):
    losses = np.random.default_rng(5).gamma(3, 1, 40).tolist()
    path = f"/v1/datasets/{upload(client, losses=losses, years=4)['id']}/comparison"
    found = ok(client.post(path, json=layer(12, 10) | NET | {"basis": "per_claim"}))
    assert ("lomax", "no_maximum") in [(each["family"], each["code"]) for each in found["refused"]]
    assert "model_risk" in codes(found)
    refused(client.post(path, json={"families": ["lomax"]}), 422, "no_maximum")
    assert "principle and basis" in refused(client.post(path, json=layer(1)), 422)["detail"]


def test_a_slow_fit_runs_as_a_job(server):
    request = {"dataset_id": upload(server.client)["id"], "family": "threshold_mixture", "method": "tancredi"}
    job = ok(server.client.post("/v1/models", json=request, headers={"Prefer": "respond-async"}), 202)
    done = finished(server.client, job)
    assert done["status"] == "succeeded"
    assert done["result"]["parameters"]["threshold"]["value"] == done["result"]["threshold"]
