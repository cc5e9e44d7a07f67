"""An annual price takes few draws on a coarse grid. Its intervals must be those of all the draws on a fine one."""

import numpy as np
import pytest

import evt
from evt.aggregate.fft import Grid
from evt.pricing.cession import Cession

MODEL = evt.fit_auto(evt.example_sample())
PRINCIPLE = evt.ProportionalHazard(1.2)


@pytest.mark.parametrize(
    "treaty",
    [
        evt.ExcessOfLoss(10, 20),
        evt.ExcessOfLoss(0.5, 1),
        evt.ExcessOfLoss(5, 5, aggregate_deductible=5, reinstatements=[1]),
        evt.StopLoss(90, 40),
    ],
    ids=["high", "in the body", "aggregate terms", "stop loss"],
)
def test_the_ends_are_within_a_small_part_of_the_width(treaty):
    price, cession = evt.premium(MODEL, treaty, PRINCIPLE, basis="annual"), Cession(MODEL, treaty, "annual")
    parts = [
        cession.ceded(MODEL.draws.take(slice(start, start + 250)), Grid(1024))[0]
        for start in range(0, 2000, 250)
    ]
    exact = {
        "premium": (price.premium, [part.premium(PRINCIPLE) for part in parts]),
        "deviation": (price.figures["standard_deviation"], [np.sqrt(part.loss.variance()) for part in parts]),
        "quantile": (price.ceded_quantiles[1].estimate, [part.loss.quantile(0.9) for part in parts]),
    }
    for name, (found, values) in exact.items():
        ends = np.quantile(np.concatenate(values), [0.025, 0.975])
        assert [found.lower, found.upper] == pytest.approx(ends, abs=0.05 * np.ptp(ends) + 1e-9), name


def test_a_layer_that_most_years_miss_has_a_median_of_nothing():
    price = evt.premium(MODEL, evt.ExcessOfLoss(40, 40, reinstatements=[1]), PRINCIPLE, basis="annual")
    assert price.figures["attachment_probability"].value < 0.4
    assert price.ceded_quantiles[0].estimate.value == 0
