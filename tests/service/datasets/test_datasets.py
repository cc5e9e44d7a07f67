import datetime as dt
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from service.datasets.period import days_of
from service.datasets.schemas import Period
from tests.service.support import codes, fit, ok, refused, upload

CSV = b"date,loss\n2020-03-01,5\n2021-07-09,1.5\n2023-12-31,8.5\n"
CLAIMS = [
    {"date": "2020-03-01", "loss": 5},
    {"date": "2021-07-09", "loss": 1.5},
    {"date": "2023-12-31", "loss": 8.5},
]


def claims_of(client, dataset):
    return ok(client.get(f"/v1/datasets/{dataset['id']}/claims"))["items"]


def add(client, dataset, **request):
    return client.post(f"/v1/datasets/{dataset['id']}/claims", json=request)


@pytest.mark.parametrize(
    "body",
    [
        {"content": CSV, "headers": {"content-type": "application/x-www-form-urlencoded"}},
        {"files": {"file": ("claims.csv", CSV)}},
        {"content": json.dumps({"claims": CLAIMS})},
    ],
    ids=["raw", "form", "undeclared json"],
)
def test_every_way_of_sending_gives_the_same_dataset(store_client, body):
    dataset = ok(store_client.post("/v1/datasets", **body), 201)
    assert (dataset["count"], dataset["years"], codes(dataset)[0]) == (3, 4, "inferred_period")
    assert dataset["summary"] == {"total": 15, "mean": 5, "min": 1.5, "median": 5, "max": 8.5}
    assert claims_of(store_client, dataset) == CLAIMS
    assert dataset["data_hash"] == upload(store_client, claims=CLAIMS)["data_hash"]
    assert ok(store_client.get(f"/v1/datasets/{dataset['id']}")) == dataset


def test_options_come_in_the_query_or_the_form(client):
    options = {"name": "Brand & <søn>", "loss_column": "paid", "years": "7"}
    file = b"paid,other\n1,9\n2,9\n"
    first = ok(client.post("/v1/datasets", params=options, content=file))
    second = ok(client.post("/v1/datasets", data=options, files={"file": file}))
    assert [(d["name"], d["version"], d["years"], d["summary"]["total"]) for d in (first, second)] == [
        ("Brand & <søn>", 1, 7, 3),
        ("Brand & <søn>", 2, 7, 3),
    ]
    assert first["read_as"]["columns"]["loss"] == "paid"
    assert "yaers" in refused(client.post("/v1/datasets?yaers=7", content=CSV), 422)["detail"]


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        ("", "empty_data", "nothing to read"),
        ('{"losses": []}', "empty_data", "no claims"),
        ('{"losses": [1, NaN]}', "invalid_request", "losses[1]: should be a finite number"),
        ('{"losses": [1, 1e999]}', "invalid_request", "losses[1]"),
        ('{"losses": [1, 1e300]}', "loss_out_of_range", "position 2"),
        ('{"losses": [1, "2"]}', "invalid_request", "losses[1]"),
        ('{"losses": [1, true]}', "invalid_request", "losses[1]"),
        ('{"losses": [1, null]}', "invalid_request", "losses[1]"),
        ('{"losses": [1, -2]}', "negative_loss", "row 2 (-2.0)"),
        ('{"losses": [1, 2], "yaers": 3}', "invalid_request", "yaers: there is no such field"),
        ('{"losses": [1, 2], "years": 0}', "invalid_request", "years"),
        ('{"losses": [1, 2], "name": "a\\u0000"}', "invalid_request", "control characters"),
        ('{"losses": [1, 2], "reporting_threshold": 2}', "loss_below_deductible", "row 1"),
        ('{"losses": [1, 2', "invalid_json", "not valid JSON"),
        ('{"name": "nothing"}', "invalid_request", "exactly one of"),
        ('{"losses": [1], "claims": [{"loss": 1}]}', "invalid_request", "exactly one of"),
        ('{"claims": [{"loss": 1, "limt": 3}]}', "invalid_request", "claims[0].limt"),
        ('{"claims": [{"loss": 1, "date": "2021-02-30"}]}', "invalid_request", "claims[0].date"),
        ('{"claims": [{"loss": 1, "id": "a"}, {"loss": 2, "id": "a"}]}', "duplicate_id", "row 2 (a)"),
        (
            '{"claims": [{"loss": 1, "year": 2019}], "period": {"start": "2020-01-01", "end": "2020-12-31"}}',
            "claim_outside_period",
            "row 1 (2019)",
        ),
        (
            '{"losses": [1, 2], "years": 3, "period": {"start": "2020-01-01", "end": "2020-12-31"}}',
            "conflicting_period",
            "Give only one",
        ),
    ],
)
def test_bad_claims_are_refused_and_nothing_is_stored(client, body, code, words):
    before = ok(client.get("/v1/datasets?limit=1"))
    response = client.post("/v1/datasets", content=body, headers={"content-type": "application/json"})
    assert words in refused(response, 422, code)["detail"]
    assert ok(client.get("/v1/datasets?limit=1")) == before


