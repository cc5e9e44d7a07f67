"""Mixtures that estimate their threshold. Two are splices by another name, and the third adds a lower tail."""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal, TypeAlias, get_args

import numpy as np

from evt.core.arrays import FloatArray, column, log_complement, log_of
from evt.core.errors import EvtError, require_one_of
from evt.core.progress import Progress, report, silent, takes_watcher
from evt.core.randomness import DEFAULT_SEED
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.distributions.continuous import Truncated
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.distributions.two_tailed import TwoTailed
from evt.inference.model import Model
from evt.models.parametric.estimation import NO_MAXIMUM, Fit, family_model, usable
from evt.models.parametric.family import Family, Points, log_shares
from evt.models.spliced.densities import Normal, SplicedDensity
from evt.models.spliced.family import TailFamily, moved_scale
from evt.models.spliced.fit import fit_spliced
from evt.models.spliced.threshold_posterior import (
    Candidate,
    best_optimum,
    candidate_shares,
    mixed_draws,
    shares_of,
    spread_over_cells,
    with_thresholds,
)
from evt.solvers.likelihood import LogLikelihood

MixtureName: TypeAlias = Literal["behrens", "tancredi", "mendes_lopes"]

_GRID = 7


@takes_claims
@takes_watcher
def fit_threshold_mixture(
    sample: Sample,
    method: MixtureName,
    *,
    body: Literal["gamma", "lognormal", "weibull"] | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> Model:
    """Fit a body and GPD tails, with a posterior over the threshold.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    method : {"behrens", "tancredi", "mendes_lopes"}
        "behrens" has a parametric body, whose mass beyond the threshold goes to the tail. "tancredi" has a step
        density for a body, and "mendes_lopes" a normal between two tails.
    body : {"gamma", "lognormal", "weibull"}, optional
        For "behrens". Left out, gamma.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.
    progress : callable, optional
        Is told the share of the work that is done.

    Returns
    -------
    Model
        Its intervals allow for the threshold.

    Examples
    --------
    >>> evt.fit_threshold_mixture(evt.example_sample(), "behrens").family
    'threshold_mixture'
    """
    require_one_of("method", method, get_args(MixtureName))
    if body is not None and method != "behrens":
        raise EvtError("invalid_argument", f"A {method} mixture has its own body. Only behrens takes one.")
    if method == "behrens":
        model = fit_spliced(sample, body or "gamma", tail_probability="body", seed=seed)
    elif method == "tancredi":
        model = fit_spliced(sample, "steps", seed=seed)
    else:
        model = _fit_mendes_lopes(sample, seed)
    return replace(model, family="threshold_mixture", details={"method": method, **model.details})


@dataclass(frozen=True, eq=False)
class TwoTailedDensity(TwoTailed, tag="TwoTailedDensity"):
    rest: Spliced
    lower: Gpd

    def log_density(self, x: FloatArray) -> FloatArray:
        upwards = self.rest.tail
        assert isinstance(upwards, SplicedDensity)
        log_share = log_of(self.lower_probability)
        below, above = self.lower.log_density(self.floor - x), upwards.log_density(x - self.floor)
        return np.where(x < self.floor, log_share + below, log_complement(log_share) + above)


@dataclass(frozen=True, eq=False)
class NormalBetweenTails(Family, tag="NormalBetweenTails"):
    """The normal's slope and log width over the body's half width, each tail, and the tails' logits."""

    lower: TailFamily
    upper: TailFamily
    thresholds: tuple[float, float]
    guess: FloatArray

    @staticmethod
    def of(points: Points, low: float, high: float) -> "NormalBetweenTails":
        below, body, above = points.within(upper=low), points.within(low, high), points.within(high)
        lower = TailFamily.of("gpd", Points(low - below.values[::-1], below.weights[::-1]), low)
        upper = TailFamily.of("gpd", Points(above.values - high, above.weights), high)
        logits = np.log([below.weights.sum(), above.weights.sum()] / body.weights.sum())
        guess = np.concatenate([[0.0, -0.4], lower.starts()[0], upper.starts()[0], logits])
        return NormalBetweenTails(lower, upper, (low, high), guess)

    def starts(self) -> FloatArray:
        return self.guess[None, :]

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        (low, high), ratio = self.thresholds, np.exp(vectors[:, 1:2])
        shares, half = np.exp(log_shares(vectors[:, 6:])), (high - low) / 2
        return {
            **{f"{name}_upper": each for name, each in self.upper.parameters(vectors[:, 4:6]).items()},
            **{f"{name}_lower": each for name, each in self.lower.parameters(vectors[:, 2:4]).items()},
            "probability_upper": shares[:, 2:],
            "probability_lower": shares[:, 1:2],
            "body_location": low + half * (1 + vectors[:, :1] * ratio**2),
            "body_scale": half * ratio,
        }

    def law(self, vectors: FloatArray) -> TwoTailedDensity:
        (low, high), named = self.thresholds, self.parameters(vectors)
        lower, rest = self.lower.law(vectors[:, 2:4]), 1 - named["probability_lower"]
        body = Truncated(Normal(named["body_location"] - low, named["body_scale"]), 0.0, high - low)
        upwards = SplicedDensity(
            body, self.upper.law(vectors[:, 4:6]), high - low, named["probability_upper"] / rest
        )
        # Below its threshold the splice is never read, so any law can stand as its body.
        return TwoTailedDensity(Spliced(lower, upwards, low, rest), lower, low, named["probability_lower"])

    def taper(self, vectors: FloatArray) -> FloatArray:
        return log_shares(vectors[:, 6:]).sum(axis=1, keepdims=True) / 2 - np.logaddexp(
            0, 2 * vectors[:, 1:2]
        )

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.thresholds


def _fit_mendes_lopes(sample: Sample, seed: int) -> Model:
    subject = "A Mendes–Lopes mixture"
    sample.require_complete(subject)
    if sample.reporting_threshold is not None:
        message = (
            f"{subject} fits the lower tail too, which a reporting threshold hides. Use behrens or tancredi."
        )
        raise EvtError("incomplete_data_unsupported", message, kinds=["left-truncated"])
    seen = usable(sample, subject, 10, least=-math.inf)
    points, likelihood = Points.of(seen), LogLikelihood.of(seen)
    tails = candidate_shares(sample.count, _GRID, highest=0.25)
    pairs = [
        (low, high)
        for low, high in product(points.cuts(tails).tolist(), points.cuts(1 - tails).tolist())
        if min(points.within(*ends).values.size for ends in ((-np.inf, low), (low, high), (high, np.inf)))
        >= 10
    ]
    if not pairs:
        raise EvtError("tied_losses", f"{subject} needs 10 distinct values in its body and in each tail.")
    candidates = []
    for done, pair in enumerate(pairs):
        report(0.7 * done / len(pairs))
        candidates.append(Candidate.of(Fit(NormalBetweenTails.of(points, *pair), likelihood)))
    shares = shares_of(np.array([candidate.log_evidence(sample.count) for candidate in candidates]))
    (fit, _), optimum = best_optimum(candidates, shares, shares)
    draws, warnings = mixed_draws(candidates, shares, seed)
    law = draws.severity
    assert isinstance(law, TwoTailedDensity) and isinstance(law.rest.tail, Spliced)
    (low, high), named = fit.family.breaks, dict(draws.parameters)
    lows, highs = law.floor, law.floor + column(law.rest.tail.threshold)
    for side, shift in (("upper", high - highs), ("lower", lows - low)):
        named[f"scale_{side}"] = moved_scale(named[f"scale_{side}"], named[f"shape_{side}"], shift)
    named.update(probability_upper=law.survival(high), probability_lower=1 - law.survival(low))
    model = family_model(
        "threshold_mixture",
        sample,
        fit.family,
        optimum,
        replace(draws, parameters=named),
        warnings + (() if optimum.covariance is not None else (NO_MAXIMUM,)),
        seed,
        chosen=2,
        threshold=high,
        threshold_method="posterior",
        exceedances=round(points.within(high).weights.sum()),
    )
    lows, highs = (
        spread_over_cells(drawn, np.unique(grid), seed)
        for drawn, grid in zip((lows, highs), np.transpose(pairs), strict=True)
    )
    return with_thresholds(model, threshold_upper=(high, highs), threshold_lower=(low, lows))
