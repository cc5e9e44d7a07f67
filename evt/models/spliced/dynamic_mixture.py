"""Fits the dynamic mixture of a Weibull and a GPD, which needs no threshold."""

import math
from dataclasses import dataclass, field

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.progress import Progress, report, silent, takes_watcher
from evt.core.randomness import DEFAULT_SEED, generator
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.distributions.base import Distribution
from evt.distributions.classical import Weibull
from evt.distributions.continuous import reported
from evt.distributions.gpd import Gpd
from evt.inference.intervals.quantity import percentile_bounds
from evt.inference.model import Model
from evt.models.parametric.estimation import (
    NO_MAXIMUM,
    Fit,
    family_model,
    scenario_of,
    usable,
)
from evt.models.parametric.family import Family, Points, Scaling, fading
from evt.models.spliced.blended import Blended
from evt.solvers.likelihood import LogLikelihood
from evt.solvers.newton import no_maximum

_BODY_SHARES = (0.01, 0.001, 0.0001)
_SHARPEST = 3.0  # The body's coordinate of shape, beyond which it would sit on a few claims.
_NARROWEST = 0.02  # Of the centre, times the spread. A sharper change would follow single claims.


@dataclass(frozen=True)
class DynamicMixtureFamily(Family, tag="DynamicMixtureFamily"):
    """The logs of the Weibull's shape and scale, the GPD's shape and scale, and the change's centre and width."""

    scaling: Scaling = field(metadata={"stored_as": "frame"})

    def starts(self) -> FloatArray:
        changes = [(0.5, -1.0), (-0.7, -1.0), (1.5, -1.0), (0.5, 0.5)]
        return np.array([[0.5, 0.0, -0.9, 0.0, centre, width] for centre, width in changes])

    def parameters(self, vectors: FloatArray) -> dict[str, FloatArray]:
        scaling = self.scaling
        body_shape, body_scale, shape, scale, centre, width = np.hsplit(vectors, 6)
        middle = scaling.amount(centre * scaling.spread)
        return {
            "shape": np.exp(shape),
            "scale": scaling.amount(scale),
            "body_shape": np.exp(np.where(body_shape < _SHARPEST, body_shape, np.nan)) / scaling.spread,
            "body_scale": scaling.amount(body_scale * scaling.spread),
            "centre": middle,
            "width": middle * scaling.spread * (_NARROWEST + np.exp(width)),
        }

    def law(self, vectors: FloatArray) -> Blended:
        named = self.parameters(vectors)
        body, tail = Weibull(named["body_shape"], named["body_scale"]), Gpd(named["shape"], named["scale"])
        return Blended(body, tail, named["centre"], named["width"])

    def claim(self, vectors: FloatArray) -> Distribution:
        return reported(self.law(vectors), self.scaling.start)

    def taper(self, vectors: FloatArray) -> FloatArray:
        # Either part can stand in for the other over much of the range, so all but the tail's shape are held
        # loosely to the claims' own size.
        loose = (vectors - [0.5, 0.0, 0.0, 0.0, 0.5, -1.0]) * [1 / 1.5, 1 / 1.5, 0.0, 1 / 2, 1 / 1.5, 1 / 1.5]
        return fading(vectors[:, 2:3]) - 0.5 * (loose**2).sum(axis=1, keepdims=True)


@takes_claims
@takes_watcher
def fit_dynamic_mixture(sample: Sample, *, seed: int = DEFAULT_SEED, progress: Progress = silent) -> Model:
    """Fit a Weibull body that gives way gradually to a heavy GPD tail (Frigessi, Haug and Rue 2002).

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.
    progress : callable, optional
        Is told the share of the work that is done.

    Returns
    -------
    Model
        It has no threshold. ``details["implied_thresholds"]`` gives the amounts beyond which the body makes up less
        than 1%, 0.1% and 0.01% of the density.

    Examples
    --------
    >>> model = evt.fit_dynamic_mixture(evt.example_sample())
    >>> [each["body_share"] for each in model.details["implied_thresholds"]]
    [0.01, 0.001, 0.0001]
    """
    seen = usable(sample, "A dynamic mixture", 48)
    family = DynamicMixtureFamily(Scaling.of(Points.of(seen), seen))
    fit, rounds = Fit(family, LogLikelihood.of(seen)), iter(range(1, 100))
    report(0.0)
    mode = fit.mode()
    if not math.isfinite(mode.value):
        raise no_maximum("dynamic mixture", "Fit a splice or a whole-range family.")
    optimum, warnings = fit.optimum(mode.vector), ()
    if optimum.covariance is None:
        optimum, warnings = fit.at(mode.vector), (NO_MAXIMUM,)  # type: ignore[assignment]
    drawn = fit.draw(mode, generator(seed, "posterior"), each_round=lambda: report(0.1 + 0.08 * next(rounds)))
    draws = scenario_of(family, drawn.vectors)
    details = {
        "implied_thresholds": _implied_thresholds(
            family.law(optimum.vector[None, :]), family.law(drawn.vectors)
        )
    }
    cautions = (*warnings, *drawn.warnings)
    return family_model("dynamic_mixture", sample, family, optimum, draws, cautions, seed, details=details)


def _implied_thresholds(law: Blended, draws: Blended) -> tuple[dict[str, float], ...]:
    """With the ends of their 95% intervals."""
    found = []
    for share in _BODY_SHARES:
        lower, upper, *_ = percentile_bounds(draws.takes_over(share), 0.95)
        value = law.takes_over(share).item()
        ends = {"lower": min(lower.item(), value), "upper": max(upper.item(), value)}
        found.append({"body_share": share, "value": value, **ends})
    return tuple(found)
