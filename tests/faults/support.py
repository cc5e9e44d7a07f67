"""What the tests of faults share."""

import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from tests.service.support import wait_for

TOWER = {
    "treaty": {
        "type": "tower",
        "layers": [{"retention": 5 + 5 * place, "limit": 5, "reinstatements": [1, 1]} for place in range(20)],
    },
    "principle": {"type": "proportional_hazard", "rho": 1.2},
    "basis": "annual",
}
ENDLESS = TOWER | {"interval": {"method": "bootstrap", "resamples": 5000}}


def timed(work):
    started = time.monotonic()
    return work(), time.monotonic() - started


def processor_share(process, seconds=0.5):
    def used():
        fields = Path(f"/proc/{process.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    before = used()
    time.sleep(seconds)
    return (used() - before) / seconds


def wait_until_busy(process):
    wait_for(lambda: processor_share(process, 1) > 0.4)


def assert_soon_idle(process):
    time.sleep(2)
    assert processor_share(process, 1) < 0.25


def metric(client, name, **labels):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return next(
        each.value
        for family in families
        for each in family.samples
        if (each.name, each.labels) == (name, labels)
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def at_port(url, port):
    return sa.make_url(url).set(host="127.0.0.1", port=port).render_as_string(hide_password=False)


class SilentProxy:
    """Passes bytes to a database. A link that has gone silent still takes them, and never passes on another."""

    def __init__(self, url):
        target = sa.make_url(url)
        self._target, self._listener = (
            (target.host, target.port or 5432),
            socket.create_server(("127.0.0.1", 0)),
        )
        self.url = at_port(url, self._listener.getsockname()[1])
        self.is_silent, self._era, self._links = False, 0, []
        threading.Thread(target=self._accept, daemon=True).start()

    def go_silent(self):
        self.is_silent, self._era = True, self._era + 1

    def _accept(self):
        with suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.create_connection(self._target)
                self._links += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(
                        target=self._pass, args=(*ends, -1 if self.is_silent else self._era), daemon=True
                    ).start()

    def _pass(self, source, sink, era):
        with suppress(OSError):
            while data := source.recv(65536):
                if era == self._era:
                    sink.sendall(data)
            if era == self._era:
                sink.shutdown(socket.SHUT_WR)

    def close(self):
        for each in (self._listener, *self._links):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()
