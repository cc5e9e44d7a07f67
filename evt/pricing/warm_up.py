"""Pays the one-off costs of the numerics in advance."""

import numpy as np

from evt.data.sample import Sample
from evt.models.pot.gpd import fit_gpd
from evt.models.recommended import fit_auto
from evt.pricing.calibration import distortion_parameter
from evt.pricing.premium import premium
from evt.principles.distortions import ProportionalHazard
from evt.treaties.forms import ExcessOfLoss


def warm_up() -> None:
    """Compile or load the kernels of a fit and a price, so that the first caller does not wait for them.

    Examples
    --------
    >>> evt.warm_up()
    """
    sample = Sample(np.linspace(0.005, 0.995, 200) ** -0.5, years=10)
    fit_auto(sample)
    model = fit_gpd(sample)
    distortion_parameter(
        model, ProportionalHazard, ProportionalHazard(1.2), treaty=ExcessOfLoss(5, 5), basis="per_claim"
    )
    premium(model, ExcessOfLoss(5, 5, reinstatements=[1]), ProportionalHazard(1.2), basis="annual")
    premium(model, ExcessOfLoss(1, 1), ProportionalHazard(1.2), basis="per_claim")
