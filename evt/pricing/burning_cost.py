"""What the treaty would have paid in each past year, and whether the model could have produced that."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from evt.aggregate.fft import Grid
from evt.core.arrays import BoolArray, FloatArray
from evt.core.errors import Caution, amount
from evt.core.randomness import generator
from evt.core.results import Result, Row
from evt.data.years import YearsObserved, years_observed
from evt.pricing.cession import Cession
from evt.pricing.ledger import ledger_of
from evt.pricing.simulation import YEARS, simulate
from evt.treaties.cover import Cover

_RANGE = (0.025, 0.975)
_HISTORIES = 2000
_LONGEST_HISTORY = 200
_WHOLE_YEAR = 0.02  # A year whose worth is this near 1 is only scaled.
_PLAINLY_INSIDE = 1.2  # Standard deviations.
_NOT_SCALED = (
    " The given count is far from the model's, and the past years are not scaled to it. If it stands for another "
    "volume, give that as the treaty year's exposure in on_level instead."
)


@dataclass(frozen=True)
class BurningYear:
    """A past year under the treaty's terms.

    Attributes
    ----------
    year : int
        Its name.
    exposure : float
        How many treaty years it is worth. Its total is scaled from that to one whole year.
    claims : int
        The number that reached the treaty.
    before_aggregate_terms, recoveries : float
        What they came to, before and after the terms on the year's total.
    reinstatement_factor : float
        The reinstatement premium that fell due for each unit of premium.
    complete : bool
        False if its threshold hid claims that the treaty covers, or its policies had other terms than those being
        priced. It then stays out of the mean.
    rate : float
        Its recoveries as a rate on the subject premium, where that is known.
    """

    year: int
    exposure: float
    claims: int
    before_aggregate_terms: float
    recoveries: float
    reinstatement_factor: float
    complete: bool
    rate: float | None = None


@dataclass(frozen=True, repr=False)
class BurningCost(Result):
    """What a treaty would have paid in the years observed.

    Attributes
    ----------
    mean : float
        The past recoveries a year.
    premium : float
        What would have paid for them, with reinstatements.
    exposure : float
        The years behind that mean.
    expected_range : tuple
        If the model is right, 95% of histories this long have a mean in this range.
    years : tuple of BurningYear
        Each year.
    regrouped : bool
        Whether the claims were cut into stretches of one treaty year each. Aggregate terms need that, since a
        scaled year varies more or less than a treaty year does.
    comparable : bool
        False where the claims do not fill one such stretch, or a given limit profile caps the price alone.
    rate : float
        The mean as a rate on the subject premium, where that is known.
    """

    mean: float
    premium: float
    exposure: float
    expected_range: tuple[float, float]
    years: tuple[BurningYear, ...]
    regrouped: bool = False
    comparable: bool = True
    rate: float | None = None

    def cautions(self, subject: str) -> tuple[Caution, ...]:
        low, high = self.expected_range
        # The margin is the simulation's own resolution, which matters where every year pays the same.
        if not self.comparable or 0.995 * low <= self.mean <= 1.005 * high:
            return ()
        message = (
            f"{subject} would have paid {amount(self.mean)} a year, where the model expects {amount(low)} to "
            f"{amount(high)} over {self.exposure:.3g} years. The model may be too "
            f"{'cheap' if self.mean > high else 'dear'}: check the fit in the layer, and look for trend."
        )
        return (Caution("burning_cost_disagrees", message),)

    def _rows(self) -> Iterable[Row]:
        return ({name: each for name, each in vars(year).items() if each is not None} for year in self.years)

    def _title(self) -> str:
        return f"Burning cost of {amount(self.mean)} a year"


class _Past(NamedTuple):
    mean: float
    premium: float
    exposure: float
    years: tuple[BurningYear, ...]
    regrouped: bool
    comparable: bool


def burning_cost(cession: Cession, covers: tuple[Cover, ...], simulated: FloatArray) -> BurningCost | None:
    """Of these covers together, beside simulated years of their recoveries. None if the data cannot give it."""
    if (past := _past(cession, covers)) is None:
        return None
    burn = BurningCost(expected_range=_range(simulated, past.exposure, cession.model.seed), **past._asdict())
    # The past years are those of the model's own book, whatever volume is being priced.
    given = None if cession.frequency.is_of_another_volume else cession.commercial.subject_premium
    if (premium := cession.model.details.get("subject_premium", given)) is None:
        return burn
    years = tuple(replace(year, rate=year.recoveries / premium) for year in burn.years)
    return replace(burn, years=years, rate=burn.mean / premium)


def disagreements(cession: Cession, simulated: Sequence[FloatArray] | None = None) -> Iterator[Caution]:
    """A warning for each cover whose burning cost the model could hardly have produced.

    `simulated` are each cover's years. Without them, years are simulated only if a burning cost is in any doubt.
    """
    for place, cover in enumerate(cession.covers if cession.annual else ()):
        past = _past(cession, (cover,))
        if past is None or not past.comparable or _plainly_agrees(cession, cover, past):
            continue
        if simulated is None:
            years = simulate(cession, cession.model.estimate, YEARS, each_cover=True, retained=False)
            simulated = [each[0] for each in years.recoveries]
        burn = burning_cost(cession, (cover,), simulated[place])
        subject = f"layer {place + 1}" if len(cession.covers) > 1 else "the treaty"
        for found in () if burn is None else burn.cautions(f"Over the past years {subject}"):
            yield replace(found, message=found.message + _NOT_SCALED * cession.frequency.is_of_another_volume)


def _plainly_agrees(cession: Cession, cover: Cover, past: _Past) -> bool:
    ceded = cession.of_cover(cover, cession.model.estimate, Grid(128))
    mean, claims = (
        ceded.mean.item(),
        (cession.frequency.counts(cession.model.estimate).mean * ceded.claim.survival(0.0)).item()
        * past.exposure,
    )
    if not math.isfinite(mean) or claims < 0.1:
        return past.mean == 0 and claims < 0.1
    # Only an aggregate limit can make recoveries vary less than the number of claims does.
    spread = mean / math.sqrt(claims)
    if cover.aggregate_limit < math.inf or cover.corridor is not None:
        spread = min(spread, math.sqrt(ceded.loss.variance().item() / past.exposure))
    return abs(past.mean - mean) <= _PLAINLY_INSIDE * spread


def _past(cession: Cession, covers: tuple[Cover, ...]) -> _Past | None:
    book, sample = cession.book, cession.model.sample
    if sample is None or sample.years is None or set(sample.incomplete) - {"censored", "left-truncated"}:
        return None
    # The past was not all at a given number, nor all of one class, nor under other limits than its own.
    of_one_class = book.segment.rows is not None and book.segment.counted_alone and not book.segment.distances
    if (cession.model.covariates and not of_one_class) or (
        sample.limits is not None and book.source in ("given", "none")
    ):
        return None
    if cession.claim_factors is not None and cession.claim_factors.observed[0].size != len(sample):
        return None  # A surplus on a risk profile does not know which risk had each claim.
    ledger, yearly_terms = ledger_of(book), any(cover.has_aggregate_terms for cover in covers)
    lowest = max(min(cover.retention or 0.0 for cover in covers), book.unseen_below or -math.inf)
    complete, comparable = ledger.unseen_below <= lowest * (1 + 1e-12), book.source != "given"
    if (seen := years_observed(sample)) is None:
        # Without the claims' years only the mean is known, and only of terms that apply claim by claim.
        if not complete.all() or yearly_terms:
            return None
        mean = sum(cover.share * ledger.totals(cover)[2].item() for cover in covers) / sample.years
        return _Past(mean, mean, sample.years, (), False, comparable)
    if not (complete := complete & _on_priced_terms(cession, seen)).any():
        return None
    weights = seen.worth * complete
    exposure = float(weights.sum() + seen.undated)
    scaled = yearly_terms and bool((np.abs(seen.worth[complete] - 1) > _WHOLE_YEAR).any())
    regrouped = scaled and bool(weights.sum() >= 1)
    claims, before, recoveries, due = np.zeros((4, seen.years.size))
    premium = 0.0
    for cover in covers:
        reaching, counted, with_expenses = ledger.totals(cover)
        totals = [(each / seen.worth)[:, None] for each in (counted, with_expenses)]
        claims, before = np.maximum(claims, reaching), before + totals[1][:, 0]
        if regrouped and cover.has_aggregate_terms:
            stretches = zip(ledger.treaty_years(cover, weights), totals, strict=True)
            totals = [np.where(complete[:, None], pooled, own) for pooled, own in stretches]
        paid, reinstated = (
            cover.of_year(*totals).mean(axis=1),
            cover.reinstated(cover.used(totals[0])).mean(axis=1),
        )
        own = float(weights @ paid / (exposure + weights @ reinstated))
        recoveries, premium, due = recoveries + paid, premium + own, due + own * reinstated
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
    return _Past(mean, premium, exposure, years, regrouped, comparable and scaled == regrouped)


def _on_priced_terms(cession: Cession, seen: YearsObserved) -> BoolArray:
    """The years none of whose claims had other terms than those being priced."""
    book, alike = cession.book, np.ones(seen.years.size, dtype=bool)
    for topic in cession.topics if book.distances else ():
        alike[seen.places[book.in_class & ~book.speaking_for(topic)]] = False
    return alike


def _range(simulated: FloatArray, exposure: float, seed: int) -> tuple[float, float]:
    length = min(max(round(exposure), 1), _LONGEST_HISTORY)
    picks = generator(seed, "histories").integers(simulated.size, size=(length, _HISTORIES))
    means = np.sort(simulated[picks].mean(axis=0))[[round(_HISTORIES * end) for end in _RANGE]]
    if abs(length - exposure) > 0.5 or exposure < 1:
        means = simulated.mean() + (means - simulated.mean()) * np.sqrt(length / exposure)
    low, high = np.maximum(means, 0.0).tolist()
    return low, high
