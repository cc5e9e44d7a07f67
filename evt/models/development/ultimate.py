"""The claims at ultimate, as one sample that any family can be fitted to, and the doubt that this adds to its draws."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from evt.book.book import POLICY_YEAR
from evt.core.arrays import FloatArray, IntArray, column
from evt.core.errors import Caution, EvtError, amount
from evt.core.randomness import DEFAULT_SEED, generator, stratified_uniforms
from evt.core.uncertain import Uncertain
from evt.data.sample import Sample
from evt.data.triangle import Triangle
from evt.data.years import require_years
from evt.distributions.base import Distribution
from evt.distributions.scaled import Scaled
from evt.distributions.stretched import Stretched
from evt.inference.model import Model
from evt.models.auto.maximum_loss import capped_at
from evt.models.development.checks import development_cautions, require_developable
from evt.models.development.paths import History, simulate_paths

_FEWEST_CLAIMS = 5
_COUNT_DRAWS = 1000
_SETTLED = 1 - 1e-6  # The share of its incurred that a settled claim has been paid.


class Development:
    """`levelled` are the triangle's claims in the treaty year, and `inflation` is the factor that took each there.

    Only what lies above the `threshold` is developed. Left out, it is the lowest that every year lists from.
    """

    def __init__(
        self,
        triangle: Triangle,
        levelled: Sample,
        inflation: FloatArray,
        threshold: float | None,
        tail: Uncertain | None,
    ) -> None:
        peaks = triangle.peaks
        self.seen = seen = require_years(levelled, "Development from a triangle")
        require_developable(triangle, seen)
        self.triangle, self.levelled, self.inflation, self.tail = triangle, levelled, inflation, tail
        self.factor = 1.0 if tail is None else tail.mean
        listed_from = np.maximum(
            peaks.listed_from, peaks.reporting_threshold or peaks.losses.min() * (1 - 1e-12)
        )
        lowest = float(max((listed_from * inflation).max(), seen.thresholds.max()))
        if threshold is not None and threshold < lowest * (1 - 1e-9):
            raise EvtError(
                "development_threshold_too_low",
                f"In the treaty year's money, some years list only the claims above {amount(lowest)}. Set the "
                "development_threshold to that or more, or leave it out.",
            )
        self.threshold = lowest if threshold is None else threshold

        # In an order of their own, so that the result does not depend on the one given.
        amounts, paid = np.nan_to_num(triangle.incurred), triangle.paid
        caps = np.full(len(peaks), np.inf) if peaks.limits is None else np.fmin(peaks.limits, np.inf)
        caps = np.where(peaks.losses > caps, np.inf, caps) * inflation
        settled = np.zeros(amounts.shape, dtype=bool) if paid is None else paid >= _SETTLED * amounts
        self.order = order = np.lexsort([caps, *settled.T, *amounts.T, seen.places])
        amounts = amounts * inflation[:, None]
        self.counts = triangle.projection((amounts > self.threshold).astype(float), seen.years, seen.worth)
        self.history = History(
            amounts[order],
            settled[order],
            self.counts.seen,
            caps[order],
            seen.places[order],
            self.counts.ages,
            seen.worth,
            self.threshold,
        )
        if (known := self.counts.latest.sum()) < _FEWEST_CLAIMS:
            raise EvtError(
                "too_few_claims",
                f"Only {known:.0f} claims are now above {amount(self.threshold)}, from which every year lists them in "
                f"the treaty year's money, and development needs {_FEWEST_CLAIMS}. Leave out the oldest years, whose "
                "threshold is the highest once indexed.",
            )
        self.paths = simulate_paths(self.history, generator(DEFAULT_SEED, "development"))
        if self.paths.weights.sum() < self.paths.runs or self.counts.ultimate().sum() < 1:
            raise EvtError(
                "too_few_claims",
                f"The history takes nearly every claim back below {amount(self.threshold)}. Check that each "
                "valuation is the claim's total incurred, and not its reserve or its movement.",
            )

    def _with_tail(self, amounts: FloatArray, rows: IntArray) -> FloatArray:
        caps = self.history.caps[rows]
        return np.where(amounts >= caps, caps, np.minimum(amounts * self.factor, caps))

    def sample(self) -> Sample:
        """As many claims as are expected, at even steps of rank among all the runs' own.

        A claim that no longer moves is therefore in it just once, at its own amount. The years' exposure is scaled so
        that the yearly number is that of the projected counts.
        """
        paths, levelled = self.paths, self.levelled
        order = np.argsort(-paths.amounts, kind="stable")
        passed = np.cumsum(paths.weights[order]) / paths.runs
        chosen = order[np.searchsorted(passed, np.arange(0.5, passed[-1]))]
        places = self._places(order, passed, chosen)
        worth = chosen.size / self.counts.ultimate().sum()
        amounts, rows = (
            self._with_tail(paths.amounts[chosen], paths.rows[chosen]),
            self.order[paths.rows[chosen]],
        )
        at_limit = amounts >= self.history.caps[paths.rows[chosen]]
        paid = (amounts >= levelled.seen_from[rows]) | at_limit
        taken, amounts, chosen, at_limit = (
            levelled.take(rows[paid]),
            amounts[paid],
            chosen[paid],
            at_limit[paid],
        )
        changes: dict[str, Any] = {"censored": at_limit if taken.limits is not None else None}
        if taken.alae is not None:
            now = np.maximum(self.triangle.at_latest(self.triangle.incurred) * self.inflation, self.threshold)
            changes["alae"] = taken.alae * amounts / now[rows[paid]]
        if taken.sums_insured is not None:  # A risk is at least as large as its loss.
            changes["sums_insured"] = np.maximum(taken.sums_insured, amounts)
        start = self.threshold * self.factor
        exposure = tuple(
            replace(each, years=each.years * worth, reporting_threshold=start) for each in taken.exposure
        )
        return replace(
            taken,
            **changes,
            losses=amounts,
            dates=None,
            calendar_years=self.seen.years[places[paid]],
            covariates=taken.covariates | {POLICY_YEAR: self.triangle.accident_years[rows[paid]]},
            exposure=exposure,
            reporting_threshold=start,
            payment_pattern=self.triangle.payment_pattern(self.factor),
        )

    def _places(self, order: IntArray, passed: FloatArray, chosen: IntArray) -> IntArray:
        """The year of each chosen claim. One that still moves goes to the year that is furthest short of its due."""
        paths, history = self.paths, self.history
        due = np.zeros((chosen.size + 1, self.seen.years.size))
        np.add.at(
            due,
            (np.minimum(passed, chosen.size).astype(np.int64), paths.places[order]),
            paths.weights[order] / paths.runs,
        )
        places, rows = paths.places[chosen], paths.rows[chosen]
        is_as_reported = paths.amounts[chosen] == history.amounts[rows, history.ages[places]]
        is_as_reported &= places == history.places[rows]
        short = np.zeros(due.shape[1])
        for rank in range(chosen.size):
            short += due[rank]
            places[rank] = places[rank] if is_as_reported[rank] else short.argmax()
            short[places[rank]] -= 1
        return places

    @cached_property
    def _drawn_counts(self) -> FloatArray:
        return self.counts.drawn_counts(_COUNT_DRAWS, generator(DEFAULT_SEED, "developed counts"))

    def _stretch_deviation(self) -> float:
        """Over the runs, that of the log of the factor on the excesses which gives them a run's mean logarithm."""
        paths = self.paths
        ratios = paths.amounts / self.threshold
        counts, logs = (
            np.bincount(paths.run, paths.counts * each, paths.runs) for each in (1.0, np.log(ratios))
        )
        means = np.log(np.maximum(logs, 1e-3) / np.maximum(counts, 1.0))
        elasticity = paths.weights @ (1 - 1 / ratios) / (paths.weights @ np.log(ratios))
        return min(float(means.std(ddof=1) / elasticity), 1.0)

    def widened(self, model: Model) -> Model:
        """A model of the `sample`, whose draws take that as observed, with the doubt in the development added."""
        if model.describes != "claim" or model.family == "dynamic_gpd":
            raise EvtError(
                "development_unsupported",
                f"A {model.family} model cannot carry the doubt in a triangle's development. Fit `auto` or a `gpd`, or "
                "give `development` as factors by year.",
            )
        views = {
            name: self.widened(each) if name == "claims_alone" else each for name, each in model.views.items()
        }
        if (draws := model.draws) is None:
            return replace(model, views=views)
        totals = np.maximum(self._drawn_counts.sum(axis=1), 1.0)
        uniforms = stratified_uniforms(model.seed, "development", 8, draws.rows)[5:]
        more = column(np.quantile(totals, uniforms[0]) / totals.mean())
        stretches = column(np.exp(self._stretch_deviation() * special.ndtri(uniforms[1])))
        law: Distribution = Stretched(draws.severity, self.threshold * self.factor, stretches)
        if self.tail is not None and self.tail.sd:
            law = Scaled(law, self.tail.gamma(uniforms[2]) / self.factor)
        rate = draws.claims_per_year
        is_known = rate is None or not np.ptp(rate)
        draws = replace(
            draws, severity=law, claims_per_year=rate if is_known or rate is None else rate * more
        )
        if "maximum_loss" in model.details:
            draws = capped_at(draws, model.details["maximum_loss"])
        return replace(model, draws=draws, interval_methods=model.interval_methods[:1], views=views)

    def details(self) -> dict[str, Any]:
        """Each year's claims above the threshold, and their total, as reported and at ultimate."""
        paths, history, size = self.paths, self.history, self.seen.years.size
        latest = history.amounts[np.arange(len(history.amounts)), history.ages[history.places]]
        ultimate = self.counts.ultimate()
        lower, upper = np.quantile(self._drawn_counts, [0.025, 0.975], axis=0)
        totals = paths.weights * self._with_tail(paths.amounts, paths.rows) / paths.runs
        columns = {
            "year": self.seen.years,
            "development_year": history.ages + 1,
            "reported_claims": self.counts.latest,
            "ultimate_claims": ultimate,
            "ultimate_claims_lower": np.minimum(lower, ultimate),
            "ultimate_claims_upper": np.maximum(upper, ultimate),
            "reported_amount": np.bincount(history.places, latest * (latest > self.threshold), size),
            "ultimate_amount": np.bincount(paths.places, totals, size),
        }
        rows = zip(*(each.tolist() for each in columns.values()), strict=True)
        return {
            "threshold": self.threshold,
            "tail": self.factor,
            "payment_pattern": self.triangle.payment_pattern(self.factor),
            "valued_in": self.triangle.last_valued,
            "reported_claims": float(self.counts.latest.sum()),
            "ultimate_claims": float(ultimate.sum()),
            "years": tuple(dict(zip(columns, row, strict=True)) for row in rows),
        }

    def cautions(self) -> tuple[Caution, ...]:
        return tuple(development_cautions(self.triangle, self.history, has_tail=self.tail is not None))
