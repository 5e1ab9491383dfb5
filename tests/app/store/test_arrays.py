import numpy as np
import pytest

from app.errors import NotFoundError
from app.store.arrays import BLOCK_BYTES, Bundle
from app.store.connection import AWAY

ARRAYS = {
    "many blocks": np.arange(1_300_000.0).reshape(-1, 13),
    "by columns": np.asfortranarray(np.arange(6, dtype=np.float32).reshape(2, 3)),
    "no rows": np.empty((0, 4)),
    "one number": np.array(7),
}


def test_a_bundle_reads_back_as_it_was_written(store):
    with store.arrays.staged(Bundle("höhe", ARRAYS)) as key:
        bundle = store.arrays.read(key)
        middle = store.arrays.read_rows(key, "many blocks", 40_000, 81_000)
        longest = max(map(len, store.redis.hvals(key)))

    assert (bundle.text, list(bundle.arrays)) == ("höhe", list(ARRAYS))
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(bundle.arrays[name], array, strict=True)
    np.testing.assert_array_equal(middle, ARRAYS["many blocks"][40_000:81_000])
    assert longest <= BLOCK_BYTES


def test_a_bundle_that_nobody_adopts_goes_even_if_its_writer_dies(store):
    with store.arrays.staged(Bundle("", ARRAYS)) as key:
        assert store.redis.ttl(key) > 0

    with pytest.raises(NotFoundError):
        store.arrays.read(key)


def test_a_bundle_whose_first_blocks_are_lost_is_never_offered(store, monkeypatch):
    monkeypatch.setattr(store.room, "require_disk", lambda _: store.redis.flushall())

    with pytest.raises(AWAY, match="lost some blocks"), store.arrays.staged(Bundle("", ARRAYS)):
        pass

    assert not store.redis.keys()
