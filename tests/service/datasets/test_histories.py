"""Claims with their valuations: from JSON and from files, through versions and exports."""

import io
import json

import polars as pl
import pytest

import evt
from service import notebook
from tests.service.datasets.test_event_tables import doubts, read, refusal
from tests.service.support import codes, listed, ok, refused

# Each claim's year, and its incurred and paid at the ends of the years up to 2022.
BOOK = {
    "A": (2020, [(300, 0), (450, 90), (500, 400)]),
    "B": (2020, [(700, 10), (720, 200), (810, 600)]),
    "C": (2021, [(620, 20), (900, 310)]),
    "D": (2022, [(410, 5)]),
}
ROWS = [
    (id, year, year + age, incurred, paid)
    for id, (year, history) in BOOK.items()
    for age, (incurred, paid) in enumerate(history)
]


def claim(id, year, *amounts, **more):
    valuations = [{"year": year + age, "incurred": each} for age, each in enumerate(amounts)]
    return {"id": id, "year": year, "valuations": valuations, **more}


def entries(content):
    rows = content.frame.select("id", "valuations", of_loss="year").explode("valuations").unnest("valuations")
    return rows.select("id", "of_loss", "year", "incurred", "paid").rows()


def long(header, cells):
    return "\n".join([header, *(",".join(map(str, cells(*row))) for row in reversed(ROWS))]) + "\n"


def wide(names, *, by_age, blank="", measures=("Incurred", "Paid"), pattern="{measure} {name}"):
    lines = [["Claim No", "AY", *(pattern.format(measure=m, name=n) for m in measures for n in names)]]
    for id, (year, history) in BOOK.items():
        gap = [None] * (3 - len(history))
        cells = [*history, *gap] if by_age else [*gap, *history]
        amounts = [each and {"Incurred": each[0], "Paid": each[1], "OS": each[0] - each[1]} for each in cells]
        lines.append([id, year, *(each[m] if each else blank for m in measures for each in amounts)])
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


@pytest.mark.parametrize(
    "data",
    [
        long("claim_id,accident_year,valuation_year,incurred,paid", lambda *row: row),
        long("Claim No,AY,As at,Paid,Outstanding", lambda c, y, v, i, p: (c, y, f"31/12/{v}", p, i - p)),
        long("Claim No,AY,Dev year,Incurred,Paid", lambda c, y, v, i, p: (c, y, v - y, i, p)),
        long("id,year,valuation_year,incurred,paid", lambda c, *numbers: (c, *map(float, numbers))),
        long("Claim No,AY,Development year,Incurred,Paid", lambda c, y, v, i, p: (c, y, v - y + 1, i, p)),
        long("Claim No,AY,Dev months,Incurred,Paid", lambda c, y, v, i, p: (c, y, 12 * (v - y) + 9, i, p)),
        wide([2020, 2021, 2022], by_age=False),
        wide([2020, 2021, 2022], by_age=False, blank=0),
        wide(["30/09/2020", "30/09/2021", "30/09/2022"], by_age=False, measures=("Paid", "OS")),
        wide(["Dec 2020", "Dec 2021", "Dec 2022"], by_age=False),
        wide([12, 24, 36], by_age=True),
        wide([12, 24, 36], by_age=True, blank=0, pattern="{measure}_{name}m"),
        wide(["dev 0", "dev 1", "dev 2"], by_age=True, measures=("Paid", "OS")),
        wide(["DY1", "DY2", "DY3"], by_age=True, measures=("Paid", "OS", "Incurred")),
        wide(["year 1", "year 2", "year 3"], by_age=True),
        "Claim No,AY,Incurred,,,Paid,,\n,,12,24,36,12,24,36\n"
        + wide([1, 2, 3], by_age=True).partition("\n")[2],
    ],
)
def test_every_layout_keeps_the_whole_history(data):
    content, _ = read(data)
    assert sorted(entries(content)) == ROWS
    assert dict(content.frame.select("id", "loss").rows()) == {"A": 500, "B": 810, "C": 900, "D": 410}
    assert doubts(content) == []


def test_columns_within_a_year_keep_their_days():
    data = "id,AY,Paid 30/06/2022,OS 30/06/2022,Paid 31/12/2022,OS 31/12/2022\nA,2021,1,50,20,45\nB,2022,3,70,9,80\n"
    history = read(data)[0].frame["valuations"][0]
    assert [(str(each["date"]), each["incurred"]) for each in history] == [
        ("2022-06-30", 51),
        ("2022-12-31", 65),
    ]


