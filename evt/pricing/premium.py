"""The price of a treaty."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from evt.book.limits import AppliesTo, LimitSource
from evt.core.arguments import as_floats, checked
from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, require
from evt.core.estimates import DEFAULT_INTERVAL, Estimate, Interval
from evt.core.results import Result, Row, named_rows, row
from evt.distributions.layer import Layer
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.pricing import figures as underwriting
from evt.pricing import rate
from evt.pricing.assumptions import DEFAULT_ASSUMPTIONS, Assumptions, NegativeBinomial
from evt.pricing.burning_cost import BurningCost, burning_cost, disagreements
from evt.pricing.cautions import pricing_cautions
from evt.pricing.cession import Basis, Cession
from evt.pricing.figures import YearQuantile
from evt.pricing.grid_choice import WHOLE, Columns, Figures, Named, Settled, measure_named
from evt.pricing.listed_years import few_years_cautions, sampling_error, year_by_year
from evt.pricing.offer import Adequacy, assess, offer_cautions, offers_of
from evt.pricing.timing import timing_figures
from evt.pricing.views import Sources, Views
from evt.principles.base import Principle
from evt.treaties.forms import Tower, Treaty
from evt.treaties.recoveries import Recoveries
from evt.treaties.terms import NO_COSTS, Commercial
from evt.treaties.timing import Discount

DEFAULT_PROBABILITIES = (0.5, 0.9, 0.99, 0.995)
HIGHEST_PROBABILITY = 0.999  # Beyond this the simulated years are too few.
_HEADLINES = (*rate.QUOTED, "discounted_expected_loss", "discounted_premium")


@dataclass(frozen=True, repr=False)
class Price(Result):
    """The price of a treaty. `value`, `lower` and `upper` repeat those of its premium.

    Attributes
    ----------
    premium : Estimate
        What is paid up front.
    expected_loss : Estimate
        The mean of the recoveries.
    interval : Interval
        How the intervals were made.
    warnings : tuple of Caution
        What to bear in mind.
    figures : dict
        The underwriter's figures by name, on the annual basis. Commercial terms add quoted_premium and rate.
    ceded_quantiles, retained_quantiles : tuple of YearQuantile
        Of the year's loss, on the annual basis.
    burning_cost : BurningCost
        What the treaty would have paid in the past, where the data allow.
    layers : tuple of Price
        Of a tower, the price of each layer in the order given.
    policy_limits : {"data", "given", "sums_insured", "none"}
        Whose limits capped the claims.
    applies_to : {"payment", "ground_up"}
        Whether the treaty applied to payments, or to losses from the ground up.
    terms_follow_size : bool
        Whether limits and deductibles were found to go with the size of the loss.
    expected_loss_over_draws : float
        The expected loss averaged over the posterior's draws, so with the doubt in the parameters priced in. None
        where that is infinite, or the interval is of another kind.
    adequacy : Adequacy
        What an offered premium, or a swing, is expected to bring.
    views : Views
        For a blend, the expected loss from each source.
    sampling_error : float
        For a year table, the standard error of the expected loss that its length leaves. No interval includes it.
    """

    premium: Estimate
    expected_loss: Estimate
    interval: Interval
    warnings: tuple[Caution, ...]
    figures: dict[str, Estimate] = field(default_factory=dict)
    ceded_quantiles: tuple[YearQuantile, ...] = ()
    retained_quantiles: tuple[YearQuantile, ...] = ()
    burning_cost: BurningCost | None = None
    layers: tuple["Price", ...] = ()
    policy_limits: LimitSource = "none"
    applies_to: AppliesTo = "payment"
    terms_follow_size: bool = False
    expected_loss_over_draws: float | None = None
    adequacy: Adequacy | None = None
    views: Views | None = None
    sampling_error: float | None = None

    @property
    def value(self) -> float:
        return self.premium.value

    @property
    def lower(self) -> float | None:
        return self.premium.lower

    @property
    def upper(self) -> float | None:
        return self.premium.upper

    def _rows(self) -> Iterable[Row]:
        return self._of_layers(Price._own_rows)

    def _shown(self) -> Iterable[Row]:
        return self._of_layers(lambda price: price._own_rows(in_full=False))

    def _of_layers(self, rows: Callable[["Price"], Iterable[Row]]) -> Iterable[Row]:
        if not self.layers:
            return rows(self)
        parts = {"all": self} | {str(place): layer for place, layer in enumerate(self.layers, 1)}
        return ({"layer": name} | each for name, price in parts.items() for each in rows(price))

    def _own_rows(self, in_full: bool = True) -> Iterable[Row]:
        burning_cost = self.burning_cost and self.burning_cost.mean
        yield from named_rows(
            {
                "premium": self.premium,
                "expected_loss": self.expected_loss,
                "expected_loss_over_draws": self.expected_loss_over_draws,
                "sampling_error": self.sampling_error,
                "burning_cost": burning_cost,
            }
        )
        yield from named_rows(
            {name: each for name, each in self.figures.items() if in_full or name in _HEADLINES}
        )
        if self.views is not None:
            yield from named_rows(
                {name: getattr(self.views, name) for name in ("claims_alone", "prior_alone", "credibility")}
            )
        if self.adequacy is not None:
            yield from named_rows(vars(self.adequacy))
        if in_full:
            for name, found in (("ceded", self.ceded_quantiles), ("retained", self.retained_quantiles)):
                yield from (
                    row(each.estimate, name=f"{name}_quantile", probability=each.probability)
                    for each in found
                )


@checked
def premium(
    model: Model,
    treaty: Treaty | None,
    principle: Principle,
    *,
    basis: Basis,
    interval: Interval = DEFAULT_INTERVAL,
    assumptions: Assumptions = DEFAULT_ASSUMPTIONS,
    figures: bool = True,
    probabilities: float | Sequence[float] | None = None,
    commercial: Commercial | None = None,
    offered_premium: float | Sequence[float] | None = None,
    discount: Discount | None = None,
) -> Price:
    """Price a treaty, for one claim or for a year's total.

    Parameters
    ----------
    model : Model
        A fitted or a given model.
    treaty : Treaty
        None prices the whole loss.
    principle : Principle
        How the ceded loss becomes a premium.
    basis : {"per_claim", "annual"}
        One claim, or a year's total.
    interval : Interval, optional
        The method and level of the intervals. Left out, the best method at 95%.
    assumptions : Assumptions, optional
        The counts, expenses and policy limits.
    figures : bool, default True
        Without them an annual price has only its premium and expected loss, and comes sooner.
    probabilities : float or sequence of float, optional
        Those of the year's quantiles.
    commercial : Commercial, optional
        Brokerage, costs and the subject premium, which give the quoted premium and the rate.
    offered_premium : float or sequence of float, optional
        A premium to judge, as it is quoted and for the reinsurer's share. For a tower, one for each layer or their
        total.
    discount : Discount, optional
        Adds the discounted expected loss and premium to the figures. Nothing else is discounted.

    Returns
    -------
    Price
        A premium that is infinite is refused, with the code `infinite_premium`.

    Examples
    --------
    >>> model = evt.fit_gpd(evt.example_sample(), 1)
    >>> layer = evt.ExcessOfLoss(retention=10, limit=20, reinstatements=[1, 1])
    >>> price = evt.premium(model, layer, evt.ProportionalHazard(1.2), basis="annual")
    >>> round(price.value, 1), round(price.lower), round(price.upper)
    (5.3, 3, 9)
    """
    cession = Cession(model, treaty, basis, assumptions, commercial or NO_COSTS)
    offers = [] if offered_premium is None else offers_of(cession, offered_premium)
    levels = _levels(probabilities) if figures and cession.annual else None
    places = [WHOLE, *range(len(cession.covers))] if len(cession.covers) > 1 else [WHOLE]

    def result(ceded: list[Recoveries]) -> Columns:
        each = [
            {"premium": part.premium(principle), "expected_loss": part.mean}
            | rate.quoted_columns(part, part.premium(principle), commercial is not None)
            for part in ceded
        ]
        by_place = zip(places, [rate.added(each), *each], strict=False)
        return {(place, name): values for place, own in by_place for name, values in own.items()}

    def check(settled: Settled) -> None:
        if math.isinf(settled.point[0]):
            raise infinite_premium("premium", principle, cession.ceded(cession.model.estimate, settled.grid))

    beside = None if levels is None else Figures(partial(_figures, cession, principle, levels), _floors)
    named = measure_named(cession, result, interval, cession.least, rate.floor, figures=beside, check=check)
    found = named.measured
    price, *layers = (_price(cession, place, named, levels) for place in places)
    if levels is not None:
        price, layers = _with_simulated(cession, price, layers, levels)
    else:
        price = replace(price, warnings=tuple(disagreements(cession)))
    if assumptions.alae != "excluded":
        price.figures.update(underwriting.expense_figures(cession, found.interval))
    prices, more = _with_judgements(
        cession, dict(zip(places, [price, *layers], strict=True)), offers, figures
    )
    prices, of_years = _with_sampling_errors(cession, prices)
    timed = timing_figures(
        cession,
        discount,
        *([getattr(each, name) for each in prices] for name in ("premium", "expected_loss")),
    )
    price, *layers = (
        replace(each, figures=each.figures | own) for each, own in zip(prices, timed, strict=True)
    )
    if isinstance(treaty, Tower) and not layers:
        layers = [_as_layer(price)]
    cautions = (
        found.warnings
        + pricing_cautions(cession, found.interval)
        + named.warnings
        + _infinity_cautions(price)
        + (*more, *of_years)
    )
    price = replace(price, **cession.book.statement)
    return replace(price, warnings=tuple(dict.fromkeys(cautions + price.warnings)), layers=tuple(layers))


def _with_judgements(
    cession: Cession, prices: dict[int, Price], offers: list[float], in_full: bool
) -> tuple[list[Price], tuple[Caution, ...]]:
    """With the adequacy of any offer or swing, and the views of a blend."""
    interval, own = prices[WHOLE].interval, list(prices.values())[-len(cession.covers) :]
    quoted = [each.figures.get("quoted_premium", each.premium).value for each in own]
    assessed, sources, views = (
        assess(cession, offers, quoted, interval),
        Sources(cession, in_full=in_full),
        {},
    )
    if sources and in_full:
        burns = {
            place: each.burning_cost.mean if each.burning_cost else None for place, each in prices.items()
        }
        views = sources.views({place: each.expected_loss for place, each in prices.items()}, burns, interval)
    if assessed or views:
        prices = {
            place: replace(each, adequacy=assessed.get(place), views=views.get(place))
            for place, each in prices.items()
        }
    cautions = rate.cautions(cession, [each.premium.value for each in own])
    return list(prices.values()), (*cautions, *offer_cautions(assessed, offers), *sources.cautions())


def _with_sampling_errors(cession: Cession, prices: list[Price]) -> tuple[list[Price], tuple[Caution, ...]]:
    if cession.model.years is None or not cession.annual:
        return prices, ()
    recoveries = year_by_year(cession.model.years, cession.covers)[1:]
    errors = map(sampling_error, [recoveries.sum(axis=0), *recoveries])
    found = [replace(each, sampling_error=error) for each, error in zip(prices, errors, strict=False)]
    return found, tuple(few_years_cautions(recoveries))


def _over_draws(cession: Cession, named: Named, place: int) -> float | None:
    if (drawn := named.drawn(place, "expected_loss")) is None:
        return None
    covers = cession.covers if place == WHOLE else cession.covers[place : place + 1]
    with np.errstate(over="ignore", invalid="ignore"):
        mean = float(drawn.mean())
    # With no limit, a draw that dwarfs the rest is on its way to an infinite mean that the draws have just missed.
    is_unsettled = any(math.isinf(cover.top) for cover in covers) and drawn.max() > 20 * abs(mean)
    return mean if math.isfinite(mean) and not is_unsettled else None


def _as_layer(price: Price) -> Price:
    """The price of a tower's only layer."""
    figures = {
        name: figure for name, figure in price.figures.items() if name not in underwriting.OF_THE_WHOLE
    }
    return replace(price, warnings=(), figures=figures, retained_quantiles=())


