"""Behind a proxy."""

import pytest

from service.store.engines import database_url
from tests.service.support import ok, refused


@pytest.mark.parametrize("header", ["X-Real-IP", "Via", "X-Forwarded-Proto", "Forwarded"])
def test_without_keys_a_proxied_request_is_refused(client, header):
    refused(client.get("/v1/jobs", headers={header: "192.0.2.1"}), 403, "local_only")


def test_a_redirect_names_no_scheme_or_host(client):
    response = client.post("/v1/quotes/?a=1", follow_redirects=False)
    assert (response.status_code, response.headers["location"]) == (307, "/v1/quotes?a=1")
    refused(client.get("http://127.0.0.1//elsewhere.example/"), 404)


@pytest.mark.parametrize("start", ["", "/pricing"], ids=["cut by the proxy", "passed on"])
def test_a_path_prefix(new_client, start):
    client = new_client(root_path="/pricing/")
    made = client.post(f"{start}/v1/datasets", json={"losses": [1, 2]})
    assert made.headers["location"] == f"/pricing/v1/datasets/{ok(made)['id']}"
    assert ok(client.get(f"{start}/openapi.json"))["servers"] == [{"url": "/pricing"}]
    assert "/pricing/openapi.json" in client.get(f"{start}/docs").text
    for path in ("/", "/static/page.js", "/static-offline-docs/swagger-ui.css"):
        assert client.get(start + path).status_code == 200
    assert client.get("/pricing", follow_redirects=False).headers["location"] == "/pricing/"


def test_the_probes_answer_head(server):
    for path in ("/healthz", "/readyz"):
        response = server.client.head(path)
        assert (response.status_code, response.content) == (200, b"")


def test_a_url_with_several_hosts():
    url = database_url("postgresql://me:p%40ss@one:5433,two/claims?target_session_attrs=read-write")
    assert (url.username, url.password, url.database) == ("me", "p@ss", "claims")
    assert (url.query["host"], url.query["port"], url.query["target_session_attrs"]) == (
        "one,two",
        "5433,5432",
        "read-write",
    )
