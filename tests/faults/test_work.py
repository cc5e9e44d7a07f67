"""Work that must stop, and workers that freeze, drain or are away."""

import datetime as dt
import io
import json
import os
import resource
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import polars as pl
import psycopg

from tests.faults.support import ENDLESS, TOWER, assert_soon_idle, metric, timed, wait_until_busy
from tests.service.support import (
    LAYER,
    PRICING,
    contract,
    finished,
    fit,
    listed,
    ok,
    refused,
    upload,
    wait_for,
)


def start_worker(processes, url, **settings):
    worker = processes.start(url, "worker", **settings)
    worker.wait_for_output("worker_started")
    return worker


def start_repricing(client):
    return ok(client.post("/v1/repricings"), 202)


def test_callers_who_hang_up_free_the_processor_and_crowd_out_nobody(url, processes):
    server = processes.serve(url)
    client, dataset = server.client, upload(server.client)
    path = f"/v1/models/{fit(client, dataset)['id']}/premiums"
    # The smaller tower is not known to be heavy until it has run for a while.
    smaller = TOWER | {"treaty": {"type": "tower", "layers": TOWER["treaty"]["layers"][:8]}}
    with ExitStack() as callers:
        for body in map(json.dumps, [TOWER] * 16 + [smaller] * 4 + [ENDLESS] * 4):
            caller = callers.enter_context(socket.create_connection(("127.0.0.1", client.base_url.port)))
            caller.sendall(
                f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
            )
        wait_until_busy(server)
        light = [
            lambda: ok(client.get("/readyz")),
            lambda: metric(client, "tailprice_database_up"),
            lambda: ok(client.post(path, json=PRICING)),
            lambda: fit(client, upload(client)),
            lambda: finished(
                client,
                ok(
                    client.post(
                        "/v1/models", json={"dataset_id": dataset["id"]}, headers={"prefer": "respond-async"}
                    )
                ),
            ),
        ]
        for work in light:
            answer, seconds = timed(work)
            assert answer and seconds < 5
    assert_soon_idle(server)


def test_a_cancel_and_the_time_limits_free_the_processor(url, processes):
    server = processes.serve(url, max_request_seconds=2, max_job_seconds=8)
    client, dataset = server.client, upload(server.client)
    response, seconds = timed(
        lambda: client.post("/v1/quotes", json={"model_id": fit(client, dataset)["id"], **ENDLESS})
    )
    refused(response, 503, "time_limit")
    assert seconds < 5
    assert_soon_idle(server)

    contract(client, dataset, **ENDLESS)
    job = start_repricing(client)
    wait_until_busy(server)
    assert ok(client.post(f"/v1/jobs/{job['id']}/cancel"))["status"] == "cancelled"
    assert_soon_idle(server)

    job, seconds = timed(lambda: finished(client, start_repricing(client)))
    assert (job["status"], job["error"]["code"], 8 < seconds < 12) == ("failed", "time_limit", True)
    assert_soon_idle(server)
    assert listed(client, "/v1/quotes") == []


def test_another_worker_finishes_for_one_that_freezes_holding_a_lock(url, processes):
    client = processes.serve(url, "--no-jobs").client
    victim = start_worker(processes, url)
    dataset = upload(client)
    ids = [contract(client, dataset, treaty=LAYER | {"retention": 10 + n})["id"] for n in range(30)]
    with psycopg.connect(url) as other:
        other.execute("LOCK TABLE quotes IN EXCLUSIVE MODE")
        job = start_repricing(client)
        # It now holds the job's row, and waits to store its first quote.
        waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'quotes'::regclass"
        wait_for(lambda: other.execute(waiting).fetchone()[0])
        os.kill(victim.process.pid, signal.SIGSTOP)
    with ThreadPoolExecutor(10) as pool:
        for response, seconds in pool.map(
            lambda _: timed(lambda: client.post(f"/v1/jobs/{job['id']}/cancel")), range(10)
        ):
            refused(response, 503)
            assert seconds < 7
    ok(client.get("/readyz"))
    start_worker(processes, url, worker_timeout_seconds=3)
    assert finished(client, job)["result"]["succeeded"] == len(ids)
    os.kill(victim.process.pid, signal.SIGCONT)
    time.sleep(3)
    assert sorted(quote["contract_id"] for quote in listed(client, "/v1/quotes")) == sorted(ids)


def test_a_draining_worker_keeps_its_task(url, processes):
    client = processes.serve(url, "--no-jobs").client
    contract(client, upload(client), **ENDLESS)
    job = start_repricing(client)
    assert (metric(client, "tailprice_workers"), metric(client, "tailprice_queue_age_seconds") > 0) == (
        0,
        True,
    )
    leaving = start_worker(processes, url, worker_timeout_seconds=2, shutdown_seconds=8)
    wait_until_busy(leaving)
    staying = start_worker(processes, url, worker_timeout_seconds=2)
    assert (metric(client, "tailprice_workers"), metric(client, "tailprice_queue_age_seconds")) == (2, 0)
    leaving.process.terminate()
    time.sleep(6)
    assert leaving.process.poll() is None and "worker_lost" not in staying.output
    assert leaving.process.wait(20) == 0
    staying.wait_for_output("worker_lost")
    assert ok(client.get(f"/v1/jobs/{job['id']}"))["status"] == "running"


def test_a_long_repricing_lets_a_small_job_in(url, processes):
    client = processes.serve(url, job_threads=1).client
    dataset = upload(client)
    for _ in range(30):
        contract(client, dataset, **PRICING | {"interval": {"method": "bootstrap", "resamples": 3000}})
    long = start_repricing(client)
    wait_for(lambda: listed(client, "/v1/quotes"))
    small = ok(
        client.post("/v1/models", json={"dataset_id": dataset["id"]}, headers={"prefer": "respond-async"})
    )
    assert finished(client, small)["status"] == "succeeded"
    assert ok(client.get(f"/v1/jobs/{long['id']}"))["progress"] < 1
    assert finished(client, long)["result"]["succeeded"] == 30


def test_a_first_tick_that_falls_while_no_worker_runs_is_made_up(url, processes):
    client = processes.serve(url, "--no-jobs").client
    due = (dt.datetime.now(dt.UTC) + dt.timedelta(seconds=2)).replace(microsecond=0)
    ok(client.post("/v1/schedules", json={"cron": f"{due.second} {due.minute} {due.hour} * * *"}), 201)
    time.sleep(3)
    start_worker(processes, url)
    [job] = wait_for(lambda: listed(client, "/v1/jobs"))
    assert dt.datetime.fromisoformat(job["scheduled_for"]) == due


def test_a_small_parquet_file_does_not_take_the_memory(url, processes):
    server, file = processes.serve(url, "--no-jobs"), io.BytesIO()
    note = pl.Series("note", ["x" * 2000], dtype=pl.Categorical).new_from_index(0, 5_000_000)
    pl.DataFrame([pl.repeat(1.5, 5_000_000, eager=True).alias("loss"), note]).write_parquet(file)
    resource.prlimit(server.process.pid, resource.RLIMIT_AS, (8 << 30, 8 << 30))
    assert len(file.getvalue()) < 1e6
    assert server.client.post("/v1/datasets", content=file.getvalue()).status_code in (201, 413)
    ok(server.client.get("/readyz"))
