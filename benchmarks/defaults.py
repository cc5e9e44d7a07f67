"""What a caller gets with every default left alone: annual prices under PH 1.2, over HTTP.

prospicio is no dependency. Install it in this environment, or in another whose interpreter PROSPICIO_PYTHON names.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import Any

import numpy as np

import evt
from benchmarks.serving import Server, serving
from benchmarks.timing import (
    ROOT,
    Row,
    UnavailableError,
    data_file,
    duration,
    losses,
    seconds,
    unit_f,
    within,
)

_SIZES = (10, 20, 40, 80)
_TURNS = 5
_NUDGES = (
    1 + 1e-9 * step for step in count()
)  # No two requests are the same, so no cache of results could serve.
# It leaves the grid to its user, so it gets the coarsest that is within 1e-4 of its own answer on a fine one.
_PROSPICIO = """
import json, statistics, sys, timeit
from prospicio.distributions import GeneralizedPareto, Grid, Poisson
from prospicio.reinsurance import Layer, Tower

shape, scale, rate = map(float, sys.argv[1:])

def price(parts):
    severity = Grid.local_moment(GeneralizedPareto(shape, scale, 10.0), 1 / parts, 160 * parts + 2)[0]
    tower = Tower([Layer(str(size), size, size, reinstatements=2) for size in (10.0, 20.0, 40.0, 80.0)])
    return [each.mean() for each in tower.on_grid(Poisson(rate), severity, 1024 * parts).ceded]

