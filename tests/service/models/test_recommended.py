"""The recommended model and the back-test, over HTTP."""

import numpy as np
import pytest

import evt
from tests.service.support import PRICING, codes, fit, ok, pareto_losses, refused, upload

LOSSES, YEARS = pareto_losses(40), np.repeat(np.arange(2020, 2025), 8)
SAMPLE = evt.Sample(LOSSES, calendar_years=YEARS, years=5, reporting_threshold=2)


@pytest.fixture(scope="module")
def dataset(client):
    claims = [{"loss": loss, "year": int(year)} for loss, year in zip(LOSSES, YEARS, strict=True)]
    return upload(client, claims=claims, years=5, reporting_threshold=2)


def test_no_family_means_auto(client, dataset):
    model = ok(client.post("/v1/models", json={"dataset_id": dataset["id"]}), 201)
    assert (model["family"], model["request"]["family"]) == ("auto", "auto")
    assert model["parameters"]["alpha"]["value"] == pytest.approx(1 / model["parameters"]["shape"]["value"])
    assert not model["details"]["prior"]["shape"]["given"]


def test_a_stored_model_with_every_option_prices_as_the_library_does(client, dataset):
    prior = {"alpha": {"mean": 1.5, "sd": 0.3}, "claims_per_year": 9}
    on_level = {"treaty_year": 2025, "inflation": 0.04}
    model = fit(client, dataset, family="auto", prior=prior, maximum_loss=40, on_level=on_level)
    quote = ok(client.post("/v1/quotes", json={"model_id": model["id"], **PRICING, "basis": "annual"}), 201)
    known = evt.Prior(alpha=evt.Uncertain(1.5, 0.3), claims_per_year=9)
    own = evt.OnLevel(**on_level).fit(
        SAMPLE, lambda sample: evt.fit_auto(sample, prior=known, maximum_loss=40)
    )
    price = evt.premium(own, evt.ExcessOfLoss(20, 30), evt.ProportionalHazard(1.2), basis="annual")
    assert quote["premium"] == pytest.approx(
        {"value": price.value, "lower": price.lower, "upper": price.upper}
    )
    assert quote["result"]["expected_loss_over_draws"] == pytest.approx(price.expected_loss_over_draws)
    report = client.get(f"/v1/quotes/{quote['id']}/report").text
    for words in (
        "alpha 1.5 with a standard deviation of 0.3",
        "% of the weight",
        "Maximum loss",
        "all the tails that fit",
    ):
        assert words in report


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"prior": {"alpha": 2, "shape": 0.5}}, "not both"),
        ({"prior": {"alpha": {"mean": 2}}}, "sd"),
        ({"maximum_loss": 1}, "unit"),
        ({"interval": {"method": "bootstrap"}}, "posterior"),
        ({"family": "gpd", "prior": {"alpha": 2}}, "prior"),
    ],
)
def test_a_mistake_is_named(client, dataset, fields, words):
    problem = refused(client.post("/v1/models", json={"dataset_id": dataset["id"], **fields}), 422)
    assert words in problem["detail"]


def test_a_back_test_takes_any_model_request(client, dataset):
    path, layer = f"/v1/datasets/{dataset['id']}/back-test", {"retention": 4, "limit": 6}
    default = ok(client.post(path, json=layer))
    assert default["expected_loss"] == pytest.approx(evt.back_test(SAMPLE, evt.fit_auto, 4, 6).expected_loss)
    # A Pareto tail needs one threshold for all years, which on-levelling takes away.
    model = {"family": "pareto_tail", "k": 15, "on_level": {"treaty_year": 2024, "inflation": 0.05}}
    levelled = ok(client.post(path, json=layer | {"model": model}))
    assert levelled["claims"] == (LOSSES * 1.05 ** (2024 - YEARS) > 4).sum()
    curve = {"family": "pareto", "parameters": {"shape": 0.9, "scale": 2}, "claims_per_year": 8}
    given = ok(client.post(path, json={"retention": 4, "model": curve}))
    assert (given["expected_claims"], given["expected_loss"]) == (pytest.approx(40 * 2**-0.9), None)
    assert "back_test_fails" in codes(given)
