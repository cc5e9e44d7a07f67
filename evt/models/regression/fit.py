"""Exceedances whose rate, scale and shape follow covariates (Chavez-Demoulin, Embrechts and Hofert 2016)."""

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
from scipy.linalg import block_diag
from scipy.special import chdtrc

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount, require_one_of
from evt.core.randomness import DEFAULT_SEED, even_uniforms, generator
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.distributions.empirical import Empirical
from evt.distributions.gpd import Gpd
from evt.inference.goodness_of_fit.gpd import gpd_fit_tests
from evt.inference.model import FitTest, Model
from evt.models.assembly import assemble
from evt.models.cautions import exceedance_cautions, fit_cautions
from evt.models.regression.at_covariates import at_covariates
from evt.models.regression.cells import Cells, covariate_of, require_given
from evt.models.regression.estimator import DynamicEstimator, Link, Structure
from evt.models.regression.solver import Fit, Smoothed
from evt.models.regression.terms import Factor, LevelBasis, Predictor, Term, level_names
from evt.solvers.gpd.maximum import gpd_maximum_likelihood
from evt.statistics.yearly_counts import YearlyCounts
from evt.thresholds.eqd import choose_threshold
from evt.thresholds.exceedances import observed_excesses
from evt.thresholds.rule import ThresholdRule

_MOST_COEFFICIENTS = 80
_FEWEST_IN_A_LEVEL = {"shape": 10, "scale": 3, "rate": 1}
_EXCEEDANCES_A_COEFFICIENT = 15


@takes_claims
def fit_dynamic_gpd(
    sample: Sample,
    threshold: float | ThresholdRule | None = None,
    *,
    rate: Sequence[Term] = (),
    scale: Sequence[Term] = (),
    shape: Sequence[Term] = (),
    link: Link = "orthogonal",
    seed: int = DEFAULT_SEED,
) -> Model:
    """Fit a GPD whose yearly rate, scale and shape depend on covariates. Each is a constant plus its terms.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    threshold : float or ThresholdRule, optional
        An amount or a rule.
    rate : sequence of Linear, Spline or Factor, optional
        The terms of the log of the yearly rate.
    scale : sequence of Linear, Spline or Factor, optional
        The terms of the scale's predictor.
    shape : sequence of Linear, Spline or Factor, optional
        The terms of the shape.
    link : {"orthogonal", "log_scale"}, default "orthogonal"
        The scale's predictor is log((1 + shape) · scale), which is orthogonal to the shape, or the log of the
        scale.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    Model
        Its parameters are the coefficients. `at_covariates` gives the model that prices.

    Examples
    --------
    >>> model = evt.fit_dynamic_gpd(evt.example_sample(), 1, rate=[evt.Linear("year")])
    >>> evt.at_covariates(model, {"year": "next"}).covariates
    {'year': 2025.0}
    """
    require_one_of("link", link, get_args(Link))
    sample.require_complete("The dynamic GPD", allow=("censored", "left-truncated"), way_out="Fit a gpd.")
    choice = choose_threshold(sample, threshold, seed)
    seen = observed_excesses(sample, choice.threshold)
    if (highest := max(sample.seen_from.max(), *sample.exposure_thresholds, -np.inf)) > choice.threshold:
        way_out = f"Raise the threshold to the highest deductible, {amount(highest)}, or fit a gpd."
        sample.require_complete("Above its threshold, the dynamic GPD", allow=("censored",), way_out=way_out)
    for term in (*rate, *scale, *shape):
        require_given(sample, term.covariate, term in rate or sample.losses > choice.threshold)
    # Positions have been named by now. From here round-off, and so the draws, must not depend on the order.
    sample = sample.in_canonical_order()
    structure = _structure(sample, choice.threshold, link, shape, scale, rate)
    _, amounts, censored = structure.excesses(sample)
    known = int(np.count_nonzero(~censored))

    constant = gpd_maximum_likelihood(amounts[~censored], amounts[censored])
    start_shape = max(constant.shape, 0.01)  # A positive shape makes every excess possible.
    of_excesses = structure.of_excesses(sample)
    start = np.zeros(of_excesses.penalties.size)
    start[0] = start_shape
    start[structure.shape.penalties.size] = np.log(
        constant.scale / structure.law(start[:1], np.zeros(1)).scale
    ).item()
    above, below = structure.counts(sample)
    parts = [of_excesses.fit(start), _counted(structure, above)]
    padding = np.zeros(below.size)
    if below.sum() > 1e-9:
        try:
            parts.append(_counted(structure, below))
        except EvtError:  # Half a claim for each coefficient keeps a class with no smaller claims finite.
            padding = (
                structure.rate.penalties.size / 2 * structure.cells.exposure / structure.cells.exposure.sum()
            )
            parts.append(_counted(structure, below + padding))
    rng, fits = generator(seed, "dynamic gpd"), [part.estimate for part in parts]
    posteriors = [part.draws(rng) for part in parts]
    estimator = DynamicEstimator(
        structure,
        np.concatenate([fit.vector for fit in fits]),
        block_diag(*(part.cautious.covariance for part in parts)),
        np.concatenate([part.cautious.precisions for part in parts]),
        np.hstack([posterior.vectors for posterior in posteriors]),
        padding,
    )

    body, freedom = Empirical.of(sample, seed), float(fits[0].freedom.sum())
    log_likelihood = of_excesses(fits[0].vector[None, :]).item() - known * np.log(structure.unit).item()
    tests = () if censored.any() else _residual_tests(estimator.fitted_tail(sample), amounts, seed)
    drawn_body = body.with_draws() if "left-truncated" in sample.incomplete else body
    model = assemble(
        "dynamic_gpd",
        sample,
        estimator,
        estimator.scenario(sample, body, estimator.vector[None, :]),
        estimator.scenario(sample, drawn_body, estimator.drawn, even_uniforms(seed, "pooled rate", 1)[0]),
        interval_methods=("posterior", "delta", "bootstrap"),
        choice=choice,
        exceedances=amounts.size,
        standard_errors=_standard_errors(estimator, sample.years is not None),
        log_likelihood=log_likelihood,
        parameter_count=round(freedom),
        goodness_of_fit=tests,
        details=_details(estimator, fits, 2 * (log_likelihood - constant.log_likelihood)),
        warnings=(
            *_form_cautions(choice.method is not None, known, freedom),
            *exceedance_cautions(seen, choice.threshold),
            *fit_cautions(tests, "Try a higher threshold, or other terms."),
            *_dispersion_cautions(estimator, sample, float(fits[1].freedom.sum())),
            *min(posteriors, key=lambda posterior: posterior.effective).warnings,
        ),
        seed=seed,
    )
    return model if estimator.covariates else at_covariates(model, {})


