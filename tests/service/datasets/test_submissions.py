"""A cedant's file over HTTP and on the command line: a look before storing, sums, and doubts that last."""

import json

import pytest

from service.cli import main
from tests.service.corrections.support import layer, priced
from tests.service.support import PRICING, codes, fit, listed, ok, pareto_losses, refused

FILE = (
    "Claim No,Event,Date of Loss,Paid,Outstanding,Net Paid\n"
    "A1,E1,2019-04-17,100,50,60\nA2,E1,2019-04-18,300,0,180\nA3,E2,2020-11-17,200,700,120\n"
    "A4,0,2020-12-26,40,0,24\nA5,0,2020-12-27,10,15,6\nIBNR,,,0,4000,0\n"
)
LOSSES = [150, 300, 900, 40, 25]


def post(client, text=FILE, path="/v1/datasets", **options):
    return client.post(path, params=options, content=text.encode())


def losses(client, dataset):
    return [claim["loss"] for claim in listed(client, f"/v1/datasets/{dataset['id']}/claims")]


def test_a_dry_run_shows_the_reading_and_stores_nothing(store_client):
    client, key = store_client, {"Idempotency-Key": "look first"}
    options = {"name": "looked at", "event_id_column": "Event"}
    seen = ok(client.post("/v1/datasets", params=options | {"dry_run": True}, content=FILE, headers=key), 200)
    assert listed(client, "/v1/datasets", name="looked at") == []
    assert seen["read_as"]["columns"]["loss"] == "Paid + Outstanding"
    assert seen["read_as"]["explained_columns"] == {"Net Paid": "a layer or a share of the losses"}
    assert [row["row"] for row in seen["read_as"]["skipped_rows"]] == [7]
    assert [claim["loss"] for claim in seen["first_claims"]] == LOSSES
    assert [claim["id"] for claim in seen["largest_claims"]] == ["A3", "A2", "A1", "A4", "A5"]
    assert [tuple(year.values()) for year in seen["by_year"]] == [(2019, 2, 450, 300), (2020, 3, 965, 900)]
    assert [(each["code"], each.get("option")) for each in seen["warnings"]] == [
        ("rows_skipped", "keep_rows"),
        ("shared_events", "sum_by"),
        ("inferred_period", None),
    ]
    stored = ok(client.post("/v1/datasets", params=options, content=FILE, headers=key), 201)
    assert all(stored[field] == seen[field] for field in stored.keys() & seen.keys())

    more = {"claims": [{"id": "A1", "loss": 1150, "date": "2019-04-17"}]}
    added = ok(client.post(f"/v1/datasets/{stored['id']}/claims?dry_run=true", json=more), 200)
    assert added["summary"]["total"] == sum(LOSSES) + 1000
    assert len(listed(client, "/v1/datasets", name="looked at")) == 1


def test_claims_are_summed_by_event_from_a_file_or_from_json(client):
    summed = ok(post(client, event_id_column="Event", sum_by="event"))
    assert (losses(client, summed), "shared_events" in codes(summed)) == ([450, 900, 40, 25], False)
    claims = [{"loss": 5, "event_id": 7, "alae": 1}, {"loss": 2}, {"loss": 4, "event_id": "7", "alae": 2}]
    assert "shared_events" in codes(ok(client.post("/v1/datasets", json={"claims": claims})))
    seen = ok(client.post("/v1/datasets?dry_run=true", json={"claims": claims, "sum_by": "event"}))
    assert seen["first_claims"] == [{"loss": 9, "event_id": "7", "alae": 3}, {"loss": 2}]


@pytest.mark.parametrize(
    ("own", "code"),
    [({"deductible": 1}, "cannot_sum"), ({"date": "2023-01-01"}, "cannot_sum"), (None, "nothing_to_sum_by")],
)
def test_a_sum_by_event_refuses_what_has_no_sum(client, own, code):
    claim = {"loss": 5, "event_id": "storm", "date": "2020-01-01"}
    claims = [claim, claim | own] if own else [{"loss": 5}]
    refused(client.post("/v1/datasets", json={"claims": claims, "sum_by": "event"}), 422, code)


