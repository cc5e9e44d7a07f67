"""Triangles, index clauses and discounting, over HTTP."""

import zlib

import numpy as np
import polars as pl
import pytest

import evt
from tests.service.books.long_tail import FEATURES, RESERVES, LongTail
from tests.service.rating.support import asked, cost, dataset, layer, model, price
from tests.service.support import ok

EXPOSURE = (20, 25, 32, 39, 42)
NEW = ((10, 5, 0, 1, 1), (7, 6, 3, 1), (10, 3, 2), (18, 5), (19,))
FALLEN = ((0, 2, 2, 0, 0), (0, 5, 2, 1), (0, 5, 1), (0, 8), (0,))
PARETO = {"family": "piecewise_pareto", "thresholds": [1], "alphas": [1.5], "claims_per_year": 3}


def baradel_claims():
    """Claims whose numbers above 100 are those of Baradel's example."""
    rng, claims = np.random.default_rng(0), []
    for year, new, fallen in zip(range(2020, 2025), NEW, FALLEN, strict=True):
        above = []
        for age, (came, went) in enumerate(zip(new, fallen, strict=True)):
            for claim in above[:went]:
                claim["valuations"].append({"year": year + age, "incurred": 50})
            above = above[went:]
            for size in 101 + 100 * rng.pareto(2, came):
                claims.append({"year": year, "valuations": [{"year": year + age, "incurred": size}]})
                above.append(claims[-1])
    return claims


def developed(client, claims, on_level=None, more=None, **said):
    held = dataset(client, claims=claims, **{"years": 5, "reporting_threshold": 100} | said)
    level = {"treaty_year": "next", "development": "triangle"} | (on_level or {})
    return client.post("/v1/models", json={"dataset_id": held["id"], "on_level": level, **(more or {})})


def uploaded(client, text, **options):
    return ok(client.post("/v1/datasets", params=options, content=text.encode()), 201)


def codes(answer):
    return {each["code"] for each in answer["warnings"]}


def test_the_counts_of_baradels_example(client):
    exposure = dict(zip(map(str, range(2020, 2026)), (*EXPOSURE, 45), strict=True))
    found = ok(developed(client, baradel_claims(), {"exposure": exposure}), 201)
    years = found["details"]["development"]["years"]
    ultimate = [13, 10.25, 11.57, 17.88, 20.26]
    assert [each["ultimate_claims"] for each in years] == pytest.approx(ultimate, abs=0.005)
    assert [each["reported_claims"] for each in years] == [13, 9, 9, 15, 19]
    assert found["claims_per_year"]["value"] == pytest.approx(45 * sum(ultimate) / sum(EXPOSURE), rel=2e-4)
    assert years[0]["ultimate_claims_lower"] == 13 and years[-1]["ultimate_claims_lower"] < 15


def test_the_counts_of_a_real_triangle(client, reference_data):
    table = pl.read_csv(reference_data / "large_claim_triangle.csv").filter(pl.col("accident_year") >= 2009)
    years = pl.read_csv(reference_data / "large_claim_years.csv").drop_nulls("exposure")
    exposure = {str(year): each / 1e8 for year, each in years.select("year", "exposure").iter_rows()}
    held = uploaded(client, table.write_csv(), reporting_threshold=2e5, years=15)
    level = {"treaty_year": 2024, "exposure": exposure | {"2024": 3.7}, "development_threshold": 5e5}
    found = model(client, dataset_id=held["id"], on_level=level | {"development": "triangle"})
    summary = found["details"]["development"]
    assert [each["reported_claims"] for each in summary["years"]] == [
        14,
        9,
        9,
        10,
        4,
        16,
        13,
        12,
        7,
        7,
        5,
        8,
        6,
        4,
        2,
    ]
    assert summary["ultimate_claims"] == pytest.approx(140.977653, abs=1e-6)
    assert "development_unfinished" in codes(found)


@pytest.mark.parametrize("reserves", RESERVES)
@pytest.mark.parametrize("features", [(), FEATURES], ids=["plain", "every feature"])
def test_a_large_book_is_developed_to_its_true_cost(client, reserves, features):
    book = LongTail(6000 if features else 3000, reserves, frozenset(features))
    held = uploaded(client, book.file(np.random.default_rng(zlib.crc32(reserves.encode()))), **book.options)
    found = model(client, dataset_id=held["id"], on_level=book.on_level | {"development": "triangle"})
    assert cost(client, found, **book.pricing, interval={"method": "none"}) == pytest.approx(
        book.costs(), rel=0.1
    )
    assert not codes(found) & {"development_ignored", "fallen_claims_missing", "development_unfinished"}


