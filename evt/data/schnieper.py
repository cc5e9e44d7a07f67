"""Schnieper's (1991) projection of what lies above a threshold, as counts or as amounts.

Each development year brings what is new above the threshold, in proportion to the exposure, and takes away a share of
what was there already. So a claim that grows past the threshold is counted once, when it does.
"""

from dataclasses import dataclass

import numpy as np

from evt.core.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Schnieper:
    """The tables are by accident year and development year. `seen` marks the steps whose two ends were valued."""

    new: FloatArray
    fallen: FloatArray
    totals: FloatArray
    seen: BoolArray
    ages: IntArray  # Of each year at the latest valuation.
    exposure: FloatArray

    @staticmethod
    def of(
        values: FloatArray, places: IntArray, seen: BoolArray, ages: IntArray, exposure: FloatArray
    ) -> "Schnieper":
        """`values` has a row for each claim, of the year at its place, with 0 where it is not above the threshold."""
        before = np.pad(values[:, :-1], [(0, 0), (1, 0)])

        def by_year(each: FloatArray) -> FloatArray:
            return np.column_stack([np.bincount(places, age, ages.size) for age in each.T])

        new, fallen = np.where(before > 0, 0.0, values), np.where(before > 0, before - values, 0.0)
        return Schnieper(by_year(new), by_year(fallen), by_year(values), seen, ages, exposure)

    @property
    def latest(self) -> FloatArray:
        return self.totals[np.arange(self.ages.size), self.ages]

    def _sums(self) -> FloatArray:
        """For each development year: what was new, on what exposure, and what fell, out of how much."""
        before = np.pad(self.totals[:, :-1], [(0, 0), (1, 0)])
        return np.array(
            [
                (each * self.seen).sum(axis=0)
                for each in (self.new, self.exposure[:, None], self.fallen, before)
            ]
        )

    def ultimate(self) -> FloatArray:
        found = self.latest.copy()
        for age, (new, exposure, fallen, held) in enumerate(self._sums().T):
            if exposure:
                ahead = self.ages < age
                found[ahead] = (
                    found[ahead] * (1 - (fallen / held if held else 0.0))
                    + new / exposure * self.exposure[ahead]
                )
        return found

    def drawn_counts(self, draws: int, rng: np.random.Generator) -> FloatArray:
        """Each year's ultimate count, a row a draw, with the doubt in the rates and the chance in what follows.

        Nothing is drawn later than one year after the last in which any count moved.
        """
        sums = self._sums()
        moving = np.flatnonzero(sums[0] + sums[2]).max(initial=0) + 2
        found = np.tile(np.rint(self.latest).astype(np.int64), (draws, 1))
        for age, (new, exposure, fallen, held) in enumerate(sums.T[:moving]):
            if exposure and (ahead := self.ages < age).any():
                falls = rng.beta(fallen + 0.5, held - fallen + 0.5, (draws, 1)) if held else 0.0
                rates = rng.gamma(new + 0.5, 1 / exposure, (draws, 1))
                found[:, ahead] = rng.binomial(found[:, ahead], 1 - falls) + rng.poisson(
                    rates * self.exposure[ahead]
                )
        return found.astype(float)
