"""A program that was written for a release still runs, and gives the same numbers."""

import copy
import json
import lzma
from pathlib import Path

import numpy as np
import pytest

from tests.service.releases.keep_surface import ROOT, imported, script, surface

KEPT = sorted(Path(__file__).parent.glob("*/surface.json.xz"))
SPEC = json.loads((ROOT / "openapi" / "openapi.json").read_text())
AT_LEAST = ("minimum", "exclusiveMinimum", "minItems", "minLength")
AT_MOST = ("maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties")


@pytest.fixture(params=KEPT, ids=lambda path: path.parent.name)
def release(request):
    return json.loads(lzma.decompress(request.param.read_bytes()))


def can_be_called_as_before(before, now):
    def is_same(default, today):
        """A dataclass may have gained fields."""
        return default == today or (default.endswith(")") and str(today).startswith(default[:-1] + ", "))

    positional = [[each[0] for each in side if each[1] == "POSITIONAL_OR_KEYWORD"] for side in (before, now)]
    old, new = (
        {name: default for name, kind, default in side if "VAR" not in kind} for side in (before, now)
    )
    return (
        positional[1][: len(positional[0])] == positional[0]
        and all(
            name in new and (default is None or is_same(default, new[name])) for name, default in old.items()
        )
        and all(default is not None for name, default in new.items() if name not in old)
    )


def test_every_name_is_there_and_takes_the_same_arguments(release):
    broken = []
    for path, members in release["names"].items():
        today = surface(imported(path))
        members.pop(
            "kinds", None
        )  # The register of stored classes, which they inherited and no page offered.
        for name, before in members.items():
            if name not in today or (before and not can_be_called_as_before(before, today[name] or [])):
                broken.append(f"{path} {name}")
    assert broken == []


def test_a_script_gives_the_same_numbers(release):
    today = script()
    for name, numbers in release["script"].items():
        found, kept = np.array(today[name], float), np.array(numbers, float)
        if name.endswith(")"):  # An annual price, whose ends are as exact as the number of its draws allows.
            np.testing.assert_allclose(found[1:], kept[1:], atol=0.05 * (kept[2] - kept[1]), err_msg=name)
            found, kept = found[0], kept[0]
        np.testing.assert_allclose(found, kept, 1e-5, err_msg=name)


class Comparison:
    """Where today's spec refuses a request of the released one, or drops something from its answers."""

    def __init__(self, released, today):
        self.specs, self.seen = (released, today), set()

    def breaks(self):
        for path, methods in self.specs[0]["paths"].items():
            for method, before in methods.items():
                now = self.specs[1]["paths"].get(path, {}).get(method)
                if now is None or now["operationId"] != before["operationId"]:
                    yield f"{method} {path} is gone"
                    continue
                yield from self.of_schemas(*map(self.parameters, (before, now)), path, True)
                bodies = [(before.get("requestBody", {}), now.get("requestBody", {}), True)]
                bodies += [
                    (each, now["responses"].get(code, {}), False)
                    for code, each in before["responses"].items()
                ]
                for old, new, is_request in bodies:
                    for kind, body in old.get("content", {}).items():
                        today = new.get("content", {}).get(kind, {"schema": {"type": "gone"}})
                        yield from self.of_schemas(
                            body.get("schema", {}), today.get("schema", {}), path, is_request
                        )

    @staticmethod
    def parameters(operation):
        listed = operation.get("parameters", [])
        required = [each["name"] for each in listed if each.get("required")]
        return {"properties": {each["name"]: each["schema"] for each in listed}, "required": required}

    def forms(self, schema, side):
        """The members of a union, by their name or their type."""
        name = schema.get("$ref", "").rpartition("/")[2]
        schema = self.specs[side]["components"]["schemas"][name] if name else schema
        if members := schema.get("anyOf") or schema.get("oneOf"):
            return {key: form for each in members for key, form in self.forms(each, side).items()}
        return {name if "properties" in schema else schema.get("type"): schema}

    def of_schemas(self, before, now, place, is_request):
        if is_request and before.get("default") not in (None, now.get("default")):
            yield f"{place} has another default"
        today = self.forms(now, 1)
        for key, old in self.forms(before, 0).items():
            if key not in today:
                yield f"{place} is no longer {key}"
            elif "properties" not in old or not key or (key, is_request) not in self.seen:
                self.seen.add((key, is_request))
                yield from self.of_forms(
                    old, today[key], key if "properties" in old and key else place, is_request
                )

    def of_forms(self, old, new, place, is_request):
        choices = [set(each.get("enum") or [each.get("const")]) for each in (old, new)]
        if choices[1] != {None} and choices[0] - choices[1]:
            yield f"{place} lacks {choices[0] - choices[1]}"
        required = [set(each.get("required", ())) for each in (old, new)]
        if changed := required[1] - required[0] if is_request else required[0] - required[1]:
            yield f"{place} differs in requiring {changed}"
        for sign, bounds in ((1, AT_LEAST), (-1, AT_MOST)) if is_request else ():
            yield from (
                f"{place} has a tighter {b}"
                for b in bounds
                if b in new and sign * (new[b] - old.get(b, -sign * 1e300)) > 0
            )
        for name, field in old.get("properties", {}).items():
            today = new["properties"].get(name, {"type": "gone"})
            yield from self.of_schemas(field, today, f"{place}.{name}", is_request)
        for part in ("items", "additionalProperties"):
            if isinstance(old.get(part), dict):
                yield from self.of_schemas(old[part], new.get(part, {}), place, is_request)


def test_the_api_still_takes_and_gives_all_that_it_did(release):
    assert list(Comparison(release["openapi"], SPEC).breaks()) == []


@pytest.mark.parametrize(
    "spoil",
    [
        lambda schemas: schemas["Price"]["properties"].pop("expected_loss"),
        lambda schemas: schemas["WangPrinciple"]["properties"]["shift"].update(maximum=3),
        lambda schemas: schemas["GpdRequest"]["required"].append("threshold"),
        lambda schemas: schemas["GpdRequest"]["properties"]["method"].update(default="l_moments"),
        lambda schemas: schemas["WholeRangeRequest"]["properties"]["family"]["enum"].remove("burr"),
        lambda schemas: schemas["Principle"]["oneOf"].pop(0),
    ],
)
def test_a_break_in_the_api_would_be_seen(release, spoil):
    spoilt = copy.deepcopy(SPEC)
    spoil(spoilt["components"]["schemas"])
    assert list(Comparison(release["openapi"], spoilt).breaks())
