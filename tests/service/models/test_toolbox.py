"""The classical toolbox over HTTP gives what the library gives."""

import numpy as np
import pytest

import evt
from service.pricing.principles import served
from tests.service.support import codes, fit, ok, pareto_losses, refused, upload

SAMPLE = evt.Sample(pareto_losses(), years=10)


@pytest.fixture(scope="module")
def dataset(client):
    return upload(client)


def test_a_fit_has_its_covariance_and_the_return_period_of_an_amount(client, dataset):
    model, same = fit(client, dataset), evt.fit_gpd(SAMPLE, 5)
    assert np.array(model["covariance"]["matrix"]) == pytest.approx(same.covariance.matrix)
    assert (
        ok(client.post(f"/v1/models/{model['id']}/parameters", json={}))["covariance"] == model["covariance"]
    )
    (found,) = ok(client.post(f"/v1/models/{model['id']}/return-periods", json={"amounts": [40]}))[
        "return_periods"
    ]
    assert found["value"] == evt.return_periods(same, 40).value and found["lower"] < 10 < found["upper"]


@pytest.mark.parametrize(
    "fields",
    [{"family": "gpd"}, {"family": "frechet"}, {"family": "gev", "blocks": {"type": "size", "size": 10}}],
)
def test_a_parameter_is_held_fixed(client, dataset, fields):
    model = fit(client, dataset, **fields, fixed={"shape": 0.75})
    assert model["parameters"]["shape"]["upper"] == pytest.approx(0.75) and "parameters_fixed" in codes(model)
    request = {"dataset_id": dataset["id"], **fields, "fixed": {"alpha": 2}}
    refused(client.post("/v1/models", json=request), 422, "unknown_parameter")


def test_a_curve_has_nothing_to_hold_fixed(client):
    request = {"family": "gamma", "parameters": {"shape": 1, "scale": 1}, "fixed": {"shape": 2}}
    assert "fixed is for a fit" in refused(client.post("/v1/models", json=request), 422)["detail"]


def test_families_are_ranked_by_a_test_of_fit(client, dataset):
    request = {"families": ["gamma", "pareto", "lognormal"], "criterion": "anderson_darling"}
    rows = ok(client.post(f"/v1/datasets/{dataset['id']}/comparison", json=request))["models"]
    assert [(row["family"], row["weight"]) for row in rows] == [
        ("pareto", None),
        ("lognormal", None),
        ("gamma", None),
    ]


def test_a_mixture_is_tested_and_bands_are_refused(client):
    def test(**claims):
        return client.post(
            f"/v1/datasets/{upload(client, **claims)['id']}/mixture-test", json={"simulations": 19}
        )

    rng = np.random.default_rng(1)
    assert ok(test(losses=rng.exponential(rng.choice([1, 10], 200)).tolist()))["p_value"] == 0.05
    bands = [{"lower": start, "upper": start + 1, "count": 9} for start in range(6)]
    refused(test(groups=bands), 422, "incomplete_data_unsupported")


def test_threshold_rules_are_compared_by_their_return_levels(client, dataset):
    request = {"methods": [5, "quantile"], "return_periods": [20]}
    rows = ok(client.post(f"/v1/datasets/{dataset['id']}/thresholds", json=request))["thresholds"]
    levels = [evt.return_levels(evt.fit_gpd(SAMPLE, each), 20).upper for each in (5, evt.FixedQuantile())]
    assert [row["return_levels"][0]["upper"] for row in rows] == levels


def test_one_line_serves_a_principle():
    schema = served("tail_mean", evt.ConditionalTailExpectation, probability={"example": 0.9, "lt": 1})
    assert schema(type="tail_mean", probability=0.8).build() == evt.ConditionalTailExpectation(0.8)
    assert schema.model_json_schema()["properties"]["probability"]["description"] == "That of the quantile."
