"""What is measured on a model, and what each interval method returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evt.core.arrays import FloatArray, Floats
from evt.core.errors import Caution
from evt.core.progress import report
from evt.inference.scenario import Scenario


@dataclass(frozen=True)
class Quantity:
    """Some numbers that follow from a scenario: `function` gives one column for each.

    A costly one sets `batch`, the most rows to take at once, and `most_draws`. `least` is the smallest
    value that they can have, for all or for each, and `profiled` whether a profile interval makes sense. `factors`
    correct a `function` that is only roughly right. A cheap `score` that rises with the numbers makes the `most_draws`
    a fairer share of all: they are taken at even steps of its rank.
    """

    function: Callable[[Scenario], list[FloatArray]]
    batch: int = 2000
    most_draws: int = 1_000_000
    least: Floats = -np.inf
    profiled: bool = True
    factors: FloatArray | None = None
    score: Callable[[Scenario], FloatArray] | None = None

    def __call__(self, scenario: Scenario) -> FloatArray:
        """An array of (rows, numbers)."""
        if scenario.rows > self.batch:
            starts = range(0, scenario.rows, self.batch)
            return np.vstack([self(scenario.between(start, start + self.batch)) for start in starts])
        report()
        parts = self.function(scenario)
        values = np.empty((scenario.rows, sum(part.shape[1] for part in parts)), order="F")
        start = 0
        for part in parts:
            values[:, start : start + part.shape[1]] = part
            start += part.shape[1]
        return values if self.factors is None else values * self.factors

    def of_draws(self, draws: Scenario) -> FloatArray:
        if draws.rows <= self.most_draws:
            return self(draws)
        if self.score is None:
            return self(draws.between(0, self.most_draws))
        order = np.argsort(np.broadcast_to(self.score(draws), (draws.rows, 1))[:, 0], kind="stable")
        ranks = (np.arange(self.most_draws) + 0.5) * (draws.rows / self.most_draws)
        return self(draws.take(np.sort(order[ranks.astype(np.int64)])))


class Bounds(NamedTuple):
    """The ends of each number's interval, and the values behind them where the method has any."""

    lower: FloatArray
    upper: FloatArray
    values: FloatArray | None = None
    warnings: tuple[Caution, ...] = ()


def percentile_bounds(values: FloatArray, level: float) -> Bounds:
    """Equal-tailed bounds that are order statistics, so that an infinite value counts as such."""
    count = len(values)
    outside = max(round((count + 1) * (1 - level) / 2 - 1e-9), 1)

    ranks = [outside - 1, count - outside]
    # One rank at a time, in rows, is what numpy selects with vector instructions.
    rows = np.array(values.T, order="C")
    rows.partition(ranks[1])
    upper = rows[:, ranks[1]].copy()
    rows.partition(ranks[0])
    lower = rows[:, ranks[0]]
    if (undefined := np.isnan(values)).any():  # They count against both ends.
        lower = np.sort(np.where(undefined, -np.inf, values), axis=0)[ranks[0]]
        upper = np.sort(np.where(undefined, np.inf, values), axis=0)[ranks[1]]
    return Bounds(lower, upper, values, _resolution_cautions(count, level))


def _resolution_cautions(count: int, level: float) -> tuple[Caution, ...]:
    if count * (1 - level) / 2 >= 2:
        return ()
    message = (
        f"A level of {level:g} is finer than {count:,} draws can resolve, so the interval may be too narrow."
    )
    return (Caution("level_unresolved", message),)
