"""What any release stored must open, whole, in this one."""

import json
import lzma
import re
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from service.settings import Settings
from service.store import Store
from service.store.migration import migrate
from service.version import VERSION
from tests.service.releases.keep import answers
from tests.service.support import ROOT, finished, listed, ok

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/database.xz"))


def assert_holds(now, then, path="answers"):
    """Later releases may add fields, and other processors may round otherwise."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value, f"{path}.{name}")
    elif isinstance(then, list):
        for place, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{path}[{place}]")
    else:
        assert now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then), path


def agreeing_quotes(client, quotes):
    """Those that replay to the same premium. Any whose numbers differ must name its correction."""
    agreeing = []
    for quote in quotes:
        replay = ok(client.post(f"/v1/quotes/{quote['id']}/replay"))
        named = {correction["code"] for correction in replay["corrections"]}
        assert replay["agrees"] != bool(named), replay["differences"]
        assert all(f"`{code}`" in (ROOT / "CHANGELOG.md").read_text() for code in named)
        agreeing += [quote] * (named <= {"annual_intervals_from_fewer_draws"})
        if named == {"annual_intervals_from_fewer_draws"}:
            assert replay["difference"] == pytest.approx(0, abs=1e-9 * quote["premium"]["value"])
        if named == {"deductibles_taken_off"}:  # The request that it shows still gives the old basis.
            shown = ok(client.get(f"/v1/quotes/{quote['id']}"))["request"]
            again = ok(client.post(f"/v1/models/{shown.pop('model_id')}/premiums", json=shown))
            assert_holds(again["premium"], quote["premium"])
    return agreeing


def test_this_release_has_its_database():
    assert ".dev" in VERSION or VERSION in [release.name for release in RELEASES]


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_released_database_opens_and_replays(release, new_client, tmp_path):
    (tmp_path / "database").write_bytes(lzma.decompress((release / "database.xz").read_bytes()))
    kept, url = (
        json.loads(lzma.decompress((release / "answers.json.xz").read_bytes())),
        f"sqlite:///{tmp_path}/database",
    )
    with closing(Store(Settings(database_url=url))) as store:
        migrate(store)
    client = new_client(url)
    assert client.get("/v1/quotes").status_code == 401
    client.headers["Authorization"] = f"Bearer {kept['key']}"

    assert_holds(answers(client), kept["answers"])
    quotes = kept["answers"]["quotes"]
    agreeing = len(agreeing_quotes(client, quotes))
    assert len(quotes) / 2 <= agreeing < len(quotes) if release.name == "0.1.0" else agreeing == len(quotes)


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
@pytest.mark.slow
def test_a_released_postgresql_dump_opens_and_its_work_is_finished(release, databases, new_client, processes):
    kept, url = (
        json.loads(lzma.decompress((release / "postgresql.json.xz").read_bytes())),
        databases.empty("postgresql"),
    )
    dump = lzma.decompress((release / "postgresql.sql.xz").read_bytes()).decode()
    with psycopg.connect(url) as connection:  # The lines that start with a backslash are for psql alone.
        connection.execute(re.sub(r"(?m)^\\(un)?restrict .*$", "", dump))
    with closing(Store(Settings(database_url=url))) as store:
        migrate(store)
    (schedule,) = kept["schedules"]
    del schedule["next_run_at"]  # It moves with the calendar.
    assert_holds(answers(client := new_client(url)), kept)
    (plain,) = (
        each["id"] for each in kept["datasets"] if each["name"] == "claims"
    )  # It has no policy terms.
    assert agreeing_quotes(client, kept["quotes"]) == [
        quote for quote in kept["quotes"] if quote["dataset_id"] == plain or release.name != "0.1.0"
    ]

    client = processes.serve(url, worker_timeout_seconds=1).client
    jobs = [finished(client, job) for job in kept["jobs"] if not job["finished_at"]]
    assert sorted((job["kind"], job["status"]) for job in jobs) == [
        ("fit", "succeeded"),
        ("repricing", "succeeded"),
    ]
    (repricing,) = (job for job in jobs if job["kind"] == "repricing")
    assert len(listed(client, "/v1/quotes", job_id=repricing["id"])) == len(kept["contracts"])
    assert ok(client.get(f"/v1/schedules/{schedule['id']}"))["next_run_at"]
