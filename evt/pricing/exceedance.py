"""The occurrence and aggregate exceedance curves of a year, gross and net of a treaty."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from evt.core.arguments import as_floats, checked
from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, require
from evt.core.estimates import DEFAULT_INTERVAL, Estimate, Interval
from evt.core.results import Result, Row, named_rows, row
from evt.inference.intervals.measure import measure
from evt.inference.intervals.quantity import Quantity
from evt.inference.model import ListedYears, Model
from evt.inference.scenario import Scenario
from evt.pricing.assumptions import DEFAULT_ASSUMPTIONS, Assumptions
from evt.pricing.cautions import pricing_cautions
from evt.pricing.cession import Cession
from evt.pricing.grid_choice import WHOLE, Columns, Figures, measure_named
from evt.pricing.listed_years import loss_factors, year_by_year
from evt.pricing.simulation import LISTED_A_YEAR, YEARS, claims_exceeded, simulate, simulated_claims
from evt.treaties.cover import Cover
from evt.treaties.forms import Treaty
from evt.treaties.recoveries import Recoveries

RETURN_PERIODS = (2, 5, 10, 25, 50, 100, 200, 250, 500, 1000)
_LONGEST, _LONGEST_SIMULATED = 100_000, 1000
_DRAWS, _DRAW_YEARS, _DRAW_ROWS = 200, 4096, 100_000


@dataclass(frozen=True)
class ExceedancePoint:
    """A loss that is reached or passed in one year out of so many.

    Attributes
    ----------
    return_period : float
        That number of years: 1 over the yearly chance, and not the mean time between such losses.
    estimate : Estimate
        The loss.
    sampling_error : float
        Its standard error, if it was read from a table's years or from simulated ones. No interval includes it.
    """

    return_period: float
    estimate: Estimate
    sampling_error: float | None = None


@dataclass(frozen=True, repr=False)
class Exceedance(Result):
    """A year's losses, before and after a treaty.

    Attributes
    ----------
    average_annual_loss : dict
        The "gross" one, and with a treaty the "ceded" and the "net".
    curves : dict
        Tuples of `ExceedancePoint`: "gross_occurrence" is of the year's largest loss, and "gross_aggregate" of
        its total. A treaty adds "net_occurrence" and "net_aggregate".
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    """

    average_annual_loss: dict[str, Estimate]
    curves: dict[str, tuple[ExceedancePoint, ...]] = field(default_factory=dict)
    interval: Interval = DEFAULT_INTERVAL
    warnings: tuple[Caution, ...] = ()

    def _rows(self) -> Iterable[Row]:
        yield from named_rows(
            {f"{name}_annual_loss": each for name, each in self.average_annual_loss.items()}
        )
        for name, points in self.curves.items():
            for each in points:
                error = {} if each.sampling_error is None else {"sampling_error": each.sampling_error}
                yield row(each.estimate, name=name, return_period=each.return_period) | error


@checked
def exceedance(
    model: Model,
    treaty: Treaty | None = None,
    *,
    return_periods: float | Sequence[float] | None = None,
    interval: Interval = DEFAULT_INTERVAL,
    assumptions: Assumptions = DEFAULT_ASSUMPTIONS,
) -> Exceedance:
    """The average annual loss, and the occurrence (OEP) and aggregate (AEP) exceedance curves.

    Net figures are after recoveries, and before any premium. A year's losses use up a layer's aggregate terms in the
    order in which they occur. A stop loss does not lower the occurrence curve.

    Parameters
    ----------
    model : Model
        Any model of claims or events with a yearly rate.
    treaty : Treaty, optional
        Adds the net curves.
    return_periods : float or sequence of float, optional
        In years, above 1. Left out, ten from 2 to 1,000, as far as a year table reaches.
    interval : Interval, optional
        The method and level of the intervals.
    assumptions : Assumptions, optional
        The counts and policy limits.

    Returns
    -------
    Exceedance
        Of a year table of N years, the loss at T years is the (N / T)-th largest.

    Examples
    --------
    >>> model = evt.event_model(evt.EventTable([0.01, 0.05], [800, 200]))
    >>> found = evt.exceedance(model, return_periods=[50, 200])
    >>> [point.estimate.value for point in found.curves["gross_occurrence"]]
    [200.0, 800.0]
    """
    gross, net = (Cession(model, each, "annual", assumptions) for each in (None, treaty))
    if net.claim_factors is not None or not gross.has_claims:
        fault = "ALAE or a surplus" if gross.has_claims else "an attritional model by itself"
        raise EvtError(
            "exceedance_unsupported", f"Exceedance curves cannot be drawn with {fault}. Ask for a price."
        )
    periods = _periods(return_periods, model.years, _LONGEST if treaty is None else _LONGEST_SIMULATED)
    exact = model.years is None

    def means(ceded: list[Recoveries]) -> Columns:
        return {(WHOLE, "mean"): sum(part.mean for part in ceded) + np.zeros((1, 1))}

    def of_net(scenario: Scenario, ceded: list[Recoveries]) -> Columns:
        whole = net.gross_mean(scenario)
        with np.errstate(invalid="ignore"):
            return {(WHOLE, "net"): np.where(np.isinf(whole), np.inf, whole - means(ceded)[WHOLE, "mean"])}

    def of_gross(scenario: Scenario, ceded: list[Recoveries]) -> Columns:
        return {
            (WHOLE, "gross_occurrence"): _largest_claims(gross, scenario, periods),
            (WHOLE, "gross_aggregate"): ceded[0].loss.quantile(1 - 1 / periods),
        }

    beside = Figures(
        of_gross, lambda rough: np.repeat([1e-3 * each.max() for each in rough.values()], periods.size)
    )
    found = measure_named(gross, means, interval, 0.0, figures=beside if exact else None)
    annual = {"gross": found.estimates[WHOLE, "mean"][0]}
    curves = {
        name: tuple(map(ExceedancePoint, periods.tolist(), estimates))
        for (_, name), estimates in found.estimates.items()
        if name != "mean"
    }
    if treaty is not None:
        ceded = measure_named(net, means, interval, 0.0, figures=Figures(of_net, lambda _: np.zeros(1)))
        annual |= {"ceded": ceded.estimates[WHOLE, "mean"][0], "net": ceded.estimates[WHOLE, "net"][0]}
    if treaty is not None or not exact:
        curves |= _from_years(net, periods, found.measured.interval, curves)
    cautions = found.measured.warnings + pricing_cautions(net, found.measured.interval) + found.warnings
    return Exceedance(annual, curves, found.measured.interval, tuple(dict.fromkeys(cautions)))


def _periods(given: float | Sequence[float] | None, years: ListedYears | None, longest: float) -> FloatArray:
    longest = longest if years is None else years.length
    periods = (
        [each for each in RETURN_PERIODS if each <= longest]
        if given is None
        else as_floats("return periods", given)
    )
    require("number of return periods", len(periods), at_least=1, at_most=200)
    for period in periods:
        require("return period, which the years behind it limit,", period, above=1, at_most=longest)
    return np.array(periods, dtype=float)


def _largest_claims(cession: Cession, scenario: Scenario, periods: FloatArray) -> FloatArray:
    counts = cession.frequency.counts(scenario)
    contagion = np.maximum(counts.contagion, 1e-30)
    chances = np.expm1(-contagion * np.log1p(-1 / periods)) / contagion / counts.mean
    return claims_exceeded(cession.gross(scenario), chances)


def _from_years(
    cession: Cession, periods: FloatArray, interval: Interval, known: dict[str, tuple[ExceedancePoint, ...]]
) -> dict[str, tuple[ExceedancePoint, ...]]:
    """The curves that are not `known` exactly, from a table's years or from simulated ones."""
    model, estimate = cession.model, cession.model.estimate
    # A stop loss is no cover of one loss, and the other covers' terms on the year need the order of the losses.
    covers = [each for each in cession.covers if each.retention is not None or each.reach == (0.0, np.inf)]
    is_ordered = any(each.has_aggregate_terms for each in covers) or model.years is not None
    if is_ordered and model.years is None:
        _require_few(cession, covers)

    def years_of(scenario: Scenario) -> dict[str, FloatArray]:
        """For a scenario of one row."""
        if (listed := model.years) is None:
            count = YEARS if scenario is estimate else _DRAW_YEARS
            found = {"net_aggregate": simulate(cession, scenario, count, each_cover=False).retained[0]}
            claims = simulated_claims(cession, scenario, count) if is_ordered else None
            return ({} if claims is None else {"net_occurrence": _largest_net(claims, covers)}) | found
        if scenario is not estimate:
            listed = listed.first(
                max(listed.length * _DRAW_ROWS // listed.losses.size, int(10 * periods.max()))
            )
        (factor,) = loss_factors(scenario)
        listed = ListedYears(listed.places, factor * listed.losses, listed.length)
        whole, *ceded = year_by_year(listed, cession.covers)
        found = {"gross_occurrence": listed.largest(listed.losses), "gross_aggregate": whole}
        if cession.treaty is not None:
            found |= {"net_occurrence": _largest_net(listed, covers), "net_aggregate": whole - sum(ceded)}
        return found

    def read(scenario: Scenario, years: dict[str, FloatArray]) -> dict[str, FloatArray]:
        found = {name: _ranked(each, each.size / periods)[None, :] for name, each in years.items()}
        if is_ordered:
            return found
        largest = _largest_claims(cession, scenario, periods)
        return {
            "net_occurrence": largest - sum(each.share * each.of_claims(largest)[0] for each in covers)
        } | found

    years = years_of(estimate)
    point = read(estimate, years)
    quantity = Quantity(lambda each: list(read(each, years_of(each)).values()), 1, _DRAWS, profiled=False)
    estimates = iter(measure(model, quantity, interval, np.hstack(list(point.values()))[0]).estimates)
    curves = {}
    for name in point:
        errors = _errors(years[name], periods) if name in years else [None] * periods.size
        own = [next(estimates) for _ in periods]
        if (above := known.get(name.replace("net", "gross"))) is not None:
            own = [_at_most(each, most.estimate) for each, most in zip(own, above, strict=True)]
        curves[name] = tuple(map(ExceedancePoint, periods.tolist(), own, errors))
    return curves


def _require_few(cession: Cession, covers: list[Cover]) -> None:
    lowest, estimate = (
        min(each.retention or 0.0 for each in covers if each.has_aggregate_terms),
        cession.model.estimate,
    )
    reaching = (cession.frequency.counts(estimate).mean * cession.gross(estimate).survival(lowest)).item()
    if reaching > LISTED_A_YEAR:
        raise EvtError(
            "exceedance_unsupported",
            f"{reaching:.3g} losses a year reach a layer with aggregate terms, and the net occurrence curve can "
            f"follow the order of {LISTED_A_YEAR:g} at most. Leave those terms out, or read a price's retained "
            "quantiles.",
        )


def _largest_net(years: ListedYears, covers: list[Cover]) -> FloatArray:
    """Each year's largest loss after its recoveries."""
    net, starts = years.losses.copy(), np.searchsorted(years.places, years.places)
    for cover in covers:
        counted = cover.of_claims(years.losses)[0]
        if cover.has_aggregate_terms:
            before = np.cumsum(counted) - counted
            before -= before[starts]
            counted = cover.used(before + counted) - cover.used(before)
        net -= cover.share * counted
    return years.largest(net)


def _ranked(years: FloatArray, ranks: FloatArray) -> FloatArray:
    """The loss at each rank from the largest, which is 1."""
    falling = np.sort(years)[::-1]
    return np.interp(ranks, np.arange(1, years.size + 1), falling)


def _errors(years: FloatArray, periods: FloatArray) -> list[float | None]:
    """Half the way between the ranks that lie one standard deviation to either side."""
    ranks = years.size / periods
    spread = np.sqrt(ranks * (1 - 1 / periods))
    above, below = _ranked(years, np.array([ranks - spread, ranks + spread]))
    return ((above - below) * spread / (ranks + spread - np.maximum(ranks - spread, 1.0))).tolist()


def _at_most(found: Estimate, most: Estimate) -> Estimate:
    """Simulation error must not put a net loss above the gross one."""
    ends = zip((found.lower, found.upper), (most.lower, most.upper), strict=True)
    return Estimate(
        min(found.value, most.value),
        *(own if own is None or top is None else min(own, top) for own, top in ends),
    )
