"""The empirical distribution, and draws of it whose cost does not grow with the number of claims."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evt.core.arrays import FloatArray, IntArray, column, log_of, pick, plain
from evt.core.compiled import compiled
from evt.core.randomness import DRAWS, frozen_generator
from evt.core.storable import Storable
from evt.data.sample import Sample
from evt.distributions.base import Distribution
from evt.distributions.quadrature import Nodes, step_nodes
from evt.distributions.steps import Steps

_KNOTS = 120


class _Table(NamedTuple):
    """A step function: `levels[i]` holds from `edges[i]` to the next edge, and `beyond[i]` is ∫ S from there."""

    edges: FloatArray
    levels: FloatArray
    beyond: FloatArray

    def step_at(self, x: FloatArray) -> IntArray:
        return np.maximum(np.searchsorted(self.edges, x, side="right") - 1, 0)

    def area_beyond(self, x: FloatArray) -> FloatArray:
        x = np.minimum(x, self.edges[-1])
        index = self.step_at(x)
        return self.beyond[index] - self.levels[index] * (x - self.edges[index])


@dataclass(frozen=True, eq=False)
class StepNoise(Storable, tag="StepNoise"):
    """What is shared by all rows of an `Empirical`: the steps, and the sampling error around them.

    A draw moves the survival curve at some hundred knots, evenly spread in log odds, by the Bayesian
    bootstrap with half a claim added at the top. Between knots it moves in proportion. The draws are made
    again from the seed when first needed, so a stored model does not hold them.
    """

    sample: Sample
    seed: int = 0

    @cached_property
    def table(self) -> _Table:
        values, survival, _ = self.sample.steps
        edges = np.concatenate([values[:1], values])
        # What censoring leaves above the largest value sits at that value: a tail model replaces it.
        levels = np.concatenate([[1.0], survival[:-1], [0.0]])
        return _Table(edges, levels, np.append(np.cumsum((levels[:-1] * np.diff(edges))[::-1])[::-1], 0.0))

    @cached_property
    def knots(self) -> IntArray:
        """The steps at which a draw is free, from the first to the last."""
        levels = self.table.levels
        ends = np.array([0, levels.size - 1])
        if levels.size <= _KNOTS:
            return np.arange(levels.size)
        inner = np.clip(levels[1:-1], 1e-300, 1 - 1e-16)
        odds = np.log1p(-inner) - np.log(inner)
        chosen = np.searchsorted(odds, np.linspace(odds[0], odds[-1], _KNOTS)) + 1
        return np.union1d(ends, np.minimum(chosen, levels.size - 2))

    @cached_property
    def drawn(self) -> FloatArray:
        """Survival at the knots, one row a draw."""
        knots = self.knots[:-1]
        levels = np.maximum(self.table.levels[knots], 1e-300)
        ratios = levels[1:] / levels[:-1]
        variances = np.diff(np.concatenate([[0.0], self.sample.steps.log_variance])[knots])
        with np.errstate(divide="ignore", invalid="ignore"):
            at_risk = np.nan_to_num((1 - ratios) / (ratios * variances), posinf=0.0)
        rng = frozen_generator(self.seed, "empirical")
        kept = rng.beta(
            at_risk * ratios + 0.5, np.maximum(at_risk * (1 - ratios), 1e-9), (DRAWS, ratios.size)
        )
        return np.hstack([np.ones((DRAWS, 1)), np.cumprod(kept, axis=1), np.zeros((DRAWS, 1))])


@dataclass(frozen=True, eq=False)
class Empirical(Distribution, tag="Empirical"):
    """A sample's own distribution: exact if `draw` is None, and otherwise those draws of its sampling error."""

    noise: StepNoise
    draw: IntArray | None = None

    @staticmethod
    def of(sample: Sample, seed: int = 0) -> "Empirical":
        return Empirical(StepNoise(sample, seed))

    def with_draws(self) -> "Empirical":
        return Empirical(self.noise, np.arange(DRAWS).reshape(-1, 1))

    @property
    def tail_index(self) -> FloatArray:
        return column(-np.inf)

    @property
    def floor(self) -> FloatArray:
        return column(min(self.noise.table.edges[0], 0.0))

    def log_survival(self, x: FloatArray) -> FloatArray:
        table = self.noise.table
        return log_of(self._moved(table.levels[table.step_at(x)]))

    def inverse_survival(self, log_s: FloatArray) -> FloatArray:
        table = self.noise.table
        # The margin keeps a probability that is exactly on a step from falling off it by round-off.
        level = self._moved_back(np.exp(log_s)) * (1 + 1e-11)
        return table.edges[table.levels.size - np.searchsorted(table.levels[::-1], level, side="right")]

    def nodes(self, lower: FloatArray, upper: FloatArray) -> list[Nodes]:
        table = self.noise.table
        upper = np.maximum(np.minimum(upper, table.edges[-1]), lower)
        cuts = table.edges if self.draw is None else table.edges[self.noise.knots]
        cuts = cuts[np.searchsorted(cuts, lower.min(), side="right") : np.searchsorted(cuts, upper.max())]
        edges = np.clip(np.concatenate([[-np.inf], cuts, [np.inf]]), lower, upper)
        if self.draw is None:
            return [step_nodes(edges, self.log_survival(edges[:, :-1]))]
        return [step_nodes(edges, log_of(self._moved(self._mean_levels(edges))))]

    def areas(self, edges: FloatArray) -> FloatArray:
        table = self.noise.table
        if self.draw is None:
            return np.diff(edges, axis=1) * self._mean_levels(edges)
        # Whole stretches between knots, summed from the top, and the part of the stretch that each edge cuts.
        cuts = table.edges[self.noise.knots]
        first, last = np.searchsorted(cuts, [edges.min(), edges.max()], side="right")
        cuts = cuts[None, (first := min(max(first - 1, 0), cuts.size - 2)) : max(last + 1, first + 2)]
        stretches = np.diff(cuts) * self._moved(self._mean_levels(cuts))
        beyond = np.cumsum(np.hstack([stretches, np.zeros((len(stretches), 1))])[:, ::-1], axis=1)[:, ::-1]
        x = np.minimum(edges, cuts[0, -1])
        following = np.minimum(np.searchsorted(cuts[0], x, side="right"), cuts.size - 1)
        gap = cuts[0][following] - x
        level = (table.area_beyond(x) - table.beyond[self.noise.knots][first + following]) / np.where(
            gap > 0, gap, 1
        )
        return np.maximum(-np.diff(pick(beyond, following) + gap * self._moved(level), axis=1), 0.0)

    def layer_effort(self, retention: float) -> float:
        return self.noise.sample.count if self.draw is None else _KNOTS

    def steps_between(self, start: float, end: float) -> Steps:
        """The stretches on which `nodes` takes each row as level, from the one that holds `start` to beyond `end`."""
        table, knots = self.noise.table, self.noise.knots
        cuts = table.edges if self.draw is None else table.edges[knots]
        first, last = np.searchsorted(cuts, [start, end], side="right")
        used = slice(max(first - 1, 0), last + 1)
        steps = used if self.draw is None else knots[used]
        drawn = table.levels[None, used] if self.draw is None else self._drawn[:, used]
        return Steps(table.edges[steps], table.levels[steps], drawn, table.area_beyond)

    def _mean_levels(self, edges: FloatArray) -> FloatArray:
        table, widths = self.noise.table, np.diff(edges, axis=1)
        means = -np.diff(table.area_beyond(edges), axis=1) / np.where(widths > 0, widths, 1.0)
        at_edges = table.levels[table.step_at(edges)]
        return np.clip(means, at_edges[:, 1:], at_edges[:, :-1])

    def _moved(self, levels: FloatArray) -> FloatArray:
        """Each draw's survival where the sample's is at these levels."""
        if self.draw is None:
            return levels
        return _interpolate(levels, self.noise.table.levels[None, self.noise.knots], self._drawn)

    def _moved_back(self, levels: FloatArray) -> FloatArray:
        if self.draw is None:
            return levels
        return _interpolate(levels, self._drawn, self.noise.table.levels[None, self.noise.knots])

    @property
    def _drawn(self) -> FloatArray:
        assert self.draw is not None
        rows = self.draw[:, 0]
        in_order = rows[-1] - rows[0] == rows.size - 1 and (np.diff(rows) == 1).all()
        return self.noise.drawn[rows[0] : rows[-1] + 1] if in_order else self.noise.drawn[rows]


def _interpolate(x: FloatArray, known: FloatArray, wanted: FloatArray) -> FloatArray:
    """Row by row, the straight line through points whose `known` coordinates fall."""
    found = np.empty((max(len(x), len(known), len(wanted)), x.shape[1]))
    _fill_lines(found, plain(x), plain(known), plain(wanted))
    return found


@compiled
def _fill_lines(found: FloatArray, x: FloatArray, known: FloatArray, wanted: FloatArray) -> None:
    for row in range(found.shape[0]):
        own, along, values = (
            x[min(row, len(x) - 1)],
            known[min(row, len(known) - 1)],
            wanted[min(row, len(wanted) - 1)],
        )
        right = 1
        for place in range(own.size):  # Neighbours are mostly close, so each search starts at the last.
            while right > 1 and along[right - 1] <= own[place]:
                right -= 1
            while right < along.size - 1 and along[right] > own[place]:
                right += 1
            high, low = along[right - 1], along[right]
            share = min(max((own[place] - low) / (high - low if high > low else 1.0), 0.0), 1.0)
            found[row, place] = values[right] + share * (values[right - 1] - values[right])
