"""Real processes on loopback. Each writes its output to a file, and none outlives its test."""

import atexit
import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from functools import cache

import psutil
import redis

from app.serve.process_group import ProcessGroup
from app.serve.servers import bundled_server, candidates
from tests.support.waiting import until

CVDE = [sys.executable, "-P", "-m", "app.cli"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(**settings):
    """This process's environment with exactly these settings."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("CVDE_")}
    return kept | {f"CVDE_{name.upper()}": str(value) for name, value in settings.items()}


def uses_system_store():
    return os.environ.get("CVDE_TEST_STORE") == "redis-server"


def default_server():
    """The bundled one, so that it is tested even where `cvde serve` would take another."""
    return bundled_server() or next(candidates())


@cache
def _family():
    """Takes the processes along even if the test run is killed."""
    family = ProcessGroup([])
    atexit.register(family.close)
    return family


class Process:
    def __init__(self, command, log, env=None):
        self._command, self._env, self.log = [str(part) for part in command], env, log
        self.start()

    def start(self):
        with self.log.open("ab") as output:
            self.popen = subprocess.Popen(
                self._command,
                env=self._env,
                cwd=self.log.parent,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                process_group=_family().group,
            )

    @property
    def is_alive(self):
        return self.popen.poll() is None

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def terminate(self):
        """Send SIGTERM, and give the exit code."""
        self.popen.terminate()
        return self.popen.wait(60)

    @contextmanager
    def frozen(self):
        self.popen.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.popen.send_signal(signal.SIGCONT)

    def descendants(self):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(self.popen.pid).children(recursive=True)
        return []

    def output(self):
        return self.log.read_text()

    def child(self, role):
        """One of the processes of `cvde serve`: "api" or "worker"."""
        (found,) = (each for each in self.descendants() if each.cmdline()[-1:] == [role])
        return found

    def await_event(self, message, **facts):
        return until(lambda: self.events(message, **facts))[-1]

    def events(self, message, **facts):
        """The log lines with this message and these facts."""
        wanted = {"message": message, **facts}.items()
        lines = (line for line in self.output().split("\n")[:-1] if line.startswith('{"time"'))
        return [event for event in map(json.loads, lines) if wanted <= event.items()]


class StoreProcess(Process):
    """A persistent store of its own: the bundled server, or the one that CVDE_TEST_STORE names."""

    def __init__(self, folder, *flags, binary=None):
        binary = binary or ("redis-server" if uses_system_store() else default_server())
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        self.redis = redis.Redis.from_url(self.url, protocol=2)
        persistence = ["--appendonly", "yes", "--appendfsync", "always", "--save", ""]
        command = [binary, "--bind", "127.0.0.1", "--port", port, *persistence, *flags]
        super().__init__(command, folder / "store.log")

    def start(self):
        super().start()
        until(self.redis.ping, ignoring=redis.ConnectionError)

    def contents(self):
        """The keys of datasets, models, jobs and arrays."""
        return {key.decode() for key in self.redis.keys("cvde:*:*") if b":queue:" not in key}

    def claims(self, model_id):
        """From each step of a job that is in progress to its worker's id."""
        held = self.redis.hgetall(f"cvde:claims:{model_id}")
        return {int(step): worker.decode() for step, worker in held.items()}

    def kill(self):
        super().kill()
        self.redis.connection_pool.disconnect()
