import json
import subprocess
import sys

import pytest

from service.cli import main
from tests.service.support import environment, pareto_losses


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