def _levels(probabilities: float | Sequence[float] | None) -> FloatArray:
    if probabilities is None:
        return np.array(DEFAULT_PROBABILITIES)
    probabilities = as_floats("probabilities", probabilities)
    require("number of probabilities", len(probabilities), at_least=1)
    for probability in probabilities:
        require("probability of a year's quantile", probability, above=0, at_most=HIGHEST_PROBABILITY)
    return np.array(probabilities, dtype=float)


def _figures(
    cession: Cession, principle: Principle, levels: FloatArray, scenario: Scenario, ceded: list[Recoveries]
) -> Columns:
    columns: Columns = {}
    reinstating = []
    for place, part in enumerate(ceded):
        found = underwriting.cover_figures(cession, scenario, part, levels)
        if part.cover.reinstatement_rates:
            paid = part.reinstated > 0
            reinstating.append(np.where(paid, part.premium(principle), 0.0) * part.reinstated)
            found["expected_reinstatement_premium"] = reinstating[-1]
        columns |= {(place if len(ceded) > 1 else WHOLE, name): values for name, values in found.items()}
    whole = {"expected_reinstatement_premium": np.sum(reinstating, axis=0)} if reinstating else {}
    if cession.treaty is not None:
        whole |= underwriting.cedant_figures(cession, scenario, ceded)
    counts = cession.frequency.counts(scenario)
    reported = counts.mean * cession.model.reported_share(scenario)
    if cession.has_claims:
        whole["claims_per_year"] = reported
    if isinstance(cession.assumptions.counts, NegativeBinomial):
        whole["contagion"] = counts.contagion + np.zeros((1, 1))
        whole["variance_to_mean"] = 1 + counts.contagion * reported
    return columns | {(WHOLE, name): values for name, values in whole.items()}


