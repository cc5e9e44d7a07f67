"""Gains and losses: the sample's own middle, with a fitted tail at each end."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount, require_one_of
from evt.core.randomness import DEFAULT_SEED, DRAWS, generator
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.distributions.spliced import Spliced
from evt.distributions.two_tailed import TwoTailed
from evt.inference.likelihood import Likelihood
from evt.inference.model import Estimator, Model
from evt.inference.scenario import Scenario
from evt.models.assembly import assemble
from evt.models.pot.gpd import fit_gpd
from evt.models.pot.pareto import fit_pareto_tail
from evt.solvers.gpd.maximum import gpd_maximum_likelihood
from evt.solvers.newton import observed_covariance
from evt.tail_index.choice import KRule
from evt.tail_index.estimators import ESTIMATORS
from evt.tail_index.tail import Side, Tail, descending_side, value_below_top
from evt.thresholds.eqd import Eqd
from evt.thresholds.rule import ThresholdRule


@takes_claims
def fit_two_tailed(
    sample: Sample,
    tail: Literal["gpd", "hill"] = "gpd",
    *,
    k_upper: int | KRule | None = None,
    k_lower: int | KRule | None = None,
    threshold_upper: float | ThresholdRule | None = None,
    threshold_lower: float | ThresholdRule | None = None,
    seed: int = DEFAULT_SEED,
) -> Model:
    """Fit both tails of gains and losses. Each is fitted as the upper tail of X or of −X.

    With neither k nor threshold, a tail chooses as `fit_pareto_tail` would, or as `fit_gpd` would within the top 5%
    or 50 values.

    Parameters
    ----------
    sample : Sample, array-like or table
        Signed values.
    tail : {"gpd", "hill"}, default "gpd"
        The kind of both tails.
    k_upper, k_lower : int or KRule, optional
        The number of values in each tail, or a rule for it.
    threshold_upper, threshold_lower : float or ThresholdRule, optional
        For GPD tails, in place of k. Each is a value of X, so the lower is usually negative.
    seed : int, optional
        The source of all randomness. The same seed gives the same result.

    Returns
    -------
    Model
        With the values themselves between the tails.

    Examples
    --------
    >>> losses = evt.example_sample().losses
    >>> evt.fit_two_tailed(evt.Sample([*losses, *-losses], signed=True), k_upper=50, k_lower=50).family
    'two_tailed'
    """
    require_one_of("tail", tail, ("gpd", "hill"))
    sample.require_complete("The two-tailed model")
    mirror = _mirrored(sample)
    if not (threshold_lower is None or isinstance(threshold_lower, ThresholdRule)):
        threshold_lower = -threshold_lower
    upper = _fit_side(sample, "upper", tail, k_upper, threshold_upper, seed)
    lower = _fit_side(mirror, "lower", tail, k_lower, threshold_lower, seed)
    assert upper.draws is not None and lower.draws is not None and lower.threshold is not None
    assert upper.exceedances is not None and lower.exceedances is not None
    for above, below in ((upper.estimate, lower.estimate), (upper.draws, lower.draws)):
        low, high = -np.min(_spliced(below).threshold), np.min(_spliced(above).threshold)
        if low >= high:
            raise EvtError(
                "tails_overlap",
                f"The lower tail reaches up to {amount(low)} and the upper tail down to {amount(high)}, so they "
                "overlap. Give each a smaller k, or thresholds further apart.",
            )
    sides = {"upper": upper, "lower": lower}
    # Both tails' draws follow one even sequence, so one is shuffled to make them independent.
    shuffled = lower.draws.take(generator(seed, "two tails").permutation(DRAWS))
    tied = lower.exceedances - mirror.above(lower.threshold).size
    return assemble(
        "two_tailed",
        sample,
        TwoTailedEstimator(replace(upper, draws=_without_tail(upper)), replace(lower, draws=None), tied),
        _join(upper.estimate, lower.estimate, lower.exceedances / len(sample)),
        _join(upper.draws, shuffled, _lower_probability(upper.draws, shuffled, sample, tied)),
        interval_methods=tuple(m for m in upper.interval_methods if m in lower.interval_methods),
        reporting_threshold=None,
        observations=0,
        parameter_count=0,
        threshold=upper.threshold,
        threshold_method=upper.threshold_method or lower.threshold_method,
        exceedances=upper.exceedances,
        standard_errors={
            f"{name}_{side}": error
            for side, model in sides.items()
            for name, error in model.standard_errors.items()
        },
        goodness_of_fit=tuple(
            replace(test, name=f"{test.name}_{side}")
            for side, model in sides.items()
            for test in model.goodness_of_fit
        ),
        details={
            "tail": tail,
            "k_upper": upper.exceedances,
            "k_lower": lower.exceedances,
            "threshold_upper": upper.threshold,
            "threshold_lower": -lower.threshold,
        },
        warnings=tuple(
            Caution(caution.code, f"{_SIDE_NAMES[side]}: {caution.message}")
            for side, model in sides.items()
            for caution in (*model.warnings, *_disagreement(model))
            if caution not in sample.warnings
        )
        + ((_HILL_TAILS,) if tail == "hill" else ()),
        seed=seed,
    )


# Gains and losses have a broad, near-normal middle, which a deeper threshold takes for a light tail.
_LARGEST_SHARE = 0.05
_HILL_TAILS = Caution(
    "interval_too_narrow",
    "Hill tails are biased unless the tail is already a power law, which gains and losses seldom are. The "
    "intervals leave that bias out, and often miss the truth. Compare with GPD tails.",
)
_SIDE_NAMES = {"upper": "Upper tail", "lower": "Lower tail, with signs reversed"}


def _mirrored(sample: Sample) -> Sample:
    return Sample(descending_side(sample, "lower"), signed=True)


def _fit_side(
    sample: Sample,
    side: Side,
    tail: str,
    k: int | KRule | None,
    threshold: float | ThresholdRule | None,
    seed: int,
) -> Model:
    if threshold is not None and (k is not None or tail == "hill"):
        raise EvtError(
            "invalid_argument",
            f"Give k_{side} or threshold_{side}, not both. Hill tails take only k_{side}.",
        )
    try:
        if tail == "hill":
            return fit_pareto_tail(sample, k, seed=seed)
        if isinstance(k, KRule):
            chosen = Tail.of(sample.ordered[::-1], ESTIMATORS["hill"], k)
            return replace(fit_gpd(sample, chosen.threshold, seed=seed), threshold_method=k.method)
        if k is None and threshold is None:
            return fit_gpd(
                sample, Eqd(largest_share=max(_LARGEST_SHARE, min(50 / len(sample), 0.25))), seed=seed
            )
        return fit_gpd(sample, threshold if k is None else value_below_top(sample, k), seed=seed)
    except EvtError as error:
        raise EvtError(
            error.code, f"{_SIDE_NAMES[side]}: {error.detail}", side=side, **error.facts
        ) from error


def _disagreement(model: Model) -> list[Caution]:
    """On a Pareto tail Hill is efficient, so its gap from the GPD's shape has variance (1 + 2ξ)/k."""
    assert model.sample is not None and model.threshold is not None
    above = model.sample.above(model.threshold)
    if model.threshold <= 0 or above.size < 2:
        return []
    hill = float(np.log(above / model.threshold).mean())
    try:
        shape = gpd_maximum_likelihood(above - model.threshold).shape
    except EvtError:
        return []
    if abs(hill - shape) < 1.96 * np.sqrt((1 + 2 * hill) / above.size):
        return []
    message = (
        f"Hill's shape is {hill:.3g} and the GPD's {shape:.3g}, further apart than chance allows. Hill's is biased "
        "where the tail is not yet a pure power law, so trust the GPD tails more."
    )
    return [Caution("tails_disagree", message)]


