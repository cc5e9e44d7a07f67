import pytest
from fastapi.testclient import TestClient
from typer.testing import CliRunner

from service.auth.operations import KeyRequest, create_key, revoke_key
from service.cli import app
from service.errors import ConflictError, ForbiddenError
from service.store.caller import Caller, caller
from tests.service.support import ok, refused


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "claims.example"},
        {"host": "localhost.example:8000"},
        {"host": "127.0.0.1.example"},
        {"origin": "https://claims.example"},
        {"origin": "http://127.0.0.1:9999"},
        {"origin": "null"},
        {"x-forwarded-for": "192.0.2.1"},
    ],
    ids=str,
)
def test_without_keys_another_site_is_refused(client, headers):
    assert "keys create" in refused(client.get("/v1/datasets", headers=headers), 403, "local_only")["detail"]
    refused(client.post("/v1/datasets", content=b"loss\n1\n", headers=headers), 403, "local_only")
    refused(client.get("/docs", headers=headers), 403, "local_only")


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1", "[::1]:8000"])
def test_without_keys_our_own_page_is_answered(client, host):
    ok(client.get("/v1/datasets", headers={"host": host, "origin": f"http://{host}"}))


def test_another_machine_is_answered_only_with_a_key(new_client):
    local = new_client()
    remote = TestClient(local.app, base_url="http://127.0.0.1", client=("192.0.2.1", 50000))
    refused(remote.get("/v1/datasets"), 403, "local_only")
    key = create_key(local.app.state.runtime.store, KeyRequest(name="remote", scope="read"))
    ok(remote.get("/healthz", headers={"host": "claims.example"}))
    ok(remote.get("/v1/datasets", headers={"host": "claims.example", "authorization": f"Bearer {key}"}))


def test_a_name_that_two_keys_share_revokes_neither(new_client):
    store = new_client().app.state.runtime.store
    first, _ = (create_key(store, KeyRequest(name="rotating", scope="read")) for _ in range(2))
    with pytest.raises(ConflictError, match="by its id"):
        revoke_key(store, "rotating")
    assert revoke_key(store, first).id != revoke_key(store, "rotating").id


def test_revoking_the_last_key_does_not_unlock_the_service(new_client, databases, monkeypatch):
    url = databases.migrated("sqlite")
    client = new_client(url)
    monkeypatch.setenv("TAILPRICE_DATABASE_URL", url)
    monkeypatch.setattr("service.logs.configure_logs", lambda level: None)

    def keys(*arguments):
        return CliRunner().invoke(app, ["keys", *arguments], catch_exceptions=False).stdout

    key = keys("create", "--name", "only", "--scope", "write").strip()
    ok(client.get("/v1/datasets", headers={"authorization": f"Bearer {key}"}))
    listing = keys("list")
    assert "only" in listing
    assert key not in listing
    keys("revoke", listing.splitlines()[1].split()[0])
    refused(client.get("/v1/datasets", headers={"authorization": f"Bearer {key}"}), 401, "invalid_key")
    refused(client.get("/v1/datasets"), 401, "key_required")


def test_the_store_itself_refuses_to_write_for_a_read_key(client):
    token = caller.set(Caller(read_only=True))
    try:
        with pytest.raises(ForbiddenError), client.app.state.runtime.store.write():
            pass
    finally:
        caller.reset(token)