def _floors(rough: Columns) -> FloatArray:
    floors = []
    for (place, name), values in rough.items():
        size = 0.01 if name.endswith("probability") else 0.0
        if name == "ceded_quantiles":
            size = 0.1 * values.max()
        elif name == "standard_deviation":
            size = 0.01 * rough[place, "ceded_quantiles"].min()
        elif name == "expected_retained_loss":
            size = 0.01 * rough[WHOLE, "expected_gross_loss"].item()
        floors += [size if math.isfinite(size) else 0.0] * values.shape[1]
    return np.array(floors)


def _price(cession: Cession, place: int, named: Named, levels: FloatArray | None) -> Price:
    own = {name: estimates for (owner, name), estimates in named.estimates.items() if owner == place}
    (price,), (expected_loss,) = own.pop("premium"), own.pop("expected_loss")
    interval, over_draws = named.measured.interval, _over_draws(cession, named, place)
    quantiles = zip([] if levels is None else levels.tolist(), own.pop("ceded_quantiles", []), strict=False)
    figures = {
        name: _within(found, 1.0 if name.endswith("probability") else math.inf)
        for name, (found,) in own.items()
    }
    line = sum(cover.line for cover in cession.covers) if place == WHOLE else cession.covers[place].line
    figures |= rate.rates(figures, cession.commercial.subject_premium, line if cession.annual else math.inf)
    if levels is not None and math.isfinite(line):
        on_line = price.mapped(lambda value: value / line)
        payback = on_line.mapped(lambda value: 1 / value if value else math.inf)
        figures["rate_on_line"] = on_line
        figures["payback_period"] = Estimate(payback.value, payback.upper, payback.lower)
    cover = cession.covers[max(place, 0)]
    most = math.inf if cover.pro_rata else cover.share * cover.aggregate_limit
    ceded = tuple(YearQuantile(level, _within(estimate, most)) for level, estimate in quantiles)
    return Price(price, expected_loss, interval, (), figures, ceded, expected_loss_over_draws=over_draws)


