import json
import re

import jsonschema_rs
import pytest
from pydantic import TypeAdapter

from service.app import openapi
from service.models.families import ModelRequest
from service.pricing.principles import Principle
from service.pricing.treaties import Treaty
from tests.service.support import ROOT, fit, ok, upload

SPEC = json.loads(json.dumps(openapi()))
SCHEMAS = SPEC["components"]["schemas"]
OPERATIONS = [(method, path, each) for path, item in SPEC["paths"].items() for method, each in item.items()]


def test_the_committed_spec_is_current():
    committed = json.loads((ROOT / "openapi" / "openapi.json").read_text())
    assert committed == SPEC, "run: python -m service openapi > openapi/openapi.json"


def test_the_manual_lists_every_route():
    listed = set()
    for cell in re.findall(
        r"^\| (`(?:GET|POST).*?) \|", (ROOT / "docs" / "api.md").read_text(), re.MULTILINE
    ):
        for group in cell.split(";"):
            # A short path in a group stands for the last part of the group's first.
            first, *others = re.findall(r"/[^`]*", group)
            paths = [first, *others, *(first.rpartition("/")[0] + other for other in others)]
            listed |= {(method.lower(), path) for method in re.findall("[A-Z]{3,}", group) for path in paths}
    routes = {(method, re.sub(r"\w+_id", "id", path.removeprefix("/v1"))) for method, path, _ in OPERATIONS}
    assert routes - listed == set()


def test_operations_are_described_and_named_like_methods():
    ids = [operation["operationId"] for _, _, operation in OPERATIONS]
    assert len(set(ids)) == len(ids)
    assert [id for id in ids if not id.isidentifier() or "v1" in id] == []
    assert [path for _, path, operation in OPERATIONS if not operation.get("description")] == []


def test_every_schema_has_descriptions_and_an_example_that_fits_it():
    faults = []
    for name, schema in SCHEMAS.items():
        if "properties" not in schema:
            continue
        described = {name: schema} | {f"{name}.{field}": each for field, each in schema["properties"].items()}
        faults += [
            f"{place} has no description"
            for place, each in described.items()
            if "description" not in each and "$ref" not in each
        ]
        faults += [] if schema.get("examples") else [f"{name} has no example"]
        validator = jsonschema_rs.Draft202012Validator(schema | {"components": SPEC["components"]})
        for example in schema.get("examples", []):
            faults += [f"{name}: {error.message}" for error in validator.iter_errors(example)]
    assert faults == []


@pytest.mark.parametrize("union", [ModelRequest, Treaty, Principle], ids=lambda union: union.__name__)
def test_a_request_reads_back_as_it_was_stored(union):
    adapter = TypeAdapter(union)
    for member in SCHEMAS[union.__name__]["oneOf"]:
        request = adapter.validate_python(SCHEMAS[member["$ref"].rpartition("/")[2]]["examples"][0])
        stored = request.model_dump(mode="json")
        assert adapter.validate_python(stored).model_dump(mode="json") == stored


def body_example(operation):
    """The example of an operation's JSON body; of a union, its first member's."""
    schema = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema", {})
    while "$ref" in schema or (members := schema.get("oneOf") or schema.get("anyOf")):
        schema = SCHEMAS[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else members[0]
    return schema.get("examples", [None])[0]


@pytest.fixture(scope="module")
def stored(client):
    """Real ids to put in place of the examples' own."""
    example = SCHEMAS["DatasetRequest"]["examples"][0]
    upload(client, **example)
    claims = [{"loss": loss, "year": 2020 + row % 5} for row, loss in enumerate(example["losses"])]
    dataset = upload(client, claims=claims)
    contract = ok(client.post("/v1/contracts", json=SCHEMAS["ContractRequest"]["examples"][0]))
    model = fit(client, dataset, family="gpd")
    return {
        "dataset_id": dataset["id"],
        "model_id": model["id"],
        "contract_ids": [contract["id"]],
        "contract_id": contract["id"],
    }


@pytest.mark.parametrize(
    ("method", "path", "example"),
    [
        pytest.param(method, path, example, id=operation["operationId"])
        for method, path, operation in OPERATIONS
        if (example := body_example(operation))
    ],
)
def test_the_example_of_each_request_works(client, stored, method, path, example):
    body = example | {name: id for name, id in stored.items() if name in example}
    ok(client.request(method, path.format(**stored), json=body))


def test_the_docs_need_no_network(client):
    page = client.get("/docs")
    assert page.status_code == 200
    assert "https://" not in page.text
    assert ok(client.get("/openapi.json")) == SPEC