def _structure(
    sample: Sample,
    threshold: float,
    link: Link,
    shape: Sequence[Term],
    scale: Sequence[Term],
    rate: Sequence[Term],
) -> Structure:
    rows, cells = sample.losses > threshold, Cells.of(sample, rate)
    values = {term.covariate: covariate_of(sample, term.covariate)[rows] for term in (*shape, *scale)}
    levels = dict(values)
    for term in (*shape, *scale):
        if (
            isinstance(term, Factor) and term.credibility
        ):  # It can give the mean to a level with no exceedance.
            names = level_names(covariate_of(sample, term.covariate))
            levels[term.covariate] = names[names != ""]
    structure = Structure(
        threshold,
        float(np.median(sample.losses[rows] - threshold)),
        link,
        Predictor.of("shape", shape, values, levels),
        Predictor.of("nu" if link == "orthogonal" else "log_scale", scale, values, levels),
        Predictor.of("log_rate", rate, cells.values, cells.values),
        cells,
    )
    for name, fewest in _FEWEST_IN_A_LEVEL.items():
        predictor, telling = (
            getattr(structure, name),
            rows if name == "rate" else rows & sample.observed.exact,
        )
        if predictor.penalties.size > _MOST_COEFFICIENTS:
            raise EvtError(
                "too_many_levels", f"The {name} has over {_MOST_COEFFICIENTS} coefficients. Use fewer."
            )
        for basis in predictor.bases:
            if isinstance(basis, LevelBasis):
                basis.require_filled(covariate_of(sample, basis.covariate)[telling], fewest, name)
    return structure


def _counted(structure: Structure, counts: FloatArray) -> Smoothed:
    regression, start = structure.of_counts(counts), np.zeros(structure.rate.penalties.size)
    start[0] = np.log(counts.sum() / structure.cells.exposure.sum())
    return regression.fit(start)


def _residual_tests(fitted: Gpd, excesses: FloatArray, seed: int) -> tuple[FitTest, ...]:
    """Each excess is moved to where it would be under one common GPD, which is then tested as if fitted alone."""
    common = Gpd(float(np.mean(fitted.shape)), 1.0).inverse_survival(fitted.log_survival(excesses))[0]
    shape, scale, _ = gpd_maximum_likelihood(common)
    return gpd_fit_tests(np.sort(common), shape, scale, seed)


def _standard_errors(estimator: DynamicEstimator, has_rate: bool) -> dict[str, float]:
    at = estimator.coefficients(estimator.vector[None, :], has_rate)
    moved = estimator.coefficients(estimator.vector + np.linalg.cholesky(estimator.covariance).T, has_rate)
    return {name: float(np.linalg.norm(moved[name] - at[name])) for name in at}


def _details(estimator: DynamicEstimator, fits: list[Fit], deviance: float) -> dict[str, Any]:
    shares = estimator.split(np.concatenate([fit.freedom for fit in fits]))
    freedom = {
        name: float(part.sum()) for name, part in zip(("shape", "scale", "rate"), shares, strict=False)
    }
    details = {
        "link": estimator.structure.link,
        "degrees_of_freedom": freedom,
        "covariates": {
            basis.covariate: {"levels": basis.levels}
            if isinstance(basis, LevelBasis)
            else {"lowest": basis.lowest, "highest": basis.highest}
            for predictor in estimator.predictors
            for basis in predictor.bases
        },
    }
    if (added := freedom["shape"] + freedom["scale"] - 2) < 0.5:
        return details
    test = {
        "statistic": deviance,
        "degrees_of_freedom": added,
        "p_value": float(chdtrc(added, max(deviance, 0))),
    }
    return details | {"against_constant_gpd": test}


def _form_cautions(chosen: bool, known: int, freedom: float) -> list[Caution]:
    found = []
    if chosen:
        message = "The threshold was chosen with the covariates left out, and intervals take it as given."
        found.append(Caution("threshold_held_fixed", message))
    if freedom > 2.5 and known < _EXCEEDANCES_A_COEFFICIENT * freedom:
        message = (
            f"The shape and scale have {freedom:.3g} effective coefficients for {known:,} exceedances, so the fit may "
            "follow noise. Compare its AIC with that of fewer terms."
        )
        found.append(Caution("many_coefficients", message))
    return found


def _dispersion_cautions(estimator: DynamicEstimator, sample: Sample, freedom: float) -> tuple[Caution, ...]:
    """Of the yearly totals, whose cells are not too thin for the test."""
    if estimator.structure.cells.years is None:
        return ()
    return YearlyCounts(*estimator.yearly_exceedances(sample, True, freedom)).overdispersion
