"""A per-risk renewal against its known truth, and its models in quotes, contracts, charts, reports and erasure."""

import numpy as np
import pytest

from service.datasets.lines import Line
from service.retention.erasure import erase
from tests.service.books.per_risk import CURVE, FEATURES, LOSS_RATIO, PerRisk
from tests.service.rating.support import LOSSES, PROFILE, TOWER, UNSURE, cost, dataset, layer, model, price
from tests.service.support import codes, ok, refused, reprice

RATING = {
    "family": "exposure",
    "curve": {"type": "swiss_re", "c": {"mean": 3, "sd": 0.5}},
    "loss_ratio": UNSURE,
}
PRICING = {"treaty": layer(2, 2), "principle": {"type": "net"}, "basis": "annual", "figures": False}


@pytest.mark.parametrize(
    "features", [(), ("deductibles",), FEATURES], ids=lambda each: " and ".join(each) or "plain"
)
def test_a_book_s_two_files_give_its_true_cost(client, features):
    book, rng = PerRisk(2e8, frozenset(features)), np.random.default_rng(len(features))
    profile = ok(client.post("/v1/datasets", content=book.profile().encode()))
    prior = model(client, dataset_id=profile["id"], **book.exposure)
    tower = book.pricing["treaty"]
    assert cost(client, prior, tower) == pytest.approx(
        book.costs(CURVE["mean"], LOSS_RATIO["mean"]), rel=0.015
    )

    truth = (3.5, 0.8)  # The prior alone is then 15% to 25% too cheap.
    claims = ok(client.post("/v1/datasets", params=book.options, content=book.claims(*truth, rng).encode()))
    both = model(client, dataset_id=claims["id"], prior={"model_id": prior["id"]}, on_level=book.on_level)
    found = price(client, both, tower, figures=True, commercial={})
    for each, true in zip(found["layers"], book.costs(*truth), strict=True):
        views = each["views"]
        widths = {
            name: views[name]["upper"] - views[name]["lower"]
            for name in ("blend", "claims_alone", "prior_alone")
        }
        assert abs(views["blend"]["value"] - true) < 0.75 * widths["blend"] < 0.5 * true
        assert min(widths, key=widths.get) == "blend"
        assert each["burning_cost"]["rate"] == pytest.approx(views["burning_cost"] / 2e8)
    assert not {"subject_premium_differs", "premium_not_indexed"} & set(codes(found))


def test_premium_at_today_s_rates_is_the_exposure(client):
    claims = [{"loss": loss, "year": 2021 + row % 4} for row, loss in enumerate(LOSSES)]
    held = dataset(client, claims=claims, period={"start": "2021-01-01", "end": "2024-12-31"})
    premium = {"2021": 100, "2022": 110, "2023": 110, "2024": 150, "2025": 180}
    level = {"treaty_year": 2025, "premium": premium, "rate_changes": {"2022": 0.1, "2025": 0.2}}
    found = model(client, dataset_id=held["id"], on_level=level)
    assert [year["exposure"] for year in found["details"]["on_level"]] == pytest.approx([132 / 180] * 3 + [1])
    assert "premium_not_indexed" in codes(
        model(client, dataset_id=held["id"], on_level=level | {"inflation": 0.05})
    )


@pytest.fixture
def renewal(new_client, database_url):
    client = new_client(database_url)
    prior = model(client, dataset_id=dataset(client, name="profile", bands=PROFILE)["id"], **RATING)
    claims = dataset(client, name="claims", losses=LOSSES, years=10, reporting_threshold=1)
    both = model(client, dataset_id=claims["id"], prior={"model_id": prior["id"]})
    small = model(client, family="attritional", expected_loss={"mean": 4, "sd": 0.4}, cv=0.1)
    return client, prior, both, small, model(client, family="combined", model_ids=[both["id"], small["id"]])


