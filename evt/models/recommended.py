"""The recommended model of claims: `auto`, by itself or blended with another model."""

from contextlib import suppress
from dataclasses import replace

from evt.core.errors import EvtError
from evt.core.randomness import DEFAULT_SEED
from evt.data.arguments import takes_claims
from evt.data.sample import Sample
from evt.inference.model import Model
from evt.models.auto.fit import fit_averaged
from evt.models.auto.maximum_loss import censored_at
from evt.models.auto.prior import Prior
from evt.models.blend.fit import blend
from evt.thresholds.eqd import choose_threshold
from evt.thresholds.rule import ThresholdRule


@takes_claims
def fit_auto(
    sample: Sample,
    threshold: float | ThresholdRule | None = None,
    *,
    prior: Prior | None = None,
    maximum_loss: float | None = None,
    seed: int = DEFAULT_SEED,
) -> Model:
    """Fit the recommended model: a GPD tail that is averaged over thresholds, with a weak prior on its shape.

    It takes five claims or more, of every incomplete kind, and with a prior model any number.
    Below the tail it follows the claims themselves.

    Parameters
    ----------
    sample : Sample, array-like or table
        The claims, or plain losses, or a table.
    threshold : float or ThresholdRule, optional
        An amount or a rule, in place of the average. For a blend, the amount above which the prior counts.
    prior : Prior, optional
        What you know of the tail or of the yearly count, or another model to blend with the claims.
    maximum_loss : float, optional
        Every loss is capped at this amount, from the ground up.
    seed : int, optional
        The source of all randomness. The estimate does not depend on it.

    Returns
    -------
    Model
        With the parameters shape, alpha and scale. Its details state the prior, and its share in the result.

    Examples
    --------
    >>> model = evt.fit_auto(evt.example_sample())
    >>> round(evt.parameters(model).parameters["shape"].value, 1)
    0.4
    """
    if prior is None or prior.model is None:
        return fit_averaged(sample, threshold, prior or Prior(), maximum_loss, seed)
    cautions = [] if maximum_loss is None else censored_at(sample, maximum_loss)[1]
    level = None if threshold is None else choose_threshold(sample, threshold, seed).threshold
    alone = None
    with suppress(EvtError):  # Claims that are too few for a model of their own still count in a blend.
        alone = fit_averaged(sample, None, Prior(), maximum_loss, seed)
    model = blend(sample, prior, alone, level, maximum_loss, seed)
    return replace(model, warnings=(*model.warnings, *cautions))
