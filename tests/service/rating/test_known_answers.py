"""Published examples, over HTTP. Where a source prints few digits, the figure was also worked out in closed form."""

import math

import pytest

from tests.service.rating.support import TOWER, UNSURE, blend, cost, exposure, layer, model, price
from tests.service.support import codes

approx = pytest.approx


@pytest.mark.parametrize(
    ("c", "mean", "below"), [(1.5, 0.348548, 0.209297), (3, 0.087180, 0.405560), (5, 0.012146, 0.684937)]
)
def test_a_swiss_re_curve(client, c, mean, below):
    rated = exposure(client, [{"sum_insured": 1, "premium": 1}], c=c, loss_ratio=1)
    assert cost(client, rated, None, basis="per_claim") == approx(mean, abs=1e-6)
    assert cost(client, rated, layer(0.1, 0)) == approx(below, abs=1e-6)


def test_property_profiles(client):
    two = exposure(
        client, [{"sum_insured": 5e6, "premium": 4e5}, {"sum_insured": 2e7, "premium": 6e5}], loss_ratio=0.6
    )
    assert cost(client, two, layer(3e6, 2e6)) == approx(138_140.37, abs=0.02)
    assert cost(client, exposure(client, c=2), TOWER) == approx([2.193, 1.305, 0.913, 0.419], abs=5e-4)
    assert cost(client, rated := exposure(client), TOWER) == approx([1.771, 1.060, 0.675, 0.295], abs=5e-4)
    assert cost(client, rated, {"type": "surplus", "line": 2, "lines": 4}) == approx(3.696, rel=1e-6)


@pytest.mark.parametrize(
    ("band", "expected"),
    [
        ({"sum_insured": 2}, 0),
        ({"lower": 1, "upper": 5}, 0.20019),
        ({"lower": 1, "upper": 5, "risks": 100, "total_sum_insured": 200}, 0.09011),
    ],
)
def test_a_band_is_spread(client, band, expected):
    rated = exposure(client, [band | {"premium": 2}], loss_ratio=0.6)
    assert cost(client, rated, layer(3, 2)) == approx(expected, abs=1e-5)


def test_a_casualty_profile(client):
    bands = [{"limit": limit, "premium": premium} for limit, premium in ((1, 8), (2, 6), (5, 4), (10, 3))]
    curve = {"type": "severity", "family": "lognormal", "parameters": {"mu": math.log(0.05), "sigma": 1.8}}
    rated = exposure(client, bands, curve=curve, loss_ratio=0.65)
    found = [cost(client, rated, layer(*each)) for each in ((1, 1), (4, 1), (5, 5), (5, 2))]
    assert found == approx([1.245051, 1.856571, 0.120315, 0.677126], abs=2e-6)
    curve["parameters"] = {"mu": 6, "sigma": 1.5}
    capped = exposure(client, [{"limit": 1000, "premium": 1}], curve=curve)
    assert cost(client, capped, None, basis="per_claim") == approx(502.97, abs=5e-3)


def test_a_blend_with_doubt_in_the_level_alone(client):
    both = blend(client, exposure(client, loss_ratio=UNSURE))
    said = both["details"]["prior"]["model"]
    assert (said["expected_claims"], said["credibility"]) == approx((22.936475, 0.673659), abs=1e-6)
    layers = price(client, both, TOWER, figures=True)["layers"]
    views = [each["views"] for each in layers]
    assert [each["blend"]["value"] for each in views] == approx(
        [2.034799, 1.217910, 0.775411, 0.338318], abs=2e-6
    )
    assert [each["prior_alone"]["value"] for each in views] == approx([1.771, 1.060, 0.675, 0.295], abs=5e-4)
    assert [each["burning_cost"] for each in views] == approx([1.518, 0.75, 0.202, 0])
    assert [each["credibility"] for each in views] == approx([0.673659] * 4, abs=1e-3)
    alone = model(client, dataset_id=both["dataset_id"])
    assert [each["claims_alone"]["value"] for each in views] == approx(cost(client, alone, TOWER))


def test_a_blend_with_doubt_in_the_curve_too(client):
    prior = exposure(client, c={"mean": 3, "sd": 0.5}, loss_ratio=UNSURE)
    both = blend(client, prior, bins=[1, 1.5, 3, 7, 14, 30])
    assert both["parameters"]["c"]["value"] == approx(3.462257, abs=5e-4)
    assert cost(client, both, TOWER) == approx([1.895999, 1.138959, 0.690749, 0.292530], rel=1e-4)
    assert cost(client, blend(client, prior), TOWER) == approx(cost(client, both, TOWER), rel=0.01)


def test_conjugate_priors_on_a_pareto(client):
    curve = {"family": "piecewise_pareto", "thresholds": [1], "alphas": [1.5]}
    both = blend(client, model(client, **curve, claims_per_year=3, frequency_cv=0.1**0.5, alpha_cv=0.2))
    alpha = both["parameters"]["alpha"]
    assert alpha["value"] == approx(1.679472, abs=1e-4)
    assert (alpha["lower"], alpha["upper"]) == approx((1.258040, 2.160850), abs=0.01)
    assert cost(client, both, TOWER) == approx([1.575455, 0.983704, 0.527807, 0.329559], rel=1e-4)
    ten = {"losses": [1.1 + step / 5 for step in range(10)], "years": 5, "reporting_threshold": 1}
    counted = blend(client, model(client, **curve, claims_per_year=1, frequency_cv=3**-0.5), ten)
    assert counted["claims_per_year"]["value"] == approx(1.625)
    assert counted["details"]["prior"]["model"]["credibility"] == approx(0.625)


