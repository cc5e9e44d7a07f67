"""What an underwriter reads beside an annual premium."""

import math
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from evt.aggregate.annual_total import NUDGE
from evt.aggregate.fft import Grid
from evt.aggregate.listed_total import ListedTotal
from evt.core.arrays import FloatArray, column
from evt.core.estimates import Estimate, Interval
from evt.inference.intervals.measure import measure
from evt.inference.intervals.quantity import Quantity
from evt.inference.scenario import Scenario
from evt.pricing.cession import Cession
from evt.pricing.simulation import GROUP_YEARS, GROUPS, YEARS, Years, quantiles_of, simulate
from evt.statistics.dependence import kendall_tau
from evt.treaties.recoveries import Recoveries

OF_THE_WHOLE = (
    "expected_gross_loss",
    "expected_retained_loss",
    "claims_per_year",
    "contagion",
    "variance_to_mean",
    "alae_kendall_tau",
)


@dataclass(frozen=True)
class YearQuantile:
    """A year's loss that is not exceeded with a given probability.

    Attributes
    ----------
    probability : float
        As asked.
    estimate : Estimate
        The loss.
    simulation_error : float
        Its standard error, if it was simulated.
    """

    probability: float
    estimate: Estimate
    simulation_error: float | None = None


def cover_figures(
    cession: Cession, scenario: Scenario, ceded: Recoveries, probabilities: FloatArray
) -> dict[str, FloatArray]:
    """The figures of one cover that need no premium."""
    cover, total = ceded.cover, ceded.total
    assert total is not None
    found = {"standard_deviation": np.sqrt(cession.variance(scenario, ceded))}
    start, end = cover.reach
    found["attachment_probability"] = total.chance_above(start)
    if end < math.inf:
        found["exhaustion_probability"] = total.survival(end * (1 - NUDGE))
    if cover.retention is not None and cover.limit < math.inf:
        claim = cession.claim_law(replace(cover, marks=None), scenario) if cover.pro_rata else ceded.claim
        found["total_loss_probability"] = (
            total.full_claim
            if isinstance(total, ListedTotal)
            else total.counts.chance_of_any(claim.survival(cover.limit * (1 - NUDGE)))
        )
        found.setdefault("exhaustion_probability", found["total_loss_probability"])
    found["ceded_quantiles"] = ceded.loss.quantile(probabilities)
    return found


def cedant_figures(cession: Cession, scenario: Scenario, ceded: list[Recoveries]) -> dict[str, FloatArray]:
    """The year's mean loss before the treaty and after it."""
    gross = cession.gross_mean(scenario)
    with np.errstate(invalid="ignore"):
        retained = gross - sum(part.mean for part in ceded)
    unlimited = [part for part in ceded if math.isinf(part.cover.line)]
    if np.isinf(gross).any() and unlimited:
        retained = np.where(np.isinf(gross), np.inf, retained)
        if (
            len(unlimited) == 1
            and (top := unlimited[0]).cover.share == 1
            and top.cover.marks is cession.whole.marks
        ):
            # An infinite mean is wholly ceded, so the cedant keeps what lies below the unlimited cover.
            assert top.total is not None
            below = replace(top.cover, retention=0.0, limit=top.cover.retention or 0.0)
            kept = cession.frequency.counts(scenario).mean * cession.claim_law(below, scenario).mean()
            reached = 0.0
            for start, width, slope in top.cover.stretches():
                for low, high, share in ((reached, start, 1.0), (start, start + width, 1 - slope)):
                    if high > low and share:
                        kept = kept + share * top.total.power_integral(1.0, column(low), column(high))
                reached = start + width
            if top.cover.retention is not None:
                kept = kept + sum(law.mean() for law in scenario.attritional)
            retained = np.where(np.isinf(gross), kept - sum(p.mean for p in ceded if p is not top), retained)
    return {"expected_gross_loss": gross, "expected_retained_loss": retained}


def expense_figures(cession: Cession, interval: Interval) -> dict[str, Estimate]:
    sample = cession.model.sample
    assert sample is not None and sample.alae is not None
    if (tau := kendall_tau(sample.losses, sample.alae, interval.level)) is None:
        return {}
    return {"alae_kendall_tau": Estimate(tau.value) if interval.method == "none" else tau}


@dataclass(frozen=True)
class Simulated:
    """The figures that need a joint law, and the estimate's `years`. Only a tower has the last two."""

    years: Years
    retained: tuple[YearQuantile, ...]
    ceded: tuple[YearQuantile, ...] = ()
    standard_deviation: Estimate | None = None


def simulated_figures(cession: Cession, probabilities: FloatArray, interval: Interval) -> Simulated:
    several = len(cession.covers) > 1

    def totals(years: Years) -> list[FloatArray]:
        return [years.retained, *([reduce(np.add, years.recoveries)] if several else [])]

    def read(scenario: Scenario, years: Years) -> list[FloatArray]:
        summed = totals(years)
        found = [quantiles_of(total, probabilities) for total in summed]
        return (
            [*found, _tower_deviation(cession, scenario, summed[1], years.recoveries)] if several else found
        )

    estimate = cession.model.estimate
    years = simulate(cession, estimate, YEARS, each_cover=True)
    draws = min(max(round(10 / (1 - interval.level)), 200), 1000)
    quantity = Quantity(
        lambda scenario: read(scenario, simulate(cession, scenario, GROUP_YEARS, each_cover=several)),
        batch=25 if several else 50,  # More years than this no longer fit the processor's cache.
        most_draws=draws,
        least=min(0.0, years.retained.min()),
    )
    # With no treaty nothing is retained, and the years serve the burning cost alone.
    brief = Interval(
        interval.method if cession.treaty else "none", interval.level, min(interval.resamples, draws)
    )
    estimates = iter(measure(cession.model, quantity, brief, np.hstack(read(estimate, years))[0]).estimates)
    quantiles = []
    for total in totals(years):
        groups = np.resize(total, (GROUPS, max(total.size // GROUPS, 2)))
        errors = quantiles_of(groups, probabilities).std(axis=0, ddof=1) / math.sqrt(GROUPS)
        rows = zip(probabilities.tolist(), estimates, errors.tolist(), strict=False)
        quantiles.append(tuple(YearQuantile(*row) for row in rows))
    return Simulated(years, quantiles[0], quantiles[1] if several else (), next(estimates, None))


def _tower_deviation(
    cession: Cession, scenario: Scenario, total: FloatArray, layers: list[FloatArray]
) -> FloatArray:
    """Only the covariances are simulated, since a heavy layer's own variance would converge far too slowly.

    In a draw, a layer with an aggregate limit keeps its simulated variance too, which saves its grid.
    """

    def variance(years: FloatArray) -> FloatArray:
        with np.errstate(over="ignore", invalid="ignore"):
            return column(np.einsum("ij,ij->i", years, years) / years.shape[1] - years.mean(axis=1) ** 2)

    is_estimate, own, simulated = scenario is cession.model.estimate, column(0.0), column(0.0)
    for cover, years in zip(cession.covers, layers, strict=True):
        if is_estimate or cover.aggregate_limit == math.inf:
            part = cession.of_cover(cover, scenario, Grid(512 if is_estimate else 128))
            own, simulated = own + cession.variance(scenario, part), simulated + variance(years)
    return np.sqrt(own + np.maximum(np.nan_to_num(variance(total) - simulated), 0.0))
