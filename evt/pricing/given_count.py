"""A yearly number of claims that the user gives, above an amount that need not be the model's own threshold."""

import numpy as np

from evt.book.deductibles import TermsApplied
from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError, amount
from evt.inference.model import Model
from evt.inference.scenario import Scenario

_NEAR = 1.1  # A threshold within this factor of the model's is reached without a word.
_LEAST_STRETCH = 1.25  # Over which the slope of the curve is measured.


class GivenCount:
    """`above` is a loss from the ground up. For a model of payments it is brought to the payment for that loss."""

    def __init__(self, model: Model, count: float, above: float | None) -> None:
        self._count, self._own = count, model.reporting_threshold or 0.0
        self._terms = TermsApplied.in_model(model)
        deductible = self._terms.lowest_deductible
        if above is None:
            require_threshold(model, "claims_per_year")
        self._above = _stated_threshold(model, deductible) if above is None else above - deductible
        if abs(self._above - self._own) <= 1e-12 * deductible:
            self._above = self._own
        self._has_unseen = above is None and _has_deductibles(model)
        self._has_smaller = model.family == "combined" and self._own > 0
        if self._above < self._own and (self._has_smaller or not self._above > 0):
            raise EvtError(
                "count_below_threshold",
                f"The model knows nothing of claims below {amount(self._own + deductible)}, so it cannot use a count "
                "that has them. Give the number above that amount, and the amount as `above`.",
            )
        if not np.isfinite(self.rate(model.estimate)).all() or self.rate(model.estimate).item() > 1e12:
            raise EvtError(
                "count_above_losses",
                f"The model has next to no claims above {amount(self._above + deductible)}. Count them above a "
                "lower amount.",
            )

    def rate(self, scenario: Scenario) -> FloatArray:
        """The claims a year above the model's own threshold."""
        law, own, above = scenario.severity, self._own, self._above
        # A model of several classes has the smaller claims of some of them.
        if self._has_smaller or above - own > 1e-9 * own:
            return self._count / np.maximum(law.survival(np.nextafter(above, 0)), 1e-300)
        if abs(above - own) <= 1e-9 * own:
            return column(self._count)
        # Below its threshold the curve is carried on as the Pareto law that it follows just above.
        stretch = max(own / above, _LEAST_STRETCH)
        return self._count * np.maximum(law.survival(own * stretch), 1e-9) ** (
            np.log(own / above) / np.log(stretch)
        )

    def cautions(self) -> tuple[Caution, ...]:
        found, deductible = list(self._terms.count_cautions(self._above)), self._terms.lowest_deductible
        if self._own > _NEAR * self._above:
            message = (
                f"The given count is of claims above {amount(self._above + deductible)}, but the model starts at "
                f"{amount(self._own + deductible)}. The claims between are estimated from the slope of its curve. A "
                "count `above` the higher amount is safer."
            )
            found.append(Caution("count_extrapolated", message))
        if self._has_unseen:
            message = (
                f"The given count is taken as all losses above {amount(self._above)}, with those that deductibles "
                "hide. If it is of the claims seen, the price is too low: count them `above` the highest deductible."
            )
            found.append(Caution("count_includes_unseen", message))
        return tuple(found)


def require_threshold(model: Model, given: str) -> None:
    """Refuses a statement about the claims of a curve that goes down to the smallest payment, as no listing does."""
    if (
        model.family in ("exposure", "combined")
        and model.amounts == "payment"
        and not model.reporting_threshold
    ):
        raise EvtError(
            "count_needs_threshold",
            f"This {model.family} model counts every payment, however small, so {given} would be read as being of "
            "all those, and the price would be too low. Give `above`, the amount above which your claims are counted.",
        )


def _has_deductibles(model: Model) -> bool:
    sample = model.sample
    if sample is None or sample.deductibles is None:
        return False
    return bool((sample.deductibles > _NEAR * sample.year_thresholds).any())


def _stated_threshold(model: Model, deductible: float) -> float:
    """The last year's reporting threshold before on-levelling raised it, less a deductible that is in the law."""
    if not (table := model.details.get("on_level")) or (last := table[-1])["reporting_threshold"] is None:
        return model.reporting_threshold or 0.0
    return max(
        float(last["reporting_threshold"] / (last["inflation"] * last["development"])) - deductible, 0.0
    )
