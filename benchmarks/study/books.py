"""Whole books with every pair of features, priced over HTTP: how near the prices are, and how often they cover."""

import logging
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import structlog

from benchmarks.study import runner
from tests.service.books import trial
from tests.service.books.simulator import FEATURES, Book
from tests.service.support import Databases, in_process

_SMALL = 100  # Losses a year.
_VERDICTS = ("right", "warned", "refused", "wrong")
_COVERED = ("excess of loss", "aggregate terms", "tower", "quota share")


def _priced(book: Book, rng: np.random.Generator, **request: Any) -> list[trial.Priced]:
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    with (
        tempfile.TemporaryDirectory() as folder,
        in_process(Databases(Path(folder)).migrated("sqlite")) as client,
    ):
        return list(trial.price(client, book, rng, **request))


def large_book(rng: np.random.Generator, *pair: str) -> runner.Outcome:
    book = Book(frozenset(pair), trial.LARGE)
    prices = _priced(book, rng, interval={"method": "none"})
    verdicts = [trial.verdict(book, each) for each in prices]
    judged = [each for each, verdict in zip(prices, verdicts, strict=True) if verdict in ("right", "wrong")]
    counted = Counter(verdicts)
    return {
        "error": [max(abs(each.ratios[0] - 1) if each.ratios else np.inf for each in judged)],
        "verdicts": [counted[verdict] for verdict in _VERDICTS],
        "alarms": [sum(bool(trial.false_alarms(book, each)) for each in prices)],
    }


def small_book(rng: np.random.Generator, feature: str) -> runner.Outcome:
    other = rng.choice([each for each in FEATURES if each != feature])
    book = Book(frozenset([feature, str(other)]), _SMALL)
    prices = {each.treaty: each for each in _priced(book, rng, only=_COVERED)}
    return {
        name: [np.inf if ratio is None else ratio for ratio in prices[name].ratios or runner.REFUSED]
        + [float(bool(trial.true_causes(book, name)))]
        for name in _COVERED
    }


def report(runs: int) -> Iterator[str]:
    found = runner.simulate(large_book, trial.PAIRS, 1)

    def cell(pair: tuple[str, str]) -> str:
        marks = "".join(
            mark for mark, count in zip(("", "w", "r", "!"), found[pair]["verdicts"][0], strict=True) if count
        )
        return f"{100 * found[pair]['error'].item():.0f}{marks}"

    rows = [
        [
            f"{place + 1} {feature}",
            *(cell((other, feature)) for other in FEATURES[:place]),
            *[""] * (len(FEATURES) - 1 - place),
        ]
        for place, feature in enumerate(FEATURES)
    ]
    yield runner.table(
        "The largest error of each pair", ["feature", *map(str, range(1, len(FEATURES)))], rows
    )
    totals = sum(each["verdicts"][0] for each in found.values())
    alarms = sum(each["alarms"].item() for each in found.values())
    yield runner.table("All their prices", [*_VERDICTS, "with a false alarm"], [[*totals, alarms]])

    rows = []
    for (feature,), outcomes in runner.simulate(
        small_book, [(each,) for each in FEATURES], runs // 5
    ).items():
        unexcused = {name: values[values[:, 3] == 0] for name, values in outcomes.items()}
        covered = [
            runner.flagged(runner.coverage(each, 1.0)) if len(each) else "" for each in unexcused.values()
        ]
        rows.append([feature, *covered, f"{runner.median_error(outcomes[_COVERED[0]], 1.0):.1f}"])
    yield runner.table("Coverage on small books", ["feature", *_COVERED, "error of the first"], rows)
