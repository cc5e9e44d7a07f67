import json
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.datasets import json_claims
from service.datasets.schemas import DatasetRequest
from service.errors import InvalidInputError
from tests.service.support import codes, ok, upload

TRICKY = st.sampled_from(['"claims": [', "],[", "}", "\\", '\\",', "æ\n"])
CLAIMS = st.fixed_dictionaries(
    {"loss": st.floats(0, 1e9)},
    optional={
        "id": TRICKY | st.integers(),
        "date": st.dates().map(str),
        "covariates": st.fixed_dictionaries(
            {}, optional={"age": st.none() | st.integers(0, 99), "peril": TRICKY}
        ),
    },
)


def read(text, slice_size):
    with mock.patch.object(json_claims, "_SLICE", slice_size):
        return json_claims.read_json(text.encode(), DatasetRequest, 1000)


def filled(claim):
    kept = {name: filled(value) if isinstance(value, dict) else value for name, value in claim.items()}
    return {name: value for name, value in kept.items() if value not in (None, {})}


@settings(max_examples=40)
@given(st.lists(CLAIMS, min_size=1, max_size=9), st.integers(1, 4), st.sampled_from([None, 2]))
def test_a_list_read_in_slices_gives_back_its_claims(claims, slice_size, indent):
    _, frame, request = read(
        json.dumps({"name": '"losses": [', "claims": claims, "years": 3}, indent=indent), slice_size
    )
    expected = [filled(claim | {"id": str(claim["id"])} if "id" in claim else claim) for claim in claims]
    assert [filled(claim) for claim in json.loads(frame.write_json())] == expected
    assert (request.name, request.years) == ('"losses": [', 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"losses": [1, 2, 3, "4", 5]}', r"losses\[3\]"),
        ('{"losses": [1, 2, 3, 4, [5]]}', r"losses\[4\]"),
        ('{"losses": [1, 2, 3,, 5]}', "not valid JSON.*after item 2"),
        ('{"losses": [1, 2, 3], "losses": [4]}', "exactly one"),
        ('{"losses": [1, 2, 3], "claims": []}', "exactly one"),
        ('{"losses": [1, 2, 3], "typo": [%s]}' % ("0," * 500), "not a list of losses"),
        (json.dumps({"claims": [{"loss": 1, "covariates": {"zone": zone}} for zone in (1, 2, "c")]}), "zone"),
    ],
)
def test_a_fault_in_a_later_slice_is_named_by_its_place_in_the_whole(text, words):
    with pytest.raises(InvalidInputError, match=words):
        read(text, 2)


def test_a_revision_that_leaves_out_a_field_is_warned_of(client):
    first = upload(client, claims=[{"id": "a", "loss": 1, "limit": 9}, {"id": "b", "loss": 2}])
    path = f"/v1/datasets/{first['id']}/claims"
    assert codes(ok(client.post(path, json={"claims": [{"id": "b", "loss": 3}]}))) == []
    assert "revision_drops_fields" in codes(ok(client.post(path, json={"claims": [{"id": "a", "loss": 3}]})))
