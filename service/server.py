"""The long-running processes: the server and the worker."""

import gc
import json
import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NoReturn

import uvicorn
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

import evt
from service.app import create_app
from service.auth.gate import HOW_TO_MAKE_A_KEY, is_loopback
from service.auth.operations import list_keys
from service.datasets.intake import Upload
from service.datasets.operations import create_dataset, list_datasets
from service.datasets.schemas import DatasetQuery, UploadOptions
from service.errors import ForbiddenError, UnavailableError
from service.http.metrics import SHARED_FOLDER
from service.logs import configure_logs
from service.models.families.auto import AutoRequest
from service.models.operations import find_or_create_model
from service.settings import read_settings
from service.store import Store
from service.worker.running import working


def serve(store: Store, host: str, port: int, workers: int, example: Path | None) -> NoReturn:
    if not is_loopback(host) and not list_keys(store):
        raise ForbiddenError(
            "local_only",
            f"Without a key, tailprice listens only on loopback, and {host} would open your claims to others. "
            f"{HOW_TO_MAKE_A_KEY}",
        )
    listener = _bind(host, port)
    port = listener.getsockname()[1]
    address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    greeting = f"tailprice is at {address}, and its API is described at {address}/docs"
    if example:
        greeting += f"\n\n{_load_example(store, example, address)}\n"
    store.close()
    config = uvicorn.Config(
        "service.server:application",
        factory=True,
        workers=workers,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        ws="none",
        timeout_graceful_shutdown=store.settings.shutdown_seconds,
        timeout_worker_healthcheck=60,
    )
    # A request sent from here on waits for the application, rather than being refused.
    listener.listen(config.backlog)
    print(greeting, flush=True)
    if workers > 1:
        with _shared_metrics():
            Multiprocess(config, sockets=[listener]).run()
        _exit(0)
    server = uvicorn.Server(config)
    _stop_requested()  # uvicorn raises the signal again once it has stopped, which must not count as a failure.
    server.run([listener])
    _exit(0 if server.started else 1)


def work(store: Store) -> NoReturn:
    evt.warm_up()
    stop = _stop_requested()
    with working(store):
        stop.wait()
    _exit(0)


def _stop_requested() -> threading.Event:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    return stop


def _exit(status: int) -> NoReturn:
    """Python would wait for the threads of any fit that has outlasted the time allowed for shutting down."""
    os._exit(status)


@contextmanager
def _shared_metrics() -> Iterator[None]:
    with TemporaryDirectory(prefix="tailprice-metrics-") as folder:
        os.environ[SHARED_FOLDER] = folder
        yield


def application() -> FastAPI:
    """What each of the server's processes runs."""
    settings = read_settings()
    configure_logs(settings.log_level)
    evt.warm_up()
    # What is loaded by now stays for good. Each full collection would stop all requests to look through it.
    gc.freeze()
    return create_app(settings)


def _bind(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, proto=socket.IPPROTO_TCP)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except OSError as error:
        listener.close()
        raise UnavailableError(
            "cannot_listen",
            f"Cannot listen on {host}:{port}: {error.strerror}. Try another --host or --port.",
        ) from None
    return listener


def _load_example(store: Store, file: Path, address: str) -> str:
    """Store and fit the file unless that was done before, and give a request that prices a layer on it."""
    stored = [each for each in list_datasets(store, DatasetQuery(name="example")).items if not each.workspace]
    dataset = (
        stored[0]
        if stored
        else create_dataset(store, Upload(file.read_bytes(), UploadOptions(name="example")))
    )
    model_id = find_or_create_model(store, AutoRequest(dataset_id=dataset.id))
    amount = float(f"{(dataset.summary.max or 1) / 10:.1g}")
    request = {
        "treaty": {"type": "excess_of_loss", "retention": amount, "limit": 2 * amount},
        "principle": {"type": "proportional_hazard", "rho": 1.2},
        "basis": "annual" if dataset.years else "per_claim",
    }
    return (
        f"The dataset 'example' is stored and fitted. To price a layer on it:\n\n"
        f"curl {address}/v1/models/{model_id}/premiums -d '{json.dumps(request)}'"
    )
