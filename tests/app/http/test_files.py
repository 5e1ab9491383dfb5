import gzip
import json
import struct

import numpy as np
import pytest
import safetensors.numpy

from tests.support.answers import detail

IMPORT = "/v1/models/import"


@pytest.fixture(scope="module")
def file(service, fitted):
    return service.http.get(f"/v1/models/{fitted['id']}/export").content


def with_header(file, change):
    (length,) = struct.unpack_from("<Q", file)
    header = json.loads(file[8 : 8 + length])
    change(header)
    text = json.dumps(header).encode()
    return struct.pack("<Q", len(text)) + text + file[8 + length :]


def told(**metadata):
    return lambda file: with_header(file, lambda header: header["__metadata__"].update(metadata))


def promising_a_huge_array(file):
    huge = {"dtype": "F64", "shape": [10**6, 10**6], "data_offsets": [0, 8 * 10**12]}
    return with_header(file, lambda header: header.update(huge=huge))


def test_an_imported_model_answers_as_the_original_does(service, fitted, cloud, file):
    answer = service.http.post(f"{IMPORT}?name=copy", content=file)

    assert answer.status_code == 201
    copy = service.ask("GET", answer.headers["location"])
    differing = {field for field in copy if copy[field] != fitted[field]}
    assert differing <= {"id", "name", "created_at", "dataset", "options", "device", "gram"}
    original = service.log_density(fitted["id"], cloud + 0.1)
    np.testing.assert_array_equal(service.log_density("copy", cloud + 0.1), original)
    assert service.samples("copy", n=10).shape == (10, 2)
    assert service.ask("GET", "/v1/models/copy/outliers", headers={"Prefer": "wait=110"})["items"]


def test_a_file_may_come_zipped_in_a_form_and_be_retried(service, file):
    sent = {"files": {"file": gzip.compress(file)}, "headers": {"Idempotency-Key": "import-1"}}

    assert service.ask("POST", IMPORT, **sent) == service.ask("POST", IMPORT, **sent)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda file: b"", "not a cvde model file"),
        (lambda file: b"\xff" * 100, "not a cvde model file"),
        (lambda file: safetensors.numpy.save({"a": np.ones(1)}), "not a cvde model"),
        (lambda file: file[:-1], "cut short"),
        (lambda file: file[:-1] + bytes([file[-1] ^ 1]), "checksum"),
        (told(columns='["a", "b"]'), "checksum"),
        (told(version="3"), "version '3'"),
        (promising_a_huge_array, "damaged"),
    ],
)
def test_a_damaged_file_is_refused(service, file, damage, cause):
    assert cause in detail(service.http.post(IMPORT, content=damage(file)), 422)
