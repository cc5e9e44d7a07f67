"""A model from a law that the user brings, with no claims behind it."""

import numpy as np
from numpy.typing import ArrayLike

from evt.core.arguments import checked
from evt.core.arrays import FloatArray, column
from evt.core.errors import EvtError, amount, require
from evt.core.randomness import DEFAULT_SEED
from evt.distributions.base import Distribution
from evt.distributions.continuous import reported
from evt.inference.model import Model, Scenario
from evt.models.cautions import shape_cautions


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
    """A model."""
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
        drawn = Scenario(reported(draws or law, reporting_threshold), rates)
    return Model(
        family,
        Scenario(reported(law, reporting_threshold), rate),
        drawn,
        reporting_threshold=reporting_threshold,
        warnings=tuple(shape_cautions(column(law.tail_index).item())),
        seed=seed,
    )


def _check_draws(law: Distribution, rate: FloatArray | None, rates: FloatArray | None) -> None:
    if rates is not None and (rate is None or not ((rates > 0) & (rates <= 1e9)).all()):
        raise EvtError(
            "invalid_argument",
            "Drawn numbers of claims a year must be positive, and need claims_per_year beside them.",
        )
    counts = {len(law.survival(0.0)), 1 if rates is None else len(rates)} - {1}
    if len(counts) != 1:
        raise EvtError(
            "invalid_argument",
            "Draws of a law have parameters of shape (rows, 1), and as many rows as any drawn claims a year. "
            "Use values.reshape(-1, 1).",
        )
