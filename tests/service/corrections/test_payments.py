"""A treaty applies to what the cedant pays, under the terms of the class and year being priced."""

import json

import numpy as np
import pytest

from service.cli import main
from tests.service.corrections.support import (
    NET,
    holds,
    layer,
    lomax_layer,
    pareto_layer,
    priced,
    share,
    uploaded,
)
from tests.service.support import codes, fit, ok, refused

SURPLUS = {"type": "surplus", "line": 2e6, "lines": 9}


def gpd(client, dataset, threshold, **more):
    return fit(client, dataset, family="gpd", threshold=threshold, **more)


def test_deductibles_are_taken_off(client):
    rng, amounts, shares = np.random.default_rng(1), [1e4, 5e4, 2.5e5], [0.4, 0.4, 0.2]
    losses, deductibles = 5e4 * rng.pareto(2.5, 40_000), rng.choice(amounts, 40_000, p=shares)
    seen = losses > deductibles
    model = gpd(
        client, uploaded(client, {"loss": losses[seen], "deductible": deductibles[seen]}, years=20), 1e5
    )

    def truth(retention, limit):
        return 2000 * np.dot(shares, [lomax_layer(5e4, 2.5, each + retention, limit) for each in amounts])

    half = priced(client, model, share(0.5), figures=True)
    assert holds(half, truth(0, np.inf) / 2, 0.05)
    assert half["burning_cost"]["mean"] == pytest.approx((losses - deductibles)[seen].sum() / 40)
    assert half["expected_gross_loss"]["value"] == pytest.approx(2 * half["premium"]["value"])
    assert (half["applies_to"], half["terms_follow_size"], codes(half)) == ("payment", False, [])
    assert holds(priced(client, model, layer(1e5, 5e5)), truth(1e5, 5e5), 0.1)
    assert holds(priced(client, model, layer(0, 5e3)), truth(0, 5e3), 0.05)

    before = priced(client, model, layer(1e5, 5e5), applies_to="ground_up")
    assert before["applies_to"] == "ground_up"
    assert holds(before, 2000 * lomax_layer(5e4, 2.5, 1e5, 5e5), 0.1)
    below = NET | {"treaty": layer(0, 5e3), "applies_to": "ground_up"}
    refused(
        client.post(f"/v1/models/{model['id']}/premiums", json=below),
        422,
        "retention_below_reporting_threshold",
    )


def test_a_claim_s_own_reporting_threshold_takes_nothing_off(client):
    rng = np.random.default_rng(2)
    losses, thresholds = 5e4 * rng.pareto(2.5, 20_000), rng.choice([1e4, 1e5], 20_000)
    seen = losses > thresholds
    dataset = uploaded(client, {"loss": losses[seen], "reported_above": thresholds[seen]}, years=10)
    answer = priced(client, gpd(client, dataset, 1e5), layer(5e4, 2e5))
    assert holds(answer, 2000 * lomax_layer(5e4, 2.5, 5e4, 2e5), 0.1)


@pytest.fixture(scope="module")
def risks():
    def drawn(count):
        sums = rng.choice([2.5e5, 1e6, 5e6, 2e7], count, p=[0.6, 0.28, 0.1, 0.02])
        return sums * np.where(rng.random(count) < 0.02, 1, rng.beta(0.3, 3, count)), sums

    rng = np.random.default_rng(9)
    return *drawn(5000), 500 * np.clip(drawn(2_000_000)[0] - 1e6, 0, 4e6).mean()


def test_limits_that_go_with_the_size_of_the_loss_keep_that_link(client, risks):
    losses, sums, truth = risks
    model = gpd(client, uploaded(client, {"loss": losses, "limit": sums}, years=10), 1.1e6)
    answer = priced(client, model, layer(1e6, 4e6))
    assert holds(answer, truth, 0.2)
    assert answer["premium"]["value"] == pytest.approx(np.clip(losses - 1e6, 0, 4e6).sum() / 10, rel=0.05)
    assert (answer["terms_follow_size"], codes(answer)) == (True, [])

    profile = [{"limit": limit, "share": (sums == limit).mean()} for limit in np.unique(sums)]
    independent = priced(client, model, layer(1e6, 4e6), policy_limits=profile)
    assert independent["premium"]["value"] < truth / 4
    assert "limits_tied_to_size" in codes(independent)


def test_a_layer_above_every_risk_is_warned_of_and_can_be_capped(client):
    rng = np.random.default_rng(3)
    sums = rng.choice([1e6, 4e6], 1500)
    losses = np.minimum(1e5 * rng.pareto(1.5, 1500), sums)
    model = gpd(client, uploaded(client, {"loss": losses, "sum_insured": sums}, years=10), 1e5)
    above, capped = (
        priced(client, model, layer(5e6, 5e6), policy_limits=each) for each in (None, "sums_insured")
    )
    assert above["premium"]["value"] > 0
    assert "layer_above_sums_insured" in codes(above)
    assert (capped["premium"]["upper"], capped["policy_limits"]) == (0, "sums_insured")

    working = priced(client, model, layer(2e5, 5e5), policy_limits="sums_insured")
    assert holds(working, 150 * lomax_layer(1e5, 1.5, 2e5, 5e5), 0.15)
    assert "layer_above_sums_insured" not in codes(priced(client, model, layer(2e5, 5e5)))