def _within(estimate: Estimate, most: float) -> Estimate:
    """Round-off and a normal interval can both stray outside what is possible."""
    return estimate.mapped(lambda value: min(max(value, 0.0), most))


def _with_simulated(
    cession: Cession, price: Price, layers: list[Price], levels: FloatArray
) -> tuple[Price, list[Price]]:
    simulated = underwriting.simulated_figures(cession, levels, price.interval)
    recoveries = [years[0] for years in simulated.years.recoveries]
    burn = burning_cost(cession, cession.covers, np.sum(recoveries, axis=0))
    cautions = tuple(disagreements(cession, recoveries))
    for place, layer in enumerate(layers):
        own = burning_cost(cession, cession.covers[place : place + 1], recoveries[place])
        layers[place] = replace(layer, burning_cost=own)
    if simulated.standard_deviation is not None:
        figures = {"standard_deviation": simulated.standard_deviation, **price.figures}
        price = replace(price, figures=figures, ceded_quantiles=simulated.ceded)
    retained = () if cession.treaty is None else simulated.retained
    return replace(price, warnings=cautions, retained_quantiles=retained, burning_cost=burn), layers


def _infinity_cautions(price: Price) -> tuple[Caution, ...]:
    cautions = []
    if price.upper == math.inf:
        message = (
            "The data do not rule out a tail so heavy that the premium is infinite, so its interval has no "
            "upper end. A limit on the layer gives it one."
        )
        cautions.append(Caution("unbounded_interval", message))
    if math.isinf(price.expected_loss.value):
        cautions.append(
            Caution("infinite_measure", "The expected loss is infinite. A limit makes it finite.")
        )
    elif names := [name for name, figure in price.figures.items() if math.isinf(figure.value)]:
        listed = " and the ".join(name.replace("_", " ") for name in names)
        message = f"The premium is finite, but the {listed} {'is' if len(names) == 1 else 'are'} infinite."
        cautions.append(Caution("infinite_figure", message))
    return tuple(cautions)


