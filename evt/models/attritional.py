"""The year's total of the many small losses, which are not modelled one by one."""

from typing import Literal

import numpy as np

from evt.core.arrays import FloatArray, column
from evt.core.errors import EvtError, require, require_one_of
from evt.core.randomness import DEFAULT_SEED, DRAWS, stratified_uniforms
from evt.core.uncertain import Uncertain
from evt.distributions.attritional import Attritional
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.stated import unstated_cautions

_LEAST_CV, _MOST_CV = 0.005, 3.0


def attritional_model(
    *,
    cv: float | Uncertain,
    expected_loss: float | Uncertain | None = None,
    loss_ratio: float | Uncertain | None = None,
    subject_premium: float | None = None,
    distribution: Literal["lognormal", "gamma"] = "lognormal",
    below: float | None = None,
    seed: int = DEFAULT_SEED,
) -> Model:
    """A year's total of small losses, for quota shares and stop losses. `combine` sets it beside the large ones.

    Parameters
    ----------
    cv : float or Uncertain
        How much the total swings from year to year: its standard deviation over its mean.
    expected_loss : float or Uncertain, optional
        The mean of the total. Its doubt, a gamma law, is that in the mean, and not the swing from year to year.
    loss_ratio : float or Uncertain, optional
        In its place, that mean over the subject premium.
    subject_premium : float, optional
        The treaty year's premium, for the whole book.
    distribution : {"lognormal", "gamma"}, default "lognormal"
        The law of the total.
    below : float, optional
        The size below which a loss is attritional. Left out, `combine` takes it to be where the large losses start.
    seed : int, optional
        The source of its draws.

    Returns
    -------
    Model
        One value of its law is a year's total.

    Examples
    --------
    >>> model = evt.attritional_model(loss_ratio=0.5, subject_premium=1000, cv=0.2)
    >>> round(evt.premium(model, evt.QuotaShare(0.3), evt.Net(), basis="annual").value, 6)
    150.0
    """
    require_one_of("distribution", distribution, ("lognormal", "gamma"))
    if (expected_loss is None) == (loss_ratio is None) or (
        loss_ratio is not None and subject_premium is None
    ):
        raise EvtError("invalid_argument", "Give either expected_loss, or loss_ratio with subject_premium.")
    details: dict[str, float] = {}
    for name, value in {"subject_premium": subject_premium, "below": below}.items():
        if value is not None:
            require(name.replace("_", " "), value, at_least=1e-100, at_most=1e100)
            details[name] = float(value)
    if loss_ratio is None:
        assert expected_loss is not None
        mean = Uncertain.of(expected_loss, "expected loss")
    else:
        ratio = Uncertain.of(loss_ratio, "loss ratio")
        require("loss ratio, of which 55% is written 0.55,", ratio.mean, above=0, at_most=5)
        mean = Uncertain(ratio.mean * details["subject_premium"], ratio.sd * details["subject_premium"])
    swing = Uncertain.of(cv, "coefficient of variation")
    require("expected loss", mean.mean, at_least=1e-100, at_most=1e100)
    require("standard deviation of the expected loss", mean.sd, at_most=mean.mean)
    require(
        "coefficient of variation, of which 20% is written 0.2,",
        swing.mean,
        at_least=_LEAST_CV,
        at_most=_MOST_CV,
    )
    require("standard deviation of the coefficient of variation", swing.sd, at_most=swing.mean)

    def scenario(means: FloatArray, swings: FloatArray) -> Scenario:
        law = Attritional(means, swings, distribution == "gamma")
        return Scenario(law, column(1.0), {"expected_loss": means, "cv": swings}, len(means))

    uniforms = stratified_uniforms(seed, "attritional", 2, DRAWS)
    draws = scenario(mean.gamma(uniforms[0]), np.clip(swing.gamma(uniforms[1]), _LEAST_CV, _MOST_CV))
    return Model(
        "attritional",
        scenario(column(mean.mean), column(swing.mean)),
        draws if mean.sd or swing.sd else None,
        describes="year",
        details=details,
        warnings=unstated_cautions(
            {"the expected loss": not mean.sd, "the coefficient of variation": not swing.sd}
        ),
        amounts="payment",
        seed=seed,
    )
