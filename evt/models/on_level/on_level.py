"""Brings past claims to the money, the exposure and the maturity of the treaty year."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from evt.book.cautions import premium_cautions
from evt.core.arrays import FloatArray, IntArray
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.uncertain import Uncertain
from evt.data.arguments import SampleLike, as_sample
from evt.data.period import JANUARY, years_of
from evt.data.sample import Exposure, Sample
from evt.data.triangle import IGNORED, Triangle
from evt.data.years import STUB, YearsObserved, overtaken_cautions, require_years
from evt.inference.model import Model
from evt.models.development.ultimate import Development
from evt.models.on_level.policy_terms import (
    Indexed,
    has_stood_still,
    levelled_amounts,
    stays_above_deductible,
)
from evt.statistics.cut_off import suspected_threshold
from evt.statistics.yearly_counts import maturity_warnings

ByYearOrAge: TypeAlias = Mapping[int, float] | Sequence[float]

_LEAST_FACTOR, _MOST_FACTOR = 1e-9, 1e9
_LONG_GAP, _LONGEST_GAP = 5, 50  # Years from the last one observed to the treaty year.


class YearFactors(NamedTuple):
    """What a year's amounts were multiplied by, and what the year is then worth in treaty years."""

    year: int
    inflation: float
    development: float
    exposure: float
    reporting_threshold: float | None


