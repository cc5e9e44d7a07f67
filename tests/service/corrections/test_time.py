"""The time observed, and the year and threshold that a number belongs to."""

import numpy as np
import pytest

from tests.service.corrections.support import NET, holds, layer, pareto_layer, posted, priced, uploaded
from tests.service.support import codes, finished, fit, ok, refused

LAYER = layer(2e5, 5e5)


def pareto(rng, count, alpha=2.5):
    return 1e5 * (1 + rng.pareto(alpha, count))


@pytest.mark.parametrize(
    ("start", "end"),
    [("2021-07-01", "2024-06-30"), ("2023-07-01", "2024-06-30"), ("2019-12-01", "2020-01-31")],
)
def test_an_inferred_period_follows_the_dates(client, start, end):
    rng, days = np.random.default_rng(6), np.arange(np.datetime64(start), np.datetime64(end) + 1)
    count = rng.poisson(2000 * days.size / 365.25)
    dataset = uploaded(
        client, {"date": rng.choice(days, count), "loss": pareto(rng, count)}, reporting_threshold=1e5
    )
    assert dataset["years"] == pytest.approx(days.size / 365.25, rel=0.005)
    answer = priced(client, fit(client, dataset, family="gpd", threshold=1e5), LAYER)
    assert holds(answer, 2000 * pareto_layer(1e5, 2.5, 2e5, 5e5), 3.5 / np.sqrt(0.1 * count))
    assert codes(answer) == ["inferred_period"]


def test_the_danish_fires_stay_eleven_years(client, reference_data):
    assert (
        ok(client.post("/v1/datasets", content=(reference_data / "danish_fire.csv").read_bytes()))["years"]
        == 11
    )


def test_a_stray_date_is_refused_by_its_row_and_a_long_gap_by_its_length(client):
    losses = pareto(np.random.default_rng(1), 300, 2)
    days = np.array([f"{2015 + place % 10}-05-17" for place in range(300)], dtype="datetime64[D]")
    stray = np.append(days[:7], ["1900-01-01", *days[8:]]).astype("datetime64[D]")
    problem = refused(posted(client, {"date": stray, "loss": losses}), 422, "stray_date")
    assert "1900-01-01" in problem["detail"]
    assert problem["rows"] == [9]

    serials = (days - np.datetime64("1960-01-01")).astype(int)  # Which a spreadsheet would count from 1900.
    dataset = uploaded(client, {"date": serials, "loss": losses}, years=10, reporting_threshold=1e5)
    request = {
        "dataset_id": dataset["id"],
        "family": "gpd",
        "on_level": {"treaty_year": 2025, "inflation": 0.03},
    }
    assert (
        "61 years" in refused(client.post("/v1/models", json=request), 422, "treaty_year_too_far")["detail"]
    )


def test_years_from_july_are_not_split_by_the_calendar(client):
    rng = np.random.default_rng(4)
    years = np.repeat(np.arange(2019, 2024), rng.poisson(200, 5))
    columns = {"year": [f"{year}/{(year + 1) % 100}" for year in years], "loss": pareto(rng, years.size)}
    dataset = uploaded(
        client, columns, reporting_threshold=1e5, period_start="2019-07-01", period_end="2024-06-30"
    )
    burn = priced(client, fit(client, dataset, family="gpd", threshold=1e5), LAYER, figures=True)[
        "burning_cost"
    ]
    assert [(year["year"], year["exposure"]) for year in burn["years"]] == [
        (year, 1) for year in range(2019, 2024)
    ]
    trend = fit(
        client, dataset, family="dynamic_gpd", threshold=1e5, rate=[{"type": "linear", "covariate": "year"}]
    )
    answer = priced(client, trend, LAYER, covariates={"year": "next"})
    assert holds(answer, 200 * pareto_layer(1e5, 2.5, 2e5, 5e5), 0.25)


