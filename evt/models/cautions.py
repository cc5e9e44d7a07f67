"""Warnings that models of several kinds share."""

import numpy as np

from evt.core.arrays import FloatArray, IntArray
from evt.core.errors import Caution, amount
from evt.data.observations import Observations, tally
from evt.inference.model import FitTest
from evt.solvers.gpd.excesses import REGULAR_SHAPE

_FEW_EXCEEDANCES = 50
_TIED_SHARE = 0.2
_SIGNIFICANCE = 0.05


def exceedance_cautions(excesses: Observations, threshold: float) -> list[Caution]:
    """What the excesses over a threshold show, whatever is fitted to them. Only exact ones can be tied."""
    cautions, known = [], excesses.weight[excesses.bounded].sum()
    if known < _FEW_EXCEEDANCES:
        message = (
            f"Only {known:.0f} losses{'' if excesses.bounded.all() else ' that are not censored'} exceed the "
            "threshold, so the tail is poorly known. Rely on the interval more than on the estimate."
        )
        cautions.append(Caution("few_exceedances", message))
    exact = excesses.take(excesses.exact & (excesses.weight >= 1))
    (values,), counts = tally((exact.lower + threshold,), np.floor(exact.weight))
    if counts.sum() > 9:
        cautions += tie_cautions(values, counts.astype(np.int64), "losses above the threshold")
    return cautions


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


def l_moment_cautions(shape: float, largest: float, endpoint: float) -> list[Caution]:
    cautions = []
    if shape >= 0.5:
        message = (
            f"The shape is {shape:.2f}. L-moments cannot reach a shape of 1 or more, and from ½ up they understate "
            "it and their intervals are too narrow: the mean may be infinite. Fit by maximum likelihood."
        )
        cautions.append(Caution("l_moments_unreliable", message))
    if largest > endpoint:
        message = (
            f"The fitted law ends at {amount(endpoint)}, below the largest value seen, {amount(largest)}. "
            "A fit by maximum likelihood always covers the data."
        )
        cautions.append(Caution("data_beyond_endpoint", message))
    return cautions
