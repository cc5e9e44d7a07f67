"""A dynamic GPD at given covariates, where it is an ordinary model."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evt.core.arguments import checked
from evt.core.errors import Caution, EvtError, amount, require
from evt.data.checks import level_name
from evt.data.years import next_year
from evt.distributions.empirical import Empirical
from evt.inference.model import Model
from evt.models.cautions import bounded_cautions, shape_cautions
from evt.models.regression.cells import YEAR, follows_year
from evt.models.regression.estimator import DynamicEstimator
from evt.models.regression.terms import LevelBasis, NumericBasis
from evt.solvers.gpd.excesses import REGULAR_SHAPE

_FARTHEST_LOG = 15.0
_HEAVIEST_SHAPE = 10.0


@checked
def at_covariates(model: Model, covariates: Mapping[str, float | str] | None) -> Model:
    """The model of the claims that have given covariates.

    Parameters
    ----------
    model : Model
        From `fit_dynamic_gpd`. A model with no covariates is returned as it is.
    covariates : mapping
        The value of each. The `year` may be "next", the year after the data.

    Returns
    -------
    Model
        An ordinary model, which prices.

    Examples
    --------
    >>> model = evt.fit_dynamic_gpd(evt.example_sample(), 1, scale=[evt.Linear("year")])
    >>> round(evt.quantiles(evt.at_covariates(model, {"year": 2020}), 0.99).value)
    13
    """
    estimator, given = model.recipe, dict(covariates or {})
    needed = estimator.covariates if isinstance(estimator, DynamicEstimator) else ()
    if unknown := [name for name in given if name not in needed]:
        way_out = (
            f"It depends on {', '.join(needed)}."
            if needed
            else "Leave them out, or fit a dynamic_gpd with terms."
        )
        raise EvtError(
            "unknown_covariate", f"This {model.family} model has no covariate {unknown[0]!r}. {way_out}"
        )
    if not isinstance(estimator, DynamicEstimator) or (estimator.at is not None and not given):
        return model
    if missing := [name for name in needed if name not in given]:
        raise EvtError(
            "missing_covariate",
            f"This model's claims depend on {', '.join(needed)}. Give a value for {', '.join(missing)} in covariates.",
            covariates=missing,
        )
    sample = model.sample
    assert sample is not None
    bases = [basis for predictor in estimator.predictors for basis in predictor.bases]
    if given.get(YEAR) == "next":
        given[YEAR] = next_year(sample)
    # A number serves as a level too, so where a covariate is both, its number is kept.
    at = {basis.covariate: _value(basis, given[basis.covariate]) for basis in sorted(bases, key=_is_numeric)}
    estimator = replace(estimator, at=at)
    _require_reachable(estimator)
    body = Empirical.of(estimator.structure.body(sample, at), model.seed)
    estimate = estimator.scenario(sample, body, estimator.vector[None, :])
    shape, scale = (estimate.parameters[name].item() for name in ("shape", "scale"))
    cautions = (
        *(caution for caution in model.warnings if caution.code not in _OF_THE_COVARIATES),
        *_extrapolation_cautions(bases, at),
        *_pooled_rate_cautions(model, estimator),
        *shape_cautions(shape),
        *(bounded_cautions(estimator.structure.threshold, shape, scale) if shape <= REGULAR_SHAPE else ()),
    )
    return replace(
        model,
        estimate=estimate,
        draws=estimator.scenario(sample, body.with_draws(), estimator.drawn),
        recipe=estimator,
        covariates=given,
        standard_errors={},
        warnings=cautions,
    )


_OF_THE_COVARIATES = ("covariate_extrapolation", "rate_of_all_claims", "infinite_mean", "boundary_fit")


def _is_numeric(basis: NumericBasis | LevelBasis) -> bool:
    return isinstance(basis, NumericBasis)


def _value(basis: NumericBasis | LevelBasis, given: Any) -> NDArray[Any]:
    if isinstance(basis, LevelBasis):
        if (level := level_name(given)) not in basis.levels:
            raise EvtError(
                "unknown_level",
                f"The factor {basis.covariate!r} has no level {level!r:.60}. It has: {', '.join(basis.levels)}.",
                levels=list(basis.levels),
            )
        return np.array([level])
    if not isinstance(given, Real):
        raise EvtError("covariate_not_numeric", f"The covariate {basis.covariate!r} must be a number.")
    require(f"covariate {basis.covariate!r}", float(given), at_least=-1e100, at_most=1e100)
    return np.array([float(given)])


def _require_reachable(estimator: DynamicEstimator) -> None:
    with np.errstate(all="ignore"):
        shape, scale, rate, _ = (each.item() for each in estimator.predicted(estimator.vector[None, :]))
    _, usual_scale, usual_rate = (part[0] for part in estimator.split(estimator.vector)[:3])
    if not (
        -1 < shape < _HEAVIEST_SHAPE and max(abs(scale - usual_scale), abs(rate - usual_rate)) < _FARTHEST_LOG
    ):
        raise EvtError(
            "covariate_out_of_reach",
            "These covariates are so far from the claims' that the fitted trends give no possible shape, scale or "
            "rate. Check that they are in the same units as the claims' covariates.",
        )


def _extrapolation_cautions(
    bases: list[NumericBasis | LevelBasis], at: dict[str, NDArray[Any]]
) -> list[Caution]:
    found = {}
    for basis in bases:
        if isinstance(basis, NumericBasis) and abs(basis.scaled(at[basis.covariate]).item()) > 1 + 1e-9:
            value, low, high = (
                f"{number:.0f}" if basis.covariate == "year" and number % 1 == 0 else amount(number)
                for number in (at[basis.covariate].item(), basis.lowest, basis.highest)
            )
            message = (
                f"At {basis.covariate} = {value} the model is outside the range that it was fitted on, {low} to "
                f"{high}. The trend is carried on in a straight line, and the interval assumes that it holds."
            )
            found[basis.covariate] = Caution("covariate_extrapolation", message)
    return list(found.values())


def _pooled_rate_cautions(model: Model, estimator: DynamicEstimator) -> list[Caution]:
    assert model.sample is not None
    counted = {basis.covariate for basis in estimator.structure.rate.bases} | {"year"}
    pooled = [
        name for name in estimator.covariates if name not in counted and not follows_year(model.sample, name)
    ]
    if not pooled:
        return []
    message = (
        f"The rate does not depend on {', '.join(pooled)}, so a yearly figure counts all the claims as if each had "
        "the given value. To price one class alone, give the rate a factor term for it."
    )
    return [Caution("rate_of_all_claims", message)]
