import numpy as np
import pytest
from scipy import integrate

import evt

VALUES = 0.3 + np.random.default_rng(0).standard_t(4, 1000)
NONE = evt.Interval("none")


def fitted(values, tail="gpd", **options):
    return evt.fit_two_tailed(
        evt.Sample(values, signed=True), tail, **(options or {"k_upper": 80, "k_lower": 100})
    )


def whole(model, principle, interval=NONE):
    return evt.premium(model, None, principle, basis="per_claim", interval=interval)


@pytest.mark.parametrize("decimals", [12, 1])
def test_hill_tails_price_as_the_integral_of_their_quantile_function(decimals):
    x, rho = np.sort(np.round(VALUES, decimals)), 1.3
    high, low = x[-81], x[100]
    up, down = np.log(x[-80:] / high).mean(), np.log(x[:100] / low).mean()
    levels = 1 - np.arange(100, 921) / 1000
    middle = x[100:920] @ -np.diff(levels ** (1 / rho))
    upper = high * 0.08 ** (1 / rho) / (1 - up * rho)
    lower = integrate.quad(lambda p: low * (p / 0.1) ** -down * (1 - p) ** (1 / rho - 1) / rho, 0, 0.1)[0]
    assert whole(fitted(x, "hill"), evt.ProportionalHazard(rho)).value == pytest.approx(
        lower + middle + upper, rel=1e-6
    )


def test_the_lower_tail_is_the_upper_tail_of_the_negative():
    model, mirrored = fitted(VALUES), fitted(-VALUES, k_upper=100, k_lower=80)
    (low,), (high,) = evt.quantiles(model, [0.001]).estimates, evt.quantiles(mirrored, [0.999]).estimates
    assert low.value == pytest.approx(-high.value)
    assert (low.lower, low.upper) == pytest.approx((-high.upper, -high.lower), rel=0.05)
    one, other = (
        evt.distortion_parameter(
            each, evt.ProportionalHazard, 0.5, basis="per_claim", measure="two_sided_deviation", interval=NONE
        )
        for each in (model, mirrored)
    )
    assert one.parameter.value == pytest.approx(other.parameter.value, rel=1e-6)
    assert one.figures["lower_deviation"].value == pytest.approx(
        other.figures["upper_deviation"].value, rel=1e-6
    )


@pytest.mark.parametrize("spread", ["heavy", "bounded"])
def test_integrals_that_start_in_the_lower_tail(spread):
    values = 10 + (VALUES if spread == "heavy" else np.sin(VALUES))
    law = fitted(values).draws.take(slice(4)).severity
    grid = np.linspace(0, 12, 60_001)
    for exponent in (1.0, 0.6):
        expected = integrate.trapezoid(law.survival(grid) ** exponent, grid)
        assert law.power_integral(exponent, np.zeros((1, 1)), np.full((1, 1), 12.0))[:, 0] == pytest.approx(
            expected, rel=1e-4
        )
    assert law.areas(grid[None, ::2000]).sum(axis=1) == pytest.approx(
        integrate.trapezoid(law.survival(grid), grid), rel=1e-4
    )


def test_the_tails_are_drawn_independently():
    drawn = fitted(VALUES, "hill").draws.parameters
    assert abs(np.corrcoef(drawn["shape_upper"].ravel(), drawn["shape_lower"].ravel())[0, 1]) < 0.08


def test_the_interval_methods_agree_on_a_large_sample():
    model = fitted(np.random.default_rng(1).standard_t(5, 4000), k_upper=400, k_lower=400)
    widths = [
        (price := whole(model, evt.Wang(0.3), evt.Interval(method, resamples=200))).upper - price.lower
        for method in ("posterior", "delta", "bootstrap")
    ]
    assert widths == pytest.approx([widths[0]] * 3, rel=0.2)


def test_hill_and_gpd_tails_that_disagree_are_flagged():
    model = fitted(np.random.default_rng(2).normal(size=3000), "hill", k_upper=400, k_lower=400)
    assert [caution.message[:5] for caution in model.warnings if caution.code == "tails_disagree"] == [
        "Upper",
        "Lower",
    ]


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"k_upper": 600, "k_lower": 600}, "tails_overlap", "overlap"),
        ({"k_upper": 50, "threshold_upper": 1.0}, "invalid_argument", "not both"),
        ({"threshold_lower": -50.0}, "too_few_exceedances", "Lower tail"),
        ({"tail": "hill", "k_lower": 600}, "non_positive_threshold", "Lower tail"),
    ],
)
def test_refusals(options, code, words):
    with pytest.raises(evt.EvtError, match=words) as refusal:
        fitted(VALUES, **options)
    assert refusal.value.code == code


def test_a_lower_tail_with_no_mean_is_named_as_the_cause():
    values = np.concatenate([VALUES, -(np.random.default_rng(3).random(300) ** -1.5)])
    with pytest.raises(evt.EvtError, match="lower tail") as refusal:
        whole(fitted(values), evt.Net())
    assert refusal.value.code == "infinite_premium"


def test_an_interval_with_no_lower_end_is_flagged():
    values = np.concatenate([VALUES, -((np.arange(0.5, 40) / 40) ** -0.8) - 5])
    price = whole(fitted(values, k_upper=80, k_lower=30), evt.Net(), evt.Interval())
    assert price.lower == -np.inf < price.value
    assert "unbounded_below" in {caution.code for caution in price.warnings}
