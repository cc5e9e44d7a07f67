"""Keeps a database of this release, made from the synthetic examples, for every later one to open.

Run it once for each release: python -m tests.service.releases.keep
"""

import json
import lzma
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from service.version import VERSION
from tests.service.support import ROOT, Processes, finished, listed, ok, tailprice

KINDS = ("datasets", "models", "quotes", "contracts", "schedules", "jobs")
QUANTILES = {"probabilities": [0.5, 0.99]}

LAYER = {"type": "excess_of_loss", "retention": 2e6, "limit": 3e6}
HAZARD = {"type": "proportional_hazard", "rho": 1.2}
PER_CLAIM = {"treaty": LAYER, "principle": HAZARD, "basis": "per_claim"}
ANNUAL = PER_CLAIM | {"basis": "annual"}
TREATIES = [
    LAYER | {"aggregate_deductible": 1e6, "reinstatements": [1.0, 0.5], "share": 0.4},
    {"type": "tower", "layers": [LAYER, LAYER | {"retention": 5e6}]},
    {"type": "quota_share", "share": 0.3},
    {"type": "stop_loss", "retention": 6e7, "limit": 2e7},
]
FITS = {
    "claims": [
        {"family": "gpd"},
        {"family": "gpd", "threshold": 1e6, "method": "l_moments"},
        {"family": "gpd", "on_level": {"treaty_year": 2025, "inflation": 0.03}},
        {"family": "pareto_tail", "k": 60},
        {"family": "exponential_tail", "threshold": 1e6},
        {"family": "empirical"},
        {"family": "gev", "blocks": {"type": "size", "size": 10}},
        {"family": "lognormal"},
        {"family": "exponential_mixture"},
        {"family": "spliced", "threshold": 1e6},
        {"family": "threshold_mixture", "method": "behrens"},
        {"family": "dynamic_gpd", "threshold": 1e6},
    ],
    "policies": [{"family": "gpd"}, {"family": "weibull"}],
    "bands": [{"family": "gamma"}],
    "returns": [{"family": "two_tailed"}, {"family": "stable"}],
}


def fill(client):
    def create(kind, **request):
        return ok(client.post(f"/v1/{kind}", json=request))

    def upload(name, **query):
        file = (ROOT / "examples" / f"{name}.csv").read_bytes()
        return ok(client.post("/v1/datasets", content=file, params={"name": name, **query}))

    bands = [(0, 1e6, 90), (1e6, 2e6, 41), (2e6, 4e6, 22), (4e6, 9e6, 6)]
    datasets = {
        "claims": upload("claims", years=10, reporting_threshold=250_000),
        "policies": upload("policies"),
        "bands": create("datasets", groups=[{"lower": a, "upper": b, "count": n} for a, b, n in bands]),
        "returns": create(
            "datasets", losses=(1e6 * np.random.default_rng(1).standard_t(3, 400)).tolist(), signed=True
        ),
    }
    curve = create("models", family="lomax", parameters={"shape": 2.2, "scale": 1e6}, claims_per_year=9)
    create("quotes", model_id=curve["id"], **ANNUAL)
    for name, requests in FITS.items():
        for request in requests:
            model = create("models", dataset_id=datasets[name]["id"], **request)
            if request["family"] != "gev":
                create("quotes", model_id=model["id"], **PER_CLAIM)
            if request is FITS["claims"][0]:
                for treaty in TREATIES:
                    create("quotes", model_id=model["id"], **ANNUAL | {"treaty": treaty})
    fill_renewals(create, upload)
    late = [{"id": "SYN-LATE", "loss": 9e6, "date": "2024-12-01"}]
    create(f"datasets/{datasets['claims']['id']}/claims", claims=late, years=10)
    create("contracts", name="first layer", dataset_name="claims", model={"family": "gpd"}, **ANNUAL)
    assert finished(client, create("repricings"))["status"] == "succeeded"
    create(f"schedules/{create('schedules', cron='0 6 1 1 *', timezone='Europe/Zurich')['id']}/pause")


def fill_renewals(create, upload):
    """Each other kind of dataset and of model, with a quote that has the terms which go with it."""

    def fit(name, query, **request):
        return create("models", dataset_id=upload(name, **query)["id"], **request)

    curve = {"type": "swiss_re", "c": 3}  # Doubt in it would add megabytes of draws.
    exposure = fit("profile", {}, curve=curve, loss_ratio={"mean": 0.6, "sd": 0.1})
    auto = fit("fire", {"years": 10, "reporting_threshold": 5e5}, maximum_loss=3e7)
    blend = create("models", dataset_id=auto["dataset_id"], prior={"model_id": exposure["id"]})
    small = create("models", family="attritional", expected_loss={"mean": 6e6, "sd": 6e5}, cv=0.1)
    market = create("models", family="piecewise_pareto", thresholds=[5e5], alphas=[1.6], claims_per_year=4)
    level = {"treaty_year": 2025, "inflation": 0.04, "development": "triangle"}
    level |= {"development_tail": {"mean": 1.05, "sd": 0.02}}
    developed = fit("triangle", {"years": 12, "reporting_threshold": 2.5e5}, on_level=level)
    offer = {"commercial": {"subject_premium": 2.4e7, "brokerage": 0.1}, "offered_premium": 2e6}
    timed = {"treaty": LAYER | {"index_clause": {"inflation": 0.02}}, "discount": {"rate": 0.03}}
    for model, terms in (
        (exposure, {"treaty": {"type": "surplus", "line": 2e6, "lines": 4}}),
        (auto, {"treaty": LAYER | {"corridor": {"start": 1e6, "width": 1e6}, "no_claims_bonus": 0.1}}),
        (blend, offer | {"metadata": {"cedant": "Synthetic Fire", "currency": "EUR"}}),
        (
            create("models", family="combined", model_ids=[market["id"], small["id"]]),
            {"treaty": TREATIES[2]},
        ),
        (developed, timed),
        (fit("events", {}, family="event_table", loss_cv=0.2), {"treaty": TREATIES[0]}),
        (fit("years", {"years": 1000}), {"treaty": TREATIES[0]}),
    ):
        create("quotes", model_id=model["id"], **ANNUAL | terms)


def answers(client):
    """All that a user can read back."""
    found = {kind: listed(client, f"/v1/{kind}") for kind in KINDS}
    found["claims"] = [
        client.get(f"/v1/datasets/{dataset['id']}/claims", headers={"Accept": "text/csv"}).text
        for dataset in found["datasets"]
    ]
    found["quantiles"] = [
        ok(client.post(f"/v1/models/{model['id']}/quantiles", json=QUANTILES))["quantiles"]
        for model in found["models"]
    ]
    return found


if __name__ == "__main__":
    kept = Path(__file__).parent / VERSION
    kept.mkdir()  # A release's database is never made again.
    with tempfile.TemporaryDirectory() as folder, closing(Processes(Path(folder))) as processes:
        url = f"sqlite:///{folder}/live"
        server = processes.serve(url)
        fill(server.client)
        recorded = answers(server.client)
        server.stop()
        key = tailprice(
            "keys", "create", "--name", "fixture", "--scope", "write", database_url=url
        ).stdout.strip()
        with closing(sqlite3.connect(f"{folder}/live")) as database:
            database.execute("VACUUM INTO ?", [f"{folder}/copy"])
        (kept / "database.xz").write_bytes(lzma.compress(Path(folder, "copy").read_bytes()))
        (kept / "answers.json.xz").write_bytes(
            lzma.compress(json.dumps({"key": key, "answers": recorded}).encode())
        )