def test_contracts_follow_the_datasets_of_the_models_that_they_name(renewal):
    client, *models = renewal
    names = ("profile", "claims", "", "")
    contracts = [
        ok(
            client.post(
                "/v1/contracts",
                json=PRICING
                | {"name": "each", "dataset_name": name, "model": held["request"] | {"dataset_id": None}}
                | (
                    {"treaty": {"type": "quota_share", "share": 0.5}}
                    if held["family"] == "attritional"
                    else {}
                ),
            )
        )
        for name, held in zip(names, models, strict=True)
    ]
    reprice(client, *contracts)
    dataset(client, name="profile", bands=[band | {"premium": 2 * band["premium"]} for band in PROFILE])
    outcomes = {each["contract_id"]: each for each in reprice(client, *contracts)["result"]["contracts"]}
    rated, blended, small, combined = (outcomes[each["id"]] for each in contracts)
    assert rated["attribution"]["exposure"] == pytest.approx(1.060234, rel=1e-5)
    assert 0.05 < blended["attribution"]["exposure"] == pytest.approx(blended["change"]["value"])
    assert small["change"]["value"] == 0
    assert combined["attribution"]["claims"] == pytest.approx(blended["change"]["value"])


def test_quotes_replay_and_erasure_reaches_what_was_made_from_a_dataset(renewal):
    client, prior, both, small, combined = renewal
    terms = PRICING | {"commercial": {"subject_premium": 18, "brokerage": 0.1}, "offered_premium": 1.5}
    quotes = [
        ok(client.post("/v1/quotes", json=terms | {"model_id": each["id"]}))
        for each in (prior, both, combined)
    ]
    for quote in quotes:
        assert ok(client.post(f"/v1/quotes/{quote['id']}/replay?refit=true"))["agrees"]
    refused(client.delete(f"/v1/models/{small['id']}"), 409, "in_use")
    reach = erase(client.app.state.runtime.store, Line("", "profile"), "asked")
    assert (reach.models, reach.quotes) == (3, 3)
    refused(client.get(f"/v1/models/{combined['id']}"), 404)
    ok(client.delete(f"/v1/models/{small['id']}"), 204)


def test_one_call_prices_charts_and_reports(client):
    one = ok(client.post("/v1/prices", json=PRICING | {"dataset": {"bands": PROFILE}, "model": RATING}))
    prior = model(client, dataset_id=dataset(client, bands=PROFILE)["id"], **RATING)
    assert one["premium"] == price(client, prior, layer(2, 2))["premium"]
    claims = {"losses": LOSSES, "years": 10, "reporting_threshold": 1}
    asked = {"prior": {"model_id": prior["id"]}}
    both = model(client, dataset_id=dataset(client, **claims)["id"], **asked)
    one = ok(client.post("/v1/prices", json=PRICING | {"dataset": claims, "model": asked}))
    assert one["premium"] == price(client, both, layer(2, 2))["premium"]

    small = model(client, family="attritional", expected_loss=4, cv=0.1)
    combined = model(client, family="combined", model_ids=[both["id"], small["id"]])
    for held in (prior, both, small, combined):
        for chart in ("tail", "density", "return-level"):
            assert ok(client.get(f"/v1/models/{held['id']}/charts/{chart}", params={"format": "json"}))[
                "series"
            ]
    terms = {
        "treaty": TOWER,
        "figures": True,
        "commercial": {"brokerage": 0.1},
        "offered_premium": [3, 2, 1, 1],
    }
    quote = ok(client.post("/v1/quotes", json=PRICING | terms | {"model_id": both["id"]}))
    page = client.get(f"/v1/quotes/{quote['id']}/report").text
    assert all(
        words in page for words in ("Model of the claims", "Is the offer enough?", "Rate on subject premium")
    )
    quote = ok(client.post("/v1/quotes", json=PRICING | {"model_id": prior["id"]}))
    assert "Exposure rating" in client.get(f"/v1/quotes/{quote['id']}/report").text
