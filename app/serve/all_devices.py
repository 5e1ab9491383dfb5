"""`--all-devices`: a worker for each of a host's devices, each restarted when it dies."""

import logging
import sys
import threading
from contextlib import ExitStack

from app.errors import CANNOT_START, StartupError
from app.logs import facts
from app.serve.process_group import Child, ProcessGroup
from app.serve.supervisor import child_environment, revive
from app.settings import Settings
from engine.devices import matching_devices
from engine.errors import NoDeviceError

log = logging.getLogger(__name__)

_CHECK_SECONDS = 0.1
_GRACE_SECONDS = 2


def run(settings: Settings, stopping: threading.Event) -> None:
    """A device that fails its check loses its worker; the others go on, while there is one."""
    try:
        devices = matching_devices(settings.device or "gpu")
    except NoDeviceError as error:
        raise StartupError(str(error)) from error
    command = [sys.executable, "-P", "-m", "app.cli", "worker", "--device"]
    workers = {
        info.key: Child("worker", [*command, info.key], child_environment(settings))
        for info in devices
    }
    group = ProcessGroup([])
    with ExitStack() as stops:
        stops.callback(group.close)
        for worker in workers.values():
            group.start(worker)
            stops.callback(worker.stop, settings.drain_seconds + _GRACE_SECONDS)
        while not stopping.wait(_CHECK_SECONDS):
            for key, worker in list(workers.items()):
                if worker.exit_code() == CANNOT_START:
                    log.error("a device is left without a worker", extra=facts(device=key))
                    del workers[key]
                else:
                    revive(worker, group)
            if not workers:
                raise StartupError("No worker can run, for the reasons above.")
        for worker in workers.values():  # They drain side by side.
            if worker.process:
                worker.process.terminate()
