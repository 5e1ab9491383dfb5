"""A `cvde serve` for one call, on a free loopback port, with a key and a store of its own."""

import os
import secrets
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from app.serve.process_group import Child, ProcessGroup
from cvde_client import Client, CvdeError

_START_SECONDS = 600
_STOP_SECONDS = 10
# Limits and the device carry over, but nothing that leads to a real service or its store.
_NOT_INHERITED = ("CVDE_REDIS_URL", "CVDE_READ_ONLY_KEY", "CVDE_ALLOWED_HOSTS")
_WITH_A_LOG = 'exec "$@" >log 2>&1'


class StartError(CvdeError):
    pass


@contextmanager
def private_service() -> Iterator[Client]:
    """Neither the service nor its files outlive this process, even if that is killed."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    folder, key = Path(tempfile.mkdtemp(prefix="cvde-")), secrets.token_hex(24)
    environment = {name: value for name, value in os.environ.items() if name not in _NOT_INHERITED}
    environment |= {
        "CVDE_HOST": "127.0.0.1",
        "CVDE_PORT": str(port),
        "CVDE_DATA_DIR": str(folder / "data"),
        "CVDE_API_KEY": key,
        "CVDE_LOG_LEVEL": "error",
        "CVDE_DRAIN_SECONDS": "0.1",
    }
    serve = [sys.executable, "-P", "-m", "app.cli", "serve"]
    service = Child("service", ["/bin/sh", "-c", _WITH_A_LOG, "sh", *serve], environment, folder)
    with ExitStack() as stops:
        group = ProcessGroup([folder])
        stops.callback(group.close)
        group.start(service)
        stops.callback(service.stop, _STOP_SECONDS)
        client = Client(f"http://127.0.0.1:{port}", api_key=key, timeout=300, trust_env=False)
        stops.enter_context(client)
        deadline = time.monotonic() + _START_SECONDS
        while not has_workers(client):
            if service.exit_code() is not None or time.monotonic() > deadline:
                causes = (folder / "log").read_text(errors="replace").strip().splitlines()[-3:]
                raise StartError(" ".join(["the private service did not start:", *causes]))
            time.sleep(0.05)
        yield client


def has_workers(client: Client) -> bool:
    """Asks once. Whatever else may answer at an address is no service, and gets no table."""
    retries, client.retries = client.retries, 0
    try:
        with suppress(CvdeError, ValueError, TypeError, KeyError):
            return bool(client.health()["workers"])
        return False
    finally:
        client.retries = retries
