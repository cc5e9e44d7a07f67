"""What every model of a tail over a threshold shares: its body, its counts and its warnings."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evt.core.arrays import FloatArray, Floats, IntArray, column
from evt.core.errors import Caution, amount
from evt.core.randomness import even_uniforms
from evt.data.observations import Observations
from evt.data.sample import Sample
from evt.distributions.spliced import Spliced
from evt.inference.model import FitTest, Model, Scenario
from evt.solvers.gpd.excesses import REGULAR_SHAPE
from evt.thresholds.rule import ThresholdChoice

_FEW_EXCEEDANCES = 50
_TIED_SHARE = 0.2
_MOST_TIES = 10_000_000
_SIGNIFICANCE = 0.05


def tail_probability_draws(sample: Sample, threshold: Floats, uniforms: FloatArray) -> FloatArray:
    """Jeffreys' posterior, Beta(k + ½, n − k + ½), of the chance that a claim exceeds the threshold."""
    return share_draws(
        len(sample) - np.searchsorted(sample.ordered, threshold, side="right"), len(sample), uniforms
    )


def share_draws(k: ArrayLike, count: int, uniforms: FloatArray) -> FloatArray:
    below = count - np.asarray(k)
    return column(np.where(below > 0, special.betaincinv(count - below + 0.5, below + 0.5, uniforms), 1.0))


def yearly_rate(sample: Sample) -> FloatArray | None:
    return None if sample.years is None else column(len(sample) / sample.years)


def yearly_rate_draws(sample: Sample, uniforms: FloatArray) -> FloatArray | None:
    """Gamma(n + 1) over the years. Times a drawn tail probability, that is Gamma(k + ½) over the years."""
    return (
        None
        if sample.years is None
        else column(special.gammaincinv(len(sample) + 1, uniforms)) / sample.years
    )


def drawn_thresholds(choice: ThresholdChoice, uniforms: FloatArray) -> FloatArray:
    candidates, weights = np.array(choice.plausible or [(choice.threshold, 1.0)]).T
    return candidates[np.searchsorted(np.cumsum(weights) / weights.sum(), uniforms)]


def reported_scales(shape: Floats, scale: Floats, thresholds: Floats, chosen: float) -> FloatArray:
    """A scale belongs to its threshold, so its interval comes from the draws at the chosen one, or the nearest."""
    shape, scale, gaps = np.broadcast_arrays(column(shape), column(scale), chosen - column(thresholds))
    moved = np.maximum(scale + shape * gaps, 0.0)
    return np.resize(moved[np.abs(gaps) == np.abs(gaps).min()], moved.shape)


def outside_tail(model: Model, exceedances: int) -> Scenario:
    """Draws of the body, the tail probability and the yearly rate, around a spliced model's fitted tail."""
    point, draws = model.estimate.severity, model.draws
    assert model.sample is not None and draws is not None
    assert isinstance(point, Spliced) and isinstance(draws.severity, Spliced)
    uniforms = even_uniforms(model.seed, "tail probability", 1)[0]
    probability = share_draws(exceedances, len(model.sample), uniforms)
    severity = replace(point, body=draws.severity.body, tail_probability=probability)
    return Scenario(severity, draws.claims_per_year, model.estimate.parameters, draws.rows)


def exceedance_cautions(above: FloatArray) -> list[Caution]:
    """What the ordered losses above a threshold show, whatever is fitted to them."""
    return _few_cautions(above.size, "losses") + _exceedance_ties(above)


def _few_cautions(count: float, losses: str) -> list[Caution]:
    if count >= _FEW_EXCEEDANCES:
        return []
    message = (
        f"Only {count:.0f} {losses} exceed the threshold, so the tail is poorly known. "
        "Rely on the interval more than on the estimate."
    )
    return [Caution("few_exceedances", message)]


def _exceedance_ties(above: FloatArray) -> list[Caution]:
    return tie_cautions(*np.unique(above, return_counts=True), "losses above the threshold")


def tie_cautions(values: FloatArray, counts: IntArray, losses: str) -> list[Caution]:
    """What rising, distinct values and their counts show. `losses` says which they are."""
    cautions, total = [], int(counts.sum())
    if counts[-1] >= 3:
        message = (
            f"{counts[-1]:,} losses are tied at the largest value, {amount(values[-1])}. If that is a policy "
            "limit, mark them as censored: taken as exact, they make the tail look too light."
        )
        cautions.append(Caution("heavy_ties", message))
    elif counts.max() >= max(5, 0.05 * total) or values.size < _TIED_SHARE * min(total, 500):
        message = (
            f"The {total:,} {losses} take {values.size:,} distinct values, and "
            f"{counts.max():,} are tied at {amount(values[counts.argmax()])}. The fit treats them as exact; "
            "coarse rounding or a policy limit can bias it."
        )
        cautions.append(Caution("heavy_ties", message))
    return cautions


def observed_cautions(excesses: Observations, threshold: float) -> list[Caution]:
    """The same for excesses of any kind, of which only the exact ones can be tied."""
    exact = excesses.take(excesses.exact & (excesses.weight <= _MOST_TIES))
    above = np.repeat(exact.lower + threshold, exact.weight.astype(int))
    ties = _exceedance_ties(above) if above.size > 9 else []
    return ties + _few_cautions(excesses.weight[excesses.bounded].sum(), "losses that are not censored")


def bounded_cautions(threshold: float, shape: float, scale: float) -> list[Caution]:
    if shape > REGULAR_SHAPE:
        return []
    where = "on its lower bound of −1" if shape <= -1 else f"{shape:.2f}, near its lower bound of −1"
    message = (
        f"The shape is {where}: the fitted losses end at {amount(threshold - scale / shape)}. Standard errors, "
        "delta and profile intervals do not hold here. Check whether the claims are capped by a limit."
    )
    return [Caution("boundary_fit", message)]


def shape_cautions(shape: float) -> list[Caution]:
    if shape < 1:
        return []
    message = (
        f"The tail's shape is {shape:.3g}. At 1 or more the mean loss is infinite, so only quantiles and "
        "limited layers have finite values."
    )
    return [Caution("infinite_mean", message)]


def fit_cautions(tests: tuple[FitTest, ...], way_out: str) -> list[Caution]:
    """A warning if the first and most telling test rejects the fit."""
    if not tests or tests[0].p_value > _SIGNIFICANCE:
        return []
    name = tests[0].name.replace("_", "–").title()
    return [Caution("poor_fit", f"The {name} test rejects the fit (p = {tests[0].p_value:.2g}). {way_out}")]