def infinite_premium(subject: str, principle: Principle, ceded: list[Recoveries]) -> EvtError:
    worst = max(ceded, key=lambda part: part.premium(principle).item())
    loss = worst.loss
    if worst.cover.rebates and math.isfinite(principle.premium(loss).item()):
        return EvtError(
            "terms_have_no_solution",
            f"No {subject} is enough: of each further unit of premium, the commissions, bonus, brokerage and expenses "
            "take it all. Lower them, or check that each is written as a share, such as 0.25.",
        )
    if worst.cover.bands():
        return EvtError(
            "infinite_premium",
            f"No {subject} is enough: the loading on the reinstatement premiums outgrows what they bring in. "
            "Use a smaller loading.",
            largest_parameter=None,
        )
    if loss.below_floor is not None and math.isfinite(principle.premium(Layer(loss, 0.0)).item()):
        return EvtError(
            "infinite_premium",
            f"The {subject} is not finite, because of the lower tail, whose shape is "
            f"{loss.below_floor.tail_index.item():.4g}. Price a layer, which leaves that tail out.",
            largest_parameter=None,
        )
    reason, bound = principle.why_infinite(loss)
    way_out = "Use a milder principle." if loss.tail_index.item() == -math.inf else "Give the layer a limit."
    return EvtError(
        "infinite_premium", f"The {subject} is infinite. {reason} {way_out}", largest_parameter=bound
    )
