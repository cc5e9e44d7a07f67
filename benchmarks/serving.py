"""Real servers on loopback for the benchmarks, and load on them from wrk."""

import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from os import environ
from pathlib import Path
from typing import Any

import httpx

from benchmarks.timing import ROOT, UnavailableError

# Every request is a different layer, so that no cache of results could serve it.
_LAYERS = """
local count, lowest, highest, batch = 0, %g, %g, %d
wrk.method, wrk.headers["Content-Type"] = "POST", "application/json"
local function layer()
  count = count + 1
  local retention = lowest * (highest / lowest) ^ (count * 0.6180339887 %% 1)
  return '{"treaty": {"type": "excess_of_loss", "retention": ' .. retention .. ', "limit": 30},' ..
    ' "basis": "per_claim", "principle": {"type": "proportional_hazard", "rho": 1.2}}'
end
request = function()
  local layers = {}
  for place = 1, batch do layers[place] = layer() end
  return wrk.format(nil, nil, nil, batch > 0 and '{"requests": [' .. table.concat(layers, ",") .. "]}" or layer())
end
done = function(summary, latency)
  local errors = summary.errors
  print("RESULT", summary.requests, summary.duration, latency:percentile(99), errors.status + errors.timeout)
end
"""


@dataclass(frozen=True)
class Load:
    requests: int
    per_second: float
    slowest_hundredth: float


@dataclass(frozen=True)
class Server:
    client: httpx.Client
    pid: int
    folder: Path

    def post(self, path: str, **request: Any) -> Any:
        return self.client.post(path, **request).raise_for_status().json()

    def megabytes(self, kind: str) -> float:
        """Memory held now (`VmRSS`) or at its peak (`VmHWM`)."""
        status = Path(f"/proc/{self.pid}/status")
        if not status.exists():
            raise UnavailableError("memory is read from /proc, which only Linux has")
        return int(re.findall(rf"{kind}:\s+(\d+)", status.read_text())[0]) * 1024 / 1e6

    def load(
        self,
        path: str,
        seconds: int,
        connections: int = 32,
        retentions: tuple[float, float] = (20, 21),
        batch: int = 0,
    ) -> Load:
        """Per-claim prices, alone or in batches, sent as fast as they are answered."""
        if not shutil.which("wrk"):
            raise UnavailableError("the load comes from wrk (Debian: wrk)")
        script = self.folder / "layers.lua"
        script.write_text(_LAYERS % (*retentions, batch))
        command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "30s", "-s", str(script)]
        output = subprocess.check_output([*command, str(self.client.base_url.join(path))], text=True)
        requests, taken, slowest, errors = map(float, output.split("RESULT")[1].split())
        if errors:
            raise RuntimeError(f"{errors:.0f} requests failed:\n{output}")
        return Load(int(requests), 1e6 * requests / taken, slowest / 1e6)


@contextmanager
def serving(*command: str) -> Iterator[Server]:
    """`python -m COMMAND --port N` once it is ready; by default `tailprice serve` on a new SQLite file."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = {name: value for name, value in environ.items() if not name.startswith("TAILPRICE_")}
    with (
        tempfile.TemporaryDirectory() as folder,
        (Path(folder) / "log").open("w") as log,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=300, trust_env=False) as client,
        subprocess.Popen(
            [sys.executable, "-m", *(command or ("service", "serve")), "--port", str(port)],
            cwd=folder,
            env=environment | {"PYTHONPATH": str(ROOT)},
            stdout=log,
            stderr=log,
        ) as process,
    ):
        try:
            while not _is_ready(client):
                if process.poll() is not None:
                    raise RuntimeError(Path(log.name).read_text())
                time.sleep(0.1)
            yield Server(client, process.pid, Path(folder))
        finally:
            process.terminate()


def _is_ready(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/readyz").status_code != 503
    return False