@pytest.fixture
def book(client):
    book = LongTail(60, "too low")
    return book, uploaded(client, book.file(np.random.default_rng(1)), **book.options)


def test_ignoring_the_development_warns_and_an_unsure_tail_widens_the_interval(client, book):
    book, held = book
    plain, grown, tailed = (
        price(client, model(client, dataset_id=held["id"], on_level=book.on_level | more), layer(5e5, 5e5))
        for more in (
            {},
            {"development": "triangle"},
            {"development": "triangle", "development_tail": {"mean": 1.2, "sd": 0.15}},
        )
    )
    assert "development_ignored" in codes(plain) - codes(grown)
    assert (
        tailed["premium"]["upper"] / tailed["premium"]["lower"]
        > 1.2 * grown["premium"]["upper"] / grown["premium"]["lower"]
    )
    assert "development_ignored" in codes(model(client, dataset_id=held["id"], family="gpd"))


def test_the_draws_hold_the_doubt_in_both_the_count_and_the_sizes():
    level, triangle = evt.OnLevel("next", development="triangle"), evt.example_triangle()
    models = level.fit(triangle, evt.fit_auto), evt.fit_auto(level.apply(triangle))
    counts = [np.log(each.draws.claims_per_year).var() for each in models]
    sizes = [np.log(each.draws.severity.quantile(0.7)).var() for each in models]
    assert counts[0] > 1.2 * counts[1] and sizes[0] > 1.1 * sizes[1]


def test_a_tail_factor_scales_the_losses(client, book):
    book, held = book
    level = book.on_level | {"development": "triangle"}
    plain, tailed = (
        model(client, dataset_id=held["id"], on_level=level | {"development_tail": f}) for f in (1, 1.25)
    )
    assert cost(client, tailed, layer(1.25e6, 1.25e6)) == pytest.approx(
        1.25 * cost(client, plain, layer(1e6, 1e6)), rel=1e-3
    )


def test_the_order_of_the_claims_does_not_matter(client):
    claims = baradel_claims()
    first, second = (ok(developed(client, each), 201) for each in (claims, claims[::-1]))
    assert first["parameters"] == second["parameters"]


def test_the_charts_show_each_year_reported_and_at_ultimate(client):
    held = ok(developed(client, baradel_claims()), 201)
    reported, ultimate = ok(client.get(f"/v1/models/{held['id']}/charts/developed-counts"))["series"]
    assert reported["y"] == [13, 9, 9, 15, 19] and ultimate["y"][1] == 10
    picture = client.get(f"/v1/models/{held['id']}/charts/development", params={"format": "svg"})
    assert "At ultimate" in picture.text


def test_a_list_of_survivors_alone_is_noticed(client):
    book = LongTail(150, "too high")
    rows = pl.DataFrame(book.rows(np.random.default_rng(2)))
    kept = rows.filter(pl.col("incurred").last().over("claim") >= book.options["reporting_threshold"])
    level = book.on_level | {"development": "triangle"}
    found = model(client, dataset_id=uploaded(client, kept.write_csv(), **book.options)["id"], on_level=level)
    assert "fallen_claims_missing" in codes(found)


def young(claims):
    return [each for each in claims if each["year"] >= 2023]


@pytest.mark.parametrize(
    ("change", "on_level", "more", "code"),
    [
        (young, {}, {}, "too_few_valuations"),
        (lambda claims: [*claims, {"year": 2021, "loss": 300}], {}, {}, "valuations_required"),
        (
            lambda claims: [{"year": each["year"], "loss": 200 + n} for n, each in enumerate(claims)],
            {},
            {},
            "valuations_required",
        ),
        (lambda claims: [claims[4] | {"censored": True}, *claims[5:]], {}, {}, "censored_and_developed"),
        (list, {"reported": [0.5]}, {}, "growth_counted_twice"),
        (list, {"inflation": 0.1, "development_threshold": 110}, {}, "development_threshold_too_low"),
        (list, {"development_tail": 0.05}, {}, "invalid_argument"),
        (list, {"development": [1.2], "development_tail": 1.1}, {}, "invalid_argument"),
    ],
)
def test_what_cannot_be_developed_is_refused(client, change, on_level, more, code):
    claims = change(baradel_claims())
    refused = developed(client, claims, on_level, more, years=2 if change is young else 5)
    assert (refused.status_code, refused.json()["code"]) == (422, code)


def one_claim(client, amount):
    return model(client, dataset_id=dataset(client, events=[{"rate": 1, "loss": amount}])["id"])


