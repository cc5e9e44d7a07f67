"""A user's own law and principle, through the public names alone."""

import json
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import optimize, stats

import evt

LAYER = evt.ExcessOfLoss(5, 10, reinstatements=[1, 0.5])
MODEL = evt.curve("pareto", {"shape": 2, "scale": 1}, claims_per_year=40)


@dataclass(frozen=True, eq=False)
class Untagged(evt.Distribution):
    shape: float

    @property
    def tail_index(self):
        return np.atleast_2d(1 / self.shape)

    def log_survival(self, x):
        with np.errstate(divide="ignore"):
            return -np.logaddexp(0, self.shape * np.log(np.maximum(x, 0)))


@dataclass(frozen=True, eq=False)
class Pareto(Untagged, tag="tests.LogLogistic"):
    """Named as one of the library's is."""


@dataclass(frozen=True, eq=False)
class Halved(evt.Pareto):
    def log_survival(self, x):
        return super().log_survival(2 * x)


@dataclass(frozen=True)
class Own(evt.Principle):
    rule: object

    def premium(self, loss):
        return self.rule(loss)


def price(principle, model=MODEL, treaty=LAYER):
    return evt.premium(model, treaty, principle, basis="annual", figures=False)


def test_a_tagged_law_comes_back_as_itself_with_its_draws():
    model = evt.from_distribution(
        Pareto(2.0), claims_per_year=40, draws=Pareto(np.linspace(1.8, 2.2, 50)[:, None])
    )
    description, data = evt.to_record(model)
    again = evt.from_record(json.loads(json.dumps(description)), data)
    assert type(again.estimate.severity) is type(again.draws.severity) is Pareto
    assert price(evt.Net(), again).premium == price(evt.Net(), model).premium
    assert evt.quantiles(again, 0.99).value == pytest.approx(stats.fisk(2).ppf(0.99))


@pytest.mark.parametrize("law", [Untagged(2.0), Halved(2.0, 1.0)])
def test_a_law_with_no_tag_of_its_own_is_refused_when_written(law):
    with pytest.raises(evt.EvtError, match="tag") as refusal:
        evt.to_record(evt.from_distribution(law))
    assert refusal.value.code == "not_storable"


def test_a_tag_cannot_be_one_of_the_library_s():
    with pytest.raises(TypeError, match="dot"):
        type("Mine", (Untagged,), {}, tag="Pareto")


@pytest.mark.parametrize(
    "built_in",
    [
        evt.Net(),
        evt.ExpectedValue(0.3),
        evt.StandardDeviation(0.3),
        evt.Variance(0.02),
        evt.ExponentialPrinciple(0.05),
        evt.ProportionalHazard(1.3),
    ],
    ids=repr,
)
def test_an_own_principle_agrees_with_the_built_in_one_under_paid_reinstatements(built_in):
    assert price(Own(built_in.premium)).value == pytest.approx(price(built_in).value, rel=1e-3)


def test_an_own_principle_agrees_with_simulated_years():
    rng = np.random.default_rng(1)
    counts = rng.poisson(40 / 25, 400_000)
    in_layer = np.minimum(5 * rng.pareto(2, counts.sum()), 10)
    used = np.minimum(np.bincount(np.repeat(np.arange(counts.size), counts), in_layer, counts.size), 30)
    due = np.minimum(used, 10) / 10 + 0.5 * np.clip(used - 10, 0, 10) / 10

    def shortfall(premium):
        net = used - premium * due
        return net.mean() + 0.5 * np.maximum(net - net.mean(), 0).mean() - premium

    own = Own(lambda loss: loss.mean() + 0.5 * loss.stop_loss(loss.mean()))
    assert price(own).value == pytest.approx(optimize.brentq(shortfall, 0, 10), rel=0.005)


def test_a_principle_that_cannot_be_solved_is_refused_by_name():
    with pytest.raises(evt.EvtError, match="Own cannot price paid reinstatements"):
        price(Own(lambda loss: loss.mean() + 0.1 * loss.mean() ** 2))


def test_an_own_distortion_prices_and_is_calibrated():
    @dataclass(frozen=True)
    class Root(evt.SmoothDistortion):
        least = 1.0
        degree: float

        @staticmethod
        def weights(degree):
            def dual(log_s):
                return np.log(-np.expm1(np.log1p(-np.exp(log_s)) / degree))

            return evt.Weight(lambda log_s: log_s / degree, 1 / degree), evt.Weight(dual)

    premium = price(evt.ProportionalHazard(1.3)).value
    assert price(Root(1.3)).value == pytest.approx(premium, rel=1e-4)
    found = evt.distortion_parameter(MODEL, Root, premium, treaty=LAYER, basis="annual")
    assert found.parameter.value == pytest.approx(1.3, rel=1e-3)


@pytest.mark.parametrize(
    ("law", "same"),
    [
        (evt.Pareto(2.5, 3), stats.pareto(2.5, scale=3)),
        (evt.Gpd(0.3, 2), stats.genpareto(0.3, scale=2)),
        (evt.Gev(10, 1, 0.2), stats.genextreme(-0.2, 10, 1)),
        (evt.Lognormal(1, 0.5), stats.lognorm(0.5, scale=np.e)),
        (evt.Gamma(2, 3), stats.gamma(2, scale=3)),
        (evt.Weibull(2, 3), stats.weibull_min(2, scale=3)),
        (evt.Frechet(3, 2), stats.invweibull(3, scale=2)),
        (evt.Burr(2, 3, 4), stats.burr12(3, 2, scale=4)),
        (evt.InverseGaussian(5, 4), stats.invgauss(5 / 4, scale=4)),
        (evt.Stable(2, 0, 1, 9), stats.norm(9, 2**0.5)),
        (evt.Scaled(evt.Gamma(2, 3), 2), stats.gamma(2, scale=6)),
        (evt.Truncated(evt.Pareto(2, 1), 2, 50), stats.truncpareto(2, 25, scale=2)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_public_law_takes_plain_numbers_and_prices_as_scipy_s(law, same):
    model = evt.from_record(*evt.to_record(evt.from_distribution(law, claims_per_year=3)))
    assert evt.quantiles(model, 0.99).value == pytest.approx(same.ppf(0.99), rel=1e-4)
    retention = same.ppf(0.8)
    expected = 3 * same.expect(lambda x: x - retention, lb=retention)
    assert price(evt.Net(), model, evt.ExcessOfLoss(retention)).value == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    "law", [evt.Pareto(-2, 1), evt.Gpd(0.3, -1), evt.Lognormal(0, -1), evt.Weibull(np.ones(3), 1)]
)
def test_a_law_with_impossible_parameters_is_refused(law):
    with pytest.raises(evt.EvtError, match="parameter"):
        evt.from_distribution(law)
