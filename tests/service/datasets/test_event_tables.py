"""Event loss tables and year loss tables as datasets: as JSON, in plain and vendors' files, and in Oasis's ORD."""

import io
import json

import numpy as np
import polars as pl
import pytest

from service import notebook
from service.datasets.intake import Upload, take_in
from service.datasets.schemas import FileOptions
from service.errors import InvalidInputError
from tests.service.support import codes, listed, ok, refused

EVENTS = [
    {"id": "1", "rate": 0.01, "loss": 800, "standard_deviation": 300, "maximum": 2000},
    {"id": "=2", "rate": 0.05, "loss": 200},
]
YEARS = [
    {"year": 700, "loss": 9, "id": "7"},
    {"year": 2, "loss": 5, "id": "8"},
    {"year": 2, "loss": 1, "id": "7"},
]
MELT = "EventId,SummaryId,SampleType,EventRate,ChanceOfLoss,MeanLoss,SDLoss,MaxLoss,MaxImpactedExposure\n"
MPLT = "Period,PeriodWeight,EventId,Year,Month,Day,SummaryId,SampleType,MeanLoss,SDLoss,MaxLoss\n"


def read(data, **options):
    data = data if isinstance(data, bytes) else data.encode()
    return take_in(Upload(data, FileOptions(**options)), 10**7)[1:]


def refusal(data, code, **options):
    with pytest.raises(InvalidInputError) as caught:
        read(data, **options)
    assert caught.value.code == code, caught.value.detail
    return caught.value


def doubts(content):
    return [each.code for each in content.doubts]


@pytest.mark.parametrize(
    ("body", "kind", "rows", "summary"),
    [
        ({"events": EVENTS}, "event_table", EVENTS, (0.06, 18, 800)),
        ({"events": YEARS, "years": 3000}, "year_table", [*YEARS[1:], YEARS[0]], (0.001, 0.005, 9)),
    ],
)
def test_a_table_is_stored_listed_and_exported(store_client, body, kind, rows, summary):
    client = store_client
    seen = ok(client.post("/v1/datasets", json=body, params={"dry_run": True}))
    stored = ok(client.post("/v1/datasets", json=body | {"name": kind}), 201)
    assert (stored["kind"], stored["years"], seen["first_claims"]) == (kind, body.get("years"), rows)
    assert tuple(stored["events"].values()) == pytest.approx(summary)
    path = f"/v1/datasets/{stored['id']}/claims"
    assert listed(client, path) == rows
    assert stored in listed(client, "/v1/datasets", kind=kind)
    text = client.get(path, headers={"Accept": "text/csv"}).content
    again = ok(client.post("/v1/datasets", content=text, params={"name": kind}), 201)
    assert (again["data_hash"], again["version"], codes(again)) == (stored["data_hash"], 2, codes(stored))
    refused(client.post(path, json={"losses": [1]}), 422, "wrong_kind_of_dataset")
    refused(
        client.post("/v1/models", json={"dataset_id": stored["id"], "family": "gpd"}),
        422,
        "wrong_kind_of_dataset",
    )


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        ({"events": []}, "empty_data", "no events"),
        ({"events": [{"loss": 5}]}, "invalid_event", "without a rate, in row 1"),
        ({"events": [EVENTS[0], {"rate": -1, "loss": 5}]}, "invalid_event", "rate, in row 2"),
        ({"events": [EVENTS[0] | {"standard_deviation": 990}]}, "impossible_deviation", "row 1"),
        ({"events": [EVENTS[0], EVENTS[0]]}, "duplicate_id", "row 2"),
        ({"events": EVENTS, "years": 5}, "option_of_another_kind", "years"),
        ({"events": EVENTS, "kind": "year_table"}, "invalid_request", "an event loss table"),
        ({"events": EVENTS + YEARS, "years": 1000}, "invalid_request", "mix the fields"),
        ({"events": YEARS}, "unknown_length", "Set years"),
        ({"events": YEARS, "years": 100}, "invalid_length", "from 2 to 700"),
        ({"events": YEARS, "years": 1000.5}, "invalid_length", "whole"),
        ({"events": [*YEARS, {"year": 1, "loss": -1}], "years": 1000}, "invalid_event", "row 4"),
        ({"events": [*YEARS, {"loss": 1}], "years": 1000}, "invalid_event", "without a year, in row 4"),
    ],
)
def test_bad_json_is_refused_with_its_rows_or_its_option(client, body, code, words):
    answer = client.post("/v1/datasets", json=body)
    refused(answer, 422, code)
    assert words in answer.json()["detail"]


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("id,rate,loss,standard_deviation,maximum\n1,0.01,800,300,2000\n2,0.05,200,,2000\n", {}),
        (
            "EVENTID,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE\n2001,1e-2,800,200,100,2000\n2002,5e-2,200,0,0,500\n",
            {},
        ),
        (
            "Event ID;Frequency;Mean Loss;Std Dev;Exposure\n1;0,01;800,00;300;2.000,00\n2;0,05;200,00;0;500\n",
            {},
        ),
        (
            "ELT\nAmounts in thousands\n\nEvent,Rate,Loss,SD,Max\nA,1%,0.8,0.3,2\nB,5%,0.2,0,1\nTotal,6%,1.0,,\n",
            {},
        ),
        (
            "Event,Rate,Loss,SD,Max,View,Currency\nA,0.01,800,300,2000,Total,USD\nB,0.05,200,0,500,Total,USD\n",
            {},
        ),
        (
            "Event,Return period,Loss,SD,Max\nA,1 in 100,800,300,2000\nB,20 years,200,0,500\n",
            {"rate_column": "Return period"},
        ),
        (
            "a,b,c,d,e\n0.01,800,200,100,2000\n0.05,200,0,0,500\n",
            {
                "rate_column": "a",
                "loss_column": "b",
                "standard_deviation_column": "c + d",
                "maximum_column": "e",
            },
        ),
        (
            f"{MELT}1,1,1,0.01,0,790,0,2000,9000\n1,1,2,0.01,1,800,300,2000,9000\n1,2,2,0.01,1,5,0,9,9\n"
            "2,1,1,0.05,0,190,0,500,900\n2,1,2,0.05,1,200,0,500,900\n",
            {"sample_type": 2, "summary_id": 1},
        ),
        (json.dumps(EVENTS), {}),
        (json.dumps({"events": EVENTS}), {}),
    ],
)
def test_every_form_of_an_event_table_gives_the_same_events(data, options):
    content, _ = read(data, **options)
    table = content.event_table()
    assert (table.rates, table.losses) == (pytest.approx([0.01, 0.05]), pytest.approx([800, 200]))
    assert (table.standard_deviations.tolist(), table.maxima[0]) == ([300, 0], 2000)
    assert set(doubts(content)) <= {"units_converted"}


