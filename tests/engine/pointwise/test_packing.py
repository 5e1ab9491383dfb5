import json

import numpy as np
import pytest

from engine.errors import BadModelError
from engine.model import Model
from tests.engine.fits import fit


@pytest.fixture(scope="module")
def packed(device):
    rows = np.random.default_rng(0).uniform(0, 1, (40, 3))
    box = {"lower": [0] * 3, "upper": [1] * 3}
    model = fit(device, rows, bandwidth=1, kernel="student", transform="whiten", bounds=box)
    return model.pack()


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("generators", lambda array: array + 5),
        ("generators", lambda array: array[:-1]),
        ("generators", lambda array: array.astype(np.float32)),
        ("weights", lambda array: 2 * array),
        ("order", np.zeros_like),
        ("axes", np.zeros_like),
        ("scales", np.zeros_like),
        ("bandwidth", np.negative),
        ("log_volume", lambda array: array * np.nan),
        ("counts", lambda array: None),
    ],
)
def test_damaged_arrays_are_refused(packed, name, change):
    text, arrays = packed
    changed = arrays | {name: change(arrays[name])}
    with pytest.raises(BadModelError, match="damaged"):
        Model.unpack(text, {key: array for key, array in changed.items() if array is not None})


@pytest.mark.parametrize(
    "change",
    [
        {"kernel": None},
        {"degrees_of_freedom": None},
        {"degrees_of_freedom": 1e-9},
        {"bandwidth": None},
        {"bandwidth": 1e300},
        {"rays": None},
        {"rays": 33},
        {"seed": -1},
        {"estimator": "vde"},
        {"generators": 10**12},
        {"transform": "none"},
        {"bounds": {"center": [0], "radius": 9}},
    ],
    ids=str,
)
def test_a_summary_that_contradicts_itself_is_refused(packed, change):
    text = json.loads(packed[0])
    with pytest.raises(BadModelError):
        Model.unpack(json.dumps(text | {"summary": text["summary"] | change}), packed[1])


def test_a_later_format_is_refused_by_name(packed):
    with pytest.raises(BadModelError, match="format"):
        Model.unpack(json.dumps(json.loads(packed[0]) | {"format": 3}), packed[1])
