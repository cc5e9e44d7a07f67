"""A model as another model takes it: a yearly curve of what the cedant pays, with the draws that a table holds."""

from dataclasses import replace

import numpy as np

from evt.book.book import book_of
from evt.core.arrays import IntArray
from evt.core.errors import EvtError
from evt.inference.measures import least_loss
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.regression.at_covariates import at_covariates
from evt.models.stated import TABLE_DRAWS


def require_losses(model: Model, role: str) -> Model:
    """The model, if it describes single losses. `role` says what it is to be, as in "a prior"."""
    fault = {
        "block_maximum": "describes the largest loss of a block, not a claim",
        "year": "describes a year's total, not a claim",
    }.get(model.describes)
    try:
        model = at_covariates(model, None)
    except EvtError:
        fault = "depends on covariates"
    if model.years is not None:
        raise EvtError(
            "model_unsuitable",
            f"A year table keeps its years together, which would be lost if it were {role}. Use the event table of "
            "the same catastrophe model.",
        )
    if fault is None and least_loss(model) < 0:
        fault = "describes gains as well as losses"
    if fault is not None:
        raise EvtError(
            "model_unsuitable",
            f"This {model.family} model {fault}, so it cannot be {role}. Use a model of the claims of one class, or an "
            "exposure model.",
        )
    return model


def table_rows(model: Model, rows: IntArray | None = None) -> Scenario:
    """Those of its draws that a table holds, or its estimate if it has none."""
    if model.draws is None:
        return model.estimate
    return model.draws.take((np.arange(TABLE_DRAWS) if rows is None else rows) % model.draws.rows)


def paid(model: Model, scenario: Scenario) -> Scenario:
    """The model's estimate or draws, after the deductibles and limits that its claims carry."""
    book = book_of(model, "payment", None)
    if not book.has_terms:
        return scenario
    is_drawn = scenario.rows > 1 and book.policies.estimated
    noise = book.policies.noise(model.seed, scenario.rows) if is_drawn else None
    return replace(scenario, severity=book.policies.pay(scenario.severity, noise))
