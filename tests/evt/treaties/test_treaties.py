import math

import numpy as np
import pytest
from scipy import stats

import evt
from evt import ExcessOfLoss, QuotaShare, StopLoss, Surplus, Tower

NONE = evt.Interval("none")
RNG = np.random.default_rng(11)
LOSSES = 1 + 4 * RNG.pareto(3, 600)
EXTRAS = {
    "alae": 0.2 * LOSSES * RNG.lognormal(0, 0.5, 600),
    "sums_insured": LOSSES / RNG.uniform(0.1, 1, 600),
}
REINSTATED = ExcessOfLoss(8, 6, aggregate_deductible=3, share=0.5, reinstatements=[1, 0.5])
TREATIES = [
    REINSTATED,
    Tower([REINSTATED, ExcessOfLoss(14, 20, reinstatements=[1])]),
    QuotaShare(0.4),
    Surplus(5, 4),
    StopLoss(200, 50),
]


def fit(unit=1.0, **extras):
    scaled = {name: values * unit for name, values in (EXTRAS | extras).items()}
    return evt.fit_gpd(evt.Sample(LOSSES * unit, years=10, **scaled), 4 * unit)


@pytest.fixture(scope="module")
def model():
    return fit()


def price(model, treaty, principle=evt.Net(), basis="annual", alae="excluded", **options):  # noqa: B008
    options = {"interval": NONE, "assumptions": evt.Assumptions(alae=alae)} | options
    return evt.premium(model, treaty, principle, basis=basis, **options)


def codes(answer):
    return [warning.code for warning in answer.warnings]


@pytest.mark.parametrize("treaty", TREATIES, ids=lambda treaty: type(treaty).__name__)
def test_ceded_plus_retained_is_gross_and_every_figure_has_an_interval(model, treaty):
    found = price(model, treaty, evt.ProportionalHazard(1.2), interval=evt.Interval())
    gross = price(model, None, figures=False).value
    assert found.expected_loss.value + found.figures["expected_retained_loss"].value == pytest.approx(gross)
    quantiles = [each.estimate for each in found.ceded_quantiles + found.retained_quantiles]
    assert len(quantiles) == 8
    for estimate in [found.premium, *found.figures.values(), *quantiles]:
        assert 0 <= estimate.lower <= estimate.value <= estimate.upper
    assert found.lower < found.value < found.upper
    assert price(model, treaty, evt.ProportionalHazard(1.2), figures=False).value == found.value


@pytest.mark.parametrize("treaty", TREATIES, ids=lambda treaty: type(treaty).__name__)
def test_a_market_price_gives_back_the_parameter(model, treaty):
    market = price(model, treaty, evt.Wang(0.3), figures=False).value
    found = evt.distortion_parameter(model, evt.Wang, market, treaty=treaty, basis="annual", interval=NONE)
    assert found.parameter.value == pytest.approx(0.3, rel=1e-3)


def test_the_premium_falls_as_the_retention_rises(model):
    for treaty, values in ((REINSTATED, np.linspace(1, 40, 14)), (StopLoss(0, 50), np.linspace(130, 300, 6))):
        curve = evt.premium_curve(
            model, treaty, evt.ProportionalHazard(1.3), "retention", values, basis="annual", interval=NONE
        )
        assert (np.diff([point.premium.value for point in curve.points]) < 0).all()


def test_a_curve_marks_where_the_premium_is_infinite():
    model = evt.curve("lomax", {"shape": 3, "scale": 10})
    curve = evt.premium_curve(
        model, ExcessOfLoss(8), evt.ProportionalHazard(1), "rho", [1, 9], basis="per_claim"
    )
    assert curve.points[0].premium.value == price(model, ExcessOfLoss(8), basis="per_claim").value
    assert curve.points[1].premium.value == math.inf
    assert "infinite_premium" in codes(curve)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_currency_unit_changes_nothing(model, unit):
    def numbers(model, unit):
        layer = ExcessOfLoss(8 * unit, 6 * unit, aggregate_deductible=3 * unit, reinstatements=[1])
        prices = [
            price(model, layer, evt.StandardDeviation(0.2)),
            price(model, layer, evt.ExponentialPrinciple(0.1 / unit), alae="included"),
            price(model, Surplus(5 * unit, 4), evt.Wang(0.2)),
        ]
        return [[each.value / unit, each.retained_quantiles[2].estimate.value / unit] for each in prices]

    np.testing.assert_allclose(numbers(fit(unit), unit), numbers(model, 1), rtol=1e-5)


def test_the_two_ways_of_compounding_agree(model):
    """An aggregate limit of a few limits goes by recursion; one that is never reached goes by FFT."""
    short, long = (ExcessOfLoss(20, 10, 4, most) for most in (110, 500))
    for counts in (evt.Poisson(), evt.NegativeBinomial(contagion=0.05)):
        options = {"assumptions": evt.Assumptions(counts), "figures": False}
        both = [price(model, treaty, evt.Wang(0.5), **options).value for treaty in (short, long)]
        assert both[0] == pytest.approx(both[1], rel=1e-4)


def test_rate_on_line_and_payback_refer_to_the_share(model):
    found = price(model, REINSTATED, interval=evt.Interval())
    assert found.figures["rate_on_line"].upper == pytest.approx(found.upper / 3)
    assert found.figures["payback_period"].lower == pytest.approx(3 / found.upper)


