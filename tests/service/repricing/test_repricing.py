import datetime as dt

import pytest

from service.jobs.schemas import Failure
from service.repricing import schedules
from service.repricing.repricings import PlanRepricing, Reprice
from service.repricing.tables import schedules as table
from service.repricing.ticks import next_tick
from tests.service.support import LAYER, contract, finished, fit, listed, ok, refused, upload


def start(client, *contracts):
    return ok(client.post("/v1/repricings", json={"contract_ids": [each["id"] for each in contracts]}), 202)


def test_a_repricing_quotes_the_newest_claims_and_reports_the_change(server):
    client = server.client
    dataset = upload(client)
    low, high = (contract(client, dataset, treaty=LAYER | {"retention": amount}) for amount in (10, 20))
    unfit = contract(client, dataset, model={"family": "gpd", "threshold": 1e6})
    infinite = contract(client, dataset, treaty=None, principle={"type": "proportional_hazard", "rho": 9})
    first = finished(client, start(client, low, high, unfit, infinite))
    assert (first["status"], first["progress"]) == ("succeeded", 1)
    assert (first["result"]["succeeded"], first["result"]["failed"]) == (2, 2)
    outcomes = first["result"]["contracts"]
    assert [each["status"] for each in outcomes] == ["succeeded", "succeeded", "failed", "failed"]
    assert "1,000,000" in outcomes[2]["error"]["detail"]
    assert outcomes[3]["error"]["code"] == "infinite_premium"
    assert outcomes[1]["change"] is None
    assert len(listed(client, "/v1/models", dataset_id=dataset["id"])) == 1

    newest = ok(client.post(f"/v1/datasets/{dataset['id']}/claims", json={"losses": [60, 90], "years": 10}))
    [outcome] = finished(client, start(client, high))["result"]["contracts"]
    new, old = listed(client, "/v1/quotes", contract_id=high["id"])
    assert (outcome["quote_id"], outcome["previous_quote_id"]) == (new["id"], old["id"])
    assert (new["dataset_id"], old["dataset_id"]) == (newest["id"], dataset["id"])
    assert outcome["change"] == {end: at - old["premium"]["value"] for end, at in new["premium"].items()}
    assert outcome["relative_change"] > 0
    by_hand = ok(client.post("/v1/quotes", json=new["request"] | {"model_id": fit(client, newest)["id"]}))
    assert by_hand["result"] == new["result"]

    ok(client.delete(f"/v1/contracts/{high['id']}"), 204)
    assert ok(client.post(f"/v1/quotes/{new['id']}/replay"))["agrees"]


def test_tasks_that_run_twice_store_one_quote_a_contract(store_client):
    store, dataset = store_client.app.state.runtime.store, upload(store_client)
    priced, crashed, deleted = (contract(store_client, dataset) for _ in range(3))
    job = start(store_client, priced, crashed, deleted)
    ok(store_client.delete(f"/v1/contracts/{deleted['id']}"))
    for _ in range(2):
        PlanRepricing(job_id=job["id"], contract_ids=[priced["id"], crashed["id"], deleted["id"]]).run(store)
        Reprice(job_id=job["id"], dataset_id=dataset["id"], contract_ids=[priced["id"]]).run(store)
    assert ok(store_client.get(f"/v1/jobs/{job['id']}"))["progress"] == pytest.approx(2 / 3)
    last = Reprice(job_id=job["id"], dataset_id=dataset["id"], contract_ids=[crashed["id"]])
    last.give_up(store, Failure(code="worker_crashed", detail="It died."))
    outcomes = finished(store_client, job)["result"]["contracts"]
    assert [each["error"] and each["error"]["code"] for each in outcomes] == [
        None,
        "worker_crashed",
        "not_found",
    ]
    assert len(listed(store_client, "/v1/quotes", job_id=job["id"])) == 1


def test_contracts_and_repricings_name_things_that_exist(client):
    request = contract(client, upload(client))
    del request["id"], request["created_at"]
    refused(client.post("/v1/contracts", json=request | {"dataset_name": "fier"}), 404, "not_found")
    pinned = request | {"model": request["model"] | {"dataset_id": "any"}}
    assert "newest" in refused(client.post("/v1/contracts", json=pinned), 422)["detail"]
    refused(client.post("/v1/repricings", json={"contract_ids": ["unknown"]}), 404, "not_found")
    refused(client.post("/v1/repricings", json={"contract_ids": []}), 422)


@pytest.mark.parametrize(
    "fields",
    [{"cron": "daily"}, {"cron": "0 0 30 2 *"}, {"cron": "R * * * *"}, {"timezone": "Mars/Olympus"}],
    ids=str,
)
def test_a_schedule_that_could_not_tick_is_refused(client, fields):
    problem = refused(client.post("/v1/schedules", json={"cron": "0 6 * * *"} | fields), 422)
    assert [error["field"] for error in problem["errors"]] == list(fields)


def test_a_schedule_ticks_in_its_time_zone_unless_paused_and_makes_up_only_the_last_tick(store_client):
    request = {"cron": "0 6 * * *", "timezone": "Asia/Kolkata"}
    schedule = ok(store_client.post("/v1/schedules", json=request), 201)
    assert schedule["next_run_at"].endswith("T00:30:00Z")
    last = dt.datetime.fromisoformat(schedule["next_run_at"]) - dt.timedelta(days=1)

    store, path = store_client.app.state.runtime.store, f"/v1/schedules/{schedule['id']}"

    def ticks_after_missing(days):
        with store.write() as connection:
            connection.execute(
                table.update().filter_by(id=schedule["id"]).values(next_due=last - dt.timedelta(days))
            )
        for _ in range(2):
            schedules.start_due(store)
        jobs = listed(store_client, "/v1/jobs", schedule_id=schedule["id"])
        return [dt.datetime.fromisoformat(job["scheduled_for"]) for job in jobs]

    assert ok(store_client.post(f"{path}/pause"))["next_run_at"] is None
    assert ticks_after_missing(0) == []
    assert ok(store_client.post(f"{path}/resume")) == schedule
    assert ticks_after_missing(2) == [last]
    assert ok(store_client.get(path)) == schedule


@pytest.mark.parametrize(
    ("cron", "day", "hours"),
    [
        ("30 2 * * *", "2027-10-30", [0.5, 24.5, 49.5]),  # 02:30 comes twice on the 31st, and ticks once.
        ("30 2 * * *", "2027-03-27", [1.5, 25.5, 48.5]),  # It never comes on the 28th, and ticks at 03:30.
        ("30 * * * *", "2027-10-31", [0.5, 1.5, 2.5]),
    ],
)
def test_ticks_when_the_clocks_change(cron, day, hours):
    moment = start = dt.datetime.fromisoformat(f"{day}T00:00Z")
    found = [(moment := next_tick(cron, "Europe/Zurich", moment)) - start for _ in hours]
    assert found == [dt.timedelta(hours=each) for each in hours]


@pytest.mark.parametrize("cron", ["* * * * * *", "0,30 0 6 * * MON"])
def test_a_schedule_has_a_least_interval(client, cron):
    assert (
        "60 s"
        in refused(client.post("/v1/schedules", json={"cron": cron}), 422, "schedule_too_frequent")["detail"]
    )
