"""A service of a benchmark's own: the embedded store, an API and workers, on loopback."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import numpy as np
from numpy.typing import NDArray

from app.serve.embedded import EmbeddedStore
from app.settings import Settings
from app.tables.writing import npy_array

CVDE = (sys.executable, "-P", "-m", "app.cli")
_START_SECONDS = 300


@dataclass(frozen=True)
class Service:
    url: str
    http: httpx.Client
    api_pid: int
    worker_pids: list[int]
    store_pid: int

    def ask(self, method: str, path: str, **arguments: Any) -> Any:
        """The JSON of an answer that must be a success."""
        answer = self.http.request(method, path, **arguments)
        if not answer.is_success:
            raise RuntimeError(f"{method} {path}: {answer.text}")
        return answer.json() if answer.content else None

    def upload(self, points: NDArray[np.float64]) -> str:
        return str(self.ask("POST", "/v1/datasets", content=npy_array(points))["id"])

    def fit(self, dataset: str, **options: Any) -> Any:
        """The model, once it is ready."""
        request = {"dataset": dataset, **options}
        model = self.ask("POST", "/v1/models", json=request, headers={"Prefer": "wait=600"})
        while model["status"] in ("queued", "running"):
            time.sleep(0.2)
            model = self.ask("GET", f"/v1/models/{model['id']}")
        if model["status"] != "ready":
            raise RuntimeError(f"the fit failed: {model['error']}")
        return model


@contextmanager
def running(
    workers: int = 1, worker_env: Mapping[str, str] | None = None, **settings: object
) -> Iterator[Service]:
    """Ready once every worker takes work. Of the caller's own settings, CVDE_DEVICE is kept."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="cvde-")))
        log = stack.enter_context((folder / "log").open("ab"))
        processes: list[subprocess.Popen[bytes]] = []

        def start(command: Sequence[str], env: Mapping[str, str] | None = None) -> int:
            process = subprocess.Popen(command, env=env, cwd=folder, stdout=log, stderr=log)
            stack.callback(process.wait)
            stack.callback(process.kill)
            processes.append(process)
            return process.pid

        store, port = EmbeddedStore(Settings(data_dir=folder)), free_port()
        env = environment(settings | {"redis_url": store.url, "port": port})
        url = f"http://127.0.0.1:{port}"
        service = Service(
            url,
            stack.enter_context(httpx.Client(base_url=url, timeout=None, trust_env=False)),
            store_pid=start(store.child.command),
            api_pid=start([*CVDE, "api"], env),
            worker_pids=[
                start([*CVDE, "worker"], {**env, **(worker_env or {})}) for _ in range(workers)
            ],
        )
        deadline = time.monotonic() + _START_SECONDS
        while _ready_workers(service.http) != workers:
            if time.monotonic() > deadline or any(each.poll() is not None for each in processes):
                raise RuntimeError(f"the service did not start:\n{Path(log.name).read_text()}")
            time.sleep(0.1)
        yield service


def _ready_workers(http: httpx.Client) -> int | None:
    with suppress(httpx.HTTPError):
        return len(http.get("/health/ready").raise_for_status().json()["workers"])
    return None


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def environment(settings: Mapping[str, object]) -> dict[str, str]:
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("CVDE_") or name == "CVDE_DEVICE"
    }
    return kept | {f"CVDE_{name.upper()}": str(value) for name, value in settings.items()}
