from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from service.errors import InvalidInputError, UnavailableError
from service.settings import Settings
from service.store import Store, metadata
from service.store.cache import Cache, Entry
from service.store.migration import migrate
from tests.service.support import ok, refused


def test_the_migrations_build_the_tables_that_the_code_declares(database_url):
    def ours(name, kind, _):
        return kind != "table" or name in metadata.tables

    with closing(Store(Settings(database_url=database_url))) as store, store.read() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": ours})
        assert compare_metadata(context, metadata) == []


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_replicas_that_start_together_take_turns_to_migrate(databases, kind):
    def start(url):
        with closing(Store(Settings(database_url=url))) as store:
            migrate(store)
            return store.refresh()

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(start, [databases.empty(kind)] * 4))) == 1


def test_a_database_from_a_later_version_is_refused(database_url):
    with closing(Store(Settings(database_url=database_url))) as store:
        with store.write() as connection:
            connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
        with pytest.raises(UnavailableError, match="later version"):
            migrate(store)


@pytest.mark.parametrize("url", ["nonsense", "mysql://127.0.0.1/claims", "sqlite://"])
def test_only_a_sqlite_file_or_postgresql_will_do(url):
    with pytest.raises(InvalidInputError, match="TAILPRICE_DATABASE_URL"):
        Store(Settings(database_url=url))


def test_the_cache_keeps_the_recently_used_within_its_bytes():
    cache = Cache(100)
    cache.put("old", Entry(1, 40, "", None))
    cache.put("idle", Entry(2, 40, "", None))
    cache.get("old")
    cache.put("new", Entry(3, 40, "", None))
    cache.put("huge", Entry(4, 101, "", None))
    assert [key for key in ("old", "idle", "new", "huge") if cache.get(key)] == ["old", "new"]


def test_one_idempotency_key_makes_one_thing(store_client):
    def send(losses):
        request = {"name": "retried", "losses": losses}
        return store_client.post("/v1/datasets", json=request, headers={"Idempotency-Key": "once"})

    refused(send([-1]), 422, "negative_loss")
    with ThreadPoolExecutor(20) as pool:
        answers = [ok(response, 201) for response in pool.map(send, [[1, 2, 3]] * 20)]
    assert answers == ok(store_client.get("/v1/datasets?name=retried"))["items"] * 20
    refused(send([1, 2, 4]), 422, "idempotency_key_reused")
