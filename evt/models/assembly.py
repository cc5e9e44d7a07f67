"""The one way in which a fit becomes a model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from evt.core.errors import Caution, EvtError, amount, require
from evt.core.estimates import Method
from evt.data.sample import Sample
from evt.inference.likelihood import Likelihood
from evt.inference.model import Estimator, Model
from evt.inference.scenario import Scenario
from evt.thresholds.rule import ThresholdChoice

FitMethod: TypeAlias = Literal["maximum_likelihood", "l_moments"]
FIT_METHODS = get_args(FitMethod)
EVERY_METHOD: tuple[Method, ...] = ("posterior", "profile", "delta", "bootstrap")


def assemble(
    family: str,
    sample: Sample,
    estimator: Estimator | None,
    estimate: Scenario,
    draws: Scenario,
    *,
    seed: int,
    warnings: Iterable[Caution],
    likelihood: Likelihood | None = None,
    choice: ThresholdChoice | None = None,
    **facts: Any,
) -> Model:
    """Whatever follows from the sample, the likelihood and the threshold is filled in. `facts` are the other fields
    of `Model`, and overrule those. Without a likelihood, the draws are taken for a bootstrap's.
    """
    found: dict[str, Any] = {
        "reporting_threshold": sample.reporting_threshold,
        "observations": facts.get("exceedances") or sample.count,
        "parameter_count": len(estimate.parameters) if likelihood is None else likelihood.maximum.size,
        "interval_methods": ("bootstrap",),
    }
    if likelihood is not None:
        found["interval_methods"] = (
            ("posterior", "bootstrap") if likelihood.covariance is None else EVERY_METHOD
        )
    if "standard_errors" not in facts:
        spreads = {
            name: float(each.std()) for name, each in draws.parameters.items() if np.isfinite(each).all()
        }
        found["standard_errors"] = spreads if likelihood is None else likelihood.standard_errors
    if choice is not None:
        found |= {"threshold": choice.threshold, "threshold_method": choice.method}
    cautions = (*sample.warnings, *(choice.warnings if choice else ()), *warnings)
    return Model(
        family,
        estimate,
        draws,
        sample=sample,
        recipe=estimator,
        warnings=cautions,
        seed=seed,
        **found | facts,
    )


def check_fixed(fixed: Mapping[str, float] | None, names: Sequence[str]) -> dict[str, float]:
    """The parameters that are to be held, of a law that has these."""
    held = dict(fixed or {})
    if unknown := [name for name in held if name not in names]:
        raise EvtError(
            "unknown_parameter",
            f"There is no {unknown[0]!r} to hold fixed. The parameters are {', '.join(names)}.",
        )
    if held and len(held) == len(names):
        raise EvtError(
            "invalid_argument", "With every parameter fixed there is nothing to fit. Give a curve instead."
        )
    for name, value in held.items():
        require(f"fixed {name}", value, at_least=-1e100, at_most=1e100)
    return {name: float(held[name]) for name in names if name in held}


def check_fixed_tail(
    fixed: Mapping[str, float] | None, names: Sequence[str], method: FitMethod
) -> dict[str, float]:
    """The same for a GPD or a GEV, whose shape is the extreme value index."""
    held = check_fixed(fixed, names)
    if held and method == "l_moments":
        raise EvtError("invalid_argument", "Only a fit by maximum likelihood can hold a parameter fixed.")
    require("fixed shape", held.get("shape", 0.0), above=-1, at_most=10)
    require("fixed scale", held.get("scale", 1.0), at_least=1e-100)
    return held


def fixed_cautions(fixed: Mapping[str, float]) -> list[Caution]:
    message = (
        f"The {' and the '.join(f'{name} is held at {amount(value)}' for name, value in fixed.items())}. Intervals "
        "take that as known, so they are too narrow if it is not."
    )
    return [Caution("parameters_fixed", message)] if fixed else []
