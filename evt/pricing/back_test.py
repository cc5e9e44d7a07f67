"""Each year's large claims against what the other years predict of it."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from evt.book.book import Book
from evt.core.arrays import BoolArray, FloatArray, column
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.progress import steps
from evt.core.results import Result, Row
from evt.data.arguments import takes_claims
from evt.data.checks import level_name
from evt.data.sample import Exposure, Sample
from evt.data.years import YearsObserved, require_years
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.on_level.on_level import OnLevel, fit_levelled
from evt.models.regression.at_covariates import at_covariates
from evt.models.regression.cells import YEAR
from evt.models.regression.estimator import DynamicEstimator
from evt.models.regression.terms import level_names
from evt.pricing.cession import Cession
from evt.statistics.clusters import decluster
from evt.treaties.forms import ExcessOfLoss

_FEWEST_YEARS, _MOST_YEARS = 3, 200
_DRAWS = 400
_FEW_CLAIMS = 5  # Above the retention, in all years.


@dataclass(frozen=True)
class BackTestYear:
    """A year that was left out, beside what the fit to the others predicts of it.

    Attributes
    ----------
    year : int
        Its name.
    exposure : float
        How many treaty years it is worth.
    claims : int
        Its claims above the retention.
    expected_claims : float
        The number predicted.
    lower, upper : int
        The range predicted for that number, with the doubt in the fit.
    p_value : float
        The chance of a number as far out, on either side.
    loss, expected_loss : float
        What its claims cost the layer, and what was predicted.
    """

    year: int
    exposure: float
    claims: int
    expected_claims: float
    lower: int
    upper: int
    p_value: float
    loss: float
    expected_loss: float


@dataclass(frozen=True, repr=False)
class BackTest(Result):
    """How well a way of fitting would have predicted each year from the others.

    Attributes
    ----------
    years : tuple of BackTestYear
        Those that could be tested.
    claims, expected_claims, loss, expected_loss : float
        Their totals.
    years_outside : int
        How many of them fell outside their range.
    level : float
        Of those ranges.
    warnings : tuple of Caution
        What the test found, and the years that it had to pass over.
    """

    years: tuple[BackTestYear, ...]
    claims: int
    expected_claims: float
    loss: float
    expected_loss: float
    years_outside: int
    level: float
    warnings: tuple[Caution, ...]

    def _rows(self) -> Iterable[Row]:
        return map(vars, self.years)

    def _title(self) -> str:
        return f"Back-test of {self.claims:,} claims above the retention, against {self.expected_claims:.3g} predicted"


@takes_claims
def back_test(
    sample: Sample,
    fit: Callable[[Sample], Model],
    retention: float,
    limit: float | None = None,
    *,
    on_level: OnLevel | None = None,
    covariates: Mapping[str, float | str] | None = None,
    level: float = 0.95,
) -> BackTest:
    """Leave each year out in turn, and compare its claims above a retention with what the other years predict.

    Claims count by their payments, after their own deductibles and limits, as in a burning cost.

    Parameters
    ----------
    sample : Sample, array-like or table
        Claims with their dates or years, over three years or more.
    fit : callable
        Makes a model of a sample, as `fit_auto` does.
    retention : float
        Where the layer starts.
    limit : float, optional
        Its width. Left out, it has no end.
    on_level : OnLevel, optional
        Brings all the years to the treaty year first.
    covariates : mapping, optional
        For a model with factors, the class to test. The year is filled in.
    level : float, default 0.95
        Of each year's range.

    Returns
    -------
    BackTest
        Each year, the totals, and a warning if the model fails.

    Examples
    --------
    >>> found = evt.back_test(evt.example_sample(), evt.fit_auto, retention=5, limit=10)
    >>> len(found.years), found.years_outside
    (10, 0)
    """
    require("level", level, above=0, below=1)
    require("retention", retention, at_least=0, at_most=1e100)
    require("limit", 1.0 if limit is None else limit, above=0, at_most=1e100)
    width = math.inf if limit is None else limit
    sample.require_complete(
        "A back-test",
        allow=("censored", "left-truncated"),
        way_out="It must know how many claims each year had above the retention.",
    )
    if on_level is not None and isinstance(on_level.development, str):
        raise EvtError(
            "back_test_unsupported",
            "Years that were developed from a triangle are partly predicted, so they cannot test a prediction. Test "
            "the mature years without development.",
        )
    levelled = sample if on_level is None else on_level.apply(sample)
    seen = require_years(levelled, "A back-test")
    if not _FEWEST_YEARS <= seen.years.size <= _MOST_YEARS:
        raise EvtError(
            "years_required",
            f"A back-test needs from {_FEWEST_YEARS} to {_MOST_YEARS} years, and these claims have {seen.years.size}.",
        )
    trial = _Trial(levelled, seen, retention, width, dict(covariates or {}), level)
    years, refusals = [], {}
    for place, year in enumerate(steps(seen.years.tolist())):
        try:
            rest = trial.without(place)
            years.append(
                trial.year(place, fit(rest) if on_level is None else fit_levelled(rest, fit, sample))
            )
        except EvtError as error:
            refusals[year] = error
    if not years:
        year, refusal = next(iter(refusals.items()))
        raise EvtError(
            refusal.code, f"No year could be tested. With {year} left out: {refusal.detail}", **refusal.facts
        )
    claims, outside = (
        sum(each.claims for each in years),
        sum(not e.lower <= e.claims <= e.upper for e in years),
    )
    expected_claims, loss, expected_loss = (
        math.fsum(getattr(each, name) for each in years)
        for name in ("expected_claims", "loss", "expected_loss")
    )
    found = BackTest(tuple(years), claims, expected_claims, loss, expected_loss, outside, level, ())
    cautions = (
        *sample.warnings,
        *(() if any(map(_biases_totals, refusals.values())) else _findings(found)),
        *_passed_over(refusals),
        *_open_claims(levelled, retention + width),
    )
    return replace(found, warnings=cautions)


class _Predicted(NamedTuple):
    """For one treaty year: the claims above the retention, for the estimate and for draws, and the layer's loss."""

    claims: float
    drawn: FloatArray
    loss: float


