"""Keys that are confined to a workspace, or expire."""

import datetime as dt
import json
import time

import pytest

from service.app import openapi
from service.store import now
from tests.service.support import PRICING, contract, fit, listed, ok, refused, reprice, upload, with_key
from tests.service.test_spec import body_example

OPERATIONS = [
    (method, path, operation)
    for path, methods in openapi()["paths"].items()
    for method, operation in methods.items()
    if path.startswith("/v1/")
]
CHARTS = {"datasets": "mean-excess", "models": "tail"}


def fill(client, name):
    """One of everything, by the names that paths and bodies give their ids."""
    claims = [{"loss": 2 + loss**2 / 9, "year": 2020 + loss % 4} for loss in range(60)]
    dataset = upload(client, name=name, claims=claims, metadata={"cedant": name})
    model, standing = fit(client, dataset), contract(client, dataset)
    for _ in range(3):  # So that the model is cached, and its price is worked out at once.
        ok(client.post(f"/v1/models/{model['id']}/premiums", json=PRICING))
    return {
        "dataset_id": dataset["id"],
        "model_id": model["id"],
        "quote_id": ok(client.post("/v1/quotes", json={"model_id": model["id"], **PRICING}))["id"],
        "contract_id": standing["id"],
        "job_id": reprice(client, standing)["id"],
        "schedule_id": ok(client.post("/v1/schedules", json={"cron": "0 0 29 2 *"}))["id"],
    }


def test_no_route_leaks_across_workspaces(database_url, new_client):
    plain = new_client(database_url)
    hidden = [fill(plain, "secret"), fill(owner := with_key(plain, workspace="a"), "secret")]
    other = with_key(plain, workspace="b")
    before, own = listed(owner, "/v1/activity"), fill(other, "own")
    secrets = ["secret", *(id for ids in hidden for id in ids.values())]
    for ids in hidden:
        pointers = ids | {"contract_ids": [ids["contract_id"]], "dataset_name": "secret"}
        for method, path, operation in OPERATIONS:
            body = body_example(operation)
            if operation["operationId"] == "price_claims":
                body = PRICING | {"dataset_id": ""}
            elif operation["operationId"] == "create_schedule":
                body = body | {"contract_ids": []}
            pointing = {name: pointers[name] for name in body or () if name in pointers}
            url = path.format(**ids, name=CHARTS.get(path.split("/")[2]))
            response = other.request(method, url, json=body and body | pointing)
            if pointing or "{" in path:
                refused(response, 404, "not_found")
                continue
            assert not [each for each in secrets if each in json.dumps(ok(response))], path
            names = [each["name"] for each in operation.get("parameters", ())] if method == "get" else []
            aimed = pointers | {
                "workspace": "a",
                "name": "secret",
                "metadata": "cedant:secret",
                "object_id": ids["model_id"],
            }
            for name in aimed.keys() & set(names):
                assert listed(other, path, **{name: aimed[name]}) == [], (path, name)
        refused(other.patch(f"/v1/contracts/{own['contract_id']}", json={"dataset_name": "secret"}), 404)
        refused(
            other.post(
                "/v1/models", json={"dataset_id": ids["dataset_id"]}, headers={"prefer": "respond-async"}
            ),
            404,
        )
    refused(other.get("/v1/activity", params={"cursor": before[0]["id"]}), 422, "invalid_cursor")
    assert reprice(other)["result"]["total"] == 1
    assert listed(owner, "/v1/activity") == before


def test_names_and_idempotency_keys_are_each_workspace_s_own(new_client):
    plain = new_client()
    clients = [with_key(plain, workspace=name) for name in ("a", "b", None)]
    request = {"json": {"name": "fire", "losses": [1, 2]}, "headers": {"idempotency-key": "same"}}
    made = [ok(client.post("/v1/datasets", **request)) for client in clients]
    assert [(each["workspace"], each["version"]) for each in made] == [("a", 1), ("b", 1), (None, 1)]
    assert listed(clients[2], "/v1/datasets") == made[::-1]
    assert listed(clients[2], "/v1/datasets", workspace="b") == [made[1]]


def test_a_contract_is_priced_in_its_own_workspace_whoever_reprices_it(new_client):
    plain = new_client()
    team, admin = with_key(plain, workspace="a"), with_key(plain, "admin")
    dataset = upload(team, name="fire")
    standing = contract(team, dataset)
    upload(admin, name="fire", losses=list(range(1, 99)), years=1)
    reprice(admin)
    [quote] = listed(team, "/v1/quotes", contract_id=standing["id"])
    assert (quote["dataset_id"], quote["created_by"]["name"]) == (dataset["id"], "admin")
    assert ok(team.post(f"/v1/quotes/{quote['id']}/replay"))["agrees"]
    assert listed(team, "/v1/jobs") == []


def test_a_key_expires(new_client):
    client = with_key(new_client(), expires_at=(end := now() + dt.timedelta(seconds=1)))
    ok(client.get("/v1/jobs"))
    time.sleep(max((end - now()).total_seconds(), 0))
    refused(client.get("/v1/jobs"), 401, "key_expired")
    with pytest.raises(Exception, match="expired already"):
        with_key(client, expires_at="2020-01-01")