@dataclass(frozen=True)
class OnLevel:
    """Brings past claims to the money and the exposure of the treaty year.

    ``on_level.fit(sample, evt.fit_gpd)`` gives the model, and ``on_level.apply(sample)`` the claims alone.

    Parameters
    ----------
    treaty_year : int or "next"
        The year to price. "next" is the year after the data.
    inflation : float, optional
        The yearly rate at which amounts rise; 3% is 0.03.
    index : mapping, optional
        An index of amounts, in place of a rate. It needs every year observed, and the treaty year.
    exposure : mapping, optional
        A measure to which the number of claims is proportional, for the same years.
    development : "triangle", mapping or sequence, optional
        "triangle" estimates from a `Triangle` both how its claims will grow and those still to come. Otherwise, the
        factors that take immature years' amounts to ultimate. Give them by year, or as a list by age that starts
        with the last year observed. A year that is left out is mature.
    reported : mapping or sequence, optional
        The share of each year's claims that is known so far, by year or by age.
    reported_includes_growth : bool, optional
        Whether those shares also allow for known claims that will grow past the reporting threshold, which
        `development` counts already.
    index_limits : bool, optional
        Whether policy limits and sums insured rise with inflation. Left out, they do unless the data show that they
        have stood still.
    index_deductibles : bool, optional
        Likewise for deductibles.
    premium : mapping, optional
        In place of `exposure`, the subject premium of every year observed and of the treaty year. Prices then show
        the burning cost as a rate.
    rate_changes : mapping, optional
        By how much premium rates moved at the start of each year; 5% is 0.05. A year that is left out had no change.
    premium_inflation : float, optional
        The yearly rise in premium that comes from the money value of what is insured, and is not in the rate changes.
    development_threshold : float, optional
        The amount above which a triangle is developed, in the treaty year's money. Left out, the highest of the
        indexed reporting thresholds.
    development_tail : float or Uncertain, optional
        The factor by which amounts grow after a triangle's last development year.
    """

    treaty_year: int | Literal["next"]
    inflation: float | None = None
    index: Mapping[int, float] | None = None
    exposure: Mapping[int, float] | None = None
    development: ByYearOrAge | Literal["triangle"] | None = None
    reported: ByYearOrAge | None = None
    reported_includes_growth: bool | None = None
    index_limits: bool | None = None
    index_deductibles: bool | None = None
    premium: Mapping[int, float] | None = None
    rate_changes: Mapping[int, float] | None = None
    premium_inflation: float | None = None
    development_threshold: float | None = None
    development_tail: float | Uncertain | None = None

    def __post_init__(self) -> None:
        self._check_development()
        if isinstance(self.treaty_year, str) and self.treaty_year != "next":
            raise EvtError("invalid_argument", 'The treaty year must be a year, or "next".')
        if self.inflation is not None:
            if self.index is not None:
                raise EvtError("invalid_argument", "Give a rate of inflation or an index, not both.")
            require(
                "yearly rate of inflation, of which 3% is written 0.03,", self.inflation, above=-1, below=1
            )
        if self.premium is None and (self.rate_changes or self.premium_inflation is not None):
            raise EvtError(
                "invalid_argument", "Rate changes and premium inflation restate the premium. Give that too."
            )
        if self.premium is not None and self.exposure is not None:
            raise EvtError("invalid_argument", "Give the exposure or the premium by year, not both.")
        for year, change in _entries(self.rate_changes):
            require(f"rate change of {year}, of which 5% is written 0.05,", change, above=-0.9, below=1)
        if self.premium_inflation is not None:
            require(
                "premium inflation, of which 3% is written 0.03,", self.premium_inflation, above=-0.5, below=1
            )
        for name in ("index", "exposure", "premium", "development"):
            for year, value in _entries(getattr(self, name)):
                require(f"{name} of {year}", value, at_least=1e-100, at_most=1e100)
        for year, share in _entries(self.reported):
            require(f"reported share of {year}", share, above=0, at_most=1)

    def _check_development(self) -> None:
        if not isinstance(self.development, str):
            if self.development_threshold is not None or self.development_tail is not None:
                detail = 'A development_threshold and a development_tail go with the development "triangle".'
                raise EvtError("invalid_argument", detail)
            return
        if self.development != "triangle":
            raise EvtError("invalid_argument", 'The development is "triangle", or factors by year or by age.')
        if self.reported is not None:
            raise EvtError(
                "growth_counted_twice",
                "The triangle estimates the claims still to come, which `reported` would count again. Leave that out.",
            )
        if self.development_threshold is not None:
            require("development threshold", self.development_threshold, above=0, at_most=1e100)
        if self.development_tail is not None:
            tail = Uncertain.of(self.development_tail, "development tail")
            require(
                "development tail, a factor of which 5% more is written 1.05,",
                tail.mean,
                at_least=0.5,
                at_most=4,
            )
            require("standard deviation of the development tail", tail.sd, at_most=tail.mean / 2)

    @property
    def volumes(self) -> Mapping[int, float] | None:
        """The exposure by year. A premium is brought to the rates and the money of its last year."""
        if not self.premium:
            return self.premium if self.exposure is None else self.exposure
        last, changes = max(self.premium), self.rate_changes or {}
        return {
            year: premium
            * math.prod(1 + change for since, change in changes.items() if year < since <= last)
            * (1 + (self.premium_inflation or 0.0)) ** min(last - year, 500)
            for year, premium in self.premium.items()
        }

    def factors(self, sample: SampleLike) -> list[YearFactors]:
        return _Levelling(self, sample).table

    def apply(self, sample: SampleLike) -> Sample:
        """The claims as if each year were the treaty year."""
        return _Levelling(self, sample).levelled()

    def fit(self, sample: SampleLike, fit: Callable[[Sample], Model]) -> Model:
        """A fit of the on-levelled claims, which carries each year's factors in its details, and any warnings."""
        levelling = _Levelling(self, sample)
        levelled = levelling.levelled()
        model = fit_levelled(levelled, fit, levelling.sample)
        if model.describes != "claim" and (self.volumes or self.reported):
            message = (
                "Exposure and reported shares scale counts of claims, which a fit to maxima does not use."
            )
            model = replace(model, warnings=(*model.warnings, Caution("exposure_unused", message)))
        details = {"treaty_year": levelling.year, "on_level": tuple(row._asdict() for row in levelling.table)}
        if (developed := levelling.developed) is not None:
            model, details["development"] = developed.widened(model), developed.details()
        views = {name: replace(each, details=each.details | details) for name, each in model.views.items()}
        cautions = (*levelling.cautions(), *maturity_warnings(levelled))
        if self.premium:
            details["subject_premium"] = premium = self.premium[levelling.year]
            cautions += premium_cautions(premium, model.details.get("subject_premium"), "the prior is for")
        return replace(
            model, details=model.details | details, warnings=model.warnings + cautions, views=views
        )


