"""Keeps a PostgreSQL dump of this release, with work in hand, for every later one to open and finish.

Run it once for each release: python -m tests.service.releases.keep_postgresql
"""

import json
import lzma
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from service.version import VERSION
from tests.service.releases.keep import ANNUAL, answers
from tests.service.support import ROOT, Databases, Processes, finished, ok, wait_for

QUOTA_SHARE = ANNUAL | {"treaty": {"type": "quota_share", "share": 0.3}}
LOW_LAYER = ANNUAL | {"treaty": {"type": "excess_of_loss", "retention": 5e5, "limit": 1e6}}


def create(client, kind, **request):
    return ok(client.post(f"/v1/{kind}", json=request))


def property_claims():
    """Synthetic: three years from July to June, in which larger risks have larger losses."""
    rng = np.random.default_rng(1)
    sums = rng.choice([2.5e5, 1e6, 5e6], 600, p=[0.6, 0.3, 0.1])
    days = np.datetime64("2021-07-01") + rng.integers(1096, size=sums.size)
    losses = sums * rng.beta(0.5, 2, sums.size)
    return [
        {"loss": loss, "limit": size, "date": str(day)}
        for loss, size, day in zip(losses.tolist(), sums.tolist(), days, strict=True)
    ]


def fill(client):
    datasets = {"property": create(client, "datasets", name="property", claims=property_claims())}
    for name in ("claims", "policies"):
        file = (ROOT / "examples" / f"{name}.csv").read_bytes()
        datasets[name] = ok(client.post("/v1/datasets", content=file, params={"name": name, "years": 10}))
    for name, dataset in datasets.items():
        model = create(client, "models", dataset_id=dataset["id"], family="gpd")
        for terms in (LOW_LAYER, QUOTA_SHARE):
            create(client, "quotes", model_id=model["id"], **terms)
        create(client, "contracts", name=name, dataset_name=name, model={"family": "gpd"}, **LOW_LAYER)
    assert finished(client, create(client, "repricings"))["status"] == "succeeded"
    create(client, "schedules", cron="0 6 1 1 *", timezone="Europe/Zurich")
    return datasets["claims"]


def keep(folder, processes, url):
    server = processes.serve(url)
    dataset = fill(server.client)
    # One fit is left running by a worker that dies, and one repricing is left in the queue.
    slow = {"dataset_id": dataset["id"], "family": "dynamic_mixture"}
    job = ok(server.client.post("/v1/models", json=slow, headers={"Prefer": "respond-async"}), 202)
    wait_for(lambda: ok(server.client.get(f"/v1/jobs/{job['id']}"))["status"] != "queued", pause=0.005)
    server.kill()
    server = processes.serve(url, run_jobs=False)
    create(server.client, "repricings")
    recorded = answers(server.client)
    assert sorted(job["status"] for job in recorded["jobs"]) == ["queued", "running", "succeeded"]
    server.stop()
    dump = subprocess.run(
        ["pg_dump", "--inserts", "--no-owner", "--no-privileges", url], capture_output=True, check=True
    )
    (folder / "postgresql.sql.xz").write_bytes(lzma.compress(dump.stdout))
    (folder / "postgresql.json.xz").write_bytes(lzma.compress(json.dumps(recorded).encode()))


if __name__ == "__main__":
    kept = Path(__file__).parent / VERSION
    assert not (kept / "postgresql.sql.xz").exists(), "A release's database is never made again."
    with tempfile.TemporaryDirectory() as scratch:
        databases = Databases(Path(scratch))
        try:
            with closing(Processes(Path(scratch))) as processes:
                keep(kept, processes, databases.migrated("postgresql"))
        finally:
            databases.drop()