@dataclass(frozen=True)
class _Trial:
    sample: Sample
    seen: YearsObserved
    retention: float
    limit: float
    covariates: dict[str, float | str]
    level: float

    def without(self, place: int) -> Sample:
        seen, others = self.seen, np.arange(self.seen.years.size) != place
        exposure = self.sample.exposure or [
            Exposure(*each) for each in zip(seen.years.tolist(), seen.worth.tolist(), strict=True)
        ]
        if (seen.places == place).all():
            raise EvtError("empty_data", "The other years have no claims to predict from.")
        rest = self.sample.take(np.flatnonzero(seen.places != place))
        return replace(rest, years=None, exposure=tuple(exposure[each] for each in np.flatnonzero(others)))

    def year(self, place: int, model: Model) -> BackTestYear:
        year, worth = int(self.seen.years[place]), float(self.seen.worth[place])
        by_year = isinstance(model.recipe, DynamicEstimator) and YEAR in model.recipe.covariates
        model = at_covariates(model, self.covariates | ({YEAR: year} if by_year else {}))
        # A curve is of losses from the ground up, to which the claims' policies apply.
        if model.sample is None:
            model = replace(model, sample=self.sample)
        payments, predicted = self._payments(place, model), self._predicted(model)
        count, means = int((payments > self.retention).sum()), worth * predicted.drawn
        lower, upper = (_quantile(means, (1 + side * self.level) / 2) for side in (-1, 1))
        return BackTestYear(
            year,
            worth,
            count,
            worth * predicted.claims,
            lower,
            upper,
            _p_value(means, count),
            float(np.clip(payments - self.retention, 0.0, self.limit).sum()),
            worth * predicted.loss,
        )

    def _payments(self, place: int, model: Model) -> FloatArray:
        """Of the year's claims that the model describes, which must be all of them above the retention."""
        sample = self.sample
        if "run_length" in model.details:
            sample = decluster(sample, model.threshold or 0.0, model.details["run_length"])
        book = Book(replace(model, sample=sample, recipe=None), "payment", None)
        if model.describes != "claim" and (
            book.has_terms or np.ptp(self.seen.worth / self.seen.parts) > 0.01
        ):
            raise EvtError(
                "back_test_unsupported",
                f"A {model.family} model knows nothing of deductibles, limits or changing exposure, so it cannot be "
                "tested on claims that have them. Test a model of claims.",
            )
        claims = book.claims.take(
            (sample.calendar_years == self.seen.years[place]) & _in_class(model, sample)
        )
        lowest = (claims.seen_from - claims.deductibles).max(
            initial=self.seen.thresholds[place] - book.lowest_deductible
        )
        if lowest > self.retention * (1 + 1e-12):
            raise EvtError(
                "retention_below_reporting_threshold",
                f"Payments below {amount(lowest)} went unseen, so the claims above the retention cannot be counted. "
                "Use a retention of that or more.",
            )
        return claims.payments

    def _predicted(self, model: Model) -> _Predicted:
        if model.describes != "claim":
            return self._of_maxima(model)
        cession = Cession(
            model, ExcessOfLoss(self.retention, None if math.isinf(self.limit) else self.limit), "annual"
        )

        def reaching(scenario: Scenario) -> FloatArray:
            return scenario.yearly_rate() * cession.gross(scenario).survival(self.retention)

        point = model.estimate
        loss = point.yearly_rate() * cession.claim_law(cession.covers[0], point).mean()
        return _Predicted(reaching(point).item(), reaching(_some_draws(cession.model)), loss.item())

    def _of_maxima(self, model: Model) -> _Predicted:
        """A block has no loss above an amount with the chance e^−Λ, where Λ is its mean number of them."""

        def reaching(scenario: Scenario, amounts: FloatArray) -> FloatArray:
            return -scenario.yearly_rate() * np.log1p(
                -np.minimum(scenario.severity.survival(amounts), 1 - 1e-16)
            )

        start, point = column(self.retention), model.estimate
        loss = (
            point.severity.power_integral(1.0, start, start + self.limit).item() * point.yearly_rate().item()
        )
        if math.isfinite(loss):  # That is of the maxima alone. The blocks' other losses add to it lower down.
            top = min(
                self.retention + self.limit, max(point.severity.quantile(1 - 1e-6).item(), self.retention)
            )
            amounts = self.retention + (top - self.retention) * np.linspace(0, 1, 2001)[None, :] ** 4
            others = reaching(point, amounts) - point.yearly_rate() * point.severity.survival(amounts)
            loss += float(np.diff(amounts[0]) @ (others[0, 1:] + others[0, :-1]) / 2)
        return _Predicted(reaching(point, start).item(), reaching(_some_draws(model), start), loss)


