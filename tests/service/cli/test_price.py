import json
import subprocess
import sys

import pytest
from python_calamine import CalamineWorkbook

from service.cli import main
from service.cli.amounts import amount
from service.version import VERSION
from tests.service.support import ROOT, environment, ok, pareto_losses, tailprice

EXAMPLES = ROOT / "examples"


@pytest.fixture
def price(monkeypatch, capsys):
    """Runs `tailprice price` in this process, and gives what it printed."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["tailprice", "price", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code or capsys.readouterr().out

    return run


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "claims.csv"
    path.write_text("loss\n" + "\n".join(map(str, pareto_losses())))
    return path


def test_the_danish_layer(price, reference_data):
    terms = [reference_data / "danish_fire.csv", "--retention", 20, "--limit", 30, "--rho", 1.2]
    answer = json.loads(price(*terms, "--threshold", 10, "--json"))
    assert answer["premium"]["value"] == pytest.approx(50.449, rel=1e-4)
    printed = price(*terms)
    for words in ("Annual premium", "95% interval", "Threshold", "Tail shape", "11 calendar years"):
        assert words in printed


@pytest.mark.parametrize(
    ("flags", "words"),
    [([], "years"), (["--years", "soon"], "years"), (["--years", 5, "--rho", 0.5], "rho")],
)
def test_a_refusal_is_one_line(price, file, flags, words):
    message = price(file, "--retention", 20, "--limit", 30, *flags)
    assert message.startswith("Error: ")
    assert words in message
    assert "\n" not in message


def test_a_missing_file_is_named(price, tmp_path):
    assert "absent.csv: No such file" in price(tmp_path / "absent.csv", "--retention", 1)


def test_pricing_imports_no_server_and_leaves_no_database(file):
    command = [sys.executable, "-X", "importtime", "-m", "service", "price", file, "--retention", "20"]
    run = subprocess.run(
        [*command, "--years", "10"],
        env=environment(),
        cwd=file.parent,
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "evt" in imported
    assert not imported & {"fastapi", "sqlalchemy", "dbos", "matplotlib", "scipy.stats"}
    assert list(file.parent.iterdir()) == [file]


def test_reinstatements_on_the_danish_layer(price, reference_data):
    terms = ["--retention", 20, "--limit", 30, "--aggregate-deductible", 10, "--reinstatements", "1,100%"]
    printed = price(reference_data / "danish_fire.csv", "--threshold", 10, *terms)
    for words in ("16.92", "34.34", "2, at 100%", "Rate on line", "Burning cost"):
        assert words in printed


def test_a_tower_from_a_file(price, file, tmp_path):
    layers = [{"retention": 10, "limit": 10}, {"retention": 20, "limit": 30, "reinstatements": []}]
    (tmp_path / "tower.json").write_text(json.dumps({"type": "tower", "layers": layers}))
    printed = price(file, "--years", 10, "--treaty", f"@{tmp_path / 'tower.json'}", "--principle", "net")
    assert "30 xs 20; reinstatements: none" in printed
    assert printed.count("  Premium") == 2


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "--retention"),
        (["--retention", 5, "--treaty", '{"type": "quota_share", "share": 0.5}'], "not both"),
        (["--layer", "5m"], "is not a layer"),
        (["--layer", "1,5m xs 2m"], "not a clear amount"),
        (["--layer", "5 xs 5", "--limit", 3], "not both"),
        (["--layer", "5 xs 5", "--layer", "5 xs 10", "--aggregate-limit", 3], "could be meant for one layer"),
        (["--retention", 5, "--reporting-threshold", "0,5"], "not a clear amount"),
        (["--retention", 5, "--loss-ratio", "60%"], "as --profile"),
        (["--retention", 5, "--loss-cv", "20%"], "does not apply to this file"),
        (["--retention", 5, "--report", "report.pdf"], "cannot be .pdf"),
        (["--treaty", "{share: 1}"], "not valid JSON"),
        (["--retention", 5, "--limit", 5, "--reinstatements", "two"], "the rate of each"),
        (["--retention", 5, "--treaty-year", 2030, "--inflation", 0.03], "the year of every claim"),
    ],
)
def test_bad_terms(price, file, flags, words):
    assert words in price(file, "--years", 10, *flags)


def test_the_model_is_auto_unless_a_threshold_alone_is_given(price, file):
    def request(*flags):
        answer = price(file, "--years", 10, "--retention", 20, "--limit", 30, "--json", *flags)
        return json.loads(answer)["model"]

    families = [request(*flags)["family"] for flags in ([], ["--threshold", 5], ["--family", "gpd"])]
    assert families == ["auto", "gpd", "gpd"]
    known = request("--threshold", 5, "--alpha", 1.5, "--alpha-sd", 0.3, "--maximum-loss", 400)
    assert (known["threshold"], known["details"]["maximum_loss"]) == (5, 400)
    assert known["details"]["prior"]["shape"]["sd"] == 0.3
    assert "--family auto" in price(file, "--retention", 20, "--family", "gpd", "--alpha", 2)


def test_amounts_are_read_as_they_are_written(capsys):
    written = ["2m", "2M", "2,000,000", "2 000 000", "2_000_000", "2e6", "2000k", "0.002bn", "2000000.0"]
    assert {amount(text) for text in written} == {2e6}
    assert (amount("4.35m"), amount("1,234.5"), capsys.readouterr().err) == (4_350_000, 1234.5, "")
    assert amount("500.000") == 500
    assert "write 500,000" in capsys.readouterr().err


@pytest.mark.parametrize(
    "text", ["2,5", "1,5m", "1,500k", "2.000.000", "1.000,5", "20,00,000", "0,500", "5mm", "m"]
)
def test_an_ambiguous_amount_is_refused(text):
    with pytest.raises(ValueError, match="not a clear amount"):
        amount(text)


def test_every_amount_flag_takes_them(price):
    flags = [
        "--retention",
        "2m",
        "--limit",
        "3,000,000",
        "--aggregate-deductible",
        "500k",
        "--aggregate-limit",
        "6m",
    ]
    flags += ["--threshold", "1m", "--maximum-loss", "50m", "--reporting-threshold", "400k"]
    flags += ["--subject-premium", "0.1bn", "--offered-premium", "1.5m"]
    answer = json.loads(price(EXAMPLES / "renewal.csv", "--years", 10, "--json", *flags))
    asked, model = answer["request"], answer["model"]
    names = ("retention", "limit", "aggregate_deductible", "aggregate_limit")
    assert [asked["treaty"][name] for name in names] == [2e6, 3e6, 5e5, 6e6]
    assert (asked["commercial"]["subject_premium"], asked["offered_premium"]) == (1e8, 1.5e6)
    assert (model["threshold"], model["details"]["maximum_loss"]) == (1e6, 5e7)
    assert answer["dataset"]["reporting_threshold"] == 4e5


@pytest.mark.parametrize(
    ("written", "rates", "warning"),
    [
        (
            "2",
            [2],
            "ONE reinstatement at 200%, and not as 2 reinstatements. For 2 at 100% each, write 2@100%",
        ),
        ("0", [0], "For no reinstatement write none"),
        ("2,2", [2, 2], "priced at 200%"),
        ("2@100%", [1, 1], None),
        ("200%", [2], None),
        ("1", [1], None),
        ("1@free,2@50%", [0, 0.5, 0.5], None),
    ],
)
def test_a_bare_number_of_reinstatements_is_a_rate_and_says_so(price, file, written, rates, warning):
    answer = json.loads(
        price(file, "--years", 10, "--layer", "30 xs 20", "--reinstatements", written, "--json")
    )
    said = [each["message"] for each in answer["warnings"] if each["code"] == "reinstatements_are_rates"]
    assert answer["request"]["treaty"]["reinstatements"] == rates
    assert [warning in each for each in said] == ([True] if warning else [])


def test_the_summary_shows_the_reinstatements_as_priced(price, file):
    printed = " ".join(price(file, "--years", 10, "--layer", "30 xs 20", "--reinstatements", 2).split())
    assert "Reinstatements 1, at 200%" in printed
    assert "Warning: Reinstatements of 2" in printed


EXPOSURE = {
    "curve": {"type": "swiss_re", "c": {"mean": 3, "sd": 0.5}},
    "loss_ratio": {"mean": 0.6, "sd": 0.1},
}
OF_PROFILE = ["--curve", 3, "--curve-sd", 0.5, "--loss-ratio", "60%", "--loss-ratio-sd", "10%"]
DEVELOPED = {"treaty_year": "next", "inflation": 0.04, "development": "triangle"}


@pytest.mark.parametrize(
    ("name", "read", "flags", "model"),
    [
        ("profile", {}, OF_PROFILE, EXPOSURE),
        (
            "fire",
            {"years": 10, "reporting_threshold": 5e5},
            ["--profile", EXAMPLES / "profile.csv", *OF_PROFILE],
            None,
        ),
        (
            "triangle",
            {"years": 12, "reporting_threshold": 25e4},
            ["--develop", "--inflation", "4%"],
            {"on_level": DEVELOPED},
        ),
        (
            "events",
            {},
            ["--frequency-cv", "20%", "--loss-cv", 0.25],
            {"family": "event_table", "frequency_cv": 0.2, "loss_cv": 0.25},
        ),
        ("years", {"years": 1000}, ["--loss-cv", "25%"], {"family": "year_table", "loss_cv": 0.25}),
    ],
)
def test_each_kind_of_file_has_the_price_that_the_service_gives(
    price, client, tmp_path, name, read, flags, model
):
    def stored(name, read, model):
        dataset = ok(
            client.post("/v1/datasets", params=read, content=(EXAMPLES / f"{name}.csv").read_bytes())
        )
        return ok(client.post("/v1/models", json={"dataset_id": dataset["id"], **model}))["id"]

    id = stored(name, read, model or {"prior": {"model_id": stored("profile", {}, EXPOSURE)}})
    layers = [
        {"retention": 1e6, "limit": 2e6, "reinstatements": [0] * 3},
        {"retention": 3e6, "limit": 5e6, "reinstatements": [1]},
    ]
    terms = {"treaty": {"type": "tower", "layers": layers}, "principle": {"type": "net"}, "basis": "annual"}
    expected = ok(client.post(f"/v1/models/{id}/premiums", json=terms))["premium"]

    flags = [*flags, *(f"--{option.replace('_', '-')}={value}" for option, value in read.items())]
    flags += ["--layer", "2m xs 1m with 3@free", "--layer", "5m xs 3m", "--reinstatements", "1@100%"]
    printed = price(
        EXAMPLES / f"{name}.csv",
        *flags,
        "--cedant",
        "Acme",
        "--currency",
        "EUR",
        "--report",
        tmp_path / "a.xlsx",
    )
    rows = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_name("Price").to_python()
    rows = {row[0]: row[1:] for row in rows}
    assert rows["Risk premium"][:3] == pytest.approx(list(expected.values()), rel=1e-9)
    assert (rows["Cedant"][0], rows["Currency"][0]) == ("Acme", "EUR")
    assert f"Annual premium {expected['value']:,.0f} " in " ".join(printed.split())


def test_a_triangle_that_is_not_developed_warns(price):
    flags = ["--years", 12, "--reporting-threshold", "250k", "--layer", "4m xs 1m", "--json"]
    assert "development_ignored" in price(EXAMPLES / "triangle.csv", *flags)


def test_a_profile_needs_its_curve_and_must_be_one(price, file):
    assert "--curve 3" in price(EXAMPLES / "profile.csv", "--layer", "2m xs 1m")
    assert "takes a risk profile" in price(
        file, "--years", 10, "--retention", 5, "--profile", file, *OF_PROFILE
    )


def test_the_help_fits_two_screens_and_the_rest_is_apart(price, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    lines, everything = price("--help").splitlines(), price("--help-all")
    assert len(lines) <= 48
    assert max(map(len, lines)) <= 100
    for rare in (
        "--aggregate-limit",
        "--threshold",
        "--per-claim",
        "--level",
        "--day-first / --no-day-first",
    ):
        assert rare in everything
        assert not any(rare in line for line in lines)


def test_the_version():
    assert tailprice("--version").stdout == f"tailprice {VERSION}\n"
