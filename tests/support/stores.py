"""Putting things into a store without a service, and making its server misbehave."""

import socket
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest

from app.store import keys
from app.store.arrays import Bundle
from app.store.datasets import Dataset
from app.store.models import Origin
from app.store.records import IdempotencyKey

NO_ROOM = -(10**12)


def add_dataset(store):
    described = {"rows": 1, "dimensions": 1, "columns": None, "weighted": False}
    dataset = Dataset(
        id=keys.new_id("dataset"), **described, warnings=[], file_format="npy", preview=[]
    )
    return store.datasets.add(dataset, Bundle("", {"points": np.zeros((1, 1))}), IdempotencyKey())


def queue_fit(store, name=None):
    dataset = add_dataset(store)
    origin = Origin(
        id=keys.new_id("model"), dataset=dataset, options=None, columns=None, dimensions=1
    )
    return store.models.add(origin, name, IdempotencyKey(), 10, None)


@contextmanager
def configured(redis, name, value):
    before = redis.config_get(name)[name]
    redis.config_set(name, value)
    try:
        yield
    finally:
        redis.config_set(name, before)


def room_for(redis, size):
    return configured(redis, "maxmemory", max(1, redis.info("memory")["used_memory"] + size))


@contextmanager
def read_only(redis):
    """As in a failover: the server is the replica of a primary that never answers."""
    with socket.socket() as primary:
        primary.bind(("127.0.0.1", 0))
        redis.execute_command("REPLICAOF", *primary.getsockname())
        try:
            yield
        finally:
            redis.execute_command("REPLICAOF", "NO", "ONE")


@contextmanager
def small_disk(folder, size):
    """A file system of its own at `folder`. Without the right to mount one, the test is skipped."""
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", f"size={size},mode=700", "none", folder]
    if subprocess.run(command, capture_output=True).returncode:
        pytest.skip("cannot mount a tmpfs")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)
