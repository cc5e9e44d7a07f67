"""A portfolio repriced on PostgreSQL by one worker with one thread, by two, and by one of release 0.1.0."""

import datetime as dt
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg
import sqlalchemy as sa

from benchmarks.timing import ROOT, Row, UnavailableError, duration, within
from service.logs import configure_logs
from tests.service import support

DATASETS = 100
CONTRACTS_EACH = 10
_FIRST_RELEASE = "e7ee4f6"
# That release has this benchmark too, which is run on its own source.
_ITS_RUN = """
import pathlib, sys
from benchmarks import repricing
repricing.configure_logs("error")
databases = repricing.support.Databases(folder := pathlib.Path("run").resolve())
folder.mkdir()
try:
    print(repricing._reprice(folder, repricing._portfolio(databases.migrated("postgresql"), int(sys.argv[1])), 1)[0])
finally:
    databases.drop()
"""


def run(datasets: int = DATASETS) -> Iterator[Row]:
    try:
        psycopg.connect(support.POSTGRESQL, connect_timeout=5).close()
    except psycopg.OperationalError:
        raise UnavailableError("set TAILPRICE_TEST_DATABASE_URL to a PostgreSQL server") from None
    configure_logs("error")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", POLARS_MAX_THREADS="1")
    with TemporaryDirectory() as folder:
        databases = support.Databases(Path(folder))
        try:
            portfolio = sa.make_url(_portfolio(databases.migrated("postgresql"), datasets)).database
            # Each run has its own copy, so that neither finds a model fitted by the other.
            (one, alone), (two, together) = (
                _reprice(Path(folder), databases.empty("postgresql", portfolio), workers)
                for workers in (1, 2)
            )
        finally:
            databases.drop()
    assert alone == together
    assert len(alone) == datasets * CONTRACTS_EACH
    work = f"reprice {len(alone):,} contracts over {datasets} datasets, two one-thread workers"
    measured = f"{one / two:.2f}× as fast as one ({duration(two)} against {duration(one)})"
    yield Row(work, measured, "1.5×", one / two >= 1.5)
    yield within("The same by one worker", one, _first_release(datasets), "release 0.1.0", 0.25)


def _first_release(datasets: int) -> float:
    archive = subprocess.run(["git", "archive", _FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise UnavailableError("release 0.1.0 is taken from the git history, so run this in a full clone")
    with TemporaryDirectory() as folder:
        subprocess.run(["tar", "x"], cwd=folder, input=archive.stdout, check=True)
        command, environment = (
            [sys.executable, "-c", _ITS_RUN, str(datasets)],
            os.environ | {"PYTHONPATH": folder},
        )
        return float(
            subprocess.check_output(command, cwd=folder, env=environment, text=True).splitlines()[-1]
        )


def _portfolio(url: str, datasets: int) -> str:
    """Annual layers on the default model of 2,000 synthetic claims."""
    with support.in_process(url) as client:
        for seed in range(datasets):
            dataset = support.upload(client, losses=support.pareto_losses(2000, seed=seed), years=10)
            for layer in range(CONTRACTS_EACH):
                treaty = support.LAYER | {"retention": 20 + 5 * layer}
                support.contract(client, dataset, model={"family": "gpd"}, treaty=treaty, basis="annual")
    return url


def _reprice(folder: Path, url: str, workers: int) -> tuple[float, list[object]]:
    """The seconds from the request to the last quote, and the premiums."""
    with closing(support.Processes(folder)) as processes, support.in_process(url) as client:
        for worker in [processes.start(url, "worker", job_threads=1) for _ in range(workers)]:
            worker.wait_for_output("worker_started")
        job = support.ok(client.post("/v1/repricings"))
        support.wait_for(
            lambda: support.listed(client, "/v1/jobs", status="succeeded"), seconds=3600, pause=1
        )
        job = support.finished(client, job)
    taken = dt.datetime.fromisoformat(job["finished_at"]) - dt.datetime.fromisoformat(job["created_at"])
    return taken.total_seconds(), [each["premium"] for each in job["result"]["contracts"] if each["premium"]]
