"""Bad input is refused in the underwriter's words, and pairs of features that cannot go together by name."""

import pytest

from tests.service.rating.support import (
    LOSSES,
    PROFILE,
    UNSURE,
    asked,
    blend,
    blend_request,
    dataset,
    exposure,
    exposure_request,
    layer,
    model,
    price,
)
from tests.service.support import codes, refused

CASUALTY = [{"limit": 5, "premium": 1}]


@pytest.fixture(scope="module")
def rated(client):
    return exposure(client, c={"mean": 3, "sd": 0.5}, loss_ratio=UNSURE)


@pytest.mark.parametrize(
    ("bands", "more", "code", "words"),
    [
        (
            CASUALTY,
            {"curve": {"type": "increased_limits", "limits": [1, 2, 5], "factors": [1, 1.1, 1.9]}},
            "table_not_concave",
            "faster from 2 to 5",
        ),
        (
            CASUALTY,
            {"curve": {"type": "increased_limits", "limits": [1, 2, 5], "factors": [1, 1.3, 1.2]}},
            "table_not_concave",
            "do not rise",
        ),
        (
            CASUALTY,
            {"curve": {"type": "increased_limits", "limits": [1, 2], "factors": [1, 1.3]}},
            "table_too_short",
            "ends at 2",
        ),
        (
            PROFILE,
            {"curve": {"type": "table", "shares": [50, 100], "values": [80, 100]}},
            "invalid_table",
            "0.25",
        ),
        (PROFILE, {"loss_ratio": 55}, "invalid_argument", "55% is written 0.55"),
        (PROFILE, {"trend": 1.1}, "invalid_argument", "shares of the sum insured"),
        (PROFILE, {"on_level": {"treaty_year": 2030}}, "invalid_argument", "no claims to on-level"),
        (
            [{"sum_insured": 5, "deductible": 10, "premium": 1}],
            {},
            "deductible_above_sum_insured",
            "excess policies",
        ),
    ],
)
def test_an_exposure_model(client, bands, more, code, words):
    assert (
        words
        in refused(client.post("/v1/models", json=exposure_request(client, bands, **more)), 422, code)[
            "detail"
        ]
    )


def test_a_model_of_another_kind_of_dataset_names_the_one_that_suits(client):
    profile, claims = dataset(client, bands=PROFILE)["id"], dataset(client, losses=LOSSES)["id"]
    for family in ("auto", "gpd"):
        assert (
            "exposure"
            in refused(client.post("/v1/models", json={"dataset_id": profile, "family": family}), 422)[
                "detail"
            ]
        )
    request = exposure_request(client)
    assert "auto" in refused(client.post("/v1/models", json=request | {"dataset_id": claims}), 422)["detail"]
    assert model(client, **request | {"family": "auto"})["family"] == "exposure"


@pytest.mark.parametrize(
    ("layers", "words"),
    [
        ([(1, 1, 0.2), (2, 2, 0.5)], "the rate must fall"),
        ([(1, 1, 0.2), (3, 2, 0.1)], "leave a gap"),
        ([(1, 2, 0.2), (2, 2, 0.1)], "overlap"),
        ([(1, 1, 0.2)], "no slope"),
    ],
)
def test_a_tower_that_no_curve_matches(client, layers, words):
    layers = [dict(zip(("retention", "limit", "expected_loss"), each, strict=True)) for each in layers]
    answer = client.post("/v1/models", json={"family": "piecewise_pareto", "layers": layers})
    assert words in refused(answer, 422, "no_curve_matches")["detail"]


