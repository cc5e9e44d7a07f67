"""Real databases and real processes for the service's tests."""

import copy
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path
from unittest import mock

import httpx
import numpy as np
import psycopg
import pytest
import sqlalchemy as sa
from fastapi.testclient import TestClient

from service.app import create_app
from service.auth.operations import KeyRequest, create_key
from service.jobs.tasks import Task
from service.settings import Settings
from service.store import Store
from service.store.caller import acting_as
from service.store.migration import migrate

ROOT = Path(__file__).parents[2]
POSTGRESQL = os.environ.get("TAILPRICE_TEST_DATABASE_URL", "postgresql://postgres@127.0.0.1:5432/postgres")

LAYER = {"type": "excess_of_loss", "retention": 20, "limit": 30}
PRICING = {"treaty": LAYER, "principle": {"type": "proportional_hazard", "rho": 1.2}, "basis": "per_claim"}


def pareto_losses(count=400, shape=0.5, seed=1):
    return (2 * np.random.default_rng(seed).uniform(size=count) ** -shape).tolist()


def ok(response, status=None):
    """The body of an answer that must have succeeded."""
    assert response.status_code == status if status else response.is_success, response.text
    return response.json() if response.content else None


def refused(response, status, code=None):
    """The body of an answer that must be this problem."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert code is None or problem["code"] == code, problem
    return problem


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def upload(client, **fields):
    """A dataset, by default of synthetic losses over ten years."""
    if not fields.keys() & {"losses", "claims", "groups"}:
        fields = {"losses": pareto_losses(), "years": 10} | fields
    return ok(client.post("/v1/datasets", json=fields), 201)


def fit(client, dataset, **fields):
    """A model, by default the GPD over 5."""
    request = {"dataset_id": dataset["id"], **(fields or {"family": "gpd", "threshold": 5})}
    return ok(client.post("/v1/models", json=request), 201)


def finished(client, job):
    """The job once it has ended."""

    def ended():
        now = ok(client.get(f"/v1/jobs/{job['id']}"))
        return now["finished_at"] and now

    return wait_for(ended, seconds=120)


def contract(client, dataset, **fields):
    request = {"name": "layer", "dataset_name": dataset["name"], "model": {"family": "gpd", "threshold": 5}}
    return ok(client.post("/v1/contracts", json=request | PRICING | fields), 201)


def listed(client, path, **query):
    return ok(client.get(path, params={"limit": 1000, **query}))["items"]


def wait_for(condition, seconds=60, pause=0.05):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return value


class Databases:
    """Makes databases by copying one that the migrations built, and drops them at the end."""

    def __init__(self, folder):
        self._folder = folder
        self._templates = {}
        self._on_postgresql = []

    def empty(self, kind, template=None):
        name = f"tailprice_test_{secrets.token_hex(6)}"
        if kind == "sqlite":
            if template:
                shutil.copy(template, self._folder / name)
            return f"sqlite:///{self._folder / name}"
        self.administer(f"CREATE DATABASE {name} TEMPLATE {template or 'template0'}")
        self._on_postgresql.append(name)
        return sa.make_url(POSTGRESQL).set(database=name).render_as_string(hide_password=False)

    def migrated(self, kind):
        if kind not in self._templates:
            url = self.empty(kind)
            with closing(Store(Settings(database_url=url))) as store:
                migrate(store)
            self._templates[kind] = sa.make_url(url).database
        return self.empty(kind, self._templates[kind])

    def administer(self, statement):
        try:
            connection = psycopg.connect(POSTGRESQL, autocommit=True, connect_timeout=5)
        except psycopg.OperationalError as error:
            reason = f"no PostgreSQL at TAILPRICE_TEST_DATABASE_URL: {str(error).splitlines()[0]}"
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
        with connection:
            connection.execute(statement)

    def drop(self):
        for name in self._on_postgresql:
            self.administer(f"DROP DATABASE {name} WITH (FORCE)")


def in_process(database_url, **settings):
    """It queues jobs but runs none, since a process can have only one worker; `server` runs them."""
    app = create_app(Settings(database_url=database_url, run_jobs=False, **settings))
    return TestClient(app, base_url="http://127.0.0.1", client=("127.0.0.1", 50000))


def environment(database_url=None, **settings):
    """This process's environment, with these settings and no others."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("TAILPRICE_")}
    settings |= {"database_url": database_url} if database_url else {}
    ours = {f"TAILPRICE_{name.upper()}": str(value) for name, value in settings.items()}
    return inherited | ours | {"PYTHONPATH": str(ROOT)}


def tailprice(*arguments, database_url=None, **settings):
    """Run a command to its end, as a process."""
    command = [sys.executable, "-m", "service", *map(str, arguments)]
    env = environment(database_url, **settings)
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=300, check=False)


class Process:
    """A command that keeps running, in a process group of its own, with its output in a file."""

    def __init__(self, folder, arguments, database_url, **settings):
        self._output = folder / f"{arguments[0]}-{secrets.token_hex(4)}.log"
        with self._output.open("w") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "service", *map(str, arguments)],
                env=environment(database_url, **settings),
                stdout=output,
                stderr=output,
                cwd=folder,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._output.read_text()

    def wait_for_output(self, pattern):
        def found():
            running = self.process.poll() is None
            match = re.search(pattern, self.output)
            assert match or running, self.output
            return match

        return wait_for(found, seconds=180)

    def stop(self):
        """Ask it to stop as an operator would, and give its exit status."""
        self.process.terminate()
        return self.process.wait(timeout=60)

    def kill(self):
        if self.process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()


class Server(Process):
    """`tailprice serve` on a free port, ready: `url` is its address, and `client` calls it."""

    def wait_until_ready(self):
        self.url = self.wait_for_output(r"tailprice is at (http://\S+),")[1].replace("0.0.0.0", "127.0.0.1")
        self.client = httpx.Client(base_url=self.url, timeout=180, trust_env=False)
        ok(self.client.get("/readyz"))
        return self


class Processes:
    """Starts servers and workers, and kills those that are left at the end."""

    def __init__(self, folder):
        self._folder = folder
        self._started = []

    def start(self, database_url, *arguments, kind=Process, **settings):
        self._started.append(kind(self._folder, arguments, database_url, **settings))
        return self._started[-1]

    def serve(self, database_url, *arguments, **settings):
        server = self.start(database_url, "serve", "--port", 0, *arguments, kind=Server, **settings)
        return server.wait_until_ready()

    def close(self):
        for process in self._started:
            process.kill()


def with_key(client, name="team", scope="write", **fields):
    """The in-process application as a new key sees it. From then on the application needs a key."""
    secret = create_key(client.app.state.runtime.store, KeyRequest(name=name, scope=scope, **fields))
    keyed = copy.copy(client)
    keyed.headers = {**client.headers, "authorization": f"Bearer {secret}"}
    return keyed


def reprice(client, *contracts):
    """Start a repricing in the in-process application, run its tasks as a worker would, and give the outcomes."""
    store, tasks = client.app.state.runtime.store, []
    with mock.patch.object(Task, "enqueue", lambda task, *_: tasks.append(task)):
        job = ok(
            client.post("/v1/repricings", json={"contract_ids": [each["id"] for each in contracts] or None}),
            202,
        )
        while tasks:
            with acting_as(tasks[0].caller(store)):
                tasks.pop(0).run(store)
    return ok(client.get(f"/v1/jobs/{job['id']}"))