class _Levelling:
    """What was asked, worked out for one sample."""

    def __init__(self, asked: OnLevel, sample: SampleLike) -> None:
        self.asked, self.triangle = (
            asked,
            _triangle_of(sample) if isinstance(asked.development, str) else None,
        )
        sample = as_sample(sample) if self.triangle is None else self.triangle.peaks
        if asked.development is not None or asked.reported is not None:
            sample = _without_warning(sample, IGNORED)
        self.sample = sample = _in_own_years(sample) if self._rolls_forward else sample
        self.seen: YearsObserved = require_years(sample, "On-levelling")
        self.years: list[int] = self.seen.years.tolist()
        self.year = self.seen.last + 1 if asked.treaty_year == "next" else asked.treaty_year
        self.inflation, self.development = self._inflation(), self._of_immature("development")
        self.reported = self._of_immature("reported")
        for year, factor in zip(self.years, self.inflation * self.development, strict=True):
            require(f"factor that on-levels {year}", factor, at_least=_LEAST_FACTOR, at_most=_MOST_FACTOR)
        self.table = self._table()
        wishes = (asked.index_deductibles, asked.index_limits, asked.index_limits)
        self.stood_still = [
            name
            for name, wish in zip(Indexed._fields, wishes, strict=True)
            if wish is None and has_stood_still(getattr(sample, name), self.inflation[self.seen.places])
        ]
        self.indexed = Indexed(
            *(
                wish is not False and name not in self.stood_still
                for name, wish in zip(Indexed._fields, wishes, strict=True)
            )
        )

    @property
    def _rolls_forward(self) -> bool:
        """Whether nothing that was asked ties it to calendar years."""
        tables = (self.asked.development, self.asked.reported)
        return self.asked.treaty_year == "next" and not any(
            isinstance(table, Mapping | str) for table in tables
        )

    def _inflation(self) -> FloatArray:
        if self.asked.inflation is None:
            return 1 / self._relative("index", self.asked.index)
        if self.asked.inflation and abs(gap := self.year - self.years[-1]) > _LONGEST_GAP:
            raise EvtError(
                "treaty_year_too_far",
                f"The claims end in {self.years[-1]}, {abs(gap):,} years from the treaty year {self.year}. Check that "
                "their dates were read as meant. If they were, give an index in place of the rate of inflation.",
            )
        with np.errstate(over="ignore"):
            return (1 + self.asked.inflation) ** (self.year - self.seen.years.astype(float))

    def _relative(self, name: str, given: Mapping[int, float] | None) -> FloatArray:
        """Each year's value of the index or the exposure, over the treaty year's."""
        years = self.years
        if given is None:
            return np.ones(len(years))
        if missing := sorted({*years, self.year} - set(given)):
            raise EvtError(
                f"{name}_misses_year",
                f"The {name} has no value for {_listed(missing)}. It needs every year observed, {years[0]} to "
                f"{years[-1]}, and the treaty year {self.year}.",
                years=missing[:100],
            )
        return np.array([given[year] for year in years]) / given[self.year]

    def _of_immature(self, name: str) -> FloatArray:
        given, years = getattr(self.asked, name), self.years
        if not isinstance(given, Mapping):
            by_age = dict(enumerate(() if given is None or isinstance(given, str) else given))
            given = {year: by_age.get(max(self.seen.last - year, 0), 1.0) for year in years}
        elif strays := sorted(set(given) - set(years)):
            raise EvtError(
                "year_not_observed",
                f"`{name}` names {_listed(strays)}, but the years observed are {years[0]} to {years[-1]}. "
                "Name the claims' own years, or give a list by age that starts with the last year.",
                years=strays[:100],
            )
        return np.array([given.get(year, 1.0) for year in years], dtype=float)

    def _table(self) -> list[YearFactors]:
        seen, reported = self.seen, self.reported
        if self.asked.reported_includes_growth:
            reported = np.minimum(reported / self._staying_shares(), 1.0)
        volumes = self._relative("exposure" if self.asked.premium is None else "premium", self.asked.volumes)
        worth = seen.worth * (1 + seen.undated / seen.worth.sum()) * volumes * reported
        # A claim was seen if it passed the threshold in its own year's money, so the threshold rises with it.
        thresholds = [
            None if math.isinf(level) else level
            for level in (seen.thresholds * (self.inflation * self.development)).tolist()
        ]
        columns = (self.years, self.inflation.tolist(), self.development.tolist(), worth.tolist(), thresholds)
        return [YearFactors(*row) for row in zip(*columns, strict=True)]

    def _staying_shares(self) -> FloatArray:
        """Of the claims that will end above a year's threshold, the share that was above it before developing."""
        thresholds = np.maximum(self.seen.thresholds, 0.0)
        now, developed = (
            self.sample.steps.at(np.nextafter(thresholds * factor, -np.inf))[0]
            for factor in (1.0, self.development)
        )
        return np.maximum(developed, 1e-9) / np.maximum(now, 1e-9)

    @cached_property
    def developed(self) -> Development | None:
        if self.triangle is None:
            return None
        places, tail = self.seen.places, self.asked.development_tail
        return Development(
            self.triangle,
            self._in_treaty_year(self.sample, places),
            self.inflation[places],
            self.asked.development_threshold,
            None if tail is None else Uncertain.of(tail, "development tail"),
        )

    def levelled(self) -> Sample:
        if self.developed is not None:
            return self.developed.sample()
        sample, places = self.sample, self.seen.places
        paid = stays_above_deductible(sample, self.inflation[places], self.development[places], self.indexed)
        if not paid.any():
            raise EvtError(
                "empty_data", "On-levelling takes every claim below its deductible. Check the factors."
            )
        if not paid.all():
            sample, places = sample.take(np.flatnonzero(paid)), places[paid]
        return self._in_treaty_year(sample, places)

    def _in_treaty_year(self, sample: Sample, places: IntArray) -> Sample:
        amounts = levelled_amounts(sample, self.inflation[places], self.development[places], self.indexed)
        exposure = tuple(
            Exposure(row.year, row.exposure, row.reporting_threshold, part)
            for row, part in zip(self.table, self.seen.parts.tolist(), strict=True)
        )
        return replace(sample, **amounts, years=None, reporting_threshold=None, exposure=exposure)

    def cautions(self) -> Iterator[Caution]:
        yield from self._threshold_cautions() if self.developed is None else self.developed.cautions()
        yield from overtaken_cautions(self.seen, self.year, "treaty year")
        if self.asked.inflation and (gap := self.year - self.years[-1]) > _LONG_GAP:
            message = (
                f"The claims end in {self.years[-1]}, {gap} years before the treaty year, so inflation multiplies even "
                f"the latest by {self.inflation[-1]:.3g}. Check that their dates were read as meant."
            )
            yield Caution("treaty_year_far_ahead", message)
        yield from self._maturity_cautions()
        if (
            self.asked.premium
            and self.asked.premium_inflation is None
            and np.ptp(np.log(self.inflation)) > 0.05
        ):
            message = (
                "The claims are inflated, but the premium is restated for rate changes alone. If it also rose with "
                "insured values or wages, the old years count for too little and the price is too high. Set "
                "premium_inflation to that yearly rise, or to 0 if the rate changes include it."
            )
            yield Caution("premium_not_indexed", message)
        if self.stood_still:
            terms = " and ".join(name.replace("_", " ") for name in self.stood_still)
            options = {
                "index_deductibles" if name == "deductibles" else "index_limits" for name in self.stood_still
            }
            message = (
                f"The {terms} have stood still while money lost its value, so they are priced at their nominal "
                f"amounts. Set {' and '.join(sorted(options))} to true if they will rise with inflation, or to false "
                "to confirm this."
            )
            yield Caution("policy_terms_not_indexed", message)

    def _threshold_cautions(self) -> Iterator[Caution]:
        sample, factors = self.sample, self.inflation * self.development
        if factors.max() > 1.05 * factors.min() and (smallest := suspected_threshold(sample)) is not None:
            message = (
                f"No claim is below {amount(smallest)}, which looks like a reporting threshold, but none was given. "
                f"Indexed, the old years then lack their claims below {amount(smallest * factors.max())}, and "
                "prices down there are too low. Give the data its reporting threshold."
            )
            yield Caution("reporting_threshold_suspected", message)

    def _maturity_cautions(self) -> Iterator[Caution]:
        for name in ("development", "reported"):
            given = getattr(self.asked, name)
            if (
                isinstance(given, Mapping)
                and given
                and given[last := max(given)] != 1
                and last < self.seen.last
            ):
                message = (
                    f"`{name}` ends at {last}, so {self.seen.last} is taken as mature though it is younger. If it is "
                    "not, the price is too low. A list by age, starting with the last year, moves on with the data."
                )
                yield Caution("development_out_of_date", message)
        both = (self.development > 1) & (self.reported < 1) & (self.seen.thresholds > 0)
        if self.asked.reported_includes_growth is None and both.any():
            message = (
                "`development` already allows for known claims that will grow past the reporting threshold. If the "
                "shares in `reported` come from counts above that threshold, such claims are counted twice and the "
                "price is too high: set reported_includes_growth to true. If they are late reports alone, set it "
                "to false."
            )
            yield Caution("growth_counted_twice", message)


