import html
import io
import os
import pty
import re
import subprocess
import sys
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from service.reports.figures import Figure, figure
from service.schemas import Estimate
from tests.service.support import (
    LAYER,
    PRICING,
    ROOT,
    environment,
    fit,
    ok,
    pareto_losses,
    refused,
    tailprice,
    upload,
)

LOSSES = np.array(pareto_losses())
YEARS = 2015 + np.arange(LOSSES.size) % 10
EXAMPLE = [ROOT / "examples" / "claims.csv", "--retention", 2e6, "--limit", 3e6, "--per-claim"]


def sections(page):
    """The text of each section by its id, with one space between cells."""
    found = re.findall(r'<section id="(.+?)">(.*?)</section>', page, flags=re.S)
    return {name: " ".join(html.unescape(re.sub("<.*?>", " ", body)).split()) for name, body in found}


def report(client, model, **terms):
    quote = ok(client.post("/v1/quotes", json={"model_id": model["id"]} | PRICING | terms), 201)
    answer = client.get(f"/v1/quotes/{quote['id']}/report")
    assert (answer.status_code, answer.headers["content-type"]) == (200, "text/html; charset=utf-8")
    return quote, answer.text


@pytest.fixture(scope="module")
def model(client):
    claims = [
        {"loss": loss, "year": year} for loss, year in zip(LOSSES.tolist(), YEARS.tolist(), strict=True)
    ]
    return fit(client, upload(client, name="<script>fire</script>", claims=claims))


def test_a_report_holds_the_quote_and_needs_nothing_else(client, model):
    treaty = LAYER | {"aggregate_deductible": 2, "reinstatements": [1, 0.5]}
    quote, page = report(client, model, treaty=treaty, basis="annual", principle={"type": "net"})
    text, premium = sections(page), figure(Estimate(**quote["premium"]))
    main = ["price", "warnings", "views", "largest-claims", "burning-cost", "assumptions"]
    assert list(text) == [*main, "figures", "data", "fit", "threshold", "glossary", "reproduce"]
    assert f"Risk premium {premium.text} 95% interval {premium.interval} Rate on line" in text["price"]
    assert "Aggregate deductible 2 Reinstatements 2, in turn at 100%, at 50%" in text["price"]
    assert (
        f"No. {LOSSES.argmax() + 1} {YEARS[LOSSES.argmax()]} {LOSSES.max():.6g}"[:14]
        in text["largest-claims"]
    )
    assert not re.search("posterior|eqd", " ".join(text[name] for name in main))
    assert quote["warnings"]
    assert all(warning["message"] in text["warnings"] for warning in quote["warnings"])
    paid = np.clip(np.bincount(YEARS - 2015, np.clip(LOSSES - 20, 0, 30)) - 2, 0, 90)
    assert f"would have paid {paid.mean():.3g} a year" in text["burning-cost"]
    assert quote["data_hash"] in text["reproduce"]
    assert page.count("<img") == 8
    assert "<script" not in page
    assert not re.search(r'(?:src|href)="(?!data:|#)|url\(|@import', page)


def test_a_tower_is_shown_layer_by_layer_and_its_retention_stays_put(client, model):
    layers = [{"retention": "threshold", "limit": 15}, {"retention": 20, "limit": 30}]
    quote, page = report(client, model, treaty={"type": "tower", "layers": layers})
    text = sections(page)
    assert (
        f"30 xs 20 {figure(Estimate(**quote['result']['layers'][1]['expected_loss'])).text} " in text["price"]
    )
    low, high = map(float, re.search(r"between (\S+) and (\S+)\. ", text["threshold"]).groups())
    assert low <= quote["premium"]["value"] * 1.01
    assert high < 1.3 * low


def test_an_unknown_quote_has_no_report(client):
    refused(client.get("/v1/quotes/none/report"), 404)


