"""What the benchmarks share: a clock, the public data, the unit F, and a row of the result table."""

import os
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from scipy import stats

from evt.core.arrays import FloatArray

ROOT = Path(__file__).parent.parent


class UnavailableError(Exception):
    """A benchmark lacks its data or its yardstick. The message says how to get it."""


@dataclass(frozen=True)
class Row:
    """`met` is None for a figure that has no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object], budget: float = 1.0) -> float:
    """The median time of one call after the first, over at least five batches that fill about the budget."""
    work()
    start = time.perf_counter()
    work()
    once = time.perf_counter() - start
    calls = max(1, int(0.002 / once))
    times = []
    for _ in range(max(5, int(budget / (calls * once)))):
        start = time.perf_counter()
        for _ in range(calls):
            work()
        times.append((time.perf_counter() - start) / calls)
    return statistics.median(times)


def duration(value: float) -> str:
    unit, name = next(((u, n) for u, n in [(1, "s"), (1e-3, "ms")] if value >= u), (1e-6, "µs"))
    return f"{value / unit:.3g} {name}"


def faster(work: str, ours: float, theirs: float, yardstick: str, target: float) -> Row:
    measured = f"{theirs / ours:,.0f}× as fast as {yardstick} ({duration(ours)} against {duration(theirs)})"
    return Row(work, measured, f"{target:g}×", theirs / ours >= target)


def within(work: str, ours: float, theirs: float, yardstick: str, target: float) -> Row:
    measured = f"{ours / theirs:.3g} × {yardstick} ({duration(ours)} against {duration(theirs)})"
    return Row(work, measured, f"at most {target:g}", ours / theirs <= target)


def data_file(name: str) -> Path:
    path = Path(os.environ.get("TAILPRICE_REFERENCE_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        raise UnavailableError(f"set TAILPRICE_REFERENCE_DATA to a folder that holds {name}")
    return path


def losses(name: str, column: str = "loss") -> FloatArray:
    return pl.read_csv(data_file(name), infer_schema_length=None)[column].cast(pl.Float64).to_numpy()


def excesses(name: str, threshold: float) -> FloatArray:
    values = losses(name)
    return values[values > threshold] - threshold


def unit_f(budget: float = 1.0) -> float:
    """F: the seconds that scipy takes to fit a GPD to the 109 Danish excesses over 10, timed afresh."""
    danish = excesses("danish_fire.csv", 10)
    return seconds(lambda: stats.genpareto.fit(danish, floc=0), budget)
