"""Losses as they were observed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evt.core.arrays import BoolArray, FloatArray, IntArray
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.results import Result, Row
from evt.core.storable import Storable
from evt.data import checks
from evt.data.checks import own, own_amounts
from evt.data.checks import refuse_rows as refuse_rows
from evt.data.inferred_period import time_shown
from evt.data.observations import Observations
from evt.data.period import Period, check_year_start, years_of
from evt.data.product_limit import Steps, Turnbull, kaplan_meier_steps
from evt.data.tables import ARGUMENTS, is_table, table_arguments

_ANY_KIND = "Fit a gpd or a whole-range family by maximum likelihood."


@dataclass(frozen=True)
class Exposure(Storable, tag="Exposure"):
    """One year that was observed, with or without claims.

    Parameters
    ----------
    year : int
        Its name.
    years : float, default 1.0
        How many treaty years of exposure it is worth.
    reporting_threshold : float, optional
        Its own threshold, if it had one.
    part : float, optional
        The share of its days that were observed. Left out, that is `years`, up to 1.
    """

    year: int
    years: float = 1.0
    reporting_threshold: float | None = None
    part: float | None = None

    def __post_init__(self) -> None:
        require(f"exposure of {self.year}", self.years, above=0, at_most=1e9)
        if self.reporting_threshold is not None:
            require(f"reporting threshold of {self.year}", self.reporting_threshold)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Sample(Result, Storable, tag="Sample"):
    """Claims as they were observed, in their given order.

    Every array has one entry for each row, with None or NaN where a row has no such value. Each argument is kept as
    an attribute of the same name.

    Parameters
    ----------
    losses : array-like
        From the ground up, with any deductible included.
    years : float, optional
        The time observed, which yearly figures need. With no `years`, `period` or `exposure`, it is inferred from
        the dates, with a warning.
    reporting_threshold : float, optional
        No claim below this amount was seen. It is raised to the lowest amount from which any could be.
    signed : bool, default False
        Allows negative values, as of gains and losses.
    dates : array-like, optional
        The day of each loss.
    calendar_years : array-like, optional
        The year of each loss, where there are no dates or the year is not that of the date.
    censored : array-like, optional
        Marks the losses that are only known to be at least their amount. Left out, those that reach their limit.
    upper : array-like, optional
        A loss with an upper end lies between its amount and that end.
    deductibles : array-like, optional
        A claim below its deductible went unseen, and the deductible is taken off what the cedant pays.
    truncated_at : array-like, optional
        A claim above this amount would have gone unseen.
    limits : array-like, optional
        The ground-up amount at which each policy stops paying.
    counts : array-like, optional
        The number of claims that each row stands for.
    alae : array-like, optional
        Each claim's allocated loss adjustment expenses.
    sums_insured : array-like, optional
        The sum insured of each claim's risk.
    covariates : mapping, optional
        Further columns by name, of numbers or of text.
    exposure : sequence of Exposure, optional
        The time observed, year by year.
    reported_above : array-like, optional
        A reporting threshold for each claim. Unlike a deductible, it is not taken off the payment.
    period : Period, optional
        The time observed, by its first and last day.
    year_start : str, optional
        The month and day on which years start, such as "07-01". A year is named by the calendar year of its start.
    warnings : sequence of Caution, optional
        Doubts about the data, which every model and price of them repeats.
    payment_pattern : sequence of float, optional
        The share of a claim that is paid in each year from that of the loss, for an index clause or discounting.

    Examples
    --------
    >>> evt.Sample([1.2, 3.4, 25.0], years=2, reporting_threshold=1)
    Sample of 3 claims in 2 years, reported above 1
      smallest  median  largest  total
           1.2     3.4       25   29.6
    """

    losses: FloatArray
    years: float | None
    reporting_threshold: float | None
    signed: bool
    dates: NDArray[np.datetime64] | None
    calendar_years: IntArray | None
    censored: BoolArray | None
    upper: FloatArray | None
    deductibles: FloatArray | None
    truncated_at: FloatArray | None
    limits: FloatArray | None
    counts: IntArray | None
    alae: FloatArray | None
    sums_insured: FloatArray | None
    covariates: dict[str, NDArray[Any]]
    exposure: tuple[Exposure, ...]
    reported_above: FloatArray | None
    period: Period | None
    year_start: str | None
    warnings: tuple[Caution, ...]
    payment_pattern: tuple[float, ...] | None

    def __init__(
        self,
        losses: ArrayLike,
        *,
        years: float | None = None,
        reporting_threshold: float | None = None,
        signed: bool = False,
        dates: ArrayLike | None = None,
        calendar_years: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        deductibles: ArrayLike | None = None,
        truncated_at: ArrayLike | None = None,
        limits: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        alae: ArrayLike | None = None,
        sums_insured: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        exposure: Sequence[Exposure] = (),
        reported_above: ArrayLike | None = None,
        period: Period | None = None,
        year_start: str | None = None,
        warnings: Sequence[Caution] = (),
        payment_pattern: Sequence[float] | None = None,
        _may_infer: bool = True,
    ) -> None:
        if is_table(losses):
            raise EvtError(
                "invalid_argument", "The losses are a whole table. Use evt.Sample.from_table(table)."
            )
        amounts = own(losses, float, "losses")
        if amounts is None or (size := amounts.size) == 0:
            raise EvtError("empty_data", "There are no losses. Give at least one.")
        days = own(dates, "datetime64[D]", "dates", size)
        dated = days is not None and not np.isnat(days).any()
        if year_start is not None:
            check_year_start(year_start)
        if calendar_years is None and dated:
            calendar_years = years_of(days, year_start)
        named = own(calendar_years, np.int64, "calendar years", size)
        if years is None and period is None and not exposure and _may_infer:
            years, period, of_time = time_shown(days, named, year_start)
            warnings = [*warnings, *(each for each in of_time if each not in warnings)]
        if period is not None and not exposure:
            years = checks.length_of(period, years, days)
            if named is not None:
                year_start, shares = period.named_years(named, days if dated else None, year_start)
                exposure = [Exposure(*each) for each in shares.items()]
        vars(self).update(
            losses=amounts,
            years=math.fsum(each.years for each in exposure) if exposure else years,
            reporting_threshold=reporting_threshold,
            signed=signed,
            dates=days,
            calendar_years=named,
            upper=own_amounts(upper, "upper bound", size, signed=True),
            deductibles=own_amounts(deductibles, "deductible", size, signed=signed),
            truncated_at=own_amounts(truncated_at, "truncation point", size, signed=True),
            limits=own_amounts(limits, "limit", size),
            counts=checks.own_counts(counts, size),
            alae=own_amounts(alae, "ALAE amount", size),
            sums_insured=own_amounts(sums_insured, "insured sum", size),
            covariates=checks.own_covariates(covariates, size),
            exposure=tuple(sorted(exposure, key=lambda each: each.year)),
            reported_above=own_amounts(reported_above, "reporting threshold", size, signed=signed),
            period=period,
            year_start=year_start,
            warnings=tuple(warnings),
            payment_pattern=checks.own_pattern(payment_pattern),
        )
        vars(self)["censored"] = self._censoring(own(censored, float, "censoring marks", size))
        self._check_amounts()
        self._check_exposure()
        by_year = any(each.reporting_threshold is not None for each in self.exposure)
        if self.has_own_thresholds or by_year:
            # A year with no claims shows how low they could have been seen only by its threshold.
            empty = self.exposure_thresholds[~self._years_with_claims() & by_year]
            lowest = min([self.seen_from.min(), *empty])
            vars(self)["reporting_threshold"] = float(lowest) if lowest > -math.inf else None
        self._check_bounds()

    @staticmethod
    def from_groups(lower: ArrayLike, upper: ArrayLike, counts: ArrayLike, **others: Any) -> "Sample":
        """Claims that were counted in bands that do not overlap.

        Parameters
        ----------
        lower : array-like
            Where each band starts.
        upper : array-like
            Where each band ends. The top band may have None, for no end.
        counts : array-like
            The number of claims in each band.
        **others
            Any other argument of `Sample`.

        Returns
        -------
        Sample
            A row for each band that holds a claim.

        Examples
        --------
        >>> evt.Sample.from_groups([0, 10, 50], [10, 50, None], [80, 17, 3]).count
        100
        """
        starts = own(lower, float, "bands' lower ends")
        ends = np.nan_to_num(own(upper, float, "bands' upper ends", starts.size), nan=np.inf, posinf=np.inf)
        checks.check_bands(starts, ends)
        sample = Sample(starts, upper=ends, counts=counts, **others)
        return sample.take(np.flatnonzero(sample.weights))

    @staticmethod
    def from_table(table: Any, *, covariates: Sequence[str] = (), **others: Any) -> "Sample":
        """Claims from a pandas or polars table, or from a dict of columns.

        Parameters
        ----------
        table : table
            Columns named loss, date, year, censored, upper, deductible, reported_above, truncated_at, limit, alae,
            sum_insured or count are read, in any case of letters. Others are ignored.
        covariates : sequence of str, optional
            The columns to keep as covariates.
        **others
            A column under another name, as in ``loss="Incurred"``, or any argument of `Sample`.

        Returns
        -------
        Sample
            A claim for each row.

        Examples
        --------
        >>> evt.Sample.from_table({"Incurred": [4.0, 9.0], "limit": [9.0, 9.0]}, loss="Incurred", years=3).censored
        array([False,  True])
        """
        return Sample(**table_arguments(table, covariates, others))

    @classmethod
    def _restored(cls, fields: dict[str, Any]) -> Self:
        """A model that was fitted with no period stays without one."""
        return cls(**fields, _may_infer=False)

    def to_table(self) -> dict[str, list[Any]]:
        """The claims as lists by the name of their column, which `from_table` reads again."""
        held = self._columns()
        columns = {name: held[argument] for name, argument in ARGUMENTS.items() if argument in held}
        return {name: values.tolist() for name, values in (columns | self.covariates).items()}

    def _title(self) -> str:
        facts = [
            f"Sample of {self.count:,} claims" + (f" in {amount(self.years)} years" if self.years else "")
        ]
        facts += [f"reported above {amount(self.reporting_threshold)}"] if self.reporting_threshold else []
        return ", ".join(facts + [f"some {kind}" for kind in self.incomplete])

    def _shown(self) -> Iterable[Row]:
        if self.counts is not None:  # Bands have no sizes to sum up.
            return []
        losses = self.losses
        return [
            {
                "smallest": losses.min(),
                "median": np.median(losses),
                "largest": losses.max(),
                "total": losses.sum(),
            }
        ]

    def _filled(self, values: FloatArray | None, default: float) -> FloatArray:
        return np.full(len(self), default) if values is None else np.where(np.isnan(values), default, values)

    def _censoring(self, said: FloatArray | None) -> BoolArray | None:
        if said is None and self.limits is None and self.upper is None:
            return None
        marks, upper = self._filled(said, np.nan), self._filled(self.upper, np.nan)
        at_limit = self.losses >= self._filled(self.limits, np.inf)
        marked = np.where(np.isnan(marks), at_limit, marks != 0)
        # Marks that are all false are kept beside limits, where they say that no loss was capped.
        censored = np.where(np.isnan(upper), marked, upper == np.inf)
        return own(censored, bool, "censoring marks") if censored.any() or at_limit.any() else None

    def _check_amounts(self) -> None:
        losses = self.losses
        refuse_rows(~np.isfinite(losses), "non_finite_loss", "missing or infinite", "Correct or remove them.")
        checks.refuse_out_of_range(losses, "loss_out_of_range")
        if not self.signed:
            way_out = "Correct them, or mark the data as signed if they are gains and losses."
            refuse_rows(losses < 0, "negative_loss", "negative", way_out)
        if self.years is not None:
            require("number of years", self.years, at_least=1e-6, at_most=1e9)
        if self.reporting_threshold is not None:
            require("reporting threshold", self.reporting_threshold, at_least=-np.inf if self.signed else 0)
            refuse_rows(
                self._wholly_below(self.reporting_threshold),
                "loss_below_deductible",
                f"below the reporting threshold {amount(self.reporting_threshold)}",
                "Lower the threshold or remove them.",
            )

    def _check_exposure(self) -> None:
        if not self.exposure:
            return
        listed = [period.year for period in self.exposure]
        if len(set(listed)) < len(listed):
            raise EvtError("invalid_argument", "The exposure lists a year twice. Give each year once.")
        if self.calendar_years is None:
            raise EvtError("years_required", "Exposure by year needs every claim's date or year.")
        outside = ~np.isin(self.calendar_years, listed)
        refuse_rows(outside, "claim_outside_period", "in a year with no exposure", "Add those years.")

    def _check_bounds(self) -> None:
        if self.upper is not None:
            way_out = "The loss is the lower end of a range, and upper is its higher end."
            refuse_rows(self.upper < self.losses, "invalid_claim", "above their own upper bound", way_out)
        if self.deductibles is not None:
            way_out = (
                "Give losses from the ground up, with the deductible included, or correct the deductible. "
                "A claim on which nothing was paid has its deductible as its loss."
            )
            below = self._wholly_below(self._filled(self.deductibles, -np.inf))
            refuse_rows(below, "loss_below_deductible", "below the claim's own deductible", way_out)
        if self.reported_above is not None or self.exposure:
            fault, way_out = (
                "below the claim's own reporting threshold",
                "Lower the threshold or remove them.",
            )
            refuse_rows(self._wholly_below(self.listed_from), "loss_below_deductible", fault, way_out)
        if self.truncated_at is not None:
            way_out = (
                "A claim above that could not have been seen. If it was capped there, give a limit instead."
            )
            above = (self.losses > self.truncated_at) | (self.seen_from >= self.truncated_at)
            refuse_rows(above, "loss_above_truncation", "above the claim's truncation point", way_out)
        if self.limits is not None:
            refuse_rows(
                (self.limits <= 0) | (self.limits < self._filled(self.deductibles, 0.0)),
                "invalid_claim",
                "0 or below the claim's deductible",
                "A limit is the ground-up amount at which the policy stops paying; leave it out if there is none.",
                ("limit", "limits"),
            )
        for noun, values in (("ALAE amount", self.alae), ("insured sum", self.sums_insured)):
            if values is not None:
                refuse_rows(
                    np.isinf(values), "invalid_claim", "infinite", "Correct them.", (noun, f"{noun}s")
                )

    def _wholly_below(self, level: FloatArray | float) -> BoolArray:
        return (self.losses < level) & (self._tops <= level)

    @property
    def _tops(self) -> FloatArray:
        """The most that each loss can be."""
        tops = self.losses if self.upper is None else np.where(np.isnan(self.upper), self.losses, self.upper)
        return tops if self.censored is None else np.where(self.censored, np.inf, tops)

    def _years_with_claims(self) -> BoolArray:
        held = () if self.calendar_years is None else self.calendar_years
        return np.isin([period.year for period in self.exposure], held)

    def _columns(self) -> dict[str, Any]:
        held = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: values for name, values in held.items() if isinstance(values, np.ndarray)}

    def __len__(self) -> int:
        """The number of rows. `count` is the number of claims."""
        return self.losses.size

    @property
    def count(self) -> int:
        return len(self) if self.counts is None else int(self.counts.sum())

    @property
    def weights(self) -> FloatArray:
        return np.ones(len(self)) if self.counts is None else self.counts.astype(float)

    @property
    def reported_from(self) -> float:
        """The reporting threshold, or −∞."""
        return -math.inf if self.reporting_threshold is None else self.reporting_threshold

    @property
    def exposure_thresholds(self) -> FloatArray:
        """The reporting threshold of each year of `exposure`."""
        given = np.array([period.reporting_threshold for period in self.exposure], dtype=float)
        return np.fmax(given, self.reported_from)

    @property
    def year_thresholds(self) -> FloatArray:
        """The reporting threshold of each row's year."""
        if not self.exposure or self.calendar_years is None:
            return np.full(len(self), self.reported_from)
        listed = [period.year for period in self.exposure]
        return self.exposure_thresholds[np.searchsorted(listed, self.calendar_years)]

    @property
    def has_own_thresholds(self) -> bool:
        """Whether some claims have a deductible or a reporting threshold of their own."""
        return self.deductibles is not None or self.reported_above is not None

    @property
    def listed_from(self) -> FloatArray:
        """The reporting threshold of each row: its own, or its year's."""
        return np.maximum(self._filled(self.reported_above, -np.inf), self.year_thresholds)

    @property
    def seen_from(self) -> FloatArray:
        return np.maximum(self._filled(self.deductibles, -np.inf), self.listed_from)

    @property
    def seen_to(self) -> FloatArray:
        return self._filled(self.truncated_at, np.inf)

    @property
    def observed(self) -> Observations:
        """What is known of each row, in the rows' order."""
        start, end = self.seen_from, self.seen_to
        return Observations(
            np.maximum(self.losses, start), np.minimum(self._tops, end), start, end, self.weights
        )

    @cached_property
    def observations(self) -> Observations:
        """What a fit reads: `observed` in rising order with equal rows joined. Refuses if nothing is known."""
        seen = self.observed.merged()
        if not seen.bounded.any():
            raise EvtError(
                "all_censored",
                f"All {self.count:,} claims are censored, so the data only bound the losses from below and "
                "nothing can be estimated. Check the censoring marks and the limits.",
            )
        return seen

    @cached_property
    def incomplete(self) -> tuple[str, ...]:
        """The kinds of incomplete observation here, beyond one reporting threshold for all."""
        lowest = self.reported_from if self.signed else max(self.reported_from, 0.0)
        ranges = self.upper is not None and (np.isfinite(self.upper) & (self.upper > self.losses)).any()
        grouped = self.counts is not None and (self.counts != 1).any()
        kinds = {
            "censored": self.censored is not None and self.censored.any(),
            "interval-censored": ranges and not grouped,
            "grouped": grouped,
            "left-truncated": (self.has_own_thresholds and (self.seen_from > lowest).any())
            or (self.exposure_thresholds > lowest).any(),
            "right-truncated": self.truncated_at is not None and np.isfinite(self.truncated_at).any(),
        }
        return tuple(kind for kind, present in kinds.items() if present)

    def require_complete(self, method: str, *, allow: tuple[str, ...] = (), way_out: str = _ANY_KIND) -> None:
        """Refuse, by name, the kinds of incomplete observation that the method would otherwise ignore."""
        if kinds := [kind for kind in self.incomplete if kind not in allow]:
            named = " or ".join(kinds).replace("left-truncated", "left-truncated (by differing deductibles)")
            raise EvtError(
                "incomplete_data_unsupported",
                f"{method} cannot use {named} claims. {way_out}",
                kinds=kinds,
            )

    @cached_property
    def ordered(self) -> FloatArray:
        """The least that each row's loss can be, from smallest to largest."""
        return np.sort(self.observed.lower if self.incomplete else self.losses)

    def above(self, threshold: float) -> FloatArray:
        """The part of `ordered` strictly above the threshold."""
        return self.ordered[np.searchsorted(self.ordered, threshold, side="right") :]

    @cached_property
    def turnbull(self) -> Turnbull:
        return Turnbull(self.observations)

    @cached_property
    def steps(self) -> Steps:
        """The survival curve of a reported claim, using every kind of incomplete observation."""
        if self.incomplete:
            seen = self.observations
            return kaplan_meier_steps(seen) if seen.only_right_censored else self.turnbull.steps()
        ordered, count = self.ordered, len(self)
        last_of_value = np.flatnonzero(np.append(ordered[1:] > ordered[:-1], True))
        above = count - 1.0 - last_of_value
        with np.errstate(divide="ignore"):
            return Steps(ordered[last_of_value], above / count, 1 / above - 1 / count)

    def take(self, rows: IntArray) -> "Sample":
        """The given rows, over the same period and with the same reporting threshold."""
        taken = object.__new__(Sample)
        vars(taken).update({field.name: getattr(self, field.name) for field in fields(self)})
        vars(taken).update({name: values[rows] for name, values in self._columns().items()})
        vars(taken)["covariates"] = {name: values[rows] for name, values in self.covariates.items()}
        return taken

    @cached_property
    def _canonical_order(self) -> IntArray:
        return np.lexsort([*self._columns().values(), *self.covariates.values()][::-1])

    def in_canonical_order(self) -> "Sample":
        """The same claims in an order that does not depend on the one given."""
        return self.take(self._canonical_order)

    def resample(self, rng: np.random.Generator) -> "Sample":
        """As many claims again, drawn with replacement, whatever the order of the rows."""
        order = self._canonical_order
        if self.counts is None:
            return self.take(order[np.sort(rng.integers(len(self), size=len(self)))])
        counts = rng.multinomial(self.count, self.counts[order] / self.count)
        drawn = self.take(order[counts > 0])
        vars(drawn)["counts"] = counts[counts > 0]
        return drawn
