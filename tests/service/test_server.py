import json
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import pytest

from service.errors import ForbiddenError
from service.server import serve
from service.settings import Settings
from service.store import Store
from tests.service.support import PRICING, fit, listed, ok, pareto_losses, upload, wait_for


def test_the_example_is_loaded_once_and_its_request_works_after_a_restart(processes, databases, tmp_path):
    file = tmp_path / "claims.csv"
    file.write_text("year,loss\n" + "".join(f"{2000 + n % 10},{(n / 301) ** -0.4}\n" for n in range(1, 301)))
    url, answers = databases.empty("sqlite"), []
    for _ in range(2):
        server = processes.serve(url, "--example", file)
        address, request = re.search(r"curl (\S+) -d '(.*)'", server.output).groups()
        answers.append(ok(server.client.post(address, json=json.loads(request))))
        assert len(ok(server.client.get("/v1/datasets"))["items"]) == 1
        assert server.stop() == 0
    assert answers[0] == answers[1]
    assert answers[0]["premium"]["lower"] < answers[0]["premium"]["value"] < answers[0]["premium"]["upper"]


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
@pytest.mark.slow
def test_a_kill_amid_writes_loses_nothing_acknowledged_and_leaves_nothing_half_stored(
    processes, databases, new_client, kind
):
    url = databases.migrated(kind)
    server = processes.serve(url, "--no-jobs")
    acknowledged = {"datasets": [], "models": [], "quotes": []}

    def write():
        with suppress(httpx.TransportError):
            while True:
                acknowledged["datasets"].append(dataset := upload(server.client, name="shared"))
                acknowledged["models"].append(model := fit(server.client, dataset))
                request = {"model_id": model["id"], **PRICING}
                acknowledged["quotes"].append(ok(server.client.post("/v1/quotes", json=request)))

    with ThreadPoolExecutor(4) as pool:
        writers = [pool.submit(write) for _ in range(4)]
        try:
            wait_for(lambda: len(acknowledged["quotes"]) >= 8)
        finally:
            server.kill()
    for writer in writers:
        writer.result()

    client = new_client(url)
    stored = {things: listed(client, f"/v1/{things}") for things in acknowledged}
    for things, answers in acknowledged.items():
        assert [answer for answer in answers if answer not in stored[things]] == []
    assert sorted(dataset["version"] for dataset in stored["datasets"]) == list(
        range(1, len(stored["datasets"]) + 1)
    )
    for dataset in stored["datasets"]:
        assert [
            claim["loss"] for claim in listed(client, f"/v1/datasets/{dataset['id']}/claims")
        ] == pareto_losses()
    for model in stored["models"]:
        assert (
            ok(client.post(f"/v1/models/{model['id']}/premiums", json=PRICING))
            == stored["quotes"][0]["result"]
        )
    for quote in stored["quotes"]:
        assert ok(client.post(f"/v1/quotes/{quote['id']}/replay"))["agrees"]


def test_without_a_key_the_server_will_not_listen_beyond_loopback(databases):
    with (
        closing(Store(Settings(database_url=databases.migrated("sqlite")))) as store,
        pytest.raises(ForbiddenError, match="tailprice keys create"),
    ):
        serve(store, "0.0.0.0", 0, 1, None)
