"""A property book of single risks from a known truth: its cedant's two files, and what each layer really costs.

It shares no code with the product. The true curve and loss ratio of each book are drawn from the doubt that the
actuary states.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tests.service.books.simulator import TREATY_YEAR, YEARS

FEATURES = ("deductibles", "inflation", "premium", "late reports")
CURVE, LOSS_RATIO = {"mean": 3.0, "sd": 0.5}, {"mean": 0.55, "sd": 0.12}
EDGES = np.array([0, 0.5, 1, 2, 3, 5, 7.5, 10, 15, 25]) * 1e6
LAYERS = ((1e6, 1e6), (2e6, 3e6), (5e6, 15e6))
THRESHOLD, INFLATION, GROWTH, RATE_CHANGE, REPORTED = 500_000, 0.04, 0.05, 0.03, (0.6, 0.9)


def swiss_re(c):
    return np.exp(3.1 - 0.15 * c * (1 + c)), np.exp(c * (0.78 + 0.12 * c))


def share_below(x, c):
    """Of the expected loss."""
    b, g = swiss_re(c)
    return np.log(((g - 1) * b + (1 - g * b) * b ** np.minimum(x, 1)) / (1 - b)) / np.log(g * b)


def destruction_rates(c, chances):
    """Those that are exceeded with these chances."""
    b, g = swiss_re(c)
    return 1 - np.log(((1 - b) / np.maximum(chances, 1 / g) - 1 + g * b) / (g - 1)) / np.log(b)


@dataclass(frozen=True)
class PerRisk:
    """`premium` is the treaty year's. The real losses are `error` times those that the stated doubt allows for."""

    premium: float
    features: frozenset = frozenset()
    error: float = 1.0

    @cached_property
    def sums(self):
        sums = np.random.default_rng(0).lognormal(np.log(1e6), 1.2, 4000)
        return sums[(sums > 100_000) & (sums < EDGES[-1])]

    @cached_property
    def premiums(self):
        """Larger risks pay lower rates, band by band."""
        premiums = self.sums * 0.93 ** np.searchsorted(EDGES, self.sums)
        return self.premium * premiums / premiums.sum()

    @cached_property
    def deductibles(self):
        return np.where(self.sums > 3e6, 100_000, 25_000) * ("deductibles" in self.features)

    def money(self, year):
        return (1 + INFLATION * ("inflation" in self.features)) ** (year - TREATY_YEAR)

    def volume(self, year):
        return (1 + GROWTH * ("premium" in self.features)) ** (year - TREATY_YEAR)

    def profile(self):
        lines, bands = (
            ["From,To,Risks,Total sum insured,Premium,Deductible"],
            np.searchsorted(EDGES, self.sums) - 1,
        )
        for band in np.unique(bands):
            own = bands == band
            cells = (*EDGES[band : band + 2], own.sum(), self.sums[own].sum(), self.premiums[own].sum())
            lines.append(",".join(f"{cell:.0f}" for cell in (*cells, self.deductibles[own][0])))
        return "\n".join(lines)

    def truth(self, rng):
        """The curve's c and the loss ratio."""
        shape = (LOSS_RATIO["mean"] / LOSS_RATIO["sd"]) ** 2
        return rng.normal(CURVE["mean"], CURVE["sd"]), self.error * rng.gamma(
            shape, LOSS_RATIO["mean"] / shape
        )

    def _ground_up(self, c, loss_ratio):
        """Each risk's expected loss before its deductible."""
        return self.premiums * loss_ratio / (1 - share_below(self.deductibles / self.sums, c))

    def costs(self, c, loss_ratio):
        def below(payment):
            return self._ground_up(c, loss_ratio) @ share_below((payment + self.deductibles) / self.sums, c)

        return [below(retention + limit) - below(retention) for retention, limit in LAYERS]

    def claims(self, c, loss_ratio, rng):
        b, g = swiss_re(c)
        rates = self._ground_up(c, loss_ratio) / (
            self.sums * np.log(g * b) * (1 - b) / (np.log(b) * (1 - g * b))
        )
        lines = ["year,loss" + ",deductible" * ("deductibles" in self.features)]
        for year in YEARS:
            age = YEARS[-1] - year
            reported = REPORTED[age] if "late reports" in self.features and age < len(REPORTED) else 1.0
            risks = np.repeat(np.arange(rates.size), rng.poisson(rates * self.volume(year) * reported))
            losses = self.money(year) * self.sums[risks] * destruction_rates(c, rng.random(risks.size))
            for risk, loss in zip(risks[losses >= THRESHOLD], losses[losses >= THRESHOLD], strict=True):
                deductible = f",{self.money(year) * self.deductibles[risk]:.0f}"
                lines.append(f"{year},{loss:.0f}" + deductible * ("deductibles" in self.features))
        return "\n".join(lines)

    @property
    def options(self):
        return {"period_start": "2015-01-01", "period_end": "2024-12-31", "reporting_threshold": THRESHOLD}

    @property
    def exposure(self):
        return {"family": "exposure", "curve": {"type": "swiss_re", "c": CURVE}, "loss_ratio": LOSS_RATIO}

    @property
    def on_level(self):
        level = {"treaty_year": "next", "inflation": self.money(TREATY_YEAR + 1) - 1}
        if "premium" in self.features:
            years = [*YEARS, TREATY_YEAR]
            level["premium"] = {
                str(year): self.premium
                * self.volume(year)
                * self.money(year)
                * (1 + RATE_CHANGE) ** (year - TREATY_YEAR)
                for year in years
            }
            level |= {
                "rate_changes": dict.fromkeys(map(str, years), RATE_CHANGE),
                "premium_inflation": level["inflation"],
            }
        return level | ({"reported": list(REPORTED)} if "late reports" in self.features else {})

    @property
    def pricing(self):
        layers = [{"retention": retention, "limit": limit} for retention, limit in LAYERS]
        return {
            "treaty": {"type": "tower", "layers": layers},
            "principle": {"type": "net"},
            "basis": "annual",
            "figures": False,
        }