@pytest.mark.parametrize(
    ("kind", "small", "large"),
    [("full", 1.435115, 4_016_410), ("franchise", 1.473684, 3_799_380), ("severe", 1.635468, 3_562_825)],
)
def test_the_known_answers_of_the_index_clause(client, kind, small, large):
    def recovery(amount, limit, retention, payments, index, margin):
        pattern = [each / amount for each in payments]
        clause = {"type": kind, "index": index, "payment_pattern": pattern} | (
            {} if kind == "full" else {"margin": margin}
        )
        return cost(
            client, one_claim(client, amount), layer(limit, retention, index_clause=clause), basis="per_claim"
        )

    assert recovery(4, 3, 2, [1, 1, 2], [1.05, 1.2, 1.5], 0.1) == pytest.approx(small, abs=1e-6)
    index = [1.015926, 1.047081, 1.119043, 1.185586, 1.209298, 1.233484, 1.258153, 1.283316, 1.308983]
    assert recovery(6.5e6, 3.5e6, 1.5e6, [1e6] * 4 + [5e5] * 5, index, 0.2) == pytest.approx(large, abs=2)


@pytest.mark.parametrize("clause", [None, {"type": "franchise", "inflation": 0.05, "margin": 0.1}])
def test_discounting_agrees_with_payments_simulated_year_by_year(client, clause):
    pattern, times = np.array([0.1, 0.2, 0.3, 0.25, 0.15]), np.arange(5) + 0.5
    index = np.where(1.05**times >= 1.1, 1.05**times, 1.0) if clause else np.ones(5)
    moved, rng = np.cumsum(pattern) / np.cumsum(pattern / index), np.random.default_rng(3)
    years = np.repeat(np.arange(400_000), rng.poisson(3, 400_000))
    claims = 1 + rng.pareto(1.5, years.size)
    recovered, reinstated = np.zeros((2, 5))
    for time, (share, factor) in enumerate(zip(np.cumsum(pattern), moved, strict=True)):
        used = np.clip(
            np.bincount(years, np.clip(claims * share - 2 * factor, 0, 3 * factor), 400_000) - 1,
            0,
            6 * factor,
        )
        recovered[time], reinstated[time] = used.mean(), np.minimum(used / (3 * factor), 1).mean()
    loss, more = (np.diff(each, prepend=0) @ 1.08**-times for each in (recovered, reinstated))

    terms = {"index_clause": clause | {"payment_pattern": pattern.tolist()}} if clause else {}
    treaty = layer(3, 2, reinstatements=[1], aggregate_deductible=1, **terms)
    found = price(
        client, model(client, **PARETO), treaty, discount={"rate": 0.08, "payment_pattern": pattern.tolist()}
    )
    assert found["expected_loss"]["value"] == pytest.approx(recovered[-1], rel=0.01)
    assert found["discount_factor"]["value"] == pytest.approx(loss / recovered[-1], rel=1e-3)
    assert found["discounted_premium"]["value"] == pytest.approx(loss / (1 + more), rel=0.01)
    assert found["mean_term"]["value"] == pytest.approx(
        np.diff(recovered, prepend=0) @ times / recovered[-1], rel=0.005
    )
    assert ("index_clause_on_undeveloped_losses" in codes(found)) == bool(clause)


def test_the_pattern_comes_from_the_paid_history(client):
    shares, rng = (0.2, 0.5, 0.9, 1.0, 1.0), np.random.default_rng(4)
    claims = [
        {
            "year": year,
            "valuations": [
                {"year": year + n, "incurred": size, "paid": size * shares[n]} for n in range(2025 - year)
            ],
        }
        for year in range(2020, 2025)
        for size in 101 + 100 * rng.pareto(2, 12)
    ]
    held = ok(developed(client, claims), 201)
    tower = {"type": "tower", "layers": [layer(100, 150, index_clause={"inflation": 0.1}), layer(100, 400)]}
    found = price(client, held, tower, discount={"rate": 0.03}, figures=True)
    factor = 1 / (np.array([0.2, 0.3, 0.4, 0.1]) @ 1.1 ** -(np.arange(4) + 0.5))
    first, second = found["layers"]
    assert first["index_factor"]["value"] == pytest.approx(factor) and "index_factor" not in second
    assert first["expected_loss"]["value"] == pytest.approx(
        cost(client, held, layer(100 * factor, 150 * factor))
    )
    assert first["rate_on_line"]["value"] == pytest.approx(first["premium"]["value"] / 100)
    parts = [each["discounted_expected_loss"]["value"] for each in (first, second)]
    assert found["discounted_expected_loss"]["value"] == pytest.approx(sum(parts))
    assert "index_clause_on_undeveloped_losses" not in codes(found)


