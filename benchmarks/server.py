"""The main job over HTTP: its time, its throughput, and how both hold up at scale."""

import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import numpy as np
import polars as pl

import evt
from benchmarks.serving import Server, serving
from benchmarks.timing import Row, data_file, duration, seconds, unit_f, within

_PRICING = {
    "treaty": {"type": "excess_of_loss", "retention": 20, "limit": 30},
    "principle": {"type": "proportional_hazard", "rho": 1.2},
    "basis": "per_claim",
}
_SEEDS = count()  # A new seed for each fit, so that none can be reused.


def run() -> Iterator[Row]:
    with serving() as server:
        danish = server.post("/v1/datasets", content=data_file("danish_fire.csv").read_bytes())["id"]
        taken = seconds(lambda: _fit_and_price(server, danish), budget=3)
        yield within("Choose the Danish threshold, fit, store and price, over HTTP", taken, unit_f(), "F", 15)
        premiums = _fit_and_price(server, danish, evt.DEFAULT_SEED)
        yield from _throughput(server, premiums, _fit_and_price(server, danish, threshold=30))
        yield _memory(server, premiums)
        yield _latency(server, premiums)
    yield from _scale()


def _fit_and_price(
    server: Server, dataset: str, seed: int | None = None, threshold: float | None = None
) -> str:
    seed = next(_SEEDS) if seed is None else seed
    model = server.post(
        "/v1/models", json={"dataset_id": dataset, "family": "gpd", "seed": seed, "threshold": threshold}
    )
    path = f"/v1/models/{model['id']}/premiums"
    premium = server.post(path, json=_PRICING)["premium"]
    assert premium["lower"] < premium["value"] < premium["upper"]
    return path


def _throughput(server: Server, in_tail: str, in_body: str) -> Iterator[Row]:
    with serving("uvicorn", "benchmarks.bare:app", "--no-access-log") as bare:
        loads = [
            partial(server.load, in_tail, 3),
            partial(server.load, in_body, 3),
            partial(server.load, f"{in_tail}/batch", 3, 4, (1, 100), 100),
            partial(bare.load, "/", 3),
        ]
        rounds = [[load().per_second for load in loads] for _ in range(3)]
    *ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    works = (
        ("Premiums per claim with intervals, 32 callers", 1, 0.2),
        ("The same, for layers that start below the threshold", 1, 0.2),
        ("The same in batches of 100, anywhere in the distribution, 4 callers", 100, 0.5),
    )
    for (work, size, target), rate in zip(works, ours, strict=True):
        share = size * rate / theirs
        measured = f"{share:.2f} of a bare `async` route ({size * rate:,.0f} a second against {theirs:,.0f})"
        yield Row(work, measured, str(target), share >= target)


def _memory(server: Server, premiums: str) -> Row:
    before, requests = server.megabytes("VmRSS"), 0
    while requests < 100_000:
        requests += server.load(premiums, 10).requests
    after = server.megabytes("VmRSS")
    return Row(
        f"Memory over {requests:,} prices",
        f"from {before:.0f} MB to {after:.0f} MB",
        "flat",
        after < 1.05 * before,
    )


def _latency(server: Server, premiums: str) -> Row:
    large = server.post("/v1/datasets", content=_claims(1_000_000))["id"]
    quiet = server.load(premiums, 5, connections=4)
    with ThreadPoolExecutor(1) as pool:
        busy = pool.submit(server.load, premiums, 10, connections=4)
        while not busy.done():
            _fit_and_price(server, large)
    measured = f"{duration(busy.result().slowest_hundredth)}, against {duration(quiet.slowest_hundredth)} with no fit"
    return Row("99th percentile of a price, 4 callers, while 1,000,000 claims are fitted", measured)


def _scale() -> Iterator[Row]:
    def whole_job(server: Server, file: bytes) -> float:
        start = time.perf_counter()
        _fit_and_price(server, server.post("/v1/datasets", content=file)["id"])
        return time.perf_counter() - start

    with serving() as server:
        small, large = (
            statistics.median(whole_job(server, _claims(size)) for _ in range(3))
            for size in (100_000, 1_000_000)
        )
        peak = server.megabytes("VmHWM")
    yield within("Upload, fit and price 1,000,000 claims", large, small, "100,000 claims", 15)
    yield Row("The server's peak memory in that", f"{peak:.0f} MB", "under 1 GB", peak < 1000)


def _claims(size: int) -> bytes:
    rng = np.random.default_rng(next(_SEEDS))
    days = np.datetime64("2010-01-01") + np.sort(rng.integers(0, 3652, size))
    return pl.DataFrame({"date": days, "loss": 1 + 2 * rng.pareto(2, size)}).write_csv().encode()