def test_a_contract_rolls_forward_or_says_that_it_has_not(server):
    client, rng = server.client, np.random.default_rng(5)

    def claims(year, mature):
        losses = 5e4 * 1.08 ** (year - 2025) * (1 + rng.pareto(2, rng.poisson(8000)))
        known = losses if mature else losses[::2] / 1.3
        return [{"year": year, "loss": loss} for loss in known.tolist() if loss >= 1e5]

    def upload(last):
        held = [claim for year in range(2020, last + 1) for claim in claims(year, year < last)]
        period = {"start": "2020-01-01", "end": f"{last}-12-31"}
        ok(
            client.post(
                "/v1/datasets",
                json={"name": "rolls", "reporting_threshold": 1e5, "period": period, "claims": held},
            )
        )

    def contract(model, **terms):
        request = {
            "name": "rolls",
            "dataset_name": "rolls",
            "model": model,
            "treaty": layer(5e5, 1e6),
            **NET,
            **terms,
        }
        return ok(client.post("/v1/contracts", json=request))["id"]

    def repriced():
        job = finished(client, ok(client.post("/v1/repricings", json={"contract_ids": ids})))
        return [next(each for each in job["result"]["contracts"] if each["contract_id"] == id) for id in ids]

    upload(2024)
    gpd, level = {"family": "gpd", "threshold": 2e5}, {"inflation": 0.08, "reported_includes_growth": False}
    by_year = {"treaty_year": 2025, "development": {"2024": 1.3}, "reported": {"2024": 0.5}}
    trend = {"family": "dynamic_gpd", "threshold": 2e5, "rate": [{"type": "linear", "covariate": "year"}]}
    ids = [
        contract(
            gpd | {"on_level": level | {"treaty_year": "next", "development": [1.3], "reported": [0.5]}}
        ),
        contract(gpd | {"on_level": level | by_year}),
        contract(trend, covariates={"year": 2025}),
    ]
    rolling, fixed, at_year = repriced()
    assert rolling["premium"] == fixed["premium"]
    assert holds(rolling, 8000 * pareto_layer(5e4, 2, 5e5, 1e6), 0.15)
    assert "treaty_year_in_past" not in codes(fixed) + codes(at_year)

    upload(2025)
    rolling, fixed, at_year = repriced()
    assert holds(rolling, 8000 * pareto_layer(5.4e4, 2, 5e5, 1e6), 0.15)
    assert codes(rolling) == []
    assert {"treaty_year_in_past", "development_out_of_date"} <= set(codes(fixed))
    assert "treaty_year_in_past" in codes(at_year)


def test_a_fitted_trend_is_not_overdispersion(client):
    rng, span = np.random.default_rng(8), np.arange(2005, 2025)
    years = np.repeat(span, rng.poisson(300 * 1.08 ** (span - 2025.0)))
    dataset = uploaded(
        client, {"year": years, "loss": pareto(rng, years.size)}, years=20, reporting_threshold=1e5
    )
    model = fit(
        client, dataset, family="dynamic_gpd", threshold=1e5, rate=[{"type": "linear", "covariate": "year"}]
    )
    counts = rng.poisson(300 * 2**-2.5, 100_000)
    each = np.minimum(2e5 * rng.pareto(2.5, counts.sum()), 5e5)
    truth = np.clip(np.bincount(np.repeat(np.arange(counts.size), counts), each) - 8e6, 0, 4e6).mean()
    terms = LAYER | {"aggregate_deductible": 8e6, "aggregate_limit": 4e6}
    poisson, estimated = (
        priced(client, model, terms, covariates={"year": 2025}, counts=counts, figures=True)
        for counts in (None, {"type": "negative_binomial"})
    )
    assert "overdispersed_counts" not in codes(poisson)
    assert estimated["contagion"]["value"] < 0.005
    assert estimated["premium"]["lower"] < truth < estimated["premium"]["upper"]
    assert estimated["premium"]["value"] == pytest.approx(poisson["premium"]["value"], rel=0.3)


@pytest.mark.parametrize(
    "family", [{"family": "gpd", "threshold": 7e5}, {"family": "pareto_tail", "k": 3000}]
)
def test_a_given_count_is_above_the_threshold_that_the_user_knows(client, family):
    rng = np.random.default_rng(14)
    years = np.repeat(np.arange(2015, 2025), 16_000)
    losses = 1.05 ** (years - 2025.0) * pareto(rng, years.size, 2)
    listed = losses >= 4e5
    dataset = uploaded(
        client, {"year": years[listed], "loss": losses[listed]}, years=10, reporting_threshold=4e5
    )
    model = fit(client, dataset, **family, on_level={"treaty_year": 2025, "inflation": 0.05})
    for counts in ({"claims_per_year": 1000}, {"claims_per_year": 250, "above": 8e5}):
        answer = priced(client, model, layer(1e6, 1e6), counts={"type": "poisson", **counts})
        assert holds(answer, 8e7, 0.07)


