"""Runs trials in parallel, keeps each finished batch, and sums them up."""

import hashlib
import json
import math
import zlib
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from rich.console import Console
from rich.progress import track

import evt
from benchmarks.timing import ROOT
from evt.core.arrays import FloatArray

Case: TypeAlias = tuple[Any, ...]
Outcome: TypeAlias = dict[str, list[float]]
Trial: TypeAlias = Callable[..., Outcome]

_BATCH = 25
REFUSED = [math.nan] * 3


def simulate(trial: Trial, cases: Sequence[Case], runs: int) -> dict[Case, dict[str, FloatArray]]:
    """`trial(rng, *case)` that many times for each case: for each name it gives, an array with a row a run.

    Batches are kept in .study/, under a hash of the code, so a stopped study resumes and a stale one does not.
    """
    sources = [
        *sorted((ROOT / "evt").rglob("*.py")),
        Path(trial.__code__.co_filename),
        Path(__file__).with_name("laws.py"),
        *sorted((ROOT / "tests" / "service" / "books").glob("*.py")),
    ]
    folder = ROOT / ".study" / hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:12]
    folder.mkdir(parents=True, exist_ok=True)
    files = {
        (case, first): folder / f"{trial.__name__}-{_key(case):08x}-{first}-{min(first + _BATCH, runs)}.json"
        for first in range(0, runs, _BATCH)
        for case in cases
    }
    with ProcessPoolExecutor() as pool:
        waiting = [
            pool.submit(_run, trial, case, range(first, min(first + _BATCH, runs)), file)
            for (case, first), file in files.items()
            if not file.exists()
        ]
        for done in track(as_completed(waiting), trial.__name__, len(waiting), console=Console(stderr=True)):
            done.result()
    found = {}
    for case in cases:
        outcomes = [
            run for (held, _), file in files.items() if held == case for run in json.loads(file.read_text())
        ]
        found[case] = {name: np.array([run[name] for run in outcomes]) for name in outcomes[0]}
    return found


def _key(case: Case) -> int:
    return zlib.crc32(repr(case).encode())


def _run(trial: Trial, case: Case, runs: range, file: Path) -> None:
    outcomes = [trial(np.random.default_rng([_key(case), run]), *case) for run in runs]
    file.with_suffix(".part").write_text(json.dumps(outcomes))
    file.with_suffix(".part").replace(file)


def attempt(work: Callable[[], evt.Estimate]) -> list[float]:
    """Value, lower and upper. An infinite premium is infinite, and any other refusal is NaN, which never covers."""
    try:
        found = work()
    except evt.EvtError as refusal:
        return [math.inf] * 3 if refusal.code == "infinite_premium" else REFUSED
    return [math.nan if number is None else number for number in (found.value, found.lower, found.upper)]


def coverage(runs: FloatArray, truth: float) -> float:
    return 100 * float(np.mean((runs[:, 1] <= truth) & (truth <= runs[:, 2])))


def flagged(share: float) -> str:
    """A coverage, in bold where it is outside 92 to 98%."""
    return f"{share:.1f}" if 92 <= round(share, 1) <= 98 else f"**{share:.1f}**"


def median_error(runs: FloatArray, truth: float) -> float:
    return 100 * float(np.median(np.nan_to_num(np.abs(runs[:, 0] / truth - 1), nan=np.inf, posinf=np.inf)))


def median_width(runs: FloatArray, truth: float) -> float:
    with np.errstate(invalid="ignore"):
        return 100 * float(
            np.median(np.nan_to_num((runs[:, 2] - runs[:, 1]) / truth, nan=np.inf, posinf=np.inf))
        )


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join([f"### {title}", "", *("| " + " | ".join(map(str, line)) + " |" for line in lines), ""])