def test_no_way_out_of_repeated_ids_is_silent(client):
    text = "id,year,amount\nA,2020,5\nA,2020,7\nB,2021,1\n"
    problem = refused(post(client, text), 422, "duplicate_id")
    summed = ok(post(client, text, **{problem["option"]: problem["choices"][0]}))
    assert (losses(client, summed), codes(summed)[0]) == ([12, 1], "rows_summed")
    assert codes(ok(post(client, text, ignore_columns="id")))[0] == "repeated_ids"
    refused(post(client, text.replace("A,2020,7", "A,2021,7"), sum_by="claim"), 422, "cannot_sum")


def test_a_history_is_stored_and_can_be_sent_again(store_client):
    client = store_client
    text = "id,year,valuation year,paid,incurred\nA,2020,2020,0,5\nA,2020,2021,6,7\nB,2021,2021,1,3\n"
    dataset = ok(post(client, text))
    claims = listed(client, f"/v1/datasets/{dataset['id']}/claims")
    assert [(each["year"], each["paid"], each["incurred"]) for each in claims[0]["valuations"]] == [
        (2020, 0, 5),
        (2021, 6, 7),
    ]
    assert ok(client.post("/v1/datasets", json={"claims": claims}))["data_hash"] == dataset["data_hash"]
    exported = client.get(f"/v1/datasets/{dataset['id']}/claims", headers={"Accept": "text/csv"})
    assert ok(post(client, exported.text))["data_hash"] == dataset["data_hash"]
    added = ok(
        client.post(f"/v1/datasets/{dataset['id']}/claims", json={"claims": [{"loss": 2, "year": 2022}]})
    )
    assert listed(client, f"/v1/datasets/{added['id']}/claims")[:2] == claims
    refused(
        client.post("/v1/datasets", json={"claims": [claims[0] | {"loss": 5}]}), 422, "invalid_valuations"
    )


def test_an_unused_column_follows_the_claims_into_every_price(client):
    text = "Paid,Reserve\n" + "".join(f"{loss:.3f},{loss % 1:.3f}\n" for loss in pareto_losses())
    dataset = ok(post(client, text, loss_column="Paid", decimal_mark="point", years=10))
    later = ok(client.post(f"/v1/datasets/{dataset['id']}/claims", json={"losses": [3], "years": 10}))
    model = fit(client, later)
    quote = ok(client.post("/v1/quotes", json={"model_id": model["id"], **PRICING}))
    for answer in (dataset, later, model, priced(client, model, layer(20, 30)), quote):
        assert codes(answer).count("other_loss_columns") == 1


def test_an_option_given_twice_is_refused(client):
    form = {"files": {"file": FILE}, "data": {"loss_column": "Outstanding"}}
    for answer in (
        post(client, loss_column=["Paid", "Outstanding"]),
        client.post("/v1/datasets?loss_column=Paid", **form),
        client.post("/v1/datasets", files=form["files"], data={"years": ["2", "3"]}),
    ):
        refused(answer, 422, "option_repeated")
    assert (
        losses(client, ok(client.post("/v1/datasets?loss_column=Paid+Outstanding", content=FILE))) == LOSSES
    )


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    def run(name, text, *flags):
        (tmp_path / "claims.csv").write_text(text)
        monkeypatch.setattr("sys.argv", ["tailprice", name, str(tmp_path / "claims.csv"), *flags])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code or capsys.readouterr().out

    return run


def test_check_shows_the_reading(command):
    shown = " ".join(command("check", FILE.replace("A3", "A\x1b[2J3")).split())
    for part in (
        "loss from “Paid + Outstanding”",
        "7 (not a single claim: 'IBNR')",
        "2020 3 965 900",
        "Total 1,415",
    ):
        assert part in shown
    assert "\x1b" not in shown
    assert json.loads(command("check", FILE, "--json"))["count"] == 5
    assert "--loss-column is given twice" in command(
        "check", FILE, "--loss-column", "Paid", "--loss-column=3"
    )


def test_price_names_the_column_and_its_total(command):
    rows = [(round(1000 * loss), round(300 * loss) % 900) for loss in pareto_losses()]
    text = "Paid,Reserve\n" + "".join(f"{paid},{reserve}\n" for paid, reserve in rows)
    shown = command("price", text, "--retention", "9000", "--limit", "9000", "--per-claim")
    assert f"{sum(map(sum, rows)):,} in all, from 'Paid + Reserve'" in shown
    assert "--retention is given twice" in command("price", text, "--retention", "9", "--retention", "8")