def _spliced(scenario: Scenario) -> Spliced:
    assert isinstance(scenario.severity, Spliced)
    return scenario.severity


def _without_tail(model: Model) -> Scenario | None:
    return model.estimator.outside_likelihood(model)


def _lower_probability(upper: Scenario, lower: Scenario, sample: Sample, tied: int) -> FloatArray:
    """In each draw, the body's mass below the lower threshold, and the tail's share of what is tied with it."""
    threshold = -np.atleast_2d(_spliced(lower).threshold)
    before, after = (upper.severity.survival(x) for x in (np.nextafter(threshold, -np.inf), threshold))
    share = tied / np.count_nonzero(sample.ordered == threshold[0, 0]) if tied else 0.0
    return np.maximum(1 - before + share * (before - after), 1e-300)


def _join(upper: Scenario, lower: Scenario, lower_probability: FloatArray | float) -> Scenario:
    mirrored = _spliced(lower)
    severity = TwoTailed(upper.severity, mirrored.tail, -mirrored.threshold, lower_probability)
    parameters = {
        f"{name}_{side}": values
        for side, scenario in (("upper", upper), ("lower", lower))
        for name, values in scenario.parameters.items()
    }
    return Scenario(severity, upper.claims_per_year, parameters, max(upper.rows, lower.rows))


@dataclass(frozen=True)
class TwoTailedEstimator(Estimator, tag="TwoTailedRecipe"):
    """Each side's own model. The upper one's draws are those in which its tail stays at the estimate."""

    upper: Model
    lower: Model
    tied: int

    def refit(self, sample: Sample) -> Scenario:
        lower = self.lower.estimator.refit(_mirrored(sample))
        return _join(self.upper.estimator.refit(sample), lower, _spliced(lower).tail_probability)

    def likelihood(self, model: Model) -> Likelihood:
        """The tails share no losses, so their likelihoods multiply."""
        above, below = (side.estimator.likelihood(side) for side in (self.upper, self.lower))
        assert above is not None and below is not None
        split, maximum = above.maximum.size, np.concatenate([above.maximum, below.maximum])

        def log_likelihood(vectors: FloatArray) -> FloatArray:
            return above(vectors[:, :split]) + below(vectors[:, split:])

        def scenario(vectors: FloatArray) -> Scenario:
            lower = below.scenario(vectors[:, split:])
            return _join(above.scenario(vectors[:, :split]), lower, _spliced(lower).tail_probability)

        return Likelihood(log_likelihood, scenario, maximum, observed_covariance(log_likelihood, maximum))

    def outside_likelihood(self, model: Model) -> Scenario:
        draws, lower = self.upper.draws, self.lower.estimate
        assert draws is not None and model.sample is not None
        return _join(draws, lower, _lower_probability(draws, lower, model.sample, self.tied))
