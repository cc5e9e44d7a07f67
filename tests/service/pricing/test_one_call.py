"""One call from claims to a price, and a batch."""

import pytest

from tests.service.support import PRICING, codes, fit, listed, ok, pareto_losses, refused, upload, with_key

ANNUAL = PRICING | {"basis": "annual"}


def test_one_call_gives_the_price_of_three_and_stores_nothing(new_client):
    client = new_client()
    claims = {
        "claims": [{"loss": loss, "year": 2020 + row % 4} for row, loss in enumerate(pareto_losses(30))]
    }
    dataset = upload(client, **claims)
    model = fit(client, dataset, family="auto")
    price = ok(client.post(f"/v1/models/{model['id']}/premiums", json=ANNUAL))
    reader = with_key(client, scope="read")
    before = listed(reader, "/v1/activity")
    for source in ({"dataset": claims}, {"dataset_id": dataset["id"]}):
        found = ok(reader.post("/v1/prices", json=source | ANNUAL))
        assert {name: found[name] for name in price} | {"warnings": []} == price | {"warnings": []}
        assert (found["model"]["parameters"], found["dataset"]["count"]) == (model["parameters"], 30)
        assert set(codes(found)) == {*codes(dataset), *codes(model), *codes(price)} > set()
    assert listed(reader, "/v1/activity") == before


def test_one_call_takes_long_lists_and_curves(client):
    found = ok(client.post("/v1/prices", json={"dataset": {"losses": pareto_losses(70_000)}, **PRICING}))
    assert found["model"]["parameters"]["shape"]["value"] == pytest.approx(0.5, abs=0.06)
    curve = {"family": "pareto", "parameters": {"shape": 2, "scale": 2}}
    found = ok(client.post("/v1/prices", json={"model": curve, **PRICING}))
    assert found["expected_loss"]["value"] == pytest.approx(4 / 20 - 4 / 50)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "exactly one"),
        ({"dataset": {"losses": [1]}, "dataset_id": "x"}, "exactly one"),
        ({"dataset": [1, 2]}, "should be an object"),
        ({"dataset": {"losses": [1, -2]}}, "negative"),
        ({"dataset": {"losses": [1, 2], "yeras": 1}}, "spelling"),
    ],
)
def test_one_call_is_refused_as_its_steps_are(client, fields, words):
    assert words in refused(client.post("/v1/prices", json=fields | PRICING), 422)["detail"]


def assert_alike(found, alone):
    """Layers that are summed together are rounded otherwise."""
    if isinstance(alone, dict):
        assert list(found) == list(alone)
        for name, each in alone.items():
            assert_alike(found[name], each)
    else:
        assert found == (pytest.approx(alone, rel=1e-11) if isinstance(alone, float) else alone)


def test_a_batch_answers_each_request_as_it_would_be_alone(client):
    path = f"/v1/models/{fit(client, upload(client))['id']}/premiums"
    infinite = {"principle": {"type": "proportional_hazard", "rho": 9}, "basis": "per_claim"}
    requests = [PRICING, infinite, {"basis": "daily"}, ANNUAL]
    results = ok(client.post(f"{path}/batch", json={"requests": requests}))["results"]
    for found, each in zip(results, requests, strict=True):
        assert_alike(found, client.post(path, json=each).json())
    assert [each.get("status") for each in results] == [None, 422, 422, None]
    refused(client.post("/v1/models/absent/premiums/batch", json={"requests": [PRICING]}), 404)


@pytest.mark.parametrize(
    ("terms", "family"),
    [
        ({}, {"family": "auto"}),
        ({}, {"family": "auto", "maximum_loss": 90}),
        ({}, {"family": "gpd"}),
        ({}, {"family": "lognormal"}),
        ({}, {"family": "empirical"}),
        ({"deductible": 1.5}, {"family": "auto"}),
        ({"limit": 60}, {"family": "gpd", "threshold": 5}),
    ],
)
def test_layers_anywhere_in_the_distribution_are_priced_together_as_alone(client, terms, family):
    claims = [{"loss": min(loss, terms.get("limit", loss)), **terms} for loss in pareto_losses()]
    dataset = upload(client, claims=claims, reporting_threshold=1.8, years=10)
    path = f"/v1/models/{ok(client.post('/v1/models', json={'dataset_id': dataset['id'], **family}))['id']}/premiums"
    layers = [(1, 2), (1.8, 0.1), (2.5, 0.01), (2.2, 2), (3, 40), (9, 3), (70, 30), (900, 50), (4, None)]
    others = [{}, {"principle": {"type": "expected_value", "loading": 0.2}, "interval": {"level": 0.8}}]
    others += [{"principle": {"type": "net"}, "interval": {"method": "none"}, "applies_to": "ground_up"}]
    requests = [
        PRICING
        | more
        | {"treaty": {"type": "excess_of_loss", "retention": low, "limit": width, "share": 0.4}}
        for more in others
        for low, width in layers
    ]
    results = ok(client.post(f"{path}/batch", json={"requests": requests}))["results"]
    for found, each in zip(results, requests, strict=True):
        assert_alike(found, client.post(path, json=each).json())
    assert sum("premium" in each for each in results) >= 24