def test_every_row_of_a_long_parquet_table_is_read():
    frame = pl.DataFrame(
        {"EventId": range(900), "Rate": 1e-4, "Loss": 800.0, "SD": 300.0, "Exposure": 5000.0}
    )
    frame.write_parquet(file := io.BytesIO())
    table = read(file.getvalue())[0].event_table()
    assert (table.standard_deviations.min(), table.maxima.min()) == (300, 5000)


@pytest.mark.parametrize(
    ("data", "code", "option"),
    [
        (
            f"{MELT}1,1,1,0.01,0,790,0,2000,9000\n1,1,2,0.01,1,800,300,2000,9000\n",
            "mixed_sample_types",
            "sample_type",
        ),
        (
            f"{MELT}1,1,1,0.01,0,790,0,2000,9000\n1,2,1,0.01,1,800,300,2000,9000\n",
            "mixed_summary_ids",
            "summary_id",
        ),
        (f"{MELT}1,1,1,nan,0,790,0,2000,9000\n", "no_event_rates", None),
        (f"{MELT}1,1,1,nan,0,790,0,2000,9000\n2,1,1,0.1,0,790,0,2000,9000\n", "bad_cells", "skip_bad_rows"),
        ("EventID,Rate,Loss,STDDEVI,STDDEVC,EXPVALUE\n1,0.1,500,-5,100,9000\n", "invalid_event", None),
        ("EventID,Rate,Gross Loss,Net Loss\n1,0.1,500,300\n2,0.2,70,40\n", "ambiguous_column", "loss_column"),
        ("Return Period,Loss\n10,400\n50,900\n", "exceedance_curve", "rate_column"),
        ("Exceedance probability,Loss\n0.1,400\n0.02,900\n", "unsupported_table", None),
        ("EventId,SummaryId,SampleId,Loss\n1,1,1,500\n1,1,2,700\n", "missing_column", "rate_column"),
        (
            "Period,PeriodWeight,EventId,SampleId,Loss\n1,0.001,1,1,5\n1,0.001,1,2,7\n",
            "unsupported_table",
            None,
        ),
        (
            "Period,PeriodWeight,EventId,Quantile,Loss\n1,0.001,1,0.5,5\n1,0.001,1,0.9,7\n",
            "unsupported_table",
            None,
        ),
        ("Year,Event,Loss\n1,17,500\n900,23,900\n", "unknown_length", "years"),
        ("Period,PeriodWeight,EventId,Loss\n1,0.000033,1,5\n29000,0.000033,1,7\n", "unknown_length", "years"),
        ("Period,PeriodWeight,EventId,Loss\n1,0.001,1,5\n900,0.002,1,7\n", "unequal_weights", None),
        (
            "Trial,Year,Event,Loss\n1,1,4,5\n1,2,6,7\n900,1,5,3\n",
            "periods_of_several_years",
            "ignore_columns",
        ),
        ("Year,Event,Claim No,Loss\n1,17,A1,500\n2,23,A2,900\n", "ambiguous_kind", "kind"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(data, code, option):
    assert refusal(data, code).facts.get("option") == option


def test_options_must_suit_the_file():
    assert refusal(f"{MELT}1,1,1,0.01,0,790,0,2000,9000\n", "unknown_sample_type", sample_type=2).facts[
        "choices"
    ] == ["1"]
    refusal("EventID,Rate,Loss\n1,0.1,5\n", "option_of_another_kind", sample_type=1)
    refusal("Year,Loss\n2020,5\n", "option_of_another_kind", sample_type=1)
    weighed = "Period,PeriodWeight,EventId,Loss\n1,0.000033,1,5\n29000,0.000033,1,7\n"
    assert read(weighed, years=30_000)[0].year_table().length == 30_000
    refusal(weighed, "conflicting_period", years=29_000)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (f"{MPLT}9,0.001,1,9,1,1,1,1,3,0,99\n4,0.001,2,4,10,2,1,1,2,0,99\n4,0.001,3,4,2,28,1,1,1,0,99\n", {}),
        ("Year,Event,Loss\n4.0,7,1\n4.0,8,2\n9.0,7,3\n", {"years": 1000}),
        ("Simulation,Event,Day,Loss\n4,B,300,2\n4,A,59,1\n9,C,1,3\n", {"years": 1000, "kind": "year_table"}),
        (
            "PeriodId,EventId,EventDate,Weight,Loss\n4,7,2020-10-02,0.001,2\n4,8,2020-02-28,0.001,1\n9,9,2020-01-01,0.001,3\n",
            {},
        ),
        (
            "type,summary_id,period_no,event_id,mean\n1,1,4,1,1\n2,1,4,1,8\n1,1,4,2,2\n1,1,9,3,3\n",
            {"years": 1000, "sample_type": 1},
        ),
    ],
)
def test_a_year_s_events_are_put_in_order_of_time(data, options):
    table = read(data, **options)[0].year_table()
    assert (table.years.tolist(), table.losses.tolist(), table.length) == ([4, 4, 9], [1, 2, 3], 1000)


@pytest.mark.parametrize(
    ("data", "options", "doubt"),
    [
        ("EventID,Return Period,Loss\n1,100,800\n2,20,200\n", {}, "doubtful_kind"),
        ("EventID,Rate,Loss,CV\n1,0.01,800,0.5\n", {}, "doubtful_column"),
        ("EventID,Rate,Loss\n1,100,800\n2,20,200\n", {"kind": "event_table"}, "implausible_rate"),
        (f"{MPLT}900,0.001,1,9,1,1,1,2,30,20,99\n", {}, "deviations_not_used"),
        ("Year,Event,Loss\n1,17,500\n3,23,900\n", {"years": 5}, "doubtful_kind"),
        ("Year,Event,Loss\n1,17,500\n1,17,300\n900,23,900\n", {"years": 1000}, "repeated_ids"),
        (
            "Year,Loss\n" + "".join(f"{y},{y * 37 % 991}\n" for y in range(1, 501)),
            {"years": 500},
            "one_event_a_year",
        ),
        (
            "Year,Loss\n" + "".join(f"{y},{y * 37 % 991}\n" for y in range(1, 501, 9)),
            {"years": 5000},
            "doubtful_length",
        ),
    ],
)
def test_a_doubt_follows_the_table_to_its_models(data, options, doubt):
    content, _ = read(data, **options)
    table = content.event_table() if content.kind == "event_table" else content.year_table()
    assert [each.code for each in table.warnings] == [doubt]


@pytest.mark.parametrize(
    "data",
    [
        "Year,Event,Loss\n2019,17,500\n2019,23,900\n2021,5,200\n",
        "Year,Event ID,Loss,Currency,Rate\n2019,17,500,USD,0.9\n2020,23,900,USD,0.85\n2021,5,200,USD,0.8\n",
        '{"events": [{"year": 2019, "loss": 500}, {"year": 2020, "loss": 900}, {"year": 2021, "loss": 200}]}',
    ],
)
def test_a_cedant_s_own_events_are_still_claims(data):
    content, _ = read(data)
    assert (content.kind, content.frame["loss"].to_list()) == ("claims", [500, 900, 200])


def test_the_public_tables_give_their_known_answers(reference_data):
    storms = notebook.read_event_table(reference_data / "us_hurricane_elt.csv")
    assert (storms.losses.size, storms.warnings) == (32_060, ())
    assert storms.annual_loss == pytest.approx(6_309_377.06, abs=0.01)
    years = notebook.read_year_table(reference_data / "piwind_gul_mplt.csv", sample_type=1)
    assert (years.length, years.warnings) == (1000, ())
    assert years.annual_loss == pytest.approx(235_819.23, abs=0.02)
    assert np.sort(np.bincount(years.places, years.losses))[-20] == 2_355_520
    for name, code in {
        "gul_mplt": "mixed_sample_types",
        "gul_melt": "no_event_rates",
        "gul_ept": "unsupported_table",
        "occurrence": "unsupported_table",
    }.items():
        refusal((reference_data / f"piwind_{name}.csv").read_bytes(), code)
