"""A liability book from a known truth: the triangle that its cedant would send, and what its layers really cost.

It shares no code with the product. A reserve's error wanders from year to year, and is gone when the claim is settled.
"""

from dataclasses import dataclass

import numpy as np

FEATURES = (
    "inflation",
    "growth",
    "limits",
    "deductibles",
    "no earlier rows",
    "no paid",
    "large claims come late",
)
RESERVES = {
    "too low": -0.5,
    "too high": 0.35,
    "right on average": -0.08,
}  # The first reserve's mean error, in logs.
YEARS, TREATY_YEAR, AGES = np.arange(2013, 2025), 2025, np.arange(12)
THRESHOLD, SCALE, ALPHA = 200_000, 300_000, 2.2
LAYERS = ((500_000, 500_000), (1e6, 2e6))
LIMITS, DEDUCTIBLES = (1.5e6, 5e6), (0.0, 100_000.0)


@dataclass(frozen=True)
class LongTail:
    """`rate` is the number of losses in the treaty year, of any size."""

    rate: float
    reserves: str
    features: frozenset = frozenset()

    @property
    def inflation(self):
        return 0.04 * ("inflation" in self.features)

    def exposure(self, year):
        return (1 + 0.07 * ("growth" in self.features)) ** (year - TREATY_YEAR)

    def _terms(self, name, values, otherwise):
        return values if name in self.features else (otherwise,)

    def rows(self, rng):
        years = np.repeat(YEARS, rng.poisson(self.rate * self.exposure(YEARS)))[:, None]
        money, shape = (1 + self.inflation) ** (years - TREATY_YEAR), years.shape
        size = rng.pareto(ALPHA, shape)
        slow = (size > 2) & ("large claims come late" in self.features)
        reported = np.minimum(rng.geometric(np.where(slow, 0.35, 0.55)) - 1, 6)
        settled = np.minimum(reported + 1 + rng.poisson(2 + np.log1p(size)), 9)
        to_go = np.clip((settled - AGES) / (settled - reported), 0, 1)
        errors = np.cumsum(rng.normal(0, 0.3, (len(years), AGES.size)), axis=1) / np.sqrt(AGES + 1)
        limits = money * rng.choice(self._terms("limits", LIMITS, np.inf), shape)
        deductibles = money * rng.choice(self._terms("deductibles", DEDUCTIBLES, 0.0), shape)
        ultimates = SCALE * money * size
        incurred = np.minimum(
            ultimates * np.exp(to_go * RESERVES[self.reserves] + np.sqrt(to_go) * errors), limits
        )
        known = (reported <= AGES) & (years + AGES <= YEARS[-1])
        passed = np.logical_or.accumulate(known & (incurred >= THRESHOLD), axis=1)
        claim, age = np.nonzero(known & (passed if "no earlier rows" in self.features else passed[:, -1:]))
        columns = {"claim": claim, "accident_year": years[claim, 0], "valuation_year": years[claim, 0] + age}
        columns["incurred"] = incurred[claim, age].round(2)
        if "no paid" not in self.features:
            columns["paid"] = (incurred * (1 - to_go))[claim, age].round(2)
        if "limits" in self.features:
            columns["limit"] = limits[claim, 0].round(2)
        if "deductibles" in self.features:
            columns["deductible"] = deductibles[claim, 0].round(2)
        return columns

    def file(self, rng):
        columns = self.rows(rng)
        lines = zip(*(each.tolist() for each in columns.values()), strict=True)
        return "\n".join([",".join(columns), *(",".join(map(str, line)) for line in lines)])

    @property
    def options(self):
        return {"reporting_threshold": THRESHOLD, "period_start": "2013-01-01", "period_end": "2024-12-31"}

    @property
    def on_level(self):
        exposure = {str(year): float(self.exposure(year)) for year in [*YEARS, TREATY_YEAR]}
        return {"treaty_year": TREATY_YEAR, "inflation": self.inflation, "exposure": exposure}

    @property
    def pricing(self):
        tower = {"type": "tower", "layers": [{"retention": low, "limit": width} for low, width in LAYERS]}
        return {"treaty": tower, "principle": {"type": "net"}, "basis": "annual", "figures": False}

    def costs(self):
        def limited(amount):
            return SCALE / (ALPHA - 1) * (1 - (1 + amount / SCALE) ** (1 - ALPHA))

        policies = [
            (limit, kept)
            for limit in self._terms("limits", LIMITS, np.inf)
            for kept in self._terms("deductibles", DEDUCTIBLES, 0.0)
        ]
        return [
            self.rate
            * np.mean(
                [
                    limited(min(kept + low + width, top)) - limited(min(kept + low, top))
                    for top, kept in policies
                ]
            )
            for low, width in LAYERS
        ]
