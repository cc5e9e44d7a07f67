import math

import numpy as np
import pytest

import evt
from evt.distributions.gpd import Gpd
from evt.distributions.spliced import Spliced
from evt.inference.model import Model
from evt.inference.scenario import Scenario

LAYER = evt.ExcessOfLoss(20, 30)
NONE = evt.Interval("none")


def test_danish_rho(danish_model):
    target = evt.ConditionalTailExpectation(0.95)
    whole = evt.distortion_parameter(danish_model, evt.ProportionalHazard, target, basis="per_claim")
    assert (whole.parameter.value, whole.target.value) == pytest.approx((1.777562, 23.95040), rel=1e-6)
    layer = evt.distortion_parameter(
        danish_model, evt.ProportionalHazard, 0.4, treaty=LAYER, basis="per_claim"
    )
    assert layer.parameter.value == pytest.approx(1.134816, rel=1e-6)
    assert 1 < layer.parameter.lower < 1.134816 < layer.parameter.upper


@pytest.mark.parametrize(("shape", "level"), [(0.25, 0.75), (0.6, 0.95), (0.9, 0.8)])
def test_rho_of_a_pareto_law_has_a_closed_form(shape, level):
    pareto = Model("given", Scenario(Spliced(Gpd(0.0, 1.0), Gpd(shape, shape), 1.0, 1.0)))
    target = evt.ConditionalTailExpectation(level)
    found = evt.distortion_parameter(pareto, evt.ProportionalHazard, target, basis="per_claim")
    assert found.parameter.value == pytest.approx((1 - (1 - shape) * (1 - level) ** shape) / shape, rel=1e-7)


@pytest.mark.parametrize("basis", ["per_claim", "annual"])
@pytest.mark.parametrize(
    "principle",
    [
        evt.ProportionalHazard(1.4),
        evt.Wang(0.3),
        evt.DualPower(2.5),
        evt.Gini(0.6),
        evt.ExponentialDistortion(3),
        evt.TailValueAtRisk(0.9),
        evt.ValueAtRisk(0.99),
    ],
)
def test_a_premium_gives_back_its_parameter(danish_model, principle, basis):
    price = evt.premium(danish_model, LAYER, principle, basis=basis, interval=NONE).value
    found = evt.distortion_parameter(
        danish_model, type(principle), price, treaty=LAYER, basis=basis, interval=NONE
    )
    assert found.parameter.value == pytest.approx(principle.parameter, rel=2e-4)


def test_the_target_is_recomputed_in_each_draw(danish_model):
    found = evt.distortion_parameter(danish_model, evt.Wang, evt.Wang(0.3), treaty=LAYER, basis="per_claim")
    assert (found.parameter.lower, found.parameter.upper) == pytest.approx((0.3, 0.3), rel=1e-6)
    assert found.target.lower < found.target.upper


def test_the_net_premium_is_met_at_the_least_parameter(danish_model):
    for basis in ("per_claim", "annual"):
        found = evt.distortion_parameter(
            danish_model, evt.Wang, evt.Net(), treaty=LAYER, basis=basis, interval=NONE
        )
        assert found.parameter.value == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(("distortion", "target"), [(evt.Wang, 0.1), (evt.Wang, 31), (evt.Gini, 1)])
def test_a_target_out_of_reach_is_refused_with_the_range(danish_model, distortion, target):
    with pytest.raises(evt.EvtError, match=r"reaches from 0\.22643 to") as refusal:
        evt.distortion_parameter(danish_model, distortion, target, treaty=LAYER, basis="per_claim")
    assert refusal.value.code == "unreachable_target"
    assert refusal.value.facts["reachable"]["upper"] == pytest.approx(
        30 if distortion is evt.Wang else 0.45075
    )


def test_draws_with_no_root_take_the_nearer_end_and_are_counted(danish_model):
    found = evt.distortion_parameter(
        danish_model, evt.ProportionalHazard, 0.24, treaty=LAYER, basis="per_claim"
    )
    expected_losses = danish_model.draws.severity.power_integral(
        1.0, np.full((1, 1), 20.0), np.full((1, 1), 50.0)
    )
    assert found.parameter.lower == 1
    (warning,) = found.warnings
    assert f"In {100 * np.mean(expected_losses > 0.24):.3g}% of the draws" in warning.message


def test_an_infinite_target_is_refused(danish_model):
    with pytest.raises(evt.EvtError, match="target is infinite"):
        evt.distortion_parameter(danish_model, evt.Wang, evt.ProportionalHazard(3), basis="per_claim")


def test_the_two_sided_deviation_of_an_exponential_law():
    # At rho = 2 the loading of X is 1, and that of −X is 1 − ∫ (1 − √F) = 2 log 2 − 1.
    model = Model("given", Scenario(Gpd(0.0, 1.0)))
    found = evt.distortion_parameter(
        model, evt.ProportionalHazard, math.log(2), basis="per_claim", measure="two_sided_deviation"
    )
    assert found.parameter.value == pytest.approx(2, rel=1e-5)
    assert found.figures["upper_deviation"].value == pytest.approx(1, rel=1e-5)
    assert found.figures["lower_deviation"].value == pytest.approx(2 * math.log(2) - 1, rel=1e-5)


@pytest.mark.parametrize("rates", [(0, 0, 4), (3, 3)])
@pytest.mark.parametrize("principle", [evt.ProportionalHazard(1.3), evt.Wang(0.3), evt.TailValueAtRisk(0.4)])
def test_a_premium_that_rises_and_then_falls_is_met_at_its_least_parameter(rates, principle):
    model = evt.curve("lomax", {"shape": 2.5, "scale": 20}, claims_per_year=8)
    layer = evt.ExcessOfLoss(20, 30, reinstatements=rates)
    price = evt.premium(model, layer, principle, basis="annual", figures=False)
    found = evt.distortion_parameter(model, type(principle), price.value, treaty=layer, basis="annual")
    assert found.parameter.value == pytest.approx(principle.parameter, rel=2e-3)
