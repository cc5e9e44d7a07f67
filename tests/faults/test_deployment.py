"""The commands and settings of docker-compose.yml, as plain processes on PostgreSQL, with a second worker.

The tests share one deployment and run in order; the last ones take it apart.
"""

import datetime as dt
import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import pairwise
from types import SimpleNamespace

import pytest
import sqlalchemy as sa
import yaml
from prometheus_client.parser import text_string_to_metric_families

from service.auth.operations import KeyRequest, create_key, revoke_key
from service.settings import Settings
from service.store import Store
from tests.service.support import (
    LAYER,
    PRICING,
    ROOT,
    Processes,
    Server,
    contract,
    finished,
    fit,
    listed,
    ok,
    refused,
    tailprice,
    upload,
    wait_for,
)

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
OPEN_ROUTES = {"/healthz", "/readyz", "/metrics"}
CHANGES = re.compile(r"(create|add|revise|start|delete|cancel|pause|resume)_")
NEW_CONNECTION = {"connection": "close"}


@pytest.fixture(scope="module")
def deployment(databases, tmp_path_factory):
    folder, url = tmp_path_factory.mktemp("deployment"), databases.empty("postgresql")
    here = {"0.0.0.0": "127.0.0.1", "8000": "0", "/tmp/heartbeat": folder / "heartbeat"}

    def start(name, **more):
        settings = {
            variable.removeprefix("TAILPRICE_").lower(): here.get(value, value)
            for variable, value in SERVICES[name]["environment"].items()
            if variable.startswith("TAILPRICE_") and variable != "TAILPRICE_DATABASE_URL"
        }
        assert settings.keys() <= Settings.model_fields.keys()
        return processes.start(
            url, *(here.get(word, word) for word in SERVICES[name]["command"]), **settings, **more
        )

    made = tailprice("keys", "create", "--name", "admin", "--scope", "write", database_url=url)
    assert re.fullmatch(r"tp_\w+\n", made.stdout), made.stderr
    with closing(Processes(folder)) as processes, closing(Store(Settings(database_url=url))) as store:
        api = start("api", kind=Server, min_schedule_seconds=1)
        workers = [
            start("worker", worker_timeout_seconds=2, job_threads=1, min_schedule_seconds=1) for _ in range(2)
        ]
        for worker in workers:
            worker.id = worker.wait_for_output(r'"worker_id": "([^"]+)", "event": "worker_started"')[1]
        key = made.stdout.strip()
        api.wait_until_ready().client.headers["authorization"] = f"Bearer {key}"
        yield SimpleNamespace(
            api=api, client=api.client, workers=workers, store=store, key=key, folder=folder
        )


def test_the_image_is_built_from_files_that_exist_and_holds_no_secret():
    dockerfile = (ROOT / "Dockerfile").read_text()
    copied = [
        name for line in re.findall(r"^COPY (?!--)(.+) \S+$", dockerfile, re.M) for name in line.split()
    ]
    allowed = re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.M)
    assert sorted(copied) == sorted(allowed)
    assert all((ROOT / name).exists() for name in copied)
    assert re.search(r"^USER [1-9]", dockerfile, re.M)
    assert SERVICES["database"]["environment"]["POSTGRES_PASSWORD"].startswith("${POSTGRES_PASSWORD:?")


def test_the_health_checks_pass(deployment):
    api_check = SERVICES["api"]["healthcheck"]["test"][-1].replace(
        "http://127.0.0.1:8000", deployment.api.url
    )
    assert subprocess.run([sys.executable, "-c", api_check]).returncode == 0
    worker_check = SERVICES["worker"]["healthcheck"]["test"][-1]
    for file, status in [("heartbeat", 0), ("absent", 1)]:
        command = worker_check.replace("/tmp/heartbeat", str(deployment.folder / file))
        assert subprocess.run(command, shell=True, capture_output=True).returncode == status


def test_every_data_route_needs_a_live_key_and_every_write_a_write_key(deployment):
    client, store = deployment.client, deployment.store
    read, revoked = (create_key(store, KeyRequest(name=scope, scope=scope)) for scope in ("read", "write"))
    for _ in range(10):  # So that both of the API's processes have seen the key in use.
        ok(client.get("/v1/jobs", headers={"authorization": f"Bearer {revoked}", **NEW_CONNECTION}))
    assert revoke_key(store, "write").name == "write"

    def status(method, path, key):
        request = client.build_request(method, re.sub(r"\{\w+\}", "x", path), headers=NEW_CONNECTION)
        del request.headers["authorization"]
        request.headers.update({"authorization": f"Bearer {key}"} if key else {})
        return client.send(request).status_code

    paths = ok(client.get("/openapi.json"))["paths"]
    for path in paths.keys() - OPEN_ROUTES:
        for method, operation in paths[path].items():
            writes = bool(CHANGES.match(operation["operationId"]))
            assert operation["x-scope"] == ("write" if writes else "read"), path
            assert [status(method, path, key) for key in (None, "tp_wrong", revoked)] == [401] * 3, path
            assert (status(method, path, read) in (401, 403)) == writes, path
    assert [status("get", path, None) for path in OPEN_ROUTES] == [200] * 3

    model = fit(client, upload(client))
    ok(
        client.post(
            f"/v1/models/{model['id']}/premiums", json=PRICING, headers={"authorization": f"Bearer {read}"}
        )
    )


