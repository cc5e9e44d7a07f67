"""A database that hangs, is locked, cannot write, is pooled or is shared."""

import os
import resource
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sa

from tests.faults.support import SilentProxy, at_port, free_port, metric, timed
from tests.service.support import PRICING, contract, finished, fit, listed, ok, refused, upload, wait_for


def repriced(client):
    standing = contract(client, upload(client))
    job = finished(client, ok(client.post("/v1/repricings", json={"contract_ids": [standing["id"]]}), 202))
    return job["result"]["succeeded"] == 1


def test_a_silent_link_gives_503_in_seconds_and_all_recovers(url, processes, tmp_path):
    with closing(SilentProxy(url)) as proxy:
        client = processes.serve(proxy.url, heartbeat_file=(heart := tmp_path / "heart")).client
        assert repriced(client)
        proxy.go_silent()
        paths = ["/readyz", *["/v1/datasets"] * 20]
        with ThreadPoolExecutor(len(paths)) as pool:
            for response, seconds in pool.map(lambda path: timed(lambda: client.get(path)), paths):
                refused(response, 503, "database_unavailable")
                assert seconds < 8
        ok(client.get("/healthz"))
        assert metric(client, "tailprice_database_up") == 0
        time.sleep(5)
        proxy.is_silent, last_beat = False, heart.stat().st_mtime
        wait_for(
            lambda: client.get("/readyz").is_success and client.get("/v1/datasets").is_success, seconds=25
        )
        wait_for(lambda: heart.stat().st_mtime > last_beat, seconds=25)
        assert repriced(client)


def test_a_lock_gives_503_and_holds_up_neither_the_probes_nor_the_server(url, processes):
    client = processes.serve(url, "--no-jobs").client
    with psycopg.connect(url) as other, ThreadPoolExecutor(16) as pool:
        other.execute("LOCK TABLE datasets")
        waiting = [pool.submit(timed, lambda: client.get("/v1/datasets")) for _ in range(16)]
        time.sleep(1)
        assert timed(lambda: ok(client.get("/readyz")))[1] < 2
        for each in waiting:
            refused(each.result()[0], 503)
            assert each.result()[1] < 13
        blocked = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'datasets'::regclass"
        wait_for(lambda: other.execute(blocked).fetchone() == (0,), seconds=5)
    upload(client)


def test_a_read_only_database_says_so_and_is_not_ready(url, processes, databases):
    client, name = processes.serve(url).client, sa.make_url(url).database
    model = fit(client, upload(client))

    def switch(state):
        databases.administer(f"ALTER DATABASE {name} SET default_transaction_read_only = {state}")
        databases.administer(
            f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'"
        )
        time.sleep(0.3)

    switch("on")
    refused(client.post("/v1/datasets", json={"losses": [1]}), 503, "database_cannot_write")
    refused(client.get("/readyz"), 503, "database_cannot_write")
    ok(client.post(f"/v1/models/{model['id']}/premiums", json=PRICING))
    switch("off")
    ok(client.get("/readyz"))
    assert repriced(client)


def test_a_full_sqlite_file_says_so_and_is_not_ready(processes, databases):
    server = processes.serve(databases.migrated("sqlite"), "--no-jobs")
    client, many = server.client, {"losses": [each**0.5 for each in range(1, 40_000)]}
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (200_000, resource.RLIM_INFINITY))
    refused(client.post("/v1/datasets", json=many), 503, "database_cannot_write")
    refused(client.get("/readyz"), 503, "database_cannot_write")
    refused(client.post("/v1/datasets", json={"losses": many["losses"] * 3}), 503, "disk_full")
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    ok(client.get("/readyz"))
    assert [upload(client, **many)] == listed(client, "/v1/datasets")


@pytest.fixture
def pooled(databases):
    """A new, empty database behind PgBouncer in transaction mode."""
    if not (program := shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no pgbouncer")
    direct, port = sa.make_url(url := databases.empty("postgresql")), free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        password = f" password={direct.password}" if direct.password else ""
        (settings := Path(folder) / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={direct.host} port={direct.port or 5432} user={direct.username}{password}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
            "pool_mode = transaction\ndefault_pool_size = 4\nserver_round_robin = 1\n"
        )
        with subprocess.Popen(
            [program, settings], user="nobody" if os.getuid() == 0 else None, stderr=subprocess.DEVNULL
        ) as pooler:
            time.sleep(0.5)
            yield at_port(url, port)
            pooler.kill()


def test_everything_works_through_a_pooler(pooled, processes):
    server = processes.serve(pooled)
    client = server.client
    path = f"/v1/datasets/{upload(client)['id']}"
    with ThreadPoolExecutor(10) as pool:
        assert set(pool.map(lambda _: client.get(path).status_code, range(200))) == {200}
        assert all(pool.map(lambda _: repriced(client), range(10)))
    assert '"level": "error"' not in server.output


def test_two_installations_in_one_database_keep_their_own_jobs(databases, processes):
    url, clients = databases.empty("postgresql"), []
    for schema in ("north", "south"):
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(f"CREATE SCHEMA {schema}")
        clients.append(processes.serve(f"{url}?options=-csearch_path%3D{schema}").client)
    assert all(repriced(client) for client in clients for _ in range(4))
    assert [len(listed(client, "/v1/quotes")) for client in clients] == [4, 4]


def test_the_second_of_two_hosts_is_used_if_the_first_is_down(url, processes):
    direct = sa.make_url(url)
    both = url.replace(f"@{direct.host}", f"@127.0.0.1:{free_port()},{direct.host}")
    assert repriced(processes.serve(both).client)
