"""Fits a splice, at a given threshold or with a posterior over it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np

from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError, amount, require, require_one_of
from evt.core.progress import Progress, report, silent, takes_watcher
from evt.core.randomness import DEFAULT_SEED
from evt.data.arguments import takes_claims
from evt.data.observations import Observations
from evt.data.sample import Sample
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.cautions import bounded_cautions, exceedance_cautions
from evt.models.parametric.classical import CLASSICAL
from evt.models.parametric.estimation import NO_MAXIMUM, Fit, family_model, usable
from evt.models.parametric.family import Family, Points, Scaling
from evt.models.spliced.bodies import ErlangBody, StepBody, completed_body
from evt.models.spliced.densities import SplicedDensity
from evt.models.spliced.erlang_search import MOST_COMPONENTS, ErlangSearch
from evt.models.spliced.family import SpliceFamily, TailFamily, TailName, moved_scale
from evt.models.spliced.threshold_posterior import (
    Candidate,
    best_optimum,
    candidate_shares,
    mixed_draws,
    spread_over_cells,
    threshold_posterior,
    with_thresholds,
)
from evt.solvers.likelihood import LogLikelihood, condense
from evt.solvers.newton import no_maximum
from evt.thresholds.eqd import choose_threshold
from evt.thresholds.rule import FEWEST_EXCEEDANCES, ThresholdRule

BodyName: TypeAlias = Literal["lognormal", "gamma", "weibull", "mixed_erlang", "steps"]


@takes_claims
@takes_watcher
def fit_spliced(
    sample: Sample,
    body: BodyName = "lognormal",
    tail: TailName = "gpd",
    threshold: float | ThresholdRule | None = None,
    *,
    tail_probability: Literal["free", "body"] = "free",
    components: int | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> Model:
    """Fit a body up to a threshold and a tail above it, by the likelihood of all the claims.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    body : {"lognormal", "gamma", "weibull", "mixed_erlang", "steps"}, default "lognormal"
        The law up to the threshold.
    tail : {"gpd", "pareto"}, default "gpd"
        The law above it.
    threshold : float or ThresholdRule, optional
        An amount or a rule. Left out, it is estimated, and the draws follow its posterior.
    tail_probability : {"free", "body"}, default "free"
        The chance of reaching the tail is a parameter, or the mass that the body has beyond the threshold.
    components : int, optional
        Of a mixed Erlang body. Left out, BIC chooses.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.
    progress : callable, optional
        Is told the share of the work that is done.

    Returns
    -------
    Model
        With the parameters of both parts.

    Examples
    --------
    >>> evt.fit_spliced(evt.example_sample(), "gamma", threshold=2).threshold
    2.0
    """
    seen = usable(sample, "A splice", 2 * FEWEST_EXCEEDANCES - 2, least=0.0 if body == "steps" else None)
    splicer = _Splicer(
        seen, Points.of(seen), LogLikelihood.of(seen), body, tail, tail_probability, components
    )
    warnings: tuple[Caution, ...] = ()
    if threshold is None:
        coarse = body == "mixed_erlang"
        grid = splicer.grid(8 if coarse else 14)
        candidates, shares = threshold_posterior(splicer.points, grid, splicer.at, 0 if coarse else 6)
        warnings, method = _edge_cautions(shares), "posterior"
    elif isinstance(threshold, ThresholdRule):
        choice = choose_threshold(sample, threshold, seed)
        plausible = {choice.threshold: 0.0} | {u: w for u, w in choice.weighted if not splicer.fault(u)}
        candidates, warnings, method = [], choice.warnings, threshold.method
        for done, each in enumerate(plausible):
            report(0.7 * done / len(plausible))
            candidates.append(splicer.at(each))
        shares = np.array(list(plausible.values())) + 1e-12
        shares /= shares.sum()
    else:
        require("threshold", threshold, above=0, at_most=1e100)
        candidates, shares, method = [splicer.at(float(threshold))], np.ones(1), None

    # The estimate is at the posterior's median threshold, which moves less with the sample than its mode.
    merits = -np.abs(np.cumsum(shares) - shares / 2 - 0.5)
    pool = slice(None) if threshold is None else slice(1)
    (fit, _), optimum = best_optimum(candidates[pool], shares[pool], merits[pool])
    family = fit.family
    assert isinstance(family, SpliceFamily)
    if optimum.covariance is None:
        if threshold is not None or not math.isfinite(optimum.value):
            way_out = "Try another threshold or another body; mixed_erlang is the most pliable."
            raise no_maximum(f"spliced {body} and {tail}", way_out)
        warnings += (NO_MAXIMUM,)
    draws, poor = mixed_draws(candidates, shares, seed)
    above, excess = splicer.above(family.threshold), family.law(optimum.vector[None, :]).tail
    warnings += (
        *(each for each in exceedance_cautions(above, 0.0) if each.code == "few_exceedances"),
        *bounded_cautions(family.threshold, column(excess.shape).item(), column(excess.scale).item()),
    )
    if method is not None:
        draws = _as_at(draws, family.threshold, keep_body=body != "mixed_erlang")
    model = family_model(
        "spliced",
        sample,
        family,
        optimum,
        draws,
        warnings + poor,
        seed,
        chosen=int(method is not None),
        threshold=family.threshold,
        threshold_method=method,
        exceedances=round(above.weight.sum()),
        details={"body": body, "tail": tail},
    )
    if threshold is not None:
        return model
    assert isinstance(draws.severity, SplicedDensity)
    grid = np.array([each.fit.family.breaks[-1] for each in candidates])
    return with_thresholds(
        model, threshold=(family.threshold, spread_over_cells(draws.severity.threshold, grid, seed))
    )


def _as_at(draws: Scenario, threshold: float, keep_body: bool) -> Scenario:
    """A scale and a tail probability belong to their threshold, so each is reported as at the chosen one."""
    law = draws.severity
    assert isinstance(law, SplicedDensity)
    named = {
        name: each for name, each in draws.parameters.items() if keep_body or not name.startswith("body_")
    }
    named["tail_probability"] = law.survival(threshold)
    if "scale" in named:
        named["scale"] = moved_scale(named["scale"], named["shape"], threshold - law.threshold)
    return replace(draws, parameters=named)


def _edge_cautions(shares: FloatArray) -> tuple[Caution, ...]:
    if shares.size < 3 or max(shares[0], shares[-1]) < 0.5:
        return ()
    end, meaning = ("lowest", "body") if shares[0] > shares[-1] else ("highest", "tail")
    message = (
        f"The threshold is the {end} that was tried, which leaves the {meaning} little to do. Compare a "
        "whole-range family, and check the fit of the largest claims."
    )
    return (Caution("threshold_at_edge", message),)


@dataclass(frozen=True)
class _Splicer:
    seen: Observations
    points: Points
    likelihood: LogLikelihood
    body: BodyName
    tail: TailName
    tail_probability: str
    components: int | None

    def __post_init__(self) -> None:
        require_one_of("body", self.body, get_args(BodyName))
        require_one_of("tail", self.tail, get_args(TailName))
        require_one_of("tail probability", self.tail_probability, ("free", "body"))
        if self.tail_probability == "body" and self.body not in CLASSICAL:
            message = (
                f"A {self.body} body says nothing beyond the threshold, so the tail probability must be free."
            )
            raise EvtError("invalid_argument", message)
        if self.components is not None:
            if self.body != "mixed_erlang":
                raise EvtError("invalid_argument", "Only a mixed_erlang body has components.")
            require("number of components", self.components, at_least=1, at_most=MOST_COMPONENTS)

    @property
    def start(self) -> float:
        return max(float(self.seen.seen_from.min()), 0.0)

    def above(self, threshold: float) -> Observations:
        seen = self.seen
        return seen.take((seen.lower >= threshold) & (seen.upper > threshold))

    def fault(self, threshold: float) -> EvtError | None:
        """Why the claims cannot tell a body and a tail that meet here."""
        seen, above = self.seen, self.above(threshold)
        known, below = above.take(np.isfinite(above.upper)), seen.take(seen.upper <= threshold)
        for part, side, code, way_out in (
            (below, "at or below", "too_few_claims", "Raise the threshold, or fit a gpd alone."),
            (
                known,
                "above",
                "too_few_exceedances",
                f"The largest is {amount(seen.lower[-1])}. Lower the threshold.",
            ),
        ):
            count, distinct = round(part.weight.sum()), np.unique(part.lower).size
            where = f"uncensored losses are {side} the threshold {amount(threshold)}"
            if count < FEWEST_EXCEEDANCES:
                return EvtError(code, f"{count} {where}, and a splice needs {FEWEST_EXCEEDANCES}. {way_out}")
            if distinct < (3 if part.exact.all() else 2):
                message = f"{count:,} {where}, but in only {distinct} distinct value(s) or band(s). {way_out}"
                return EvtError("tied_losses", message)
        return None

    def grid(self, size: int) -> FloatArray:
        shares = candidate_shares(self.points.weights.sum(), size)
        # The likelihood peaks sharply at a jump in the density, which an even grid would step over.
        cuts = np.union1d(self.points.cuts(1 - shares), self.points.jumps(shares))
        faults = [self.fault(cut) for cut in cuts]
        if all(faults):
            raise EvtError(
                "tied_losses",
                "No threshold leaves enough distinct, uncensored losses on both sides. Fit a whole-range family.",
            )
        return cuts[[fault is None for fault in faults]]

    def at(self, threshold: float) -> Candidate:
        if fault := self.fault(threshold):
            raise fault
        below, above = self.points.within(upper=threshold), self.points.within(threshold)
        tail = TailFamily.of(self.tail, Points(above.values - threshold, above.weights), threshold)
        count = self.points.weights.sum()
        share = float(above.weights.sum() / count) if self.tail_probability == "free" else None

        def with_body(body: Family) -> Candidate:
            return Candidate.of(Fit(SpliceFamily(body, tail, self.start, threshold, share), self.likelihood))

        if self.body == "steps":
            return with_body(StepBody.of(self.points, self.start, threshold))
        if self.body != "mixed_erlang":
            return with_body(CLASSICAL[self.body](Scaling.of(below, self.seen)))
        pilot, found = below, []
        complete = self.seen.exact[self.seen.lower < threshold].all() and not self.truncated
        for _ in range(1 if complete else 3):
            report()
            found.append(self._best_erlang(pilot, threshold, with_body))
            fit, mode = min(found, key=lambda each: each[0])[1]
            pilot = below if complete else completed_body(self.seen, fit.family.law(mode.vector[None, :]))
        return Candidate(fit, mode)

    @property
    def truncated(self) -> bool:
        return bool(self.seen.seen_from.max() > self.start or np.isfinite(self.seen.seen_to).any())

    def _best_erlang(
        self, points: Points, threshold: float, with_body: Callable[[Family], Candidate]
    ) -> tuple[float, Candidate]:
        """Half the BIC, less a constant, and the mixture that has it."""
        values, weights = condense(*points)
        judged, penalty = [], math.log(self.seen.weight.sum())
        for found in ErlangSearch(values / threshold, weights, self.start / threshold).sizes():
            size = found.shapes.size
            if self.components in (None, size):
                # The search read rough points, so the claims' own likelihood judges what it found.
                candidate = with_body(ErlangBody.of(found, self.start, threshold))
                judged.append((size * penalty - candidate.fit.at(candidate.mode.vector).value, candidate))
            if size == self.components or (
                judged and np.argmin([each[0] for each in judged]) < len(judged) - 2
            ):
                break
        if not judged:
            raise no_maximum("mixed Erlang", "Ask for fewer components, or try another body.")
        return min(judged, key=lambda each: each[0])