@pytest.mark.parametrize(
    ("clause", "discount", "code"),
    [
        ({"inflation": 0.02}, None, "payment_pattern_required"),
        (None, {"rate": 0.02}, "payment_pattern_required"),
        ({"inflation": 0.02, "payment_pattern": [0.3, 0.7, 1]}, None, "invalid_payment_pattern"),
        (
            {"inflation": 0.02, "payment_pattern": [0.5, 0.5]},
            {"rate": 0.02, "payment_pattern": [1]},
            "invalid_payment_pattern",
        ),
        ({"type": "severe", "inflation": 0.02, "payment_pattern": [1]}, None, "invalid_terms"),
        ({"index": [1.02], "payment_pattern": [0.5, 0.5]}, None, "invalid_terms"),
        ({"index": [102, 104], "payment_pattern": [0.5, 0.5]}, None, "invalid_argument"),
        (None, {"rate": -0.02, "payment_pattern": [1]}, "invalid_argument"),
        (None, {"rate": 3, "payment_pattern": [1]}, "invalid_argument"),
    ],
)
def test_terms_that_cannot_be_are_refused(client, clause, discount, code):
    refused = asked(client, model(client, **PARETO), layer(3, 2, index_clause=clause), discount=discount)
    assert (refused.status_code, refused.json()["code"]) == (422, code)


def settled(valued=lambda year: {"year": year}, shares=(1.0,)):
    sizes = iter(101 + 100 * np.random.default_rng(7).pareto(2, 60))
    return [
        {
            "year": year,
            "valuations": [
                {**valued(year + age), "incurred": size, "paid": size * shares[min(age, len(shares) - 1)]}
                for age in range(2025 - year)
            ],
        }
        for year in range(2005, 2025)
        for size in (next(sizes), next(sizes), next(sizes))
    ]


def test_claims_that_never_move_gain_next_to_no_doubt(client):
    grown = ok(developed(client, settled(), years=20), 201)
    plain = model(client, dataset_id=grown["dataset_id"])
    found, alone = (price(client, each, layer(200, 200))["premium"] for each in (grown, plain))
    assert found == pytest.approx(alone, rel=0.04)
    assert grown["details"]["development"]["years"][3]["ultimate_claims_upper"] == 3


@pytest.mark.parametrize(
    ("valued", "tail", "pattern"),
    [
        (lambda year: {"year": year}, 1.25, [0.4, 0.4, *[0] * 18, 0.2]),
        (lambda year: {"year": year + 1, "date": f"{year + 1}-01-01"}, 1, [0.5, 0.5, 0]),
    ],
)
def test_the_pattern_allows_for_a_tail_and_for_the_day_of_the_valuations(client, valued, tail, pattern):
    held = ok(developed(client, settled(valued, (0.5, 1.0)), {"development_tail": tail}, years=20), 201)
    assert held["details"]["development"]["payment_pattern"] == pytest.approx(pattern, abs=0.003)


def test_a_file_of_settled_claims_is_no_risk_profile(client):
    rows = [
        f"C{place},{claim['year']},{each['year']},{each['paid']:.0f},{each['incurred']:.0f}"
        for place, claim in enumerate(settled())
        for each in claim["valuations"]
    ]
    held = uploaded(client, "\n".join(["claim,accident_year,valuation_year,paid,incurred", *rows]), years=20)
    assert (held["kind"], held["count"]) == ("claims", 60)


def test_late_claims_do_not_bring_old_limits_into_the_treaty_year(client):
    book = LongTail(1500, "too low")
    limit = pl.when(pl.col("accident_year") < 2021).then(1.5e6).otherwise(5e6)
    rows = pl.DataFrame(book.rows(np.random.default_rng(8))).with_columns(limit=limit)
    rows = rows.with_columns(pl.min_horizontal(name, "limit").alias(name) for name in ("incurred", "paid"))
    held = uploaded(client, rows.write_csv(), **book.options)
    found = model(client, dataset_id=held["id"], on_level=book.on_level | {"development": "triangle"})
    assert cost(client, found, **book.pricing) == pytest.approx(book.costs(), rel=0.15)


def test_each_years_burning_cost_is_near_its_ultimate(client, book):
    book, held = book
    found = model(client, dataset_id=held["id"], on_level=book.on_level | {"development": "triangle"})
    years = price(client, found, layer(None, 2e5), figures=True)["burning_cost"]["years"]
    totals = [each["recoveries"] * each["exposure"] + 2e5 * each["claims"] for each in years]
    expected = [each["ultimate_amount"] for each in found["details"]["development"]["years"]]
    assert totals == pytest.approx(expected, rel=0.15)