@pytest.mark.parametrize(
    ("start", "end", "years"),
    [
        ("1980-01-01", "1990-12-31", 11),
        ("2020-07-01", "2021-06-30", 1),
        ("2020-02-29", "2024-02-28", 4),
        ("2021-01-01", "2021-01-01", 1 / 365),
        ("0001-01-01", "9999-12-31", 9999),
    ],
)
def test_a_period_counts_whole_years_exactly(start, end, years):
    period = Period(start=dt.date.fromisoformat(start), end=dt.date.fromisoformat(end))
    assert days_of(period).years == years


def test_fewer_years_than_the_claims_span_are_warned_of(client):
    assert "years_too_few" in codes(upload(client, claims=CLAIMS, years=2))
    assert "years_too_few" not in codes(upload(client, claims=CLAIMS, years=4))


def test_lists_are_paged_newest_first(store_client):
    ids = [upload(store_client, name="paged", losses=[1, 2, size])["id"] for size in range(3, 8)]
    seen, query = [], {"name": "paged", "limit": 2}
    while query.get("cursor", "first"):
        page = ok(store_client.get("/v1/datasets", params=query))
        seen += [item["id"] for item in page["items"]]
        query["cursor"] = page["next_cursor"]
    assert seen == ids[::-1]
    refused(store_client.get("/v1/datasets?cursor=%00"), 422, "invalid_cursor")


def test_claims_are_paged_or_exported(client):
    path = f"/v1/datasets/{upload(client, claims=CLAIMS)['id']}/claims"
    first = ok(client.get(path, params={"limit": 2}))
    last = ok(client.get(path, params={"cursor": first["next_cursor"]}))
    assert (first["items"] + last["items"], last["next_cursor"]) == (CLAIMS, None)
    exported = client.get(path, headers={"accept": "text/csv"})
    assert claims_of(client, ok(client.post("/v1/datasets", content=exported.content))) == CLAIMS


def test_a_dataset_outlives_its_models(store_client):
    dataset = upload(store_client)
    model = fit(store_client, dataset)
    path = f"/v1/datasets/{dataset['id']}"
    refused(store_client.delete(path), 409, "in_use")
    ok(store_client.delete(f"/v1/models/{model['id']}"), 204)
    ok(store_client.delete(path), 204)
    for gone in (path, f"{path}/claims", "/v1/datasets/%00", f"/v1/datasets/{model['id']}"):
        refused(store_client.get(gone), 404, "not_found")


def test_the_next_version_adds_and_revises_and_leaves_the_last_alone(store_client):
    claims = [{"id": "a", "loss": 1}, {"loss": 2}, {"id": "7", "loss": 3}, {"loss": 4}]
    first = upload(store_client, claims=claims, years=2)
    second = ok(
        add(store_client, first, claims=[{"id": "c", "loss": 5}, {"id": 7, "loss": 30}], years=3), 201
    )
    assert (second["name"], second["version"], second["years"]) == (first["name"], 2, 3)
    assert [claim["loss"] for claim in claims_of(store_client, second)] == [1, 2, 30, 4, 5]
    assert claims_of(store_client, first) == claims
    quiet_year = ok(add(store_client, second, claims=[], years=4), 201)
    assert (quiet_year["count"], quiet_year["years"]) == (5, 4)


def test_the_next_version_must_say_what_time_it_covers(client):
    dated = upload(client, claims=CLAIMS, period={"start": "2020-01-01", "end": "2023-12-31"})
    late = [{"date": "2024-05-05", "loss": 3}]
    refused(add(client, dated, claims=late), 422, "period_required")
    refused(add(client, dated, claims=late, years=1), 422, "period_shortened")
    refused(add(client, dated, claims=late, period={"end": "2024-04-30"}), 422, "claim_outside_period")
    refused(client.post(f"/v1/datasets/{dated['id']}/claims?signed=true", content=CSV), 422)
    assert ok(add(client, dated, claims=late, period={"end": "2024-12-31"}))["years"] == 5

    inferred = upload(client, claims=CLAIMS)
    refused(add(client, inferred, losses=[3]), 422, "period_required")
    assert ok(add(client, inferred, claims=late))["years"] == 5


def test_writers_at_once_all_keep_their_claims_and_the_longest_period(store_client):
    first = upload(store_client, losses=[1, 2], years=1)
    with ThreadPoolExecutor(8) as pool:
        made = list(pool.map(lambda n: ok(add(store_client, first, losses=[n], years=n)), range(10, 2, -1)))
    assert sorted(dataset["version"] for dataset in made) == list(range(2, 10))
    newest = max(made, key=lambda dataset: dataset["version"])
    assert sorted(claim["loss"] for claim in claims_of(store_client, newest)) == list(range(1, 11))
    assert newest["years"] == 10
