"""Who did what, the caller's own references, and what an operator removes."""

import datetime as dt
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa

from service.datasets.lines import Line
from service.retention.erasure import erase
from service.retention.purge import purge
from service.settings import Settings
from service.store import Store, now, record
from service.store.tables import activity, metadata
from tests.service.support import (
    PRICING,
    codes,
    contract,
    fit,
    listed,
    ok,
    refused,
    reprice,
    tailprice,
    upload,
    with_key,
)


def test_every_change_is_entered_with_its_key_and_a_refusal_is_not(database_url, new_client):
    client = with_key(new_client(database_url), "underwriting")
    dataset = upload(client)
    standing, spare = contract(client, dataset), upload(client)
    ok(client.patch(f"/v1/contracts/{standing['id']}", json={"name": "renamed"}))
    reprice(client)
    refused(client.delete(f"/v1/datasets/{dataset['id']}"), 409)
    ok(client.delete(f"/v1/datasets/{spare['id']}"))
    first, *entries = listed(client, "/v1/activity")
    assert [entry["action"] for entry in entries] == [
        *("dataset.created", "contract.created", "dataset.created", "contract.revised", "job.created"),
        *("model.created", "quote.created", "job.succeeded", "dataset.deleted"),
    ]
    key = {"id": first["object_id"], "name": "underwriting"}
    stored = [
        each
        for kind in ("datasets", "models", "quotes", "contracts", "jobs")
        for each in listed(client, f"/v1/{kind}")
    ]
    assert [each["created_by"] for each in entries + stored] == [key] * 14
    assert listed(client, "/v1/quotes", created_by=key["id"]) and not listed(
        client, "/v1/quotes", created_by="x"
    )
    for change in (activity.delete(), activity.update().values(action="none")):
        with (
            pytest.raises(sa.exc.DBAPIError, match="append-only"),
            client.app.state.runtime.store.write() as connection,
        ):
            connection.execute(change)


def test_a_reader_who_follows_the_cursor_misses_nothing_among_concurrent_writers(databases, new_client):
    client = new_client(databases.migrated("postgresql"))
    store, seen, cursor = client.app.state.runtime.store, [], {}

    def follow():
        while (page := ok(client.get("/v1/activity", params={"limit": 7, **cursor})))["items"]:
            seen.extend(entry["id"] for entry in page["items"])
            cursor["cursor"] = page["next_cursor"]

    def write(done=lambda: None):
        with store.write() as connection:
            record(connection, metadata.tables["jobs"], None, "purged")
            done()

    entered, let_go = threading.Event(), threading.Event()
    with ThreadPoolExecutor(8) as pool:
        # The first to write is the last to commit.
        late = pool.submit(write, lambda: entered.set() or let_go.wait(8))
        entered.wait()
        others = [pool.submit(write) for _ in range(150)]
        while not all(each.done() for each in others):
            follow()
        follow()
        let_go.set()
        late.result()
    follow()
    assert len(seen) == 151
    assert seen == [entry["id"] for entry in listed(client, "/v1/activity")]


def test_metadata_and_dates_filter_lists(store_client):
    client, tags = store_client, {"treaty": "T-1: Zürich 'a' \"b\" %", "year.of": "2027"}
    before, pairs = now().isoformat(), [f"{key}:{text}" for key, text in tags.items()]
    dataset = ok(
        client.post(
            "/v1/datasets",
            params={"metadata": pairs, "years": 5},
            content="loss\n" + "\n".join(map(str, range(1, 60))),
        )
    )
    model = fit(client, dataset, metadata=tags)
    made = {
        "datasets": dataset,
        "models": model,
        "quotes": ok(client.post("/v1/quotes", json={"model_id": model["id"], "metadata": tags, **PRICING})),
        "contracts": contract(client, dataset, metadata=tags),
    }
    for kind, each in made.items():
        assert each["metadata"] == tags
        assert listed(client, f"/v1/{kind}", metadata=pairs, created_after=before) == [each]
        for query in (
            {"metadata": [pairs[0], "year.of:2026"]},
            {"metadata": pairs, "created_before": before},
        ):
            assert listed(client, f"/v1/{kind}", **query) == []
    assert "metadata" not in model["request"]
    assert (
        ok(client.post(f"/v1/datasets/{dataset['id']}/claims", json={"losses": [7], "years": 6}))["metadata"]
        == tags
    )
    for bad in ({"a b": "c"}, {"a": "\0"}, {"a": 1}, {str(key): "" for key in range(21)}):
        refused(client.post("/v1/datasets", json={"losses": [1], "metadata": bad}), 422)
    refused(client.get("/v1/quotes?metadata=no-colon"), 422)


