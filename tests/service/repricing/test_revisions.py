"""Revising a contract, and why its price moved."""

import pytest

from tests.service.support import LAYER, contract, listed, ok, pareto_losses, refused, reprice, upload

CLAIMS = [{"loss": loss, "year": 2015 + row % 10} for row, loss in enumerate(pareto_losses(220))]
EXPOSURE = {str(year): 1.0 for year in range(2015, 2026)} | {"2026": 1.2}


def revise(client, standing, **fields):
    return client.patch(f"/v1/contracts/{standing['id']}", json=fields)


def test_a_revision_keeps_the_id_the_other_fields_and_the_history(store_client):
    client = store_client
    first = contract(client, upload(client), metadata={"line": "fire"})
    before = reprice(client, first)["result"]["contracts"][0]
    second = ok(revise(client, first, treaty=LAYER | {"limit": 40}, revision=1))
    assert (second["revision"], second["treaty"]["limit"]) == (2, 40)
    assert second | {"revision": 1, "revised_at": None, "treaty": first["treaty"]} == first
    assert ok(revise(client, first, treaty=LAYER | {"limit": 40}, revision=1)) == second
    refused(revise(client, first, name="late", revision=1), 409, "revised_meanwhile")
    refused(revise(client, first, model={"dataset_id": "x"}), 422)
    after = reprice(client, first)["result"]["contracts"][0]
    assert after["previous_quote_id"] == before["quote_id"]
    quotes = listed(client, "/v1/quotes", contract_id=first["id"], metadata="line:fire")
    assert [quote["contract_revision"] for quote in quotes] == [2, 1]
    third = ok(revise(client, first, clear=["treaty"], name=None))
    assert (third["treaty"], third["name"]) == (None, first["name"])
    path = f"/v1/contracts/{first['id']}/revisions"
    page = ok(client.get(path, params={"limit": 2}))
    assert page["items"] + listed(client, path, cursor=page["next_cursor"]) == [third, second, first]
    ok(client.delete(f"/v1/contracts/{first['id']}"))


def test_each_cause_gets_its_own_part_and_the_parts_add_up(client):
    dataset = upload(client, claims=CLAIMS, years=10)
    level = {"treaty_year": "next", "inflation": 0.05, "exposure": EXPOSURE}
    model, net = {"family": "gpd", "threshold": 5, "on_level": level}, {"type": "net"}
    standing = contract(client, dataset, model=model, basis="annual", principle=net, figures=False)
    quoted = reprice(client, standing)["result"]["contracts"][0]["premium"]["value"]
    more = [{"loss": loss, "year": 2025} for loss in pareto_losses(25, seed=2)]
    newer = ok(client.post(f"/v1/datasets/{dataset['id']}/claims", json={"claims": more, "years": 11}))
    loaded, higher = {"type": "expected_value", "loading": 0.25}, LAYER | {"retention": 25}
    ok(revise(client, standing, principle=loaded, treaty=higher))
    outcome = reprice(client, standing)["result"]["contracts"][0]

    def price(treaty=LAYER, **on_level):
        request = {
            "dataset_id": newer["id"],
            "model": model | {"on_level": level | on_level},
            "treaty": treaty,
        }
        return ok(client.post("/v1/prices", json=request | {"principle": net, "basis": "annual"}))["premium"][
            "value"
        ]

    held, inflated, moved = price(treaty_year=2025), price(exposure=None), price(higher)
    assert outcome["attribution"] == pytest.approx(
        {
            "software": 0,
            "claims": held - quoted,
            "inflation": inflated - held,
            "exposure": 0.2 * inflated,
            "model": 0,
            "terms": moved - 1.2 * inflated,
            "loading": 0.25 * moved,
        },
        abs=1e-9,
    )
    assert sum(outcome["attribution"].values()) == pytest.approx(outcome["change"]["value"])
    assert set(reprice(client, standing)["result"]["contracts"][0]["attribution"].values()) == {0}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"model": {}}, "model"),
        (
            {"model": {"family": "gpd", "threshold": 5, "on_level": {"treaty_year": 2025, "inflation": 0.1}}},
            "inflation",
        ),
        ({"counts": {"type": "poisson", "claims_per_year": 50}}, "exposure"),
    ],
)
def test_one_change_has_one_cause(client, change, cause):
    standing = contract(client, upload(client, claims=CLAIMS, years=10), basis="annual", figures=False)
    reprice(client, standing)
    ok(revise(client, standing, **change))
    outcome = reprice(client, standing)["result"]["contracts"][0]
    parts = {name: part for name, part in outcome["attribution"].items() if abs(part) > 1e-9}
    assert parts == {cause: pytest.approx(outcome["change"]["value"])}


GROWING = {str(year): 1.1 ** (year - 2015) for year in range(2015, 2028)}


@pytest.mark.parametrize(
    ("before", "after"),
    [("next", "next"), ("next", None), (2024, 2025), (2025, 2020), ("next", 2026)],
)
@pytest.mark.parametrize("month", ["01", "07"])
def test_with_no_inflation_none_is_blamed(client, before, after, month):
    def version(years):
        claims = [
            {"loss": each["loss"], "date": f"{2015 + row % years}-10-01"} for row, each in enumerate(CLAIMS)
        ]
        end = f"{2014 + years}-12-31" if month == "01" else f"{2015 + years}-06-30"
        return upload(client, name=name, claims=claims, period={"start": f"2015-{month}-01", "end": end})

    def model(year):
        level = year and {"treaty_year": year, "exposure": GROWING, "development": [1.2]}
        return {"family": "gpd", "threshold": 5, "on_level": level}

    name = f"{before} {after} {month}"
    standing = contract(client, version(9), model=model(before), basis="annual", figures=False)
    reprice(client, standing)
    version(10)
    ok(revise(client, standing, model=model(after)))
    outcome = reprice(client, standing)["result"]["contracts"][0]
    parts = outcome["attribution"]
    assert parts["inflation"] == 0 and parts["claims"] and parts["exposure"]
    assert sum(parts.values()) == pytest.approx(outcome["change"]["value"])


def test_results_are_paged_and_failures_are_in_the_metrics_and_the_log(new_client, capsys):
    client = new_client()
    dataset = upload(client)
    made = [contract(client, dataset, model={"family": "gpd", "threshold": each}) for each in (5, 5, 1e9)]
    job = reprice(client)
    path = f"/v1/jobs/{job['id']}"
    page = ok(client.get(f"{path}/contracts?limit=2"))
    assert (
        page["items"] + listed(client, f"{path}/contracts", cursor=page["next_cursor"])
        == job["result"]["contracts"]
    )
    assert [each["contract_id"] for each in listed(client, f"{path}/contracts", status="failed")] == [
        made[2]["id"]
    ]
    assert ok(client.get(f"{path}?contracts=false"))["result"]["contracts"] is None
    assert 'tailprice_repriced_contracts{status="failed"} 1.0' in client.get("/metrics").text
    assert "contract_failed" in "".join(capsys.readouterr())
