"""Reading a file and drawing a chart, outside the service."""

import datetime as dt

import pytest

import evt
from service.notebook import draw, read_sample
from tests.service.support import ROOT

CLAIMS = ROOT / "examples" / "claims.csv"


def test_a_file_gives_the_price_in_the_readme():
    sample = read_sample(
        ROOT / "examples" / "listing.csv", period_start=dt.date(2015, 1, 1), period_end="2024-12-31"
    )
    price = evt.premium(
        evt.fit_auto(sample), evt.ExcessOfLoss(1e7, 1e7), evt.ProportionalHazard(1.2), basis="annual"
    )
    assert f"{price.value:,.0f}" in (ROOT / "README.md").read_text() and not sample.warnings


def test_a_doubt_about_the_file_reaches_the_price(tmp_path):
    rows = [f"E{place // 2},{loss}" for place, loss in enumerate(evt.example_sample().losses)]
    (file := tmp_path / "claims.csv").write_text("\n".join(["event_id,loss", *rows]))
    model = evt.fit_gpd(read_sample(str(file), years=10), 1)
    price = evt.premium(model, evt.ExcessOfLoss(5, 5), evt.Net(), basis="per_claim")
    assert "shared_events" in [each.code for each in price.warnings]


@pytest.mark.parametrize(
    ("path", "options", "advice"),
    [
        ("absent.csv", {}, "Cannot read"),
        (CLAIMS, {"yeras": 10}, "spelling"),
        (CLAIMS, {"loss_column": "x"}, "'x'"),
    ],
)
def test_a_refusal_is_the_library_s_own_error(path, options, advice):
    with pytest.raises(evt.EvtError, match=advice):
        read_sample(path, **options)


def test_a_chart_is_shown_and_saved(tmp_path):
    chart = evt.diagnostics.quantile_by_k(evt.example_sample())
    picture = draw(chart, subject="<Fire>")
    picture.save(tmp_path / "k.svg")
    assert "&lt;Fire&gt;" in (tmp_path / "k.svg").read_text()
    assert picture._repr_png_()[0].startswith(b"\x89PNG") and "Read it where" in picture._repr_html_()
    with pytest.raises(evt.EvtError, match=r"\.png or \.svg"):
        picture.save(tmp_path / "k.pdf")
    with pytest.raises(evt.EvtError, match="Make one first"):
        draw(evt.example_sample())