def test_twenty_requests_with_one_idempotency_key_make_one_thing(deployment):
    client = deployment.client
    dataset = upload(client)
    model, standing = fit(client, dataset), contract(client, dataset)
    creations = {
        "/v1/datasets": ("/v1/datasets", {"losses": [1, 2, 3]}),
        f"/v1/datasets/{dataset['id']}/claims": ("/v1/datasets", {"losses": [7], "years": 11}),
        "/v1/models": ("/v1/models", model["request"]),
        "/v1/quotes": ("/v1/quotes", {"model_id": model["id"], **PRICING}),
        "/v1/contracts": (
            "/v1/contracts",
            {k: v for k, v in standing.items() if k not in ("id", "created_at")},
        ),
        "/v1/schedules": ("/v1/schedules", {"cron": "0 0 29 2 *"}),
        "/v1/repricings": ("/v1/jobs", {"contract_ids": [standing["id"]]}),
    }
    for path, (listing, body) in creations.items():
        before = len(listed(client, listing))
        with ThreadPoolExecutor(20) as pool:
            sent = [
                pool.submit(client.post, path, json=body, headers={"idempotency-key": path})
                for _ in range(20)
            ]
        assert len({ok(each.result())["id"] for each in sent}) == 1
        assert len(listed(client, listing)) == before + 1
    other = client.post(
        "/v1/schedules", json={"cron": "0 0 1 1 *"}, headers={"idempotency-key": "/v1/schedules"}
    )
    refused(other, 422, "idempotency_key_reused")


def test_metrics_add_up_over_the_processes(deployment):
    def counts():
        families = text_string_to_metric_families(
            deployment.client.get("/metrics", headers=NEW_CONNECTION).text
        )
        wanted = {"method": "GET", "route": "/v1/quotes/{quote_id}", "status": "404"}
        return sum(
            sample.value for family in families for sample in family.samples if sample.labels == wanted
        )

    before = counts()
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: deployment.client.get(f"/v1/quotes/{n}", headers=NEW_CONNECTION), range(40)))
    wait_for(lambda: counts() == before + 40)
    assert [counts() for _ in range(5)] == [before + 40] * 5


def test_with_the_database_away_the_answer_is_503_and_all_recovers(deployment, databases):
    client, name = deployment.client, deployment.store.engine.url.database
    standing = contract(client, upload(client))
    databases.administer(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    try:
        databases.administer(
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
        )
        for path in ("/readyz", "/v1/datasets"):
            response = client.get(path)
            refused(response, 503, "database_unavailable")
            assert response.headers["retry-after"]
        ok(client.get("/healthz"))
        assert "tailprice_database_up 0.0" in client.get("/metrics").text
        for worker in deployment.workers:
            worker.wait_for_output("upkeep_failed")
    finally:
        databases.administer(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    job = finished(client, ok(client.post("/v1/repricings", json={"contract_ids": [standing["id"]]})))
    assert job["result"]["succeeded"] == 1


def test_a_schedule_fires_once_a_tick_with_two_workers(deployment):
    client = deployment.client
    standing = contract(client, upload(client))
    request = {"cron": "* * * * * *", "timezone": "Europe/Zurich", "contract_ids": [standing["id"]]}
    schedule = ok(client.post("/v1/schedules", json=request), 201)
    wait_for(lambda: len(listed(client, "/v1/jobs", schedule_id=schedule["id"])) >= 4)
    ok(client.post(f"/v1/schedules/{schedule['id']}/pause"))
    jobs = [finished(client, job) for job in listed(client, "/v1/jobs", schedule_id=schedule["id"])]
    ticks = sorted(dt.datetime.fromisoformat(job["scheduled_for"]) for job in jobs)
    assert min((later - earlier).total_seconds() for earlier, later in pairwise(ticks)) == 1
    assert len(set(ticks)) == len(ticks)
    assert [len(listed(client, "/v1/quotes", job_id=job["id"])) for job in jobs] == [1] * len(jobs)


def test_another_worker_finishes_the_repricing_of_one_that_is_killed(deployment):
    client, (victim, survivor) = deployment.client, deployment.workers
    datasets = [upload(client) for _ in range(12)]
    ids = [
        contract(client, each, treaty=LAYER | {"retention": 10 + n})["id"]
        for each in datasets
        for n in range(3)
    ]
    held = sa.text("SELECT count(*) FROM dbos.workflow_status WHERE status = 'PENDING' AND executor_id = :id")
    job = ok(client.post("/v1/repricings", json={"contract_ids": ids}), 202)
    with deployment.store.write() as writer, deployment.store.read() as reader:
        # While this lock is held no quote can be stored, so the victim is sure to die with work in hand.
        writer.execute(sa.text("LOCK TABLE outcomes IN EXCLUSIVE MODE"))
        wait_for(lambda: reader.scalar(held, {"id": victim.id}) == 2)
        victim.kill()
    job = finished(client, job)
    assert (job["status"], job["result"]["succeeded"]) == ("succeeded", len(ids))
    assert sorted(quote["contract_id"] for quote in listed(client, "/v1/quotes", job_id=job["id"])) == sorted(
        ids
    )
    assert f'"worker_id": "{victim.id}", "tasks": 2, "event": "worker_lost"' in survivor.output


def test_all_stop_gracefully_having_logged_json_and_no_key(deployment):
    ok(deployment.client.get("/v1/jobs", headers={"x-request-id": "traced"}))
    refused(deployment.client.get(f"/v1/jobs/{deployment.key}?key={deployment.key}"), 404)
    assert [deployment.api.stop(), deployment.workers[1].stop()] == [0, 0]
    _greeting, *lines = (deployment.api.output + deployment.workers[1].output).splitlines()
    records = [json.loads(line) for line in lines]
    assert [(each["path"], each["status"]) for each in records if each.get("request_id") == "traced"] == [
        ("/v1/jobs", 200)
    ]
    assert records[-1]["event"] == "worker_stopped"
    assert not any(deployment.key in line for line in lines)
    with deployment.store.read() as connection:
        assert deployment.key not in str(connection.execute(sa.text("SELECT * FROM keys")).all())
