"""An amount at which every loss is capped."""

from dataclasses import replace

import numpy as np

from evt.core.errors import Caution, EvtError, amount, require
from evt.data.sample import Sample
from evt.distributions.capped import Capped
from evt.inference.scenario import Scenario


def censored_at(sample: Sample, maximum: float) -> tuple[Sample, list[Caution]]:
    """The claims, with those at the maximum taken as capped there. Those above it keep their amounts in the fit."""
    require("maximum loss", maximum, above=0, at_most=1e100)
    beyond = sample.weights @ (sample.losses > maximum * (1 + 1e-9))
    if beyond >= sample.count / 2 or maximum <= sample.seen_from.max():
        fault = f"below {beyond:,.0f} of the {sample.count:,} claims"
        raise EvtError(
            "maximum_loss_too_low",
            f"The maximum loss {amount(maximum)} is {fault if beyond else 'no more than a deductible or threshold'}. "
            "Give it from the ground up, in the unit of the claims.",
        )
    if (np.isfinite(sample.seen_to) & (sample.seen_to >= maximum)).any():
        raise EvtError(
            "maximum_loss_unsupported",
            f"A maximum loss cannot go with truncation points at or above it: a loss capped at {amount(maximum)} "
            "would have been seen. Leave out those truncation points, or the maximum loss.",
        )
    cautions = []
    if beyond:
        message = (
            f"The maximum loss {amount(maximum)} is exceeded by {beyond:,.0f} of the claims, up to "
            f"{amount(sample.losses.max())}. They shape the tail at their full amounts, but every price and burning "
            "cost caps them. Check that no such loss can happen again."
        )
        cautions.append(Caution("loss_above_maximum", message))
    capped = np.isclose(sample.losses, maximum, rtol=1e-9, atol=0) & sample.observed.exact
    if not capped.any():
        return sample, cautions
    marks = capped if sample.censored is None else capped | sample.censored
    upper = None if sample.upper is None else np.where(capped, np.inf, sample.upper)
    return replace(sample, censored=marks, upper=upper), cautions


def capped_at(scenario: Scenario, maximum: float) -> Scenario:
    return replace(scenario, severity=Capped(scenario.severity, np.array([maximum]), np.array([1.0, 0.0])))
