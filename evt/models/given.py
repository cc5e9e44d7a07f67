"""A model from a law that the user brings, with no claims behind it."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from evt.core.arguments import checked
from evt.core.arrays import FloatArray, column
from evt.core.errors import EvtError, amount, require
from evt.core.randomness import DEFAULT_SEED
from evt.distributions.base import Distribution
from evt.distributions.continuous import reported
from evt.inference.model import Model
from evt.inference.scenario import Scenario, rows_of
from evt.models.cautions import shape_cautions

_AMOUNTS = np.r_[-1e100, 0.0, np.geomspace(1e-100, 1e100, 199)][None, :]
_ROWS = "A parameter is one number, or for draws an array of shape (rows, 1), as from values.reshape(-1, 1)."

_GOLDEN = (5**0.5 - 1) / 2


@checked
def from_distribution(
    law: Distribution,
    *,
    claims_per_year: float | None = None,
    reporting_threshold: float | None = None,
    draws: Distribution | None = None,
    drawn_claims_per_year: ArrayLike | None = None,
    family: str = "given",
    seed: int = DEFAULT_SEED,
) -> Model:
    """A model from any law, with your own draws for its intervals.

    Parameters
    ----------
    law : Distribution
        Of losses from the ground up, with one row.
    claims_per_year : float, optional
        Needed for yearly figures.
    reporting_threshold : float, optional
        A claim is a loss above this, and `claims_per_year` counts those alone.
    draws : Distribution, optional
        The same kind of law, with parameters of shape (rows, 1) that state your doubt. Left out, the law is known.
    drawn_claims_per_year : array-like, optional
        One number for each of those rows.
    family : str, default "given"
        The model's name.
    seed : int, optional
        For any simulated figure of its prices.

    Returns
    -------
    Model
        It prices as a fitted one does.

    Examples
    --------
    >>> shapes = np.linspace(1.5, 2.5, 1000).reshape(-1, 1)
    >>> model = evt.from_distribution(evt.Pareto(2, 1), claims_per_year=4, draws=evt.Pareto(shapes, 1))
    >>> price = evt.premium(model, evt.ExcessOfLoss(5, 5), evt.Net(), basis="annual")
    >>> round(price.value, 2), round(price.lower, 2), round(price.upper, 2)
    (0.4, 0.16, 1.0)
    """
    for each in (law, draws) if draws else (law,):
        _check_law(each)
    if len(law.survival(0.0)) > 1:
        raise EvtError("invalid_argument", "The law has several rows. Give one, and the others as its draws.")
    if claims_per_year is not None:
        require("number of claims a year", claims_per_year, at_least=1e-12, at_most=1e9)
    if reporting_threshold is not None:
        require("reporting threshold", reporting_threshold, at_least=0, at_most=1e100)
        if law.survival(reporting_threshold).item() < 1e-100:
            raise EvtError(
                "invalid_argument",
                f"This curve gives no losses above the reporting threshold {amount(reporting_threshold)}. "
                "Check that both are in the same currency unit.",
            )
    rate = None if claims_per_year is None else column(claims_per_year)
    drawn = None
    if draws is not None or drawn_claims_per_year is not None:
        rates = rate if drawn_claims_per_year is None else column(np.asarray(drawn_claims_per_year))
        _check_draws(draws or law, rate, rates)
        drawn = _evenly_ordered(Scenario(reported(draws or law, reporting_threshold), rates))
    return Model(
        family,
        Scenario(reported(law, reporting_threshold), rate),
        drawn,
        reporting_threshold=reporting_threshold,
        warnings=tuple(shape_cautions(column(law.tail_index).item())),
        seed=seed,
    )


def _check_law(law: Distribution) -> None:
    try:
        with np.errstate(all="ignore"):
            chances = law.survival(_AMOUNTS)
    except ValueError as error:
        raise EvtError("invalid_argument", f"The law cannot be evaluated: {error}. {_ROWS}") from error
    falls = (chances[:, 1:] <= chances[:, :-1] + 1e-9).all() and (chances[:, -1] < chances[:, 0]).all()
    if not (falls and (chances <= 1 + 1e-9).all()):
        raise EvtError(
            "invalid_argument",
            f"The survival function of this {type(law).__name__} does not fall from 1 to 0. Check its parameters.",
        )


def _check_draws(law: Distribution, rate: FloatArray | None, rates: FloatArray | None) -> None:
    if rates is not None and (rate is None or not ((rates > 0) & (rates <= 1e9)).all()):
        raise EvtError(
            "invalid_argument",
            "Drawn numbers of claims a year must be positive, and need claims_per_year beside them.",
        )
    counts = {len(law.survival(0.0)), 1 if rates is None else len(rates)} - {1}
    if len(counts) != 1:
        raise EvtError("invalid_argument", f"The draws must agree in their number of rows. {_ROWS}")


def _evenly_ordered(draws: Scenario) -> Scenario:
    """A costly price reads only the first draws, which must be a fair share of them even if they came sorted."""
    rows = rows_of(draws)
    return replace(draws, rows=rows).take((np.arange(rows) * _GOLDEN % 1).argsort().argsort())