def _triangle_of(claims: SampleLike) -> Triangle:
    if not isinstance(claims, Triangle):
        raise EvtError(
            "valuations_required",
            'The development "triangle" needs each claim\'s year and its valuations, and these claims have no history. '
            "Give them, or give `development` as factors by year.",
        )
    return claims


def _without_warning(sample: Sample, code: str) -> Sample:
    kept = tuple(each for each in sample.warnings if each.code != code)
    return sample if kept == sample.warnings else replace(sample, warnings=kept)


def _in_own_years(sample: Sample) -> Sample:
    """Dated claims of a period such as July to June, by its own years, so that the next one follows on from it."""
    period, dates = sample.period, sample.dates
    if (
        period is None
        or dates is None
        or sample.year_start is not None
        or period.anniversary == JANUARY
        or min(period.shares().values()) < STUB
        or not period.is_whole_years
        or not np.array_equal(sample.calendar_years, years_of(dates))  # type: ignore[arg-type]
    ):
        return sample
    return replace(sample, calendar_years=None, exposure=(), years=None, year_start=period.anniversary)


def fit_levelled(levelled: Sample, fit: Callable[[Sample], Model], original: Sample) -> Model:
    """A fit that does not fail only because on-levelling gave each year a threshold of its own."""
    try:
        return fit(levelled)
    except EvtError as error:
        if error.facts.get("kinds") != ["left-truncated"] or "left-truncated" in original.incomplete:
            raise
        return _fit_above_one_threshold(levelled, fit)


def _fit_above_one_threshold(sample: Sample, fit: Callable[[Sample], Model]) -> Model:
    """For a method that cannot take a threshold for each year: the claims that every year would have seen."""
    highest = float(sample.exposure_thresholds.max())
    kept = sample.take(np.flatnonzero(sample.losses >= highest))
    message = (
        f"This method needs one reporting threshold, so it takes the highest of the indexed ones, {amount(highest)}. "
        f"That leaves out {len(sample) - len(kept):,} of the {len(sample):,} claims. A gpd can use them all."
    )
    try:
        model = fit(replace(kept, reporting_threshold=highest))
    except EvtError as error:
        raise EvtError(error.code, f"{error.detail} {message}", **error.facts) from error
    return replace(model, warnings=(*model.warnings, Caution("common_reporting_threshold", message)))


def _entries(table: ByYearOrAge | str | None) -> list[tuple[int | str, float]]:
    if isinstance(table, str):
        return []
    if table is None or isinstance(table, Mapping):
        return [*(table or {}).items()]
    return [(f"age {age}", value) for age, value in enumerate(table, 1)]


def _listed(years: list[int]) -> str:
    return ", ".join(map(str, years[:10])) + (", …" if len(years) > 10 else "")
