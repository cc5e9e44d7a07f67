"""Risk profiles as datasets: over HTTP, on the command line and in a notebook."""

import pytest

import evt
from service import notebook
from service.cli import main
from service.datasets.intake import Upload, take_in
from service.datasets.schemas import FileOptions
from tests.service.support import codes, listed, ok, refused

BANDS = [
    {"sum_insured": 5e6, "premium": 4e5},
    {"lower": 5e6, "upper": 1e7, "risks": 110, "total_sum_insured": 7.5e8, "premium": 1e6},
    {"upper": 2e6, "limit": 1e6, "deductible": 1.125, "share": 0.125, "premium": 3e4},
    {"upper": 3e6, "deductible": 500, "premium": 1.44e6},
]
FILE = (
    "Fire profile\nBand,Risks,Sum insured ('000),Premium\n"
    "up to 1m,200,90000,180000\n1m - 5m,40,100000,150000\nover 5m,2,16000,20000\nTotal,242,206000,350000\n"
)


def post(client, bands=BANDS, params=None, **body):
    return client.post("/v1/datasets", json={"bands": bands, **body}, params=params)


def rows(client, dataset):
    return listed(client, f"/v1/datasets/{dataset['id']}/claims")


def test_a_profile_has_versions_and_is_listed_by_its_kind(store_client):
    client, label = store_client, {"metadata": {"test": "kinds"}}
    first = ok(post(client, name="book", kind="risk_profile", **label), 201)
    second = ok(post(client, BANDS[1:2], {"kind": "risk_profile"}, name="book", **label), 201)
    claims = ok(client.post("/v1/datasets", json={"losses": [1, 2, 3], "name": "losses", **label}), 201)
    assert (first["kind"], first["count"], second["version"]) == ("risk_profile", 4, 2)
    summary = {"premium": 1e6, "risks": 110, "total_sum_insured": 7.5e8, "largest": 1e7, "is_open": False}
    assert second["profile"] == pytest.approx(summary)
    assert rows(client, first) == BANDS
    rest = listed(client, f"/v1/datasets/{first['id']}/claims", limit=2, cursor="1")
    assert rest == BANDS[1:3]
    for kind, wanted in {"risk_profile": [second, first], "claims": [claims]}.items():
        assert listed(client, "/v1/datasets", kind=kind, metadata="test:kinds") == wanted

    for params in ({}, {"dry_run": True}):
        refused(post(client, params=params, name="losses"), 409, "name_of_another_kind")
    refused(client.post("/v1/datasets", json={"losses": [1], "name": "book"}), 409, "name_of_another_kind")
    assert client.delete(f"/v1/datasets/{second['id']}").status_code == 204
    assert ok(post(client, name="book"), 201)["version"] == 3


def test_an_export_uploads_again_as_the_same_bands(client):
    stored = ok(post(client), 201)
    text = client.get(f"/v1/datasets/{stored['id']}/claims", headers={"Accept": "text/csv"}).content
    again = ok(client.post("/v1/datasets", content=text), 201)
    assert (again["data_hash"], again["warnings"]) == (stored["data_hash"], stored["warnings"])


def test_a_long_list_of_bands_is_read_in_slices(client):
    bands = [{"sum_insured": 1000.0 + size, "premium": 2.0} for size in range(5_002)]
    seen = ok(post(client, bands, {"dry_run": True}), 200)
    assert (seen["count"], seen["profile"]["premium"], seen["first_claims"]) == (5_002, 10_004, bands[:50])


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({"years": 5}, "option_of_another_kind"),
        ({"period": {"start": "2020-01-01", "end": "2020-12-31"}}, "option_of_another_kind"),
        ({"reporting_threshold": 0}, "option_of_another_kind"),
        ({"signed": True}, "option_of_another_kind"),
        ({"sum_by": "event"}, "option_of_another_kind"),
        ({"kind": "claims"}, "invalid_request"),
        ({"params": {"kind": "claims"}}, "invalid_request"),
        ({"losses": [1]}, "invalid_request"),
        ({"bands": []}, "empty_data"),
        ({"bands": [{"premium": 5}]}, "invalid_band"),
    ],
)
def test_what_does_not_suit_a_profile_is_refused(client, body, code):
    refused(post(client, **body), 422, code)


def test_bad_bands_are_refused_by_their_rows(client):
    overlap = [*BANDS[:2], {"lower": 8e6, "upper": 2e7, "premium": 1}]
    assert refused(post(client, overlap, name="bad"), 422, "overlapping_bands")["rows"] == [2, 3]
    problem = refused(
        client.post("/v1/datasets", content=FILE.replace(",40,", ",4,")), 422, "mean_outside_band"
    )
    assert problem["rows"] == [4] and "in row 4." in problem["detail"]
    assert listed(client, "/v1/datasets", name="bad") == []


def test_profiles_and_claims_do_not_mix(client):
    profile, claims = ok(post(client), 201), ok(client.post("/v1/datasets", json={"losses": [1, 2]}), 201)
    wrong = 422, "wrong_kind_of_dataset"
    refused(client.post(f"/v1/datasets/{profile['id']}/claims", json={"bands": BANDS}), *wrong)
    refused(client.post(f"/v1/datasets/{claims['id']}/claims", content=FILE), *wrong)
    problem = refused(client.get(f"/v1/datasets/{profile['id']}/charts/mean-excess"), *wrong)
    assert "a risk profile" in problem["detail"] and "`exposure`" in problem["detail"]


@pytest.mark.parametrize(
    ("band", "warnings"),
    [
        ({"risks": 100, "premium": 2e5}, set()),
        ({"risks": 100, "premium": 200}, {"implausible_premium"}),
        ({"risks": 100, "premium": 2e8}, {"implausible_premium"}),
        ({"premium": 2e8}, set()),
        ({"premium": 2}, {"implausible_premium"}),
    ],
)
def test_a_premium_out_of_all_proportion_warns(client, band, warnings):
    assert set(codes(ok(post(client, [{"sum_insured": 1e6, **band}]), 201))) == warnings


def test_doubts_that_could_change_a_price_stay_with_the_profile():
    _, profile, dataset = take_in(Upload(FILE.replace(",20000", ",-").encode(), FileOptions()), 100)
    lasting = ["units_converted", "total_disagrees", "risks_without_premium"]
    assert {each.code for each in dataset.warnings} == {*lasting, "totals_skipped"}
    assert {each.code for each in profile.risk_profile().warnings} == set(lasting)


def test_a_profile_on_the_command_line_and_in_a_notebook(tmp_path, monkeypatch, capsys):
    (file := tmp_path / "profile.csv").write_text(FILE)
    monkeypatch.setattr("sys.argv", ["tailprice", "check", str(file)])
    with pytest.raises(SystemExit):
        main()
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"Risk profile 3 bands", "Risks 242", "Premium 350,000", "The bands"} <= set(lines)
    assert "1,000,000 5,000,000 40 100,000,000 150,000" in lines

    assert notebook.read_profile(file).bands[2] == evt.Band(2e4, lower=5e6, risks=2, total_sum_insured=1.6e7)
    with pytest.raises(evt.EvtError, match="read_profile"):
        notebook.read_sample(file)
