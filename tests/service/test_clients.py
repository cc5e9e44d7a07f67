"""The main job through each generated client, against a real server."""

import json
import os
import subprocess
import sys

import pytest

from tests.service.support import ROOT, ok

CLIENTS = ROOT / "clients"


@pytest.mark.parametrize(
    "command",
    [[sys.executable, ROOT / "openapi/python/example.py"], ["node", CLIENTS / "typescript/dist/example.js"]],
    ids=["python", "typescript"],
)
def test_a_generated_client_prices_in_one_call_and_goes_from_a_file_to_a_quote(server, command):
    if not CLIENTS.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no generated clients: run make clients")
    run = subprocess.run(
        [*command, server.url, ROOT / "examples/claims.csv"],
        env=os.environ | {"PYTHONPATH": str(CLIENTS / "python")},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    printed = json.loads(run.stdout)
    premium = ok(server.client.get(f"/v1/quotes/{printed['id']}"))["premium"]
    assert printed["premium"] == premium
    assert 0 < premium["lower"] < premium["value"] < premium["upper"]
    request = ok(server.client.get(f"/v1/quotes/{printed['id']}"))["request"]
    del request["model_id"]
    listing = {"losses": [1.1e6, 1.3e6, 1.6e6, 2.2e6, 3.4e6, 7.5e6], "years": 3}
    assert (
        printed["one_call"]
        == ok(server.client.post("/v1/prices", json=request | {"dataset": listing}))["premium"]
    )
