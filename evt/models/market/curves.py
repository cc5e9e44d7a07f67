"""A model from what the market says: Pareto indices, the expected losses of a tower, or losses by return period."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from evt.core.arguments import as_floats, require_kind
from evt.core.arrays import FloatArray, column
from evt.core.errors import EvtError, amount, require
from evt.core.randomness import DEFAULT_SEED, stratified_uniforms
from evt.data.checks import LARGEST_AMOUNT, SMALLEST_AMOUNT
from evt.distributions.piecewise import PiecewisePareto
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.cautions import shape_cautions
from evt.models.market.matching import matched
from evt.models.stated import TABLE_DRAWS, factor_of, stated_model, steepened

_MOST_POINTS = 25


@dataclass(frozen=True)
class MarketLayer:
    """A layer of each claim, with what it is expected to cost.

    Parameters
    ----------
    retention : float
        Where it starts.
    limit : float
        Its width. None is unlimited.
    expected_loss : float
        For a year, at 100%, with unlimited free reinstatements and no loading. A market's price is not that.
    """

    retention: float
    limit: float | None
    expected_loss: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None or name != "limit":
                _require_amount(f"layer's {name.replace('_', ' ')}", value)

    @property
    def top(self) -> float:
        return self.retention + (self.limit or math.inf)

    def __str__(self) -> str:
        return f"{'unlimited' if self.limit is None else amount(self.limit)} xs {amount(self.retention)}"


def piecewise_pareto(
    *,
    thresholds: float | Sequence[float] | None = None,
    alphas: float | Sequence[float] | None = None,
    claims_per_year: float | None = None,
    layers: Sequence[MarketLayer] | None = None,
    return_periods: Sequence[tuple[float, float]] | None = None,
    last_alpha: float | None = None,
    maximum_loss: float | None = None,
    frequency_cv: float = 0.0,
    alpha_cv: float = 0.0,
    seed: int = DEFAULT_SEED,
) -> Model:
    """A curve that is a Pareto between each pair of thresholds. Give those, or `layers`, or `return_periods`.

    It describes what the cedant pays, from its first threshold up.

    Parameters
    ----------
    thresholds, alphas : float or sequence of float, optional
        Where each piece starts, and its Pareto index.
    claims_per_year : float, optional
        Above the first of those thresholds.
    layers : sequence of MarketLayer, optional
        Layers that adjoin. The curve gives each its expected loss.
    return_periods : sequence of pairs, optional
        Each is a loss, and the mean number of years between losses above it.
    last_alpha : float, optional
        The index beyond the last layer or return period. Left out, that of the last two.
    maximum_loss : float, optional
        Every loss is capped at this amount, which is at or above all those given.
    frequency_cv, alpha_cv : float, default 0.0
        The doubt, as the coefficient of variation of a gamma factor on the claims a year, and of one on every index.
    seed : int, optional
        The source of its draws.

    Returns
    -------
    Model
        Its details list the pieces.

    Examples
    --------
    >>> model = evt.piecewise_pareto(thresholds=[1000, 3000, 5000], alphas=[0.7, 1.5, 2])
    >>> round(evt.premium(model, evt.ExcessOfLoss(2000, 8000), evt.Net(), basis="per_claim").value, 3)
    1696.108
    """
    given = thresholds is not None or alphas is not None
    if given + (layers is not None) + (return_periods is not None) != 1:
        raise EvtError(
            "invalid_argument", "Give exactly one of thresholds with alphas, layers and return_periods."
        )
    if (claims_per_year if not given else last_alpha) is not None:
        raise EvtError(
            "invalid_argument",
            "claims_per_year goes with thresholds, and last_alpha with layers or return_periods.",
        )
    if last_alpha is not None:
        _require_alpha(last_alpha)
    rate: float | None
    if layers is not None:
        law, rate, known_to = _of_layers(layers, last_alpha)
    elif return_periods is not None:
        law, rate, known_to = _of_return_periods(return_periods, last_alpha)
    else:
        law, rate, known_to = _given(thresholds, alphas, claims_per_year), claims_per_year, math.inf
    level, steepness = factor_of(frequency_cv, "the frequency"), factor_of(alpha_cv, "alpha")
    if rate is None and level.sd:
        raise EvtError("invalid_argument", "frequency_cv is the doubt in claims_per_year. Give that too.")
    details = {"pieces": _pieces(law, rate)} | ({"known_up_to": known_to} if known_to < math.inf else {})
    if maximum_loss is not None:
        law = _ended(law, maximum_loss, layers)
        details["maximum_loss"] = float(maximum_loss)
    uniforms, rates = (
        stratified_uniforms(seed, "market", 2, TABLE_DRAWS),
        None if rate is None else column(rate),
    )
    shapes = Scenario(steepened(law, steepness.gamma(uniforms[0])), rates) if steepness.sd else None
    return stated_model(
        "piecewise_pareto",
        Scenario(law, rates),
        shapes,
        level,
        uniforms[1],
        {"the frequency": not level.sd, "alpha": not steepness.sd} if rate else {"alpha": not steepness.sd},
        warnings=shape_cautions(law.tail_index.item()),
        details=details,
        reporting_threshold=float(law.knots[0]),
        amounts="payment",
        seed=seed,
    )


def _require_amount(name: str, value: float) -> None:
    require(name, value, at_least=SMALLEST_AMOUNT, at_most=LARGEST_AMOUNT)


def _require_alpha(alpha: float, least: float = 0.01) -> None:
    require("Pareto index alpha", alpha, at_least=least, at_most=1000)


def _rising(name: str, values: list[float]) -> FloatArray:
    require(f"number of {name}", len(values), at_least=1, at_most=_MOST_POINTS)
    for value in values:
        _require_amount(name, value)
    if (np.diff(values) <= 0).any():
        raise EvtError(
            "no_curve_matches", f"The {name} must rise from each point to the next. Check their order."
        )
    return np.array(values)


def _given(
    thresholds: float | Sequence[float] | None, alphas: float | Sequence[float] | None, rate: float | None
) -> PiecewisePareto:
    if thresholds is None or alphas is None or np.size(thresholds) != np.size(alphas):
        raise EvtError("invalid_argument", "Give one alpha for each threshold.")
    knots, indices = _rising("thresholds", as_floats("thresholds", thresholds)), as_floats("alphas", alphas)
    for alpha in indices:
        _require_alpha(alpha, 0.0)
    _require_alpha(indices[-1])
    if rate is not None:
        require("number of claims a year", rate, at_least=1e-12, at_most=1e9)
    levels = -np.append(0.0, np.cumsum(np.diff(np.log(knots)) * indices[:-1]))
    return PiecewisePareto(knots, levels[None, :], column(indices[-1]))


def _of_return_periods(
    points: Sequence[tuple[float, float]], last_alpha: float | None
) -> tuple[PiecewisePareto, float, float]:
    if any(np.shape(point) != (2,) for point in points):
        raise EvtError("invalid_argument", "Each return period is a pair: a loss, and its number of years.")
    ordered = sorted(points, key=lambda point: point[1])
    losses = _rising("losses, in the order of their return periods,", [loss for loss, _ in ordered])
    logs = np.log(_rising("return periods", [years for _, years in ordered]))
    require("shortest return period", ordered[0][1], at_least=1e-9, at_most=1e12)
    if last_alpha is None and losses.size == 1:
        raise EvtError("no_curve_matches", "One point gives no slope. Give another, or last_alpha.")
    alpha = last_alpha or (logs[-1] - logs[-2]) / math.log(losses[-1] / losses[-2])
    return (
        PiecewisePareto(losses, logs[:1] - logs[None, :], column(alpha)),
        1 / ordered[0][1],
        float(losses[-1]),
    )


def _of_layers(
    layers: Sequence[MarketLayer], last_alpha: float | None
) -> tuple[PiecewisePareto, float, float]:
    require("number of layers", len(layers), at_least=1, at_most=_MOST_POINTS)
    for layer in layers:
        require_kind("layers", layer, MarketLayer)
    ordered = sorted(layers, key=lambda layer: layer.retention)
    for below, above in pairwise(ordered):
        if not math.isclose(below.top, above.retention, rel_tol=1e-9):
            raise EvtError(
                "no_curve_matches",
                f"The layers {below} and {above} {'overlap' if below.top > above.retention else 'leave a gap'}. "
                "Each must start where the one below it ends.",
            )
        rates = [each.expected_loss / (each.limit or math.inf) for each in (below, above)]
        if rates[1] >= rates[0] * (1 - 1e-9):
            raise EvtError(
                "no_curve_matches",
                f"The layer {above} has an expected loss of {rates[1]:.4g} on line, and {below} below it has "
                f"{rates[0]:.4g}. Every loss to the higher layer uses up the lower, so the rate must fall. Check that "
                "both are at 100%, and free of loadings, minimum rates and reinstatement premiums.",
            )
    unlimited = ordered[-1].limit is None
    if len(ordered) == 1 and (last_alpha or 0.0) <= unlimited:
        needed = "a last_alpha above 1" if unlimited else "last_alpha"
        raise EvtError("no_curve_matches", f"One layer gives no slope. Give another, or {needed}.")
    if len(ordered) > 1 and unlimited and last_alpha is not None:
        raise EvtError("invalid_argument", "The unlimited layer sets the last alpha. Leave last_alpha out.")
    edges = np.array([*(layer.retention for layer in ordered), ordered[-1].top])
    losses = np.array([layer.expected_loss for layer in ordered])
    law, rate = matched(edges, losses, last_alpha)
    found = [
        law.power_integral(1.0, column(low), column(high)).item() * rate for low, high in pairwise(edges)
    ]
    if not (np.allclose(found, losses, rtol=1e-7, atol=0) and rate <= 1e9):
        raise EvtError(
            "no_curve_matches",
            "The expected losses fall so steeply from one layer to the next that no curve gives them. Check that all "
            "are in the same unit.",
        )
    return law, rate, float(edges[-1])


def _ended(law: PiecewisePareto, maximum: float, layers: Sequence[MarketLayer] | None) -> PiecewisePareto:
    if layers and any(layer.limit is None for layer in layers):
        raise EvtError("invalid_argument", "With a maximum loss, write the top layer with its limit.")
    require("maximum loss", maximum, at_least=law.knots[-1], above=law.knots[0], at_most=LARGEST_AMOUNT)
    levels = np.hstack([law.levels, law.log_survival(column(maximum))])
    return PiecewisePareto(np.append(law.knots, maximum), levels, column(np.inf))


def _pieces(law: PiecewisePareto, rate: float | None) -> tuple[dict[str, float | None], ...]:
    with np.errstate(divide="ignore", invalid="ignore"):
        alphas = np.append(-np.diff(law.levels[0]) / np.diff(np.log(law.knots)), law.last_alpha)
    return tuple(
        {
            "threshold": knot,
            "alpha": alpha,
            "claims_per_year": None if rate is None else rate * math.exp(level),
        }
        for knot, alpha, level in zip(
            law.knots.tolist(), alphas.tolist(), law.levels[0].tolist(), strict=True
        )
    )