def test_an_aggregate_limit_cuts_the_reinstatements_and_their_cost(model):
    cut = price(model, ExcessOfLoss(8, 6, aggregate_limit=12, reinstatements=[1, 1, 1]))
    assert cut.value == pytest.approx(price(model, ExcessOfLoss(8, 6, reinstatements=[1])).value)
    assert "aggregate_limit_differs" in codes(cut)


def test_an_unlimited_stop_loss_under_the_exponential_principle():
    """With exponential claims, the total given n claims is gamma."""
    model = evt.curve("exponential", {"scale": 1}, claims_per_year=3)
    counts, aversion, retention = np.arange(1, 400), 0.9, 4
    tilted = stats.poisson.logpmf(counts, 3) - counts * np.log1p(-aversion) - aversion * retention
    above = np.exp(tilted) @ stats.gamma.sf(retention * (1 - aversion), counts)
    below = 1 - stats.poisson.pmf(counts, 3) @ stats.gamma.sf(retention, counts)
    found = price(model, StopLoss(retention), evt.ExponentialPrinciple(aversion), figures=False)
    assert found.value == pytest.approx(np.log(above + below) / aversion, rel=1e-4)


def test_an_infinite_mean_leaves_limited_layers_and_their_figures():
    model = evt.curve("lomax", {"shape": 0.9, "scale": 10}, claims_per_year=2)
    found = price(model, ExcessOfLoss(10, 20, reinstatements=[1]))
    assert found.figures["expected_retained_loss"].value == math.inf
    assert codes(found) == ["infinite_mean", "infinite_figure"]
    kept = price(model, ExcessOfLoss(10), evt.ValueAtRisk(0.9)).figures["expected_retained_loss"]
    assert kept.value == pytest.approx(2 * 100 * (2**0.1 - 1))
    with pytest.raises(evt.EvtError, match="infinite"):
        price(model, Tower([ExcessOfLoss(10, 20), ExcessOfLoss(30)]))


def test_gaps_and_overlaps_in_a_tower_are_warned_of(model):
    def warned(*layers):
        found = price(model, Tower([ExcessOfLoss(*layer) for layer in layers]), basis="per_claim")
        return [warning.message for warning in found.warnings if warning.code.startswith("tower")]

    assert warned((2.1, 0.2), (2.3, 5), (7.3,)) == []
    assert "from 7 to 9" in warned((9, 5), (2, 5))[0]
    assert "overlap from 6 to 7" in warned((2, 5), (6, 5))[0]


def test_equal_sums_insured_make_a_surplus_a_quota_share():
    model = fit(sums_insured=np.full(600, 1e7))
    assert price(model, Surplus(2e6, 3)).value == pytest.approx(price(model, QuotaShare(0.6)).value)
    assert price(model, Surplus(2e7, 3)).value == 0


def test_a_fixed_expense_ratio_scales_the_layer():
    model, layer, ph = (
        fit(alae=0.25 * LOSSES),
        ExcessOfLoss(10, 5, reinstatements=[1]),
        evt.ProportionalHazard(1.3),
    )
    assert price(model, layer, ph, alae="pro_rata").value == pytest.approx(
        1.25 * price(model, layer, ph).value
    )
    shrunk = price(model, ExcessOfLoss(8, 4, reinstatements=[1]), ph)
    assert price(model, layer, ph, alae="included").value == pytest.approx(1.25 * shrunk.value)


def test_a_mixed_law_keeps_the_far_tail(model):
    """Expense ratios that barely differ are tabulated, yet must price an unlimited layer as one ratio does."""
    nearly = fit(alae=LOSSES * RNG.uniform(0.25, 0.250001, 600))
    for principle in (evt.ProportionalHazard(2), evt.StandardDeviation(1), evt.TailValueAtRisk(0.99)):
        found = price(nearly, ExcessOfLoss(10), principle, "per_claim", alae="included")
        assert found.value == pytest.approx(
            1.25 * price(model, ExcessOfLoss(8), principle, "per_claim").value, rel=2e-4
        )


def test_kendalls_tau_with_ties():
    first, second = np.round(LOSSES), np.round(EXTRAS["alae"], 1)
    found = evt.kendall_tau(first, second)
    assert found.value == pytest.approx(stats.kendalltau(first, second).statistic)
    resamples = np.random.default_rng(1).integers(600, size=(400, 600))
    spread = np.std([evt.kendall_tau(first[rows], second[rows]).value for rows in resamples])
    assert found.standard_error == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda model: ExcessOfLoss(5, reinstatements=[]), "unlimited layer is never used up"),
        (lambda model: ExcessOfLoss(5, 5, reinstatements=[100]), "100% is written 1"),
        (lambda model: QuotaShare(25), "Write 25% as 0.25"),
        (lambda model: StopLoss(5, share=0), "above 0 and at most 1"),
        (lambda model: price(model, REINSTATED, basis="per_claim"), "aggregate deductible or reinstatements"),
        (lambda model: price(model, StopLoss(5), basis="per_claim"), "stop loss"),
        (lambda model: price(model, Surplus(5, 4), alae="included"), "surplus cannot be priced with ALAE"),
        (lambda model: price(fit(sums_insured=LOSSES / 2), Surplus(5, 4)), "above the sum insured"),
        (lambda model: price(fit(alae=np.append(np.nan, LOSSES[1:])), None, alae="included"), "position 1"),
        (lambda model: price(model, REINSTATED, evt.StandardDeviation(100)), "No premium is enough"),
        (lambda model: evt.premium_curve(model, None, evt.Wang(0), "rho", [1], basis="annual"), "shift"),
    ],
)
def test_refusals(model, attempt, words):
    with pytest.raises(evt.EvtError, match=words):
        attempt(model)
