"""What the treaty would have paid in each past year, and whether the model could have produced that."""

from dataclasses import dataclass

import numpy as np

from evt.arrays import FloatArray
from evt.errors import Caution, amount
from evt.pricing.cession import Cession
from evt.pricing.cover import Cover
from evt.pricing.ledger import ledger_of
from evt.randomness import generator
from evt.years import years_observed

_RANGE = (0.025, 0.975)
_HISTORIES = 2000
_LONGEST_HISTORY = 200


@dataclass(frozen=True)
class BurningYear:
    """A past year under the treaty's terms. Its total is scaled from its `exposure` to that of one whole year.

    `reinstatement_factor` is the reinstatement premium that fell due for each unit of premium. A year is not
    `complete` if its deductibles hid claims that the treaty covers, and then stays out of the mean.
    """

    year: int
    exposure: float
    claims: int
    before_aggregate_terms: float
    recoveries: float
    reinstatement_factor: float
    complete: bool


@dataclass(frozen=True)
class BurningCost:
    """`mean` is the past recoveries a year, and `premium` what would have paid for them, with reinstatements.

    If the model is right, 95% of histories this long have a mean in `expected_range`.
    """

    mean: float
    premium: float
    exposure: float
    expected_range: tuple[float, float]
    years: tuple[BurningYear, ...]

    def cautions(self, subject: str) -> tuple[Caution, ...]:
        low, high = self.expected_range
        # The margin is the simulation's own resolution, which matters where every year pays the same.
        if 0.995 * low <= self.mean <= 1.005 * high:
            return ()
        message = (
            f"{subject} would have paid {amount(self.mean)} a year, where the model expects {amount(low)} to "
            f"{amount(high)} over {self.exposure:.3g} years. The model may be too "
            f"{'cheap' if self.mean > high else 'dear'}: check the fit in the layer, and look for trend."
        )
        return (Caution("burning_cost_disagrees", message),)


def burning_cost(cession: Cession, covers: tuple[Cover, ...], simulated: FloatArray) -> BurningCost | None:
    """Of these covers together, beside simulated years of their recoveries. None if the data cannot give it."""
    sample = cession.model.sample
    if sample is None or sample.years is None or set(sample.incomplete) - {"censored", "left-truncated"}:
        return None
    # The past was not all at the given covariates, nor under other limits than its own.
    if cession.model.covariates or (sample.limits is not None and cession.policy_limits.source != "data"):
        return None
    ledger, seed = ledger_of(sample), cession.model.seed
    complete = ledger.seen_from <= max(min(cover.retention or 0.0 for cover in covers), sample.reported_from)
    if (seen := years_observed(sample)) is None:
        # Without the claims' years only the mean is known, and only of terms that apply claim by claim.
        if not complete.all() or any(cover.has_aggregate_terms for cover in covers):
            return None
        mean = sum(cover.share * ledger.totals(cover)[2].item() for cover in covers) / sample.years
        return BurningCost(mean, mean, sample.years, _range(simulated, sample.years, seed), ())
    weights = seen.worth * complete
    if not complete.any():
        return None
    exposure = float(weights.sum() + seen.undated)
    claims, before, recoveries, due = np.zeros((4, seen.years.size))
    premium = 0.0
    for cover in covers:
        reaching, counted, with_expenses = ledger.totals(cover)
        counted, with_expenses = counted / seen.worth, with_expenses / seen.worth
        paid, reinstated = cover.of_year(counted, with_expenses), cover.reinstated(cover.used(counted))
        own = float(weights @ paid / (exposure + weights @ reinstated))
        claims, before, recoveries = np.maximum(claims, reaching), before + with_expenses, recoveries + paid
        premium, due = premium + own, due + own * reinstated
    columns = (
        seen.years,
        seen.worth,
        claims.astype(int),
        before,
        recoveries,
        due / (premium or 1.0),
        complete,
    )
    years = tuple(BurningYear(*row) for row in zip(*(each.tolist() for each in columns), strict=True))
    mean = float(weights @ recoveries / exposure)
    return BurningCost(mean, premium, exposure, _range(simulated, exposure, seed), years)


def _range(simulated: FloatArray, exposure: float, seed: int) -> tuple[float, float]:
    length = min(max(round(exposure), 1), _LONGEST_HISTORY)
    picks = generator(seed, "histories").integers(simulated.size, size=(length, _HISTORIES))
    means = np.sort(simulated[picks].mean(axis=0))[[round(_HISTORIES * end) for end in _RANGE]]
    if abs(length - exposure) > 0.5 or exposure < 1:
        means = simulated.mean() + (means - simulated.mean()) * np.sqrt(length / exposure)
    low, high = np.maximum(means, 0.0).tolist()
    return low, high