def test_a_class_has_its_own_expenses_and_sums_insured(client):
    rng = np.random.default_rng(7)
    line, losses = rng.choice(["motor", "product"], 12_000, p=[0.8, 0.2]), 1e5 * (1 + rng.pareto(2.5, 12_000))
    product = line == "product"
    alae = losses * np.where(product, 0.6, 0.05) * rng.gamma(8, 1 / 8, 12_000)
    sums = np.maximum(np.where(product, 2e7, 2e6), losses)
    columns = {"loss": losses, "alae": alae, "sum_insured": sums, "line": line}
    dataset = uploaded(client, columns, years=10, reporting_threshold=1e5, covariate_columns="line")
    by_line = [{"type": "factor", "covariate": "line"}]
    model = fit(client, dataset, family="dynamic_gpd", threshold=1e5, rate=by_line, scale=by_line)

    for name in ("motor", "product"):
        answer = priced(
            client, model, layer(3e5, 1e6), alae="included", covariates={"line": name}, figures=True
        )
        own = np.clip(losses + alae - 3e5, 0, 1e6)[line == name].sum() / 10
        assert answer["burning_cost"]["mean"] == pytest.approx(own)
        assert holds(answer, own, 0.05)
    # A motor risk is above the line only where its loss is, and then cedes what lies above it.
    motor = priced(client, model, SURPLUS, covariates={"line": "motor"})
    assert holds(motor, 960 * pareto_layer(1e5, 2.5, 2e6, 1.8e7), 0.3)
    assert holds(
        priced(client, model, SURPLUS, covariates={"line": "product"}), 240 * 0.9 * 1e5 * 2.5 / 1.5, 0.1
    )


@pytest.fixture(scope="module")
def raised_limits(client):
    rng = np.random.default_rng(16)
    years = np.repeat(np.arange(2010, 2025), rng.poisson(1000, 15))
    losses = 2e5 * 1.06 ** (years - 2025.0) * rng.pareto(2, years.size)
    limits = np.where(years < 2020, 1e6, 3e6)
    return uploaded(client, {"year": years, "loss": np.minimum(losses, limits), "limit": limits}, years=15)


def test_a_year_has_its_own_limits(client, raised_limits):
    trend = [{"type": "linear", "covariate": "year"}]
    model = fit(client, raised_limits, family="dynamic_gpd", threshold=1e5, rate=trend, scale=trend)
    answer = priced(client, model, layer(1e6, 2e6), covariates={"year": 2024})
    assert holds(answer, 1000 * lomax_layer(2e5 / 1.06, 2, 1e6, 2e6), 0.1)
    assert codes(answer) == ["terms_of_nearest_claims"]


def test_the_treaty_year_takes_the_latest_limits_and_a_plain_fit_warns(client, raised_limits):
    level = {"treaty_year": "next", "inflation": 0.06, "index_limits": False}
    answer = priced(client, gpd(client, raised_limits, 2e5, on_level=level), layer(1e6, 2e6), figures=True)
    assert holds(answer, 1000 * lomax_layer(2e5, 2, 1e6, 2e6), 0.15)
    assert [year["year"] for year in answer["burning_cost"]["years"] if year["complete"]] == [
        *range(2020, 2025)
    ]
    assert "terms_have_changed" in codes(priced(client, gpd(client, raised_limits, 2e5), layer(1e6, 2e6)))


def test_limits_that_never_moved_are_not_inflated_in_silence(client):
    rng = np.random.default_rng(17)
    years = rng.integers(2015, 2025, 4000)
    losses = np.minimum(2e5 * 1.05 ** (years - 2025.0) * rng.pareto(2, 4000), 1e6)
    dataset = uploaded(client, {"year": years, "loss": losses, "limit": np.full(4000, 1e6)}, years=10)
    answers = {
        said: priced(
            client,
            gpd(
                client, dataset, 2e5, on_level={"treaty_year": 2025, "inflation": 0.05, "index_limits": said}
            ),
            layer(1e6, 1e6),
        )
        for said in (None, False, True)
    }
    assert [answer["premium"]["value"] > 0 for answer in answers.values()] == [False, False, True]
    assert ["policy_terms_not_indexed" in codes(answer) for answer in answers.values()] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("known_beyond", [True, False])
def test_expenses_do_not_shrink_with_a_limit(client, known_beyond):
    losses = 1e5 * np.random.default_rng(3).pareto(1.5, 20_000)
    paid, columns = np.minimum(losses, 5e5), {"alae": 0.1 * losses, "limit": np.full(20_000, 5e5)}
    columns |= {"loss": losses, "censored": np.zeros(20_000, dtype=int)} if known_beyond else {"loss": paid}
    model = gpd(client, uploaded(client, columns, years=20), 1e5)
    answer = priced(client, model, layer(5e5, 5e5), alae="included", figures=True)
    by_hand = np.clip(paid + 0.1 * losses - 5e5, 0, 5e5).sum() / 20
    assert answer["burning_cost"]["mean"] == pytest.approx(by_hand)
    assert holds(answer, by_hand, 0.07)