def test_two_ages_are_not_added_up():
    content, _ = read(
        "id,AY,Paid 12,OS 12,Paid 24,OS 24\nA,2020,5,45,20,40\nB,2020,7,63,30,60\nC,2021,4,36,,\n"
    )
    assert [each[3] for each in entries(content)] == [50, 60, 70, 90, 40]


def test_a_column_of_the_latest_amounts_does_not_hide_the_history():
    data = "Claim No,AY,Incurred 2021,Incurred 2022,Current incurred\nA,2021,50,60,60\nB,2021,80,95,95\nC,2022,,7,7\n"
    content, _ = read(data)
    assert (len(entries(content)), doubts(content)) == (5, [])


def test_ages_count_from_the_treaty_year_of_the_loss():
    data = "Claim No,DOL,Dev year,Incurred\nA,2021-03-15,1,50\nA,2021-03-15,2,60\nB,2021-09-15,1,70\n"
    histories = read(data, year_start="07-01")[0].frame["valuations"]
    assert [[each["year"] for each in history] for history in histories] == [[2020, 2021], [2021]]


@pytest.mark.parametrize(
    "data",
    [
        long("Claim No,AY,Dev period,Incurred", lambda c, y, v, i, p: (c, y, 3 * (v - y), i)),
        long("Claim No,Valuation year,Incurred", lambda c, y, v, i, p: (c, v, i)),
        "Claim No,Incurred 12,Incurred 24,Incurred 36\nA,50,60,65\nB,80,95,\n",
    ],
)
def test_a_history_that_cannot_be_placed_in_time_is_a_lasting_doubt(data):
    assert doubts(read(data)[0]) == ["history_not_kept"]


def test_valuations_come_in_any_order_and_give_the_loss(client):
    first = claim("A", 2020, 300, -5, 450)
    claims = [first | {"valuations": first["valuations"][::-1]}, {"year": 2021, "loss": 9, "valuations": []}]
    stored = ok(client.post("/v1/datasets", json={"claims": claims}), 201)
    rows = listed(client, f"/v1/datasets/{stored['id']}/claims")
    assert [each["loss"] for each in rows] == [450, 9]
    assert [each["incurred"] for each in rows[0]["valuations"]] == [300, -5, 450]
    answer = client.post("/v1/datasets", json={"claims": [first, {"year": 2020}]})
    refused(answer, 422, "invalid_request")
    assert "loss" in answer.json()["detail"]


def test_claims_that_fell_are_kept_but_not_fitted():
    claims = [claim(id, 2020, 600, last) for id, last in zip("ABCD", [700, 100, 0, -4], strict=True)]
    content, described = read(json.dumps({"claims": claims, "reporting_threshold": 500}))
    assert (described.count, content.sample().losses.tolist()) == (4, [700])
    assert content.observed().incurred[:, 1].tolist() == [700, 100, 0, -4]
    assert "claims_below_threshold" in [each.code for each in described.warnings]
    bare = json.dumps({"claims": [*claims, {"year": 2020, "loss": 100}], "reporting_threshold": 500})
    assert refusal(bare, "loss_below_deductible").facts["rows"] == [5]


HEAD = "id,year,valuation year,incurred\nA,2020,2020,5\nA,2020,2021,6\nB,2021,2021,8\nB,2021,2022,9\n"


@pytest.mark.parametrize(
    ("data", "code", "rows"),
    [
        (HEAD + "B,2021,2020,7\n", "valuation_before_loss", [6]),
        (HEAD + "A,2020,2020,1\n", "repeated_valuation", [2, 6]),
        (HEAD + "B,2021,2022,1\n", "repeated_valuation", [5, 6]),
        (
            "id,date,as at,incurred\nA,2020-08-15,2020-06-30,5\nA,2020-08-15,2020-12-31,6\n",
            "valuation_before_loss",
            [2],
        ),
        ("id,AY,Incurred 2020,Incurred 2021\nA,2020,50,60\nB,2021,70,80\n", "valuation_before_loss", [3]),
        (
            json.dumps({"claims": [claim("A", 2020, 5), claim("B", 2020, 5) | {"year": 2021}]}),
            "valuation_before_loss",
            [2],
        ),
        (
            json.dumps({"claims": [{"valuations": [{"year": 2020, "incurred": 5}] * 2}]}),
            "repeated_valuation",
            [1],
        ),
    ],
)
def test_an_impossible_valuation_is_refused_by_its_row(data, code, rows):
    assert refusal(data, code).facts["rows"] == rows