def test_a_deleted_version_keeps_its_number_and_its_retry_says_so(store_client):
    request = {"json": {"name": "numbered", "losses": [1, 2]}, "headers": {"idempotency-key": "numbered"}}
    made = store_client.post("/v1/datasets", **request)
    assert ok(store_client.get(made.headers["location"])) == made.json()
    assert (
        ok(store_client.post("/v1/datasets", **request | {"headers": {"idempotency-key": '"numbered"'}}))
        == made.json()
    )
    ok(store_client.delete(made.headers["location"]))
    refused(store_client.post("/v1/datasets", **request), 409, "created_then_deleted")
    assert upload(store_client, name="numbered")["version"] == 2


def test_erasure_takes_the_claims_and_models_and_leaves_the_quotes(database_url, new_client):
    client = new_client(database_url)
    dataset, other = upload(client, name="cedant"), upload(client)
    model, standing = fit(client, dataset), contract(client, dataset)
    quote = ok(client.post("/v1/quotes", json={"model_id": model["id"], **PRICING}))
    reprice(client)
    with closing(Store(Settings(database_url=database_url))) as store:
        assert vars(erase(store, Line("", "cedant"), "asked for")) == {
            "versions": 1,
            "models": 1,
            "quotes": 2,
        }
    refused(client.get(f"/v1/datasets/{dataset['id']}/claims"), 404)
    refused(client.post(f"/v1/models/{model['id']}/premiums", json=PRICING), 404)
    kept = ok(client.get(f"/v1/quotes/{quote['id']}"))
    assert kept["erased_at"] and kept | {"erased_at": None} == quote | {"replayable": False}
    refused(client.post(f"/v1/quotes/{quote['id']}/replay"), 409, "claims_erased")
    refused(client.get(f"/v1/quotes/{quote['id']}/report"), 409, "claims_erased")
    [entry] = listed(client, "/v1/activity", action="dataset.erased")
    assert entry["details"] == {"reason": "asked for", "data_hash": quote["data_hash"]}
    assert listed(client, "/v1/datasets") == [other]
    assert upload(client, name="cedant")["version"] == 2
    assert "change_not_split" in codes(reprice(client, standing)["result"]["contracts"][0])


def test_a_purge_takes_old_finished_jobs_and_keys(database_url, new_client):
    client = new_client(database_url)
    contract(client, upload(client))
    done, store = reprice(client), client.app.state.runtime.store
    waiting = ok(client.post("/v1/repricings", headers={"idempotency-key": "k"}))
    assert purge(store, now() - dt.timedelta(days=1)) == {"jobs": 0, "idempotency_keys": 0}
    assert purge(store, now()) == {"jobs": 1, "idempotency_keys": 1}
    assert [job["id"] for job in listed(client, "/v1/jobs")] == [waiting["id"]]
    assert len(listed(client, "/v1/quotes", job_id=done["id"])) == 1


def test_listing_keys_makes_no_database(tmp_path):
    done = tailprice("keys", "list", database_url=f"sqlite:///{tmp_path}/absent.db")
    assert (done.returncode, "no tailprice database" in done.stderr, list(tmp_path.iterdir())) == (
        1,
        True,
        [],
    )
