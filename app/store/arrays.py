"""Bundles of named arrays, as raw row blocks under a manifest that is written last.

A new bundle expires unless a script adopts it into a record, so a writer that dies leaves nothing.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import redis
from numpy.typing import NDArray
from pydantic import BaseModel

from app.errors import NotFoundError
from app.store import keys
from app.store.connection import AWAY
from app.store.room import Room
from app.store.scripts import Scripts

BLOCK_BYTES = 4 * 2**20 - 64  # With its header, a block of 4 MiB would be allotted 5.
_STAGING_SECONDS = 120


@dataclass(frozen=True)
class Bundle:
    text: str
    arrays: Mapping[str, NDArray[Any]]

    @property
    def nbytes(self) -> int:
        return len(self.text) + sum(array.nbytes for array in self.arrays.values())


class ArrayLayout(BaseModel):
    dtype: str
    shape: tuple[int, ...]
    block_rows: int

    @classmethod
    def of(cls, array: NDArray[Any]) -> "ArrayLayout":
        row_bytes = max(1, math.prod(array.shape[1:]) * array.itemsize)
        block_rows = max(1, BLOCK_BYTES // row_bytes)
        return cls(dtype=array.dtype.str, shape=array.shape, block_rows=block_rows)


class Manifest(BaseModel):
    format: Literal[1] = 1
    text: str
    arrays: dict[str, ArrayLayout]


class Arrays:
    def __init__(self, client: redis.Redis, scripts: Scripts, room: Room) -> None:
        self._redis = client
        self._scripts = scripts
        self._room = room

    @contextmanager
    def staged(self, bundle: Bundle) -> Iterator[str]:
        """Write a bundle and give its key. It is dropped on exit unless it was adopted."""
        key = keys.new_bundle()
        try:
            with self._room.taking(bundle.nbytes):
                self._write(key, bundle)
                yield key
        finally:
            with suppress(*AWAY):
                self._scripts.run("discard", key)

    def read(self, key: str) -> Bundle:
        manifest = self._manifest(key)
        arrays = {
            name: self._rows(key, name, layout, 0, (layout.shape or (1,))[0]).reshape(layout.shape)
            for name, layout in manifest.arrays.items()
        }
        return Bundle(manifest.text, arrays)

    def read_rows(self, key: str, name: str, start: int, stop: int) -> NDArray[Any]:
        """Some rows of one array, fetching only the blocks that hold them."""
        layout = self._manifest(key).arrays[name]
        rows = layout.shape[0]
        return self._rows(key, name, layout, min(start, rows), min(stop, rows))

    def _write(self, key: str, bundle: Bundle) -> None:
        layouts = {name: ArrayLayout.of(array) for name, array in bundle.arrays.items()}
        batch: dict[str, bytes] = {}  # Small arrays share a trip, and a wait for the disk.
        blocks = 0
        for name, layout in layouts.items():
            rows = np.ascontiguousarray(bundle.arrays[name])
            for block, start in enumerate(range(0, len(rows), layout.block_rows)):
                if sum(map(len, batch.values())) > BLOCK_BYTES // 2:
                    self._put(key, batch)
                    self._room.require_disk(0)  # Others may be writing too.
                    batch = {}
                batch[f"{name}/{block}"] = rows[start : start + layout.block_rows].tobytes()
                blocks += 1
        manifest = Manifest(text=bundle.text, arrays=layouts).model_dump_json()
        if self._put(key, batch | {"manifest": manifest.encode()}) != blocks + 1:
            # They expired while this process was frozen, or a failover lost them.
            raise redis.ConnectionError("the store lost some blocks of an array being written")

    def _put(self, key: str, fields: Mapping[Any, bytes]) -> int:
        """Gives how many fields the bundle then has."""
        # One transaction, or a writer that died between the two would leave the key for ever.
        transaction = self._redis.pipeline()
        transaction.hset(key, mapping=fields)
        transaction.expire(key, _STAGING_SECONDS)
        transaction.hlen(key)
        return int(transaction.execute()[-1])

    def _manifest(self, key: str) -> Manifest:
        return Manifest.model_validate_json(self._get(key, "manifest"))

    def _rows(
        self, key: str, name: str, layout: ArrayLayout, start: int, stop: int
    ) -> NDArray[Any]:
        rows = np.empty((stop - start, *layout.shape[1:]), layout.dtype)
        if rows.size == 0:
            return rows
        size = layout.block_rows
        for block in range(start // size, math.ceil(stop / size)):
            raw = self._get(key, f"{name}/{block}")
            held = np.frombuffer(raw, layout.dtype).reshape(-1, *layout.shape[1:])
            first, last = max(start, block * size), min(stop, (block + 1) * size)
            rows[first - start : last - start] = held[first - block * size : last - block * size]
        return rows

    def _get(self, key: str, field: str) -> bytes:
        value = self._redis.hget(key, field)
        if not isinstance(value, bytes):
            raise NotFoundError("The arrays are gone from the store: their owner was deleted.")
        return value
