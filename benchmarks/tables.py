"""A triangle beside its latest diagonal, and catastrophe tables of a million rows beside a tenth of that."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

import evt
from benchmarks.serving import Server, serving
from benchmarks.timing import Row, data_file, seconds, within

_PRICING = {
    "treaty": {"type": "excess_of_loss", "retention": 1e7, "limit": 2e7, "reinstatements": [1]},
    "principle": {"type": "proportional_hazard", "rho": 1.2},
    "basis": "annual",
}


def run() -> Iterator[Row]:
    table = pl.read_csv(data_file("large_claim_triangle.csv"))
    names = {"claim": "claim_id", "valuation": "valuation_year", "year": "accident_year", "paid": "paid"}
    triangle = evt.Triangle.from_table(table, **names, reporting_threshold=2e5, years=35)
    developed = partial(
        evt.OnLevel("next", inflation=0.02, development="triangle").fit, triangle, evt.fit_auto
    )
    plain = partial(evt.fit_auto, triangle.latest)
    yield within(
        f"Develop and fit a triangle of {len(table):,} rows", seconds(developed), seconds(plain), "auto", 20
    )
    for kind, make in (("events with deviations", _events), ("rows of a year table", _years)):
        with serving() as server:
            _, small, large = (_whole_job(server, *make(size)) for size in (1000, 100_000, 1_000_000))
            peak = server.megabytes("VmHWM")
        yield within(f"Upload and price 1,000,000 {kind}", large, small, "100,000", 15)
        yield Row("The server's peak memory in that", f"{peak:.0f} MB", "under 1 GB", peak < 1000)


def _whole_job(server: Server, table: pl.DataFrame, options: dict[str, int]) -> float:
    file, start = table.write_csv(float_precision=None).encode(), time.perf_counter()
    dataset = server.post("/v1/datasets", content=file, params=options)
    model = server.post(
        "/v1/models", json={"dataset_id": dataset["id"], "family": dataset["kind"], "loss_cv": 0.2}
    )
    premium = server.post(f"/v1/models/{model['id']}/premiums", json=_PRICING)["premium"]
    assert premium["lower"] < premium["value"] < premium["upper"]
    return time.perf_counter() - start


def _events(size: int) -> tuple[pl.DataFrame, dict[str, int]]:
    rng = np.random.default_rng(size)
    means, variation = rng.lognormal(13, 2, size), rng.lognormal(0, 0.5, size)
    columns = {"event_id": np.arange(size), "rate": rng.exponential(3 / size, size), "loss": means.round(2)}
    columns["standard_deviation"] = (means * variation).round(2)
    columns["maximum"] = (means * (1 + variation**2) * (1.1 + rng.lognormal(1, 1, size))).round(2)
    return pl.DataFrame(columns), {}


def _years(size: int) -> tuple[pl.DataFrame, dict[str, int]]:
    rng, length = np.random.default_rng(size), size // 10
    columns = {
        "period": np.sort(rng.integers(1, length + 1, size)),
        "event_id": rng.integers(50_000, size=size),
    }
    return pl.DataFrame(columns | {"loss": rng.lognormal(13, 2, size).round(2)}), {"years": length}