exact = price(32)
parts = next(n for n in (1, 2, 4, 8) if all(abs(a / b - 1) <= 1e-4 for a, b in zip(price(n), exact)))
print(json.dumps([exact, statistics.median(timeit.repeat(lambda: price(parts), number=1, repeat=101))]))
"""


def _layer(limit: float, retention: float, **terms: Any) -> dict[str, Any]:
    return {"type": "excess_of_loss", "retention": retention, "limit": limit, **terms}


def _tower(sizes: tuple[float, ...], **terms: Any) -> dict[str, Any]:
    return {"type": "tower", "layers": [_layer(size, size, **terms) for size in sizes]}


def _request(treaty: dict[str, Any]) -> dict[str, Any]:
    return {
        "treaty": treaty,
        "principle": {"type": "proportional_hazard", "rho": 1.2 * next(_NUDGES)},
        "basis": "annual",
    }


def _timed(work: str, call: Callable[[], object], target: float | None = None) -> Row:
    # In turns with the yardstick, since a shared machine's speed changes from second to second.
    turns = [(seconds(call, budget=0.3), unit_f(budget=0.15)) for _ in range(_TURNS)]
    taken, unit = sorted(turns, key=lambda each: each[0] / each[1])[_TURNS // 2]
    return (
        within(work, taken, unit, "F", target)
        if target
        else Row(work, f"{taken / unit:.3g} × F ({duration(taken)})")
    )


def _price(server: Server, model: str, treaty: dict[str, Any]) -> None:
    premium = server.post(f"/v1/models/{model}/premiums", json=_request(treaty))["premium"]
    assert premium["lower"] < premium["value"] < premium["upper"]


def run() -> Iterator[Row]:
    with serving() as server:
        yield from _danish(server)
        yield from _other_models(server)
    yield _beside_prospicio()


def _danish(server: Server) -> Iterator[Row]:
    dataset = server.post("/v1/datasets", content=data_file("danish_fire.csv").read_bytes())["id"]
    model, tower = (
        server.post("/v1/models", json={"dataset_id": dataset})["id"],
        _tower(_SIZES, reinstatements=[1, 1]),
    )
    treaties: dict[str, tuple[dict[str, Any], float | None]] = {
        "Danish: a tower of four layers, with two reinstatements each": (tower, 15),
        "The same with unlimited free reinstatements": (_tower(_SIZES), None),
        "30 xs 20": (_layer(30, 20), 5),
        "3 xs 2, below the threshold": (_layer(3, 2), 10),
        "A quota share": ({"type": "quota_share", "share": 0.3}, 15),
        "A stop loss, 300 xs 800": ({"type": "stop_loss", "retention": 800, "limit": 300}, 15),
        "An unlimited stop loss": ({"type": "stop_loss", "retention": 800}, None),
    }
    for work, (treaty, target) in treaties.items():
        yield _timed(work, partial(_price, server, model, treaty), target)
    quotes = iter(
        [
            server.post("/v1/quotes", json={"model_id": model, **_request(tower)})["id"]
            for _ in range(8 * _TURNS)
        ]
    )
    yield _timed(
        "The tower's report",
        lambda: server.client.get(f"/v1/quotes/{next(quotes)}/report").raise_for_status(),
        50,
    )


def _other_models(server: Server) -> Iterator[Row]:
    """A layer with two reinstatements on each of the synthetic examples."""

    def fitted(name: str, options: dict[str, float], **request: Any) -> str:
        dataset = server.post("/v1/datasets", params=options, content=(ROOT / "examples" / name).read_bytes())
        return server.post("/v1/models", json={"dataset_id": dataset["id"], **request})["id"]

    fire, curve = {"years": 10, "reporting_threshold": 5e5}, {"type": "swiss_re", "c": {"mean": 3, "sd": 0.5}}
    exposure = fitted("profile.csv", {}, curve=curve, loss_ratio={"mean": 0.6, "sd": 0.1})
    claims, level = (
        fitted("fire.csv", fire),
        {"treaty_year": "next", "inflation": 0.04, "development": "triangle"},
    )
    market = {
        "thresholds": [5e5, 3e6],
        "alphas": [1.1, 1.8],
        "claims_per_year": 5,
        "frequency_cv": 0.2,
        "alpha_cv": 0.15,
    }
    models = {
        "`auto`": claims,
        "an exposure model": exposure,
        "a blend": fitted("fire.csv", fire, prior={"model_id": exposure}),
        "a market curve": server.post("/v1/models", json={"family": "piecewise_pareto", **market})["id"],
        "two classes": server.post(
            "/v1/models", json={"family": "combined", "model_ids": [claims, exposure]}
        )["id"],
        "a developed triangle": fitted(
            "triangle.csv", {"years": 12, "reporting_threshold": 2.5e5}, on_level=level
        ),
        "an event table": fitted("events.csv", {}, family="event_table", frequency_cv=0.2, loss_cv=0.2),
        "a year table": fitted("years.csv", {"years": 1000}, family="year_table", loss_cv=0.2),
    }
    for name, model in models.items():
        yield _timed(
            f"3m xs 2m on {name}", partial(_price, server, model, _layer(3e6, 2e6, reinstatements=[1, 1]))
        )


def _beside_prospicio() -> Row:
    model = evt.fit_gpd(evt.Sample(losses("danish_fire.csv"), years=11), 10)
    known = [
        *(model.estimate.parameters[name].item() for name in ("shape", "scale")),
        (model.exceedances or 0) / 11,
    ]
    command = [os.environ.get("PROSPICIO_PYTHON", sys.executable), "-c", _PROSPICIO, *map(str, known)]
    try:
        exact, taken = json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
    except (OSError, subprocess.CalledProcessError) as error:
        raise UnavailableError(
            "install prospicio, or set PROSPICIO_PYTHON to an interpreter that has it"
        ) from error
    tower = evt.Tower([evt.ExcessOfLoss(size, size, reinstatements=[1, 1]) for size in _SIZES])
    ours = partial(evt.premium, model, tower, evt.Net(), basis="annual", figures=False)
    np.testing.assert_allclose([each.expected_loss.value for each in ours().layers], exact, rtol=1e-4)
    return within(
        "In Python, the tower's expected losses with intervals",
        seconds(ours),
        taken,
        "prospicio with none",
        3,
    )
