from typing import get_args
from xml.etree import ElementTree

import numpy as np
import pytest

from service.charts.schemas import DatasetChartName, ModelChartName
from tests.service.support import PRICING, ROOT, codes, fit, ok, pareto_losses, refused, upload

NAME = '<script>alert("$x$")</script>'
OF_DATA, OF_MODELS = (get_args(get_args(names)[0]) for names in (DatasetChartName, ModelChartName))
LAYERS = {
    "premium-by-retention": {"basis": "per_claim", "limit": 30, "rho": 1.2},
    "premium-by-rho": {"basis": "per_claim", "retention": 20, "limit": 30},
    "premium-by-threshold": {"basis": "per_claim", "retention": 20, "limit": 30, "rho": 1.2},
}


@pytest.fixture(scope="module")
def dataset(client):
    claims = [{"loss": loss, "year": 2015 + place % 10} for place, loss in enumerate(pareto_losses())]
    return upload(client, name=NAME, claims=claims)


@pytest.fixture(scope="module")
def model(client, dataset):
    return fit(client, dataset)


@pytest.mark.parametrize("name", OF_DATA + OF_MODELS)
def test_every_chart_is_drawn_with_labels_and_keeps_a_name_as_text(client, dataset, model, name):
    path = f"/v1/datasets/{dataset['id']}" if name in OF_DATA else f"/v1/models/{model['id']}"
    if name.startswith("develop"):
        triangle = (ROOT / "examples" / "triangle.csv").read_bytes()
        held = ok(client.post("/v1/datasets", params={"name": NAME, "years": 12}, content=triangle))
        asked = {"dataset_id": held["id"], "on_level": {"treaty_year": "next", "development": "triangle"}}
        path = f"/v1/models/{ok(client.post('/v1/models', json=asked))['id']}"
    query = LAYERS.get(name, {})
    chart = ok(client.get(f"{path}/charts/{name}", params=query))
    picture = client.get(f"{path}/charts/{name}", params=query | {"format": "svg"})
    assert picture.headers["content-type"] == "image/svg+xml"
    drawn = ElementTree.fromstring(picture.content)
    assert not [element for element in drawn.iter() if element.tag.endswith("script")]
    text = "".join(drawn.itertext())
    bands = [series["band"] for series in chart["series"] if series["band"]]
    for words in (NAME, chart["title"], chart["x"]["label"], chart["y"]["label"], *bands):
        assert words in text


def test_a_png_has_the_width_asked_for(client, dataset):
    query = {"format": "png", "width": 400, "threshold": 5}
    picture = client.get(f"/v1/datasets/{dataset['id']}/charts/mean_excess", params=query).content
    assert picture.startswith(b"\x89PNG")
    assert int.from_bytes(picture[16:20]) == 800


@pytest.mark.parametrize(("name", "at"), [("premium-by-rho", 1.2), ("premium-by-threshold", 5)])
def test_a_premium_curve_passes_through_the_price(client, model, name, at):
    [curve] = ok(client.get(f"/v1/models/{model['id']}/charts/{name}", params=LAYERS[name]))["series"]
    place = np.argmin(np.abs(np.array(curve["x"]) - at))
    premium = ok(client.post(f"/v1/models/{model['id']}/premiums", json=PRICING))["premium"]
    assert [curve[part][place] for part in ("y", "lower", "upper")] == pytest.approx([*premium.values()])
    assert len(set(curve["y"])) == len(curve["y"])


def test_what_a_chart_cannot_honour_is_refused(client, dataset, model):
    data, fitted = f"/v1/datasets/{dataset['id']}/charts", f"/v1/models/{model['id']}/charts"
    assert "'mean-excess'" in refused(client.get(f"{data}/pie"), 422)["detail"]
    assert "takes no estimator" in refused(client.get(f"{data}/lorenz?estimator=hill"), 422)["detail"]
    assert "takes no threshold" in refused(client.get(f"{data}/records?threshold=3"), 422)["detail"]
    assert "needs basis and retention" in refused(client.get(f"{fitted}/premium-by-rho"), 422)["detail"]
    refused(
        client.get(f"/v1/datasets/{upload(client)['id']}/charts/losses-over-time"), 422, "chart_unavailable"
    )
    refused(client.get("/v1/models/none/charts/qq"), 404)


def test_censored_claims_are_charted_by_kaplan_meier_or_refused(client):
    claims = [{"loss": loss, "censored": loss in (2, 5)} for loss in (1, 2, 3, 4, 5)]
    charts = f"/v1/datasets/{upload(client, claims=claims)['id']}/charts"
    [steps] = ok(client.get(f"{charts}/ecdf"))["series"]
    assert (steps["x"], steps["y"]) == ([1, 3, 4], pytest.approx([1 / 5, 7 / 15, 11 / 15]))
    for name in ("histogram", "mean-excess", "records", "max-to-sum", "lorenz"):
        assert (
            "mislead on censored"
            in refused(client.get(f"{charts}/{name}"), 422, "chart_unavailable")["detail"]
        )


def test_bands_are_charted_at_their_edges_alone(client):
    bands = [(0, 10, 50), (10, 30, 30), (30, 100, 15), (100, None, 5)]
    dataset = upload(
        client, groups=[dict(zip(("lower", "upper", "count"), band, strict=True)) for band in bands]
    )
    chart = ok(client.get(f"/v1/datasets/{dataset['id']}/charts/survival"))
    [points] = chart["series"]
    assert (points["x"], points["y"]) == ([10, 30, 100], pytest.approx([0.5, 0.2, 0.05]))
    assert codes(chart) == []


def test_a_model_with_covariates_is_tested_by_its_residuals(client, dataset):
    trend = [{"type": "linear", "covariate": "year", "origin": 2020}]
    model = fit(client, dataset, family="dynamic_gpd", threshold=5, scale=trend, link="log_scale")
    charts = f"/v1/models/{model['id']}/charts"
    _, residuals = ok(client.get(f"{charts}/qq"))["series"]
    assert np.mean(residuals["y"]) == pytest.approx(1, abs=1e-3)  # The likelihood's equation for the shape.
    refused(client.get(f"{charts}/tail"), 422, "missing_covariate")
    refused(client.get(f"{charts}/tail?covariates=2020"), 422, "invalid_request")
    chart = ok(client.get(f"{charts}/tail", params={"covariates": '{"year": 2020}'}))
    assert [series["name"] for series in chart["series"]] == ["Model"]
