"""The one form that every treaty's terms take, applied to laws and to amounts."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from evt.aggregate.annual_total import AnnualTotal
from evt.book.claim_factors import ClaimFactors
from evt.core.arrays import FloatArray, Floats, log_complement
from evt.distributions.base import Distribution
from evt.distributions.layer import Layer
from evt.distributions.mixed_layers import MixedLayers, Parts
from evt.distributions.scaled import scaled
from evt.treaties.terms import Corridor, Rebate, Swing
from evt.treaties.timing import IndexClause


@dataclass(frozen=True)
class Cover:
    """The form to which every treaty comes: a layer of each claim, then a layer of the year's total, then a share.

    Parameters
    ----------
    retention, limit : float, optional
        The layer of each claim. With no retention the cover is proportional, or on the whole loss.
    share : float, default 1.0
        The part that is ceded.
    aggregate_deductible, aggregate_limit : float, default 0.0
        The layer of the year's total.
    reinstatement_rates : tuple of float, optional
        The rate at which each reinstatement is paid.
    marks : object, optional
        Factors that multiply each claim before the layer, such as for its expenses.
    pro_rata : bool, default False
        Applies those factors after the layer instead, so that only the loss uses up the aggregate terms.
    surplus : tuple, optional
        The line that the cedant keeps and the capacity above it, from which the factors follow.
    corridor : Corridor, optional
        Taken off the year's total before its layer.
    swing : Swing, optional
        Makes the premium depend on the recoveries.
    rebates : tuple, optional
        Commissions and any bonus, which the reinsurer gives back of the premium.
    index_clause : IndexClause, optional
        One that has been applied to the amounts above, with the payment pattern that it was applied by.
    """

    retention: float | None = None
    limit: float = math.inf
    share: float = 1.0
    aggregate_deductible: float = 0.0
    aggregate_limit: float = math.inf
    reinstatement_rates: tuple[float, ...] = ()
    marks: ClaimFactors | None = None
    pro_rata: bool = False
    surplus: tuple[float, float] | None = None
    corridor: Corridor | None = None
    swing: Swing | None = None
    rebates: tuple[Rebate, ...] = ()
    index_clause: IndexClause | None = None

    @property
    def index_factors(self) -> FloatArray:
        """By how much the clause has moved the layer after each year's payments."""
        clause = self.index_clause
        return np.ones(1) if clause is None else clause.factors(clause.payment_pattern or ())

    @property
    def top(self) -> float:
        return (self.retention or 0.0) + self.limit

    @property
    def has_aggregate_terms(self) -> bool:
        return self.aggregate_deductible > 0 or self.aggregate_limit < math.inf or self.corridor is not None

    @property
    def is_adjustable(self) -> bool:
        """Whether the premium depends on the losses by more than its reinstatements."""
        return self.swing is not None or bool(self.rebates)

    def stretches(self) -> list[tuple[float, float, float]]:
        """Those of the year's total over which the cover pays: the start, the width, and the share that is paid."""
        low, most, kept = self.aggregate_deductible, self.aggregate_limit, self.corridor
        if kept is None:
            return [(low, most, 1.0)]
        found, passed = [], 0.0
        parts = (
            (0.0, kept.start, 1.0),
            (kept.start, kept.width, 1 - kept.share),
            (kept.start + kept.width, math.inf, 1.0),
        )
        for start, width, slope in parts:
            first, last = max(low - passed, 0.0), min(low + most - passed, slope * width)
            if last > first:
                found.append((start + first / slope, (last - first) / slope, slope))
            passed += slope * width
        return found

    @property
    def reach(self) -> tuple[float, float]:
        """The totals of a year at which the cover starts to pay, and is used up."""
        stretches = self.stretches()
        return stretches[0][0], stretches[-1][0] + stretches[-1][1]

    @property
    def line(self) -> float:
        """The amount that a rate on line refers to: the most that one loss, or a stop loss, can recover."""
        most = min(math.inf if self.retention is None else self.limit, self.aggregate_limit)
        if self.index_clause is not None and (most == self.limit or self.index_clause.aggregate_terms):
            most /= float(self.index_factors[-1])  # As it is written on the slip.
        return self.share * most

    @property
    def _takes_extras(self) -> bool:
        """Of a claim with no payment a layer has no part, and so no part of its expenses pro rata."""
        return not self.pro_rata or self.retention is None

    def bands(self) -> list[tuple[float, float, float]]:
        """Stretches of the year's recoveries: the start, the width, and the share of the premium due per unit.

        Empty where no reinstatement is paid for.
        """
        bands: list[tuple[float, float, float]] = []
        reached = 0.0
        for rate in self.reinstatement_rates:
            width = min(self.limit, self.aggregate_limit - self.limit - reached)
            if width <= 1e-9 * self.limit:
                break
            if bands and bands[-1][2] == rate / self.limit:
                bands[-1] = (bands[-1][0], bands[-1][1] + width, bands[-1][2])
            else:
                bands.append((reached, width, rate / self.limit))
            reached += width
        paid = any(due for _, _, due in bands)
        return [*bands, (reached, self.aggregate_limit - reached, 0.0)] if paid else []

    def claim_law(self, gross: Distribution, noise: FloatArray | None = None) -> Distribution:
        """The law of what one claim brings to the cover. `noise` multiplies the marks' weights in each row."""
        marks, retention = self.marks, self.retention or 0.0
        factors = np.ones(1) if marks is None else marks.factors
        extras = np.zeros_like(factors) if marks is None or not self._takes_extras else marks.extras
        if marks is None or (factors[0] > 0 and np.ptp(factors) <= 1e-12 * factors[0] and not extras.any()):
            factor = float(factors[0])
            if self.retention is None and math.isinf(self.limit):
                return scaled(gross, factor)
            before = 1.0 if self.pro_rata else factor
            return scaled(Layer(gross, retention / before, self.limit / before), factor)
        paying = factors > 0
        if not paying.any():
            return Layer(gross, 0.0, 0.0)
        bands, factors = marks.bands[paying], factors[paying]
        shrunk = np.ones_like(factors) if self.pro_rata else 1 / factors
        edges = marks.edges
        retentions = (retention - extras[paying]) * shrunk
        parts = Parts(edges[bands], edges[bands + 1], factors, retentions, self.limit * shrunk)
        return MixedLayers(gross, parts, marks.weights_with(noise)[:, paying])

    def of_claims(
        self, losses: FloatArray, factors: Floats = 1.0, extras: Floats = 0.0
    ) -> tuple[FloatArray, FloatArray]:
        """For each claim, what counts against the aggregate terms, and that with any expenses on top."""
        before = losses if self.pro_rata else losses * factors + extras
        counted = np.clip(before - (self.retention or 0.0), 0, self.limit)
        return counted, counted * factors + extras * self._takes_extras if self.pro_rata else counted

    def used(self, counted: FloatArray) -> FloatArray:
        """How much of the year's cover a total uses."""
        parts = []
        for start, width, slope in self.stretches():
            part = np.clip(counted - start if start else counted, 0.0, width)
            parts.append(part if slope == 1 else slope * part)
        return reduce(np.add, parts)

    def reinstated(self, used: FloatArray) -> FloatArray:
        """The reinstatement premium due on this use of the cover, for each unit paid up front."""
        parts = (due * np.clip(used - start, 0.0, width) for start, width, due in self.bands())
        return sum(parts, np.zeros_like(used))

    def of_year(self, counted: FloatArray, with_expenses: FloatArray) -> FloatArray:
        """The recoveries of years with these totals of `of_claims`."""
        recoveries = self.used(counted) if self.share == 1 else self.share * self.used(counted)
        return (
            recoveries * with_expenses / np.where(counted > 0, counted, 1.0) if self.pro_rata else recoveries
        )


class AggregateLayer(Layer):
    """A layer of a year's total."""

    def _mean_square_from_floor(self) -> FloatArray:
        total, start, width = self.loss, self.retention, self.limit
        if isinstance(total, AnnualTotal) and not isinstance(start + width, np.ndarray):
            square = total.layer_square(float(start), float(start + width))
            if square is not None:
                return square
        return super()._mean_square_from_floor()

    def log_mgf(self, rate: float) -> FloatArray:
        direct = super().log_mgf(rate)
        if np.isfinite(self.limit).all():
            return direct
        # The weight may lie in a tail too thin for the lattice, but the total's own transform is exact.
        whole, below = self.loss.log_mgf(rate), Layer(self.loss, 0.0, self.retention).log_mgf(rate)
        with np.errstate(invalid="ignore"):
            exact = np.logaddexp(0.0, whole + log_complement(below - whole) - rate * self.retention)
            return np.where(whole - below > 0.5, exact, direct)