def test_the_command_writes_a_report_and_shows_progress_on_a_terminal(tmp_path):
    terminal, its_end = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "service",
        "price",
        *map(str, EXAMPLE),
        "--report",
        tmp_path / "report.html",
    ]
    process = subprocess.Popen(
        command, env=environment() | {"TERM": "xterm"}, stdout=subprocess.PIPE, stderr=its_end
    )
    os.close(its_end)
    shown = b""
    with suppress(OSError):  # which is how a terminal says that it has closed
        while part := os.read(terminal, 1 << 16):
            shown += part
    os.close(terminal)
    premium = process.communicate()[0].decode().split()[3]
    text = sections((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert b"Writing the report" in shown
    assert "3,000,000 xs 2,000,000 each claim Risk premium per claim" in text["price"]
    in_full = re.search(r"Risk premium, in full (\S+)", text["reproduce"])[1]
    assert float(in_full.replace(",", "")) == pytest.approx(float(premium.replace(",", "")), abs=1)
    assert "tailprice price" in text["reproduce"]


def test_the_command_loads_its_writers_only_for_a_report():
    command = [sys.executable, "-X", "importtime", "-m", "service", "price", *map(str, EXAMPLE)]
    imports = subprocess.run(command, env=environment(), capture_output=True, text=True, check=True).stderr
    assert "polars" in imports
    assert not re.search(r"matplotlib|jinja2|openpyxl|rich\.progress", imports)


def test_a_report_never_overwrites_the_claims(tmp_path):
    claims = tmp_path / "claims.csv"
    claims.write_text("loss\n1\n")
    done = tailprice("price", claims, "--retention", 1, "--report", claims)
    assert "would overwrite" in done.stderr
    assert (done.returncode, claims.read_text()) == (1, "loss\n1\n")


def test_a_given_curve_is_reported_without_claims(client):
    curve = {"family": "lomax", "parameters": {"shape": 1.2, "scale": 100}}
    _, page = report(client, ok(client.post("/v1/models", json=curve), 201))
    text = sections(page)
    assert "with no interval" in text["price"]
    assert "The lomax family, as given" in text["assumptions"]
    assert not text.keys() & {"views", "data", "threshold"}


@pytest.mark.parametrize(
    ("found", "text", "interval"),
    [
        (Figure(862_322, bounds=(153_648, 2_751_204)), "860,000", "150,000 to 2,800,000"),
        (Figure(50.449, bounds=(50.11, 50.82)), "50.45", "50.11 to 50.82"),
        (
            Figure(1.7e6, bounds=(9e4, 4_081_022_235_877)),
            "1,700,000",
            "from 90,000, with no useful upper bound",
        ),
        (Figure(120, bounds=(0, 312_345), capped=True), "120", "0 to 310,000"),
        (Figure(5, bounds=(2, np.inf)), "5.0", "from 2.0, with no upper bound"),
        (Figure(-31_234, bounds=(-90_001, 20_500)), "−31,000", "−90,000 to 20,000"),
        (Figure(0.15462, "percent", (0.1155, 0.2001)), "15.5%", "11.6% to 20.0%"),
        (Figure(0.99999, "percent"), "over 99%", ""),
        (Figure(1.0, "chance"), "over 99%", ""),
        (Figure(1_234_500, bounds=(1_234_500, 1_234_500)), "1,234,500", ""),
        (Figure(1_735_628, error=253_361), "1,740,000", ""),
    ],
)
def test_a_figure_has_the_digits_that_its_interval_supports(found, text, interval):
    assert (found.text, found.interval) == (text, interval)


def sheets(client, quote):
    """The workbook as another library reads it: the rows of each sheet."""
    answer = client.get(f"/v1/quotes/{quote['id']}/report", params={"format": "xlsx"})
    book = CalamineWorkbook.from_filelike(io.BytesIO(answer.content))
    return answer, {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def stored(client, name, read, **model):
    dataset = ok(client.post("/v1/datasets", params=read, content=(ROOT / "examples" / name).read_bytes()))
    return ok(client.post("/v1/models", json={"dataset_id": dataset["id"], **model}))


def test_the_workbook_has_every_digit_and_keeps_text_as_text(client):
    names = ["=1+1", "+A1", "@SUM(A1)", "#N/A", "https://example.com", "0012", "a_x0041_"]
    claims = [{"loss": loss, "year": 2020} for loss in LOSSES.tolist()]
    for name, place in zip(names, np.argsort(-LOSSES), strict=False):
        claims[place]["id"] = name
    cedant = '=HYPERLINK("x")/../Ünal; a'
    quote, _ = report(
        client, fit(client, upload(client, claims=claims)), basis="annual", metadata={"cedant": cedant}
    )
    answer, book = sheets(client, quote)
    rows = {row[0]: row[1:] for row in book["Price"]}
    assert rows["30 xs 20"][:6] == [*quote["result"]["expected_loss"].values(), *quote["premium"].values()]
    assert rows["Cedant"][0] == cedant
    assert [row[0] for row in book["Largest claims"][5:12]] == names
    assert (
        answer.headers["content-disposition"]
        == f'attachment; filename="HYPERLINK-x-Unal-a-{quote["id"]}.xlsx"'
    )
    parts = zipfile.ZipFile(io.BytesIO(answer.content))
    assert not any(re.search(rb"<f[ >]|<hyperlink", parts.read(name)) for name in parts.namelist())


def test_a_blend_names_its_prior_and_sets_the_offer_beside_the_quote(client):
    curve = {
        "curve": {"type": "swiss_re", "c": {"mean": 3, "sd": 0.5}},
        "loss_ratio": {"mean": 0.6, "sd": 0.1},
    }
    prior = stored(client, "profile.csv", {"name": "fire-profile", "metadata": "currency:USD"}, **curve)
    level = {
        "treaty_year": 2025,
        "inflation": 0.04,
        "exposure": {year: 1.05**year / 1e42 for year in range(2015, 2026)},
    }
    read = {"years": 10, "reporting_threshold": 5e5, "metadata": "cedant:Acme"}
    blend = stored(client, "fire.csv", read, prior={"model_id": prior["id"]}, on_level=level)
    terms = {"basis": "annual", "commercial": {"brokerage": 0.1}, "offered_premium": 4.2e5}
    treaty = LAYER | {"retention": 8e6, "limit": 12e6, "reinstatements": [1]}
    quote, page = report(client, blend, treaty=treaty, metadata={"currency": "EUR"}, **terms)
    text, price = sections(page), quote["result"]
    assert text["price"].startswith("Price Cedant Acme Currency EUR Period Treaty year 2025")
    assert "different currencies: EUR and USD" in text["warnings"]
    assert "Rate on line" not in text["price"] + text["figures"]
    assert "The offer is below the quoted premium." in text["offer"]
    assert f"420,000 {figure(Estimate(**price['quoted_premium'])).text} " in text["offer"]
    assert "100%" not in text["offer"]
    assert "a year with no claims of its own can show recoveries" in text["burning-cost"]
    assert "SYN-0029 2023-06-21 7,498,151 8,110,000" in text["largest-claims"]
    for words in ("“fire-profile”, with 9 bands", "Swiss Re, c 3", "60% with a standard deviation of 10%"):
        assert words in text["assumptions"]
    row = next(row for row in sheets(client, quote)[1]["Views"] if row[0] == "12m xs 8m")
    views = price["views"]
    sources = [end for name in ("claims_alone", "prior_alone", "blend") for end in views[name].values()]
    assert row[1:12] == [views["burning_cost"], *sources, views["credibility"]]


def test_a_triangle_shows_each_year_as_reported_and_at_ultimate(client):
    level = {"treaty_year": 2025, "inflation": 0.04, "development": "triangle"}
    model = stored(client, "triangle.csv", {"years": 12, "reporting_threshold": 25e4}, on_level=level)
    treaty = LAYER | {"retention": 1e6, "limit": 4e6, "index_clause": {"inflation": 0.02}}
    quote, page = report(client, model, treaty=treaty, basis="annual", discount={"rate": 0.03})
    book, last = sheets(client, quote)[1], model["details"]["development"]["years"][-1]
    names = ("year", "reported_claims", "ultimate_claims", "reported_amount", "ultimate_amount")
    assert book["Development"][-2][:5] == [last[name] for name in names]
    timed = {quote["result"][name]["value"] for name in ("index_factor", "discounted_premium")}
    assert timed <= {cell for row in book["Price"] for cell in row}
    refused(client.get(f"/v1/models/{model['id']}/charts/density"), 422, "chart_unavailable")
    assert 'alt="Development of amounts"' in page
    assert "developed to ultimate" in sections(page)["views"]


def test_a_year_table_has_its_curves_and_their_sampling_errors(client):
    model = stored(client, "years.csv", {"years": 1000})
    treaty = LAYER | {"retention": 2e7, "limit": 5e7, "reinstatements": [1]}
    quote, page = report(client, model, treaty=treaty, basis="annual")
    curves = ok(
        client.post(f"/v1/models/{model['id']}/exceedance", json={"treaty": treaty, "return_periods": [200]})
    )
    rows = sheets(client, quote)[1]["Exceedance"]
    assert [row[1:5] for row in rows if row[0] == 200] == [
        [curves[side][kind][0][name] for side in ("gross", "net") for name in ("value", "sampling_error")]
        for kind in ("occurrence", "aggregate")
    ]
    assert (
        "Average annual loss 5,970,000 1,740,000 4,230,000 Its sampling error 600,000 250,000"
        in sections(page)["exceedance"]
    )
