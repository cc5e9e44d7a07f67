"""schemathesis sends what the spec allows and what it forbids, to a real server with real things in it."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.support import PRICING, contract, fit, ok, upload

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


@pytest.mark.slow
def test_no_request_gets_a_500_or_an_answer_outside_the_spec(processes, databases, tmp_path):
    server = processes.serve(databases.migrated("postgresql"), "--no-jobs", log_level="error")
    client = server.client
    dataset = upload(client, name="example")
    model = fit(client, dataset)
    stored = {
        "dataset": dataset,
        "model": model,
        "quote": ok(client.post("/v1/quotes", json={"model_id": model["id"], **PRICING})),
        "contract": contract(client, dataset),
        "job": ok(client.post("/v1/repricings")),
        "schedule": ok(client.post("/v1/schedules", json={"cron": "0 6 * * *"})),
    }
    ids = "".join(f'"path.{noun}_id" = "{thing["id"]}"\n' for noun, thing in stored.items())
    (tmp_path / "schemathesis.toml").write_text(f"[parameters]\n{ids}")
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
    options = ["--checks", CHECKS, "--phases", "examples,fuzzing", "--seed", "1", "--max-examples", "3"]
    options += ["--generation-database", "none", "--suppress-health-check", "all", "--request-timeout", "120"]
    run = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-6000:] + server.output[-6000:]