def test_expenses_count_on_claims_with_no_indemnity(client):
    rng = np.random.default_rng(2)
    losses, alae = 5e4 * rng.pareto(3, 20_000) * (rng.random(20_000) > 0.4), rng.lognormal(9, 1.2, 20_000)
    model = gpd(client, uploaded(client, {"loss": losses, "alae": alae}, years=20), 5e4)
    whole = priced(client, model, share(1), alae="included", figures=True)
    assert whole["burning_cost"]["mean"] == pytest.approx((losses + alae).sum() / 20)
    assert holds(whole, 1000 * (0.6 * 2.5e4 + np.exp(9.72)), 0.03)
    assert priced(client, model, share(1), alae="pro_rata")["premium"]["value"] == pytest.approx(
        whole["premium"]["value"], rel=0.01
    )
    excess = priced(client, model, layer(5e4, 2e5), alae="included")
    assert holds(excess, np.clip(losses + alae - 5e4, 0, 2e5).sum() / 20, 0.03)
    # The simulated years read the same expenses: half of the median year is half of its mean, nearly.
    half = priced(client, model, share(0.5), alae="included", figures=True)
    assert half["retained_quantiles"][0]["value"] == pytest.approx(
        half["ceded_quantiles"][0]["value"], rel=0.01
    )


@pytest.mark.parametrize(
    ("name", "options", "linked"),
    [
        ("liability_loss_alae.csv", "", False),
        ("belgian_fire_loss_si.csv", "&loss_column=ClaimCost&limit_column=SumInsured", True),
        ("asia_commercial_loss_tiv.csv", "&loss_column=FGU&limit_column=TIV", True),
    ],
)
def test_public_data_with_limits_are_priced_near_their_burning_cost(
    client, reference_data, name, options, linked
):
    dataset = ok(client.post(f"/v1/datasets?years=10{options}", content=(reference_data / name).read_bytes()))
    model = fit(client, dataset, family="gpd")
    quantiles = ok(client.post(f"/v1/models/{model['id']}/quantiles", json={"probabilities": [0.95]}))
    retention = quantiles["quantiles"][0]["value"]
    answer = priced(client, model, layer(retention, 4 * retention), figures=True)
    assert answer["terms_follow_size"] == linked
    assert holds(answer, answer["burning_cost"]["mean"], 0.4)
    assert "burning_cost_disagrees" not in codes(answer)


@pytest.mark.parametrize("more", [[], ["--limit-column", "SumInsured"], ["--policy-limits", "sums_insured"]])
def test_the_command_prices_the_belgian_fires_near_their_burning_cost(
    reference_data, capsys, monkeypatch, more
):
    file, terms = (
        str(reference_data / "belgian_fire_loss_si.csv"),
        ["--retention", "2000", "--limit", "20000"],
    )
    monkeypatch.setattr("sys.argv", ["tailprice", "price", file, "--years", "10", *terms, "--json", *more])
    with pytest.raises(SystemExit, match="0"):
        main()
    answer = json.loads(capsys.readouterr().out)
    assert holds(answer, answer["burning_cost"]["mean"], 0.1)


@pytest.mark.parametrize(("inflation", "development"), [(0, [0.8, 0.9]), (-0.03, [])])
def test_claims_that_are_levelled_below_their_deductible_pay_nothing(client, inflation, development):
    rng = np.random.default_rng(0)
    years = rng.integers(2014, 2024, 6000)
    factors = (1 + inflation) ** (2024 - years) * np.array([*development, *[1] * 10])[2023 - years]
    losses = 2e5 * rng.pareto(2.2, years.size) / factors
    seen = losses > 5e4
    claims = {"year": years[seen], "loss": losses[seen], "deductible": np.full(seen.sum(), 5e4)}
    on_level = {"treaty_year": "next", "inflation": inflation, "development": development or None}
    model = fit(client, uploaded(client, claims), family="gpd", threshold=1.3e5, on_level=on_level)
    assert holds(priced(client, model, layer(1e5, 2e5)), 600 * lomax_layer(2e5, 2.2, 1.5e5, 2e5), within=0.1)


def test_limits_that_are_the_sums_insured_go_with_size_on_a_short_list(client):
    rng, found = np.random.default_rng(0), []

    def answer(claims, **request):
        model = fit(
            client, uploaded(client, claims, years=1), family="lognormal", interval={"method": "none"}
        )
        return priced(client, model, layer(5e5, 1e6), interval={"method": "none"}, **request)

    for _ in range(5):
        sums = np.round(rng.lognormal(14, 1, 40), -3)
        claims = {"loss": np.round(sums * np.minimum(rng.lognormal(-2.3, 1.4, 40), 1)), "limit": sums}
        found.append(answer(claims)["terms_follow_size"])
        claims["sum_insured"] = sums
        default, asked = answer(claims), answer(claims, policy_limits="sums_insured")
        assert default["terms_follow_size"]
        assert default["premium"]["value"] == pytest.approx(asked["premium"]["value"])
    assert not all(found)  # The claims alone are too few to show it.