def test_a_prior_with_no_weight_where_the_claims_are(client, rated):
    def attempt(prior, losses, **more):
        claims = {"losses": losses, "years": 10, "reporting_threshold": min(losses)}
        return client.post("/v1/models", json=blend_request(client, prior, claims) | more)

    assert (
        "maximum_loss to 20" in refused(attempt(rated, [*LOSSES, 25]), 422, "prior_excludes_claims")["detail"]
    )
    assert "loss_above_maximum" in codes(attempt(rated, [*LOSSES, 25], maximum_loss=20).json())
    in_other_units = exposure(client, [{"sum_insured": 2e7, "premium": 1e7}], loss_ratio=UNSURE)
    high = model(client, family="piecewise_pareto", thresholds=[50], alphas=[2], claims_per_year=1)
    for prior in (in_other_units, high):
        refused(attempt(prior, LOSSES), 422, "prior_excludes_claims")
    own = model(client, dataset_id=dataset(client, losses=LOSSES, years=10)["id"])
    refused(attempt(own, LOSSES), 422, "prior_is_the_claims")


def test_sources_that_disagree_are_said_to(client):
    both = blend(client, exposure(client, c={"mean": 3, "sd": 0.2}, loss_ratio={"mean": 0.1, "sd": 0.015}))
    assert {"prior_conflict", "views_disagree"} <= set(codes(price(client, both, layer(1, 1))))


SWING = {"loading": 1.25, "minimum_rate": 0.01, "maximum_rate": 0.1}


@pytest.mark.parametrize(
    ("treaty", "more", "code"),
    [
        (layer(2, 2), {"commercial": {"brokerage": 0.7, "expenses": 0.3}}, "loadings_too_high"),
        (layer(2, 2), {"commercial": {"brokerage": 10}}, "loadings_too_high"),
        (
            layer(2, 2, sliding_commission=[{"loss_ratio": 0.5, "commission": 0.6}]),
            {"commercial": {"brokerage": 0.45}},
            "terms_have_no_solution",
        ),
        (layer(2, 2, profit_commission={"share": 1}), {}, "terms_have_no_solution"),
        (layer(2, 2, no_claims_bonus=20), {}, "invalid_argument"),
        (layer(2, 2, swing=SWING, reinstatements=[1]), {}, "invalid_terms"),
        (layer(2, 2, swing=SWING), {"offered_premium": 1}, "invalid_terms"),
        (layer(2, 2, corridor={"start": 1, "width": 1}), {"basis": "per_claim"}, "annual_basis_required"),
        (layer(2, 2), {"basis": "per_claim", "commercial": {"subject_premium": 18}}, "annual_basis_required"),
        (layer(2, 2), {"offered_premium": [1, 2]}, "invalid_argument"),
        (layer(2, 2), {"applies_to": "ground_up"}, "policy_terms_in_model"),
        (layer(2, 2), {"policy_limits": "none"}, "policy_terms_in_model"),
        (layer(2, 2), {"alae": "included"}, "alae_required"),
    ],
)
def test_terms(client, rated, treaty, more, code):
    refused(asked(client, rated, treaty, **more), 422, code)


def test_combined_and_attritional_models(client, rated):
    small = model(client, family="attritional", expected_loss=10, cv=0.1, below=1)
    refused(asked(client, small, layer(2, 2)), 422, "not_a_claim_model")
    both = model(client, family="combined", model_ids=[rated["id"], small["id"]])
    assert "attritional_counted_twice" in codes(both)
    refused(asked(client, both, layer(2, 0.5)), 422, "retention_below_reporting_threshold")
    refused(asked(client, both, {"type": "surplus", "line": 2, "lines": 4}), 422, "sums_insured_required")
    refused(client.post("/v1/models", json=blend_request(client, both)), 422, "model_unsuitable")
    undated = model(client, dataset_id=dataset(client, losses=LOSSES)["id"])
    for other, status in ((rated["id"], 422), (undated["id"], 422), ("model_0", 404)):
        refused(
            client.post("/v1/models", json={"family": "combined", "model_ids": [rated["id"], other]}), status
        )


def test_a_rate_on_another_premium_than_the_model_s_warns(client, rated):
    assert price(client, rated, layer(2, 2), commercial={})["rate"]["value"] == pytest.approx(
        1.060234 / 18, rel=1e-5
    )
    assert codes(price(client, rated, layer(2, 2), commercial={"subject_premium": 36})) == [
        "subject_premium_differs"
    ]