def test_known_claims_that_grow_past_the_threshold_are_not_counted_twice(client):
    rng = np.random.default_rng(15)
    years = np.repeat(np.arange(2022, 2025), 40_000)
    losses = pareto(rng, years.size, 2) / np.where(years == 2024, 1.5, 1)
    listed = (losses >= 4e5) & ((years < 2024) | (rng.random(years.size) < 0.8))
    dataset = uploaded(
        client, {"year": years[listed], "loss": losses[listed]}, years=3, reporting_threshold=4e5
    )

    def price(reported, **said):
        level = {"treaty_year": "next", "development": [1.5], "reported": [reported], **said}
        return priced(
            client, fit(client, dataset, family="gpd", threshold=6e5, on_level=level), layer(6e5, 6e5)
        )

    truth, of_counts = 40_000 * pareto_layer(1e5, 2, 6e5, 6e5), 0.8 / 1.5**2
    assert holds(right := price(0.8, reported_includes_growth=False), truth, 0.05)
    assert holds(price(of_counts, reported_includes_growth=True), truth, 0.05)
    unsaid = price(of_counts)
    # The last year sees 1 / 1.5² of the claims above the lowest threshold, so that is its weight in the rate.
    too_high = (2 + 0.8 / 1.5**2) / (2 + of_counts / 1.5**2)
    assert unsaid["premium"]["value"] / right["premium"]["value"] == pytest.approx(too_high, rel=0.01)
    assert "growth_counted_twice" in codes(unsaid)


@pytest.mark.parametrize(
    "observed", [{"period_start": "1990-12-29", "period_end": "2021-01-03"}, {"years": 30.02}, {}]
)
def test_stubs_of_a_few_days_are_not_annual_maxima(client, observed):
    days = np.arange(np.datetime64("1990-12-29"), np.datetime64("2021-01-04"))
    losses = np.round(1e4 * (1 + np.random.default_rng(0).pareto(3, days.size)))
    model = fit(client, uploaded(client, {"date": days, "loss": losses}, **observed), family="gev")
    assert model["details"]["blocks"] == 30
    assert model["parameters"]["shape"]["value"] == pytest.approx(0.128, abs=1e-3)
    assert "incomplete_block" in codes(model)


def test_declustering_counts_days_where_there_are_dates(client):
    rng = np.random.default_rng(1)
    days = np.datetime64("2001-01-01") + np.sort(rng.choice(np.arange(0, 7300, 30), 150, replace=False))
    losses = 10 * (1 + rng.pareto(2.5, 150))
    request = {"family": "gpd", "threshold": 13, "decluster": {"run_length": 1}}
    apart = fit(client, uploaded(client, {"date": days, "loss": losses}, years=20), **request)
    assert apart["exceedances"] == (losses > 13).sum() == 73
    twice = {"date": np.append(days, days + 1), "loss": np.append(losses, losses)}
    assert fit(client, uploaded(client, twice, years=20), **request)["exceedances"] == 73


@pytest.mark.parametrize("period", [("2019-01-01", "2024-01-01"), ("2018-12-31", "2023-12-31")])
def test_a_day_more_in_the_period_moves_neither_the_next_year_nor_the_ages(client, period):
    rng = np.random.default_rng(2)
    claims = {"date": np.datetime64("2019-01-01") + rng.integers(1826, size=1000), "loss": pareto(rng, 1000)}
    on_level = {"treaty_year": "next", "inflation": 0.06, "development": [1.6, 1.25]}

    def premium(start, end):
        dataset = uploaded(client, claims, period_start=start, period_end=end, reporting_threshold=1e5)
        model = fit(client, dataset, family="gpd", threshold=2e5, on_level=on_level)
        assert model["details"]["treaty_year"] == 2024
        return priced(client, model, LAYER)["premium"]["value"]

    assert premium(*period) == pytest.approx(premium("2019-01-01", "2023-12-31"), rel=0.002)