def test_rows_at_one_time_are_added_only_when_asked():
    content, _ = read(HEAD + "A,2020,2020,1\nB,2021,2022,2\n", sum_by="claim")
    assert [each[3] for each in entries(content)] == [6, 6, 8, 11]
    assert content.frame["loss"].to_list() == [6, 11]


def test_an_event_has_the_sum_of_its_claims_histories():
    late = claim("B", 2021, 30, 35, event_id="E") | {"year": 2020}
    claims = [claim("A", 2020, 5, 7, event_id="E"), late, claim("C", 2021, 1, 2)]
    content, _ = read(json.dumps({"claims": claims, "sum_by": "event"}))
    assert [each[2:4] for each in entries(content)] == [
        (2020, 5),
        (2021, 37),
        (2022, 42),
        (2021, 1),
        (2022, 2),
    ]


def test_the_next_version_continues_the_history(client):
    claims = [claim("A", 2020, 600, 700), claim("B", 2021, 800), claim("C", 2021, 900)]
    stored = ok(client.post("/v1/datasets", json={"claims": claims, "reporting_threshold": 500}), 201)
    path = f"/v1/datasets/{stored['id']}/claims"
    diagonal = "id,year,valuation year,incurred\nA,2020,2022,40\nB,2021,2021,300\n"
    refused(
        client.post(path, json={"claims": [{"id": "A", "year": 2020, "loss": 750}]}),
        422,
        "valuation_required",
    )
    ok(client.post(path, content=diagonal, params={"valuation_column": "valuation year"}), 201)
    after = ok(client.post(path, json={"claims": [{"id": "C", "year": 2021, "loss": 900, "alae": 3}]}), 201)
    rows = listed(client, f"/v1/datasets/{after['id']}/claims")
    assert [[each["incurred"] for each in row["valuations"]] for row in rows] == [
        [600, 700, 40],
        [300],
        [900],
    ]
    assert [row["loss"] for row in rows] == [40, 300, 900]
    assert "revision_drops_fields" not in codes(after)


def test_an_export_uploads_again_with_its_history(client):
    dated = {
        "year": 2020,
        "valuations": [{"year": 2020, "date": "2020-06-30", "incurred": 1.125, "paid": 0.5}],
    }
    claims = [claim("A", 2020, 600, 20, -3), dated | {"id": "B"}, {"id": "C", "year": 2021, "loss": 9}]
    stored = ok(client.post("/v1/datasets", json={"claims": claims}), 201)
    path = f"/v1/datasets/{stored['id']}/claims"
    rows, text = listed(client, path), client.get(path, headers={"Accept": "text/csv"}).content
    read(text)[0].frame.write_parquet(parquet := io.BytesIO())
    for data in (text, json.dumps(rows), parquet.getvalue()):
        again = ok(client.post("/v1/datasets", content=data), 201)
        assert listed(client, f"/v1/datasets/{again['id']}/claims") == rows
    assert refusal(text.replace(b"2020-06-30", b"June"), "bad_cells").facts["rows"][0]["row"] == 3


def test_a_notebook_reads_a_history_as_a_triangle(tmp_path):
    (file := tmp_path / "claims.csv").write_text(HEAD)
    history = notebook.read_sample(file)
    assert isinstance(history, evt.Triangle)
    assert history.latest.losses.tolist() == [6, 9]
    assert "inferred_period" in [each.code for each in history.latest.warnings]


@pytest.mark.parametrize("threshold", [None, 500_000])
def test_the_public_triangle_is_kept_whole(reference_data, threshold):
    path = reference_data / "large_claim_triangle.csv"
    content, _ = read(path.read_bytes(), reporting_threshold=threshold)
    rows = pl.read_csv(path).select("claim_id", "accident_year", "valuation_year", "incurred", "paid")
    assert (sorted(entries(content)), doubts(content)) == (sorted(rows.rows()), [])
    if threshold:
        assert (content.sample().calendar_years >= 2009).sum() == 126
