"""One worker: a checked device, and a Dramatiq worker with a single thread to drive it."""

import logging
import secrets
import threading

import dramatiq

from app.errors import StartupError
from app.jobs.actors import Actors, abandon
from app.jobs.broker import Broker
from app.jobs.dispatch import ADVANCE, DRAW, Dispatch
from app.jobs.heartbeat import Heartbeat
from app.logs import facts
from app.settings import Settings
from app.store import Store
from app.store.connection import AWAY
from app.store.workers import WorkerInfo
from engine.devices import Device, choose_device, open_device
from engine.errors import NoDeviceError

log = logging.getLogger(__name__)

_STOP_CHECK_SECONDS = 0.2


def run(settings: Settings, stopping: threading.Event) -> None:
    """Take work until `stopping` is set, then finish the step in hand."""
    store = Store.of(settings)
    with store.workers.starting():
        device, me = _open_device(settings.device)
        if not _await_store(store, stopping):
            return
        broker = Broker(store.redis, settings)
        heartbeat = Heartbeat(me, store, broker, settings.worker_timeout_seconds)
        heartbeat.start()
        heartbeat.has_beaten.wait(settings.store_timeout_seconds)

    actors = Actors(me.id, settings, store, Dispatch(store, broker), device)
    broker.assign(ADVANCE, actors.advance)
    broker.assign(DRAW, actors.draw)

    worker = dramatiq.Worker(
        broker, worker_threads=1, worker_timeout=int(_STOP_CHECK_SECONDS * 1000)
    )
    worker.start()
    log.info("taking work", extra=facts(worker=me.id, device=me.device, advice=me.advice))
    while heartbeat.is_alive() and not stopping.wait(_STOP_CHECK_SECONDS):
        if actors.watchdog.is_overdue:
            abandon("a step took longer than CVDE_STEP_TIMEOUT_SECONDS; exiting")
        actors.tidy()
    try:
        worker.stop(timeout=int(settings.drain_seconds * 1000))
    except AWAY:
        log.warning("stopped without the store")
    heartbeat.stop()


def _open_device(wanted: str | None) -> tuple[Device, WorkerInfo]:
    try:
        info, passed_over = choose_device(wanted)
    except NoDeviceError as error:
        raise StartupError(str(error)) from error
    for reason in passed_over:
        log.warning("passed over a device", extra=facts(reason=reason))
    me = WorkerInfo(
        id=f"w-{secrets.token_hex(6)}",
        device=info.name,
        kind=info.kind,
        driver=info.driver,
        advice=info.advice,
    )
    return open_device(info), me


def _await_store(store: Store, stopping: threading.Event) -> bool:
    has_said = False
    while not stopping.is_set():
        try:
            store.check()
        except AWAY as error:
            if not has_said:
                log.warning("waiting for the store", extra=facts(cause=str(error)))
            has_said = True
            stopping.wait(_STOP_CHECK_SECONDS)
        else:
            return True
    return False
