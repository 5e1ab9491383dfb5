"""Starts the children, restarts any that dies, and stops them in order."""

import logging
import os
import sys
import threading
import time
from contextlib import ExitStack

import redis
from pydantic import SecretStr

from app.errors import CANNOT_START, StartupError
from app.listening import listen
from app.logs import facts
from app.serve.embedded import LOG, EmbeddedStore
from app.serve.process_group import Child, ProcessGroup
from app.settings import Settings

log = logging.getLogger(__name__)

_CHECK_SECONDS = 0.1
_SHORTEST_LIFE_SECONDS = 1.0
_GRACE_SECONDS = 5


def run(settings: Settings, stopping: threading.Event, *, all_devices: bool = False) -> None:
    listen(settings).close()  # Fail now, before anything has been started.
    os.umask(0o077)
    store = EmbeddedStore(settings) if settings.redis_url is None else None
    group = ProcessGroup(store.leftovers if store else [])
    children: list[Child] = []
    with ExitStack() as stops:  # In reverse: the API drains while the worker and the store work.
        stops.callback(group.close)

        def start(child: Child) -> None:
            group.start(child)
            children.append(child)
            stops.callback(child.stop, settings.drain_seconds + _GRACE_SECONDS)

        if store:
            settings = settings.model_copy(update={"redis_url": SecretStr(store.url)})
            start(store.child)
            _await_store(store, stopping)
        for role in ("worker", "api"):
            # Without -P, a folder called `app` in the working directory would be taken for ours.
            command = [sys.executable, "-P", "-m", "app.cli", role]
            command += ["--all-devices"] if all_devices and role == "worker" else []
            start(Child(role, command, child_environment(settings)))
        while not stopping.wait(_CHECK_SECONDS):
            if store:
                store.tend()
            for child in children:
                revive(child, group)
        log.info("stopping")


def _await_store(store: EmbeddedStore, stopping: threading.Event) -> None:
    with redis.Redis.from_url(store.url, protocol=2) as client:
        while not stopping.wait(0.02):
            if store.child.exit_code() is not None:
                raise StartupError(f"The store did not start: see {store.folder / LOG}.")
            try:
                client.ping()
            except redis.ConnectionError:
                continue
            except redis.ResponseError:
                pass  # It has read its log, and cannot write to its disk yet.
            server = {"server": store.server.program, "version": store.server.version}
            log.info(
                "store started", extra=facts(data_dir=str(store.folder), url=store.url, **server)
            )
            return


def revive(child: Child, group: ProcessGroup) -> None:
    code = child.exit_code()
    if code == CANNOT_START:
        raise StartupError(f"The {child.role} cannot run, for the reason above.")
    if code is not None and time.monotonic() - child.started_at > _SHORTEST_LIFE_SECONDS:
        log.warning(f"restarting the {child.role}", extra=facts(exit_code=code))
        group.start(child)


def child_environment(settings: Settings) -> dict[str, str]:
    """Settings travel here and not in arguments, which every user of the machine can read."""
    environment = dict(os.environ)
    for name in settings.model_fields_set:
        value = getattr(settings, name)
        plain = value.get_secret_value() if isinstance(value, SecretStr) else value
        environment[f"CVDE_{name.upper()}"] = str(plain)
    return environment
