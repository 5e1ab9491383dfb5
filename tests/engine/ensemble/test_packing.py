"""Anyone can write a model file: a damaged one is refused, or else it answers."""

import json

import numpy as np
import pytest

from engine.errors import BadModelError
from engine.model import Model
from tests.engine.ensemble.tables import accounts
from tests.engine.fits import log_density, sample


def spoilt(array):
    yield array[:-1]
    yield array[None]
    yield array.astype(np.float32)
    yield np.full_like(array, np.nan if array.dtype == float else -5)
    yield np.full_like(array, 1e300 if array.dtype == float else 2**62)


def test_every_array_is_checked(typed):
    text, arrays = typed.pack()
    for name in set(arrays) - {"reference_scores", "sources", "generators"}:
        with pytest.raises(BadModelError):
            Model.unpack(text, {other: arrays[other] for other in arrays if other != name})
        for wrong in spoilt(arrays[name]):
            with pytest.raises(BadModelError):
                Model.unpack(text, {**arrays, name: wrong})


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("scales", np.negative, "positive definite"),
        ("log_weights", lambda each: each - 0.1, "sum to 1"),
        ("log_shares", lambda each: each - 0.1, "sum to 1"),
        ("reference_scores", lambda each: each[:0], "shape"),
    ],
)
def test_arrays_that_make_no_density_are_refused(typed, name, change, cause):
    text, arrays = typed.pack()

    with pytest.raises(BadModelError, match=cause):
        Model.unpack(text, {**arrays, name: change(arrays[name])})


def test_a_changed_field_is_refused_or_harmless(device, typed):
    text, arrays = typed.pack()
    outer, rows, refused = json.loads(text), accounts(3, 0), 0
    inner = json.loads(outer["density"])
    for record in (inner, inner["parts"][0], *inner["codings"]):
        for field, kept in record.items():
            for record[field] in (None, -1, 1e100, [], not kept):
                try:
                    model = Model.unpack(json.dumps(outer | {"density": json.dumps(inner)}), arrays)
                except BadModelError:
                    refused += 1
                    continue
                if record[field] != kept:
                    assert not np.isnan(log_density(model, rows)).any()
                    assert np.isfinite(sample(device, model, 10)).all()
            record[field] = kept
    assert refused > 100