def book(client, limit, retention, classes, years=1):
    """Bear and Nemlick's: each class is a Pareto from the retention, with its expected loss in the layer."""
    curves = [
        model(
            client,
            family="piecewise_pareto",
            last_alpha=alpha,
            layers=[{"retention": retention, "limit": limit, "expected_loss": years * loss}],
        )
        for loss, alpha in classes
    ]
    return (
        model(client, family="combined", model_ids=[each["id"] for each in curves])
        if curves[1:]
        else curves[0]
    )


FIRST, SECOND = [(360, 0.9), (90, 0.95)], [(200, 1.5), (280, 1.3), (420, 1.1)]


@pytest.mark.parametrize(
    ("treaty", "classes", "premium", "loss_ratio", "rate"),
    [
        (layer(160, 40, aggregate_deductible=360), FIRST, 12_000, 0.75, 1.575550),
        (layer(700, 300, aggregate_limit=2800, share=0.8), SECOND, 6000, 0.6, 19.886234),
        (
            layer(400, 100, corridor={"start": 350, "width": 350, "share": 1}),
            [(350, 1.1)],
            10_000,
            0.7,
            3.669659,
        ),
    ],
)
def test_bear_and_nemlick_one_to_three(client, treaty, classes, premium, loss_ratio, rate):
    held = book(client, treaty["limit"], treaty["retention"], classes)
    found = price(client, held, treaty, commercial={"subject_premium": premium, "expenses": 1 - loss_ratio})
    assert 100 * found["rate"]["value"] == approx(rate, rel=1e-4)


def test_bear_and_nemlick_four_to_six(client):
    swing = layer(160, 40, swing={"loading": 100 / 75, "minimum_rate": 0.03, "maximum_rate": 0.1})
    found = price(client, book(client, 160, 40, FIRST), swing, commercial={"subject_premium": 12_000})
    assert 100 * found["expected_swing_rate"]["value"] == approx(5.204248, rel=1e-4)
    assert found["adequacy"]["expected_loss_ratio"]["value"] == approx(450 / (120 * 5.204248), rel=1e-4)

    pooled = layer(700, 300, share=0.8, profit_commission={"share": 0.25, "allowance": 0.2})
    found = price(client, book(client, 700, 300, SECOND, years=3), pooled, offered_premium=4500)
    assert found["adequacy"]["expected_profit_commission"]["value"] / 45 == approx(8.238332, rel=1e-4)

    scale = [
        {"loss_ratio": ratio, "commission": rate} for ratio, rate in ((0.35, 0.4), (0.55, 0.25), (0.65, 0.2))
    ]
    year = model(client, family="attritional", loss_ratio=0.5, subject_premium=100, cv=0.485)
    found = price(
        client, year, {"type": "quota_share", "share": 1, "sliding_commission": scale}, offered_premium=100
    )
    assert found["adequacy"]["expected_commission"]["value"] == approx(31.064851, rel=1e-4)


def test_a_no_claims_bonus_uses_the_exact_chance_of_no_claim(client):
    held, loaded = book(client, 400, 100, [(350, 1.1)]), {"type": "expected_value", "loading": 3 / 7}
    found = price(client, held, layer(400, 100, no_claims_bonus=0.2), principle=loaded)
    assert found["premium"]["value"] == approx(509.679199, rel=1e-7)
    assert found["expected_no_claims_bonus"]["value"] == approx(0.2 * 509.679199 * 0.094954, rel=1e-5)


def test_cost_of_capital(client):
    held = model(client, family="pareto", parameters={"shape": 1.8, "scale": 1}, claims_per_year=4)
    principle, costs = (
        {"type": "cost_of_capital", "rate": 0.1, "probability": 0.99},
        {"brokerage": 0.1, "expenses": 0.03},
    )
    found = price(client, held, layer(5, 5, reinstatements=[0]), principle=principle, commercial=costs)
    figures = [found[name]["value"] for name in ("expected_loss", "premium", "quoted_premium")]
    assert figures == approx([0.586, 1.240, 1.425], abs=5e-4)
    assert "rate" not in found


def test_curves_from_the_market(client):
    given = model(client, family="piecewise_pareto", thresholds=[1000, 3000, 5000], alphas=[0.7, 1.5, 2])
    assert cost(client, given, layer(8000, 2000), basis="per_claim") == approx(1696.10797, abs=1e-5)

    layers = [{"retention": retention, "limit": 500} for retention in (1000, 1500, 2000, 2500)] + [
        {"retention": 3000}
    ]
    losses = [100, 90, 50, 40, 100]
    priced = [each | {"expected_loss": loss} for each, loss in zip(layers, losses, strict=True)]
    matched = model(client, family="piecewise_pareto", layers=priced)
    assert cost(client, matched, {"type": "tower", "layers": layers}) == approx(losses, rel=1e-9)

    points = zip((1000, 4000, 7000, 10_000, 13_000, 14_000), (1, 5, 10, 20, 50, 100), strict=True)
    curve = model(
        client, family="piecewise_pareto", return_periods=[{"loss": x, "years": t} for x, t in points]
    )
    assert [cost(client, curve, layer(x, x)) for x in (2000, 5000)] == approx(
        [586.635292, 457.252271], abs=1e-6
    )
    assert codes(price(client, curve, layer(5000, 14_000))) == ["doubt_not_stated", "far_extrapolation"]
