"""A catastrophe model's table as a model. Nothing is fitted: the table is the law."""

from dataclasses import replace
from typing import Any

import numpy as np

from evt.core.arguments import checked
from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError
from evt.core.randomness import DEFAULT_SEED, even_uniforms, generator
from evt.data.events import EventTable, YearTable
from evt.distributions.listed import Listed
from evt.distributions.scaled import Scaled
from evt.inference.model import ListedYears, Model
from evt.inference.scenario import Scenario
from evt.models.events.secondary import Betas, spread_losses
from evt.models.stated import TABLE_DRAWS, factor_of, stated_model

MOST_YEARS = 2_000_000
_MOST_EXACT = 60_000  # Of more losses than this, those that are all but equal are joined.
_CLOSE, _CLOSE_IN_DRAWS = 2e-4, 2e-2
_NO_SPREAD = 1e-4
_FREQUENCY, _SIZE = "the events' rates (frequency_cv)", "their losses (loss_cv)"


@checked
def event_model(
    table: EventTable, *, frequency_cv: float = 0.0, loss_cv: float = 0.0, seed: int = DEFAULT_SEED
) -> Model:
    """The model of an event loss table, in which a claim is an event.

    The spread of an event's loss is part of the risk, and no doubt about the model. So there is an interval only if
    you state such doubt.

    Parameters
    ----------
    table : EventTable
        With or without secondary uncertainty.
    frequency_cv : float, optional
        The coefficient of variation of one factor on all the rates.
    loss_cv : float, optional
        That of one factor on all the losses.
    seed : int, optional
        The source of all randomness.

    Returns
    -------
    Model
        Its details give the average annual loss, and the standard deviation of a year's total.

    Examples
    --------
    >>> model = evt.event_model(evt.EventTable([0.01, 0.05], [800, 200], [300, 0], [2000, 500]))
    >>> round(evt.premium(model, evt.ExcessOfLoss(1000, 500), evt.Net(), basis="annual").value, 4)
    0.4837
    """
    rates, losses, deviations = table.rates, table.losses, table.standard_deviations
    square = rates @ (losses**2 if deviations is None else losses**2 + deviations**2)
    cautions = list(table.warnings)
    if deviations is not None and (spread := (deviations > _NO_SPREAD * losses) & (rates > 0)).any():
        assert table.maxima is not None
        amounts, yearly = spread_losses(
            Betas(*(each[spread] for each in (rates, losses, deviations, table.maxima)))
        )
        losses, rates = np.append(losses[~spread], amounts), np.append(rates[~spread], yearly)
    details = _details(table, float(np.sqrt(square))) | {"secondary_uncertainty": deviations is not None}
    known = {_FREQUENCY: not frequency_cv, _SIZE: not loss_cv}
    return _model("event_table", losses, rates, frequency_cv, loss_cv, known, cautions, details, seed)


@checked
def year_model(table: YearTable, *, loss_cv: float = 0.0, seed: int = DEFAULT_SEED) -> Model:
    """The model of a year loss table. Every annual figure is worked out year by year, so it keeps their clustering.

    Parameters
    ----------
    table : YearTable
        Of up to two million years.
    loss_cv : float, optional
        The coefficient of variation of one factor on all the losses. Only that gives an interval.
    seed : int, optional
        The source of all randomness.

    Returns
    -------
    Model
        Its prices give the sampling error that the table's length leaves.

    Examples
    --------
    >>> model = evt.year_model(evt.YearTable([1, 1, 4], [9, 8, 7], length=10))
    >>> layer = evt.ExcessOfLoss(5, 3, reinstatements=[])
    >>> evt.premium(model, layer, evt.Net(), basis="annual").value
    0.5
    """
    if not 2 <= table.length <= MOST_YEARS:
        raise EvtError(
            "invalid_length",
            f"The table has {table.length:,} years, and from 2 to {MOST_YEARS:,} can be priced. Check their number, or "
            "send the first ones.",
        )
    # In a random order, so that any part of the years is a fair sample even if the table was sorted by loss.
    places = generator(DEFAULT_SEED, "listed years").permutation(table.length)[table.places]
    order = np.argsort(places, kind="stable")
    years = ListedYears(places[order], table.losses[order], table.length)
    deviation = float(np.bincount(places, table.losses, table.length).std())
    details = _details(table, deviation) | {
        "years": table.length,
        "sampling_error": deviation / (table.length - 1) ** 0.5,
    }
    rates = np.full(table.losses.size, 1 / table.length)
    known = {"the table's losses (loss_cv)": not loss_cv}
    model = _model(
        "year_table", table.losses, rates, 0.0, loss_cv, known, list(table.warnings), details, seed
    )
    return replace(model, years=years)


def _details(table: EventTable | YearTable, deviation: float) -> dict[str, Any]:
    return {
        "events": table.losses.size,
        "average_annual_loss": table.annual_loss,
        "standard_deviation": deviation,
    }


def _model(
    family: str,
    losses: FloatArray,
    rates: FloatArray,
    frequency_cv: float,
    loss_cv: float,
    known: dict[str, bool],
    cautions: list[Caution],
    details: dict[str, Any],
    seed: int,
) -> Model:
    level, size = factor_of(frequency_cv, "the rates"), factor_of(loss_cv, "the losses")
    law, rate = Listed.of(losses, rates), column(rates[losses > 0].sum())
    if law.values.size > _MOST_EXACT:
        law = Listed.of(law.values, law.chances, _CLOSE)
    uniforms, shapes = even_uniforms(seed, family, 2, TABLE_DRAWS), None
    if size.sd:
        factors = size.gamma(uniforms[1])
        rough = Scaled(Listed.of(law.values, law.chances, _CLOSE_IN_DRAWS), factors)
        shapes = Scenario(rough, rate, noise={"losses": factors})
    return stated_model(
        family,
        Scenario(law, rate),
        shapes,
        level,
        uniforms[0],
        known,
        warnings=cautions,
        details=details,
        amounts="payment",
        seed=seed,
    )