def _some_draws(model: Model) -> Scenario:
    return model.estimate if model.draws is None else model.draws.take(slice(_DRAWS))


def _in_class(model: Model, sample: Sample) -> BoolArray:
    """The claims that a model with covariates predicts. Only a class that it counts alone can be told apart."""
    rows, classes = np.ones(len(sample), dtype=bool), model.covariates.keys() - {YEAR}
    if classes & model.segment.distances.keys() or not model.segment.counted_alone:
        raise EvtError(
            "back_test_unsupported",
            f"A back-test cannot count the claims that have given values of {', '.join(sorted(classes))}. Keep to the "
            "year and to factors, and give the rate a term for each factor.",
        )
    for name in classes:
        rows &= level_names(sample.covariates[name]) == level_name(model.covariates[name])
    return rows


def _at_most(means: FloatArray, count: int) -> float:
    """Under a mixture of Poisson laws with these means."""
    return float(special.pdtr(count, means).mean()) if count >= 0 else 0.0


def _p_value(means: FloatArray, count: int) -> float:
    """Two-sided."""
    return min(2 * _at_most(means, count), 2 * (1 - _at_most(means, count - 1)), 1.0)


def _quantile(means: FloatArray, probability: float) -> int:
    below, above = -1, 1
    while _at_most(means, above) < probability and above < 2**53:
        below, above = above, 2 * above
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if _at_most(means, middle) < probability else (below, middle)
    return above


def _findings(found: BackTest) -> Iterator[Caution]:
    count, expected, rare = found.claims, column(found.expected_claims), 1 - found.level
    if _p_value(expected, count) < rare:
        message = (
            f"The years had {count:,} claims above the retention, where {found.expected_claims:.3g} are predicted. "
            f"The model may be too {'cheap' if count > found.expected_claims else 'dear'} there: check its fit."
        )
        yield Caution("back_test_fails", message)
    elif found.years_outside and special.bdtrc(found.years_outside - 1, len(found.years), rare) < rare:
        message = (
            f"{found.years_outside} of the {len(found.years)} years fell outside their {found.level:.0%} ranges, which "
            "is more than chance explains. Look for trend, on-level the claims, or use negative binomial counts."
        )
        yield Caution("back_test_fails", message)
    elif max(count, found.expected_claims) < _FEW_CLAIMS:
        message = (
            f"Only {count} claims exceed the retention and {found.expected_claims:.2g} are predicted, so a model that "
            "is several times wrong could pass. Test a lower retention too."
        )
        yield Caution("back_test_weak", message)


def _passed_over(refusals: dict[int, EvtError]) -> Iterator[Caution]:
    for code in dict.fromkeys(error.code for error in refusals.values()):
        years = [year for year, error in refusals.items() if error.code == code]
        listed = ", ".join(map(str, years))
        message = f"{listed} could not be tested. With {years[0]} left out: {refusals[years[0]].detail}"
        if _biases_totals(refusals[years[0]]):
            message += (
                " A fit fails most often without its worst years, so the totals cannot judge the model."
            )
        yield Caution("year_not_tested", message)


def _biases_totals(refusal: EvtError) -> bool:
    """Whether the year was passed over for something that its own claims may have caused."""
    return refusal.code != "retention_below_reporting_threshold"


def _open_claims(sample: Sample, top: float) -> Iterator[Caution]:
    if sample.censored is None:
        return
    at_limit = np.zeros(len(sample), dtype=bool) if sample.limits is None else sample.losses >= sample.limits
    if count := int((sample.censored & ~at_limit & (sample.losses < top)).sum()):
        message = (
            f"{count:,} claims are censored below the layer's top, and count at their amounts so far. The model "
            "predicts their full amounts, so it will look dearer than it is."
        )
        yield Caution("censored_claims_counted_low", message)
