"""Model files of version 2 keep their answers, and forged ones are refused or do no harm."""

import json
import struct
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy

from app.errors import InvalidError
from app.handlers import model_file
from engine.errors import BadModelError
from tests.app.formats.pinning import answers
from tests.support.answers import detail

PINNED = Path(__file__).parent / "version-2"
NAMES = ["ensemble", "ensemble-typed", "ensemble-auto", "cvde-warp", "cvde-pooled"]
REFUSALS = (InvalidError, BadModelError)


def file_of(name):
    return (PINNED / f"{name}.safetensors").read_bytes()


@pytest.mark.parametrize("name", NAMES)
def test_a_model_file_keeps_its_answers(service, name):
    known, file = json.loads((PINNED / f"{name}.json").read_text()), file_of(name)
    model = service.ask("POST", "/v1/models/import", content=file)["id"]
    found, expected = answers(service, model, known["queries"], known["given"]), known["answers"]

    assert found["cell"] == expected["cell"]
    for field in ("log_density", "p_value"):
        assert found[field] == pytest.approx(expected[field], abs=1e-8)
    for field in ("samples", "samples_given"):
        for row, wanted in zip(found[field] or [], expected[field] or [], strict=True):
            assert row == [x if isinstance(x, str) else pytest.approx(x, rel=1e-4) for x in wanted]


def test_the_pinned_files_hold_what_is_new_in_their_version():
    warped, pooled = (model_file.read(file_of(name))[0] for name in ("cvde-warp", "cvde-pooled"))
    cells = pooled.inner.cells(0, 100)

    assert warped.summary.transform == "warp"
    assert np.abs(cells.mass / cells.weight - 1).max() > 0.1


def parts_of(file):
    (length,) = struct.unpack_from("<Q", file)
    metadata = json.loads(file[8 : 8 + length])["__metadata__"]
    del metadata["sha256"]
    return metadata, safetensors.numpy.load(file)


def signed(metadata, arrays):
    """Anyone can make the checksum fit."""
    checksum = model_file._checksum(metadata, arrays)
    return safetensors.numpy.save(arrays, metadata | {"sha256": checksum})


@pytest.mark.parametrize("name", NAMES)
def test_a_forged_array_is_refused(name):
    metadata, arrays = parts_of(file_of(name))
    for key, array in arrays.items():
        forgeries = {"axes": array[None], "type": array.astype(bool)}
        if array.dtype.kind == "f":
            wrong = np.inf if key == "generators" else np.nan  # There, NaN is a gap.
            forgeries["values"] = np.full_like(array, wrong)
        for fault, forged in forgeries.items() if array.size else ():
            with suppress(*REFUSALS):
                model_file.read(signed(metadata, arrays | {key: forged}))
                pytest.fail(f"{key} was taken with the wrong {fault}")


def forgeries_of(value):
    """The same JSON with one part replaced, in every way."""
    if isinstance(value, str) and value.startswith("{"):
        yield from map(json.dumps, forgeries_of(json.loads(value)))
    elif isinstance(value, dict):
        for key in value.keys() - {"search", "warnings"}:
            yield from (value | {key: each} for each in forgeries_of(value[key]))
    elif isinstance(value, list):
        for at, item in enumerate(value[:6]):
            yield from ([*value[:at], each, *value[at + 1 :]] for each in forgeries_of(item))
        yield value[1:]
    else:
        yield from (None, -1, 1e300)


@pytest.mark.parametrize("name", ["ensemble-typed", "cvde-warp"])
def test_a_forged_description_is_refused_or_still_answers(name):
    metadata, arrays = parts_of(file_of(name))
    for text in forgeries_of(metadata["model"]):
        try:
            model, _ = model_file.read(signed(metadata | {"model": text}, arrays))
        except REFUSALS:
            continue
        found = model.density(np.ones((1, model.summary.dimensions)))
        assert found.log_density < np.inf, text


def test_a_refusal_names_what_is_wrong(service):
    def refusal(metadata, arrays):
        return detail(service.http.post("/v1/models/import", content=signed(metadata, arrays)), 422)

    metadata, arrays = parts_of(file_of("ensemble-typed"))
    renamed = metadata | {"columns": metadata["columns"].replace("plan", "tier")}

    assert "means has the wrong shape" in refusal(metadata, arrays | {"means": arrays["means"][1:]})
    assert "positive definite" in refusal(metadata, arrays | {"scales": -arrays["scales"]})
    assert "schema does not go with its columns" in refusal(renamed, arrays)
