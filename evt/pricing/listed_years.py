"""A treaty applied to the years of a year loss table, one by one."""

import math
from collections.abc import Iterator

import numpy as np

from evt.aggregate.annual_total import NUDGE
from evt.aggregate.fft import Grid
from evt.aggregate.listed_total import ListedTotal
from evt.core.arrays import FloatArray
from evt.core.errors import Caution
from evt.core.progress import report
from evt.inference.model import ListedYears
from evt.inference.scenario import Scenario
from evt.treaties.cover import Cover

_STEPS_OF_ESTIMATE = 20_000
_FEW_YEARS = 30


def loss_factors(scenario: Scenario) -> list[float]:
    """What each row multiplies the table's losses by."""
    return scenario.noise["losses"][:, 0].tolist() if "losses" in scenario.noise else [1.0]


def listed_total(years: ListedYears, cover: Cover, scenario: Scenario, grid: Grid) -> ListedTotal:
    factors = loss_factors(scenario)
    reaching = years.above((cover.retention or 0.0) / max(factors))
    starts = np.flatnonzero(np.diff(reaching.places, prepend=-1))

    def row(factor: float) -> tuple[FloatArray, float]:
        report()
        if not starts.size:
            return np.empty(0), 0
        counted = cover.of_claims(factor * reaching.losses)[0]
        full = np.maximum.reduceat(counted, starts) >= cover.limit * (1 - NUDGE)
        return np.add.reduceat(counted, starts), float(full.sum())

    steps = max(grid.size, _STEPS_OF_ESTIMATE) if scenario.rows == 1 else grid.size
    return ListedTotal.of_years(map(row, factors), years.length, steps)


def year_by_year(years: ListedYears, covers: tuple[Cover, ...], factor: float = 1.0) -> FloatArray:
    """Each year's gross loss in the first row, and each cover's recoveries in those after."""
    losses = factor * years.losses
    totals = (years.totals(cover.of_claims(losses)[0]) for cover in covers)
    recoveries = (cover.of_year(total, total) for cover, total in zip(covers, totals, strict=True))
    return np.array([years.totals(losses), *recoveries])


def sampling_error(recoveries: FloatArray) -> float:
    """The standard error of their mean, for the table being only so many years long."""
    return float(recoveries.std(ddof=1)) / math.sqrt(recoveries.size)


def few_years_cautions(each_cover: FloatArray) -> Iterator[Caution]:
    for place, recoveries in enumerate(each_cover, 1):
        if (count := int(np.count_nonzero(recoveries))) < _FEW_YEARS:
            subject = f"layer {place}" if len(each_cover) > 1 else "the treaty"
            outcome = (
                f"its expected loss has a sampling error of {sampling_error(recoveries) / recoveries.mean():.0%}"
                if count
                else "its price of 0 says only that the table is too short"
            )
            message = (
                f"Of the table's {recoveries.size:,} years, {count or 'none'} reach{'es' * (count == 1)} {subject}, so "
                f"{outcome}. No interval includes that. Use a longer table, or the event table."
            )
            yield Caution("few_years_reach_layer", message)
