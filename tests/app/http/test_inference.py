"""The Open Inference Protocol, through Triton's own client and by hand."""

import gzip
import json
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import tritonclient.http as triton
from scipy.stats import norm
from tritonclient.utils import InferenceServerException, np_to_triton_dtype

NAME = "one point é"
INFER = f"/v2/models/{NAME}/infer"
CENTER, BANDWIDTH = np.array([1.0, -2.0, 3.0]), 0.5
POINTS = np.random.default_rng(0).normal(CENTER, size=(5000, 3)).astype("f4").astype("f8")


def truth(points):
    """A model of one point is the Gaussian itself."""
    return norm.logpdf(points, CENTER, BANDWIDTH).sum(axis=1)


@pytest.fixture(scope="module", autouse=True)
def model(service):
    return service.fit([CENTER], bandwidth=BANDWIDTH, name=NAME)


def connect(service):
    return closing(triton.InferenceServerClient(service.url.removeprefix("http://")))


@pytest.fixture
def client(service):
    with connect(service) as connected:
        yield connected


def tensor(points, binary=True, name="points"):
    made = triton.InferInput(name, list(points.shape), np_to_triton_dtype(points.dtype))
    return [made.set_data_from_numpy(points, binary_data=binary)]


def message(**changes):
    return {"inputs": [{"name": "points", "datatype": "FP64", "shape": [1, 3]} | changes]}


def test_health_and_metadata(client, model):
    assert client.is_server_live()
    assert client.is_server_ready()
    assert client.get_server_metadata()["extensions"] == ["binary_tensor_data"]
    assert client.is_model_ready(NAME)
    assert client.is_model_ready(model["id"], "1")
    assert not client.is_model_ready(NAME, "2")
    assert not client.is_model_ready("no such model")
    assert client.get_model_metadata(NAME, "1") == {
        "name": NAME,
        "versions": ["1"],
        "platform": "cvde",
        "inputs": [{"name": "points", "datatype": "FP64", "shape": [-1, 3]}],
        "outputs": [{"name": "log_density", "datatype": "FP64", "shape": [-1]}],
    }


@pytest.mark.parametrize("rows", [1, 5000])
@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("binary_in", [True, False])
@pytest.mark.parametrize("binary_out", [None, True, False])
def test_every_way_to_send_and_receive(client, rows, dtype, binary_in, binary_out):
    asked = [triton.InferRequestedOutput("log_density", binary_out)]
    inputs = tensor(POINTS[:rows].astype(dtype), binary_in)
    result = client.infer(NAME, inputs, outputs=None if binary_out is None else asked)
    assert ("data" in result.get_output("log_density")) == (binary_out is False)
    np.testing.assert_allclose(result.as_numpy("log_density"), truth(POINTS[:rows]), atol=1e-4)


@pytest.mark.parametrize("algorithm", ["gzip", "deflate"])
def test_compression_a_version_and_an_id(client, algorithm):
    result = client.infer(
        NAME,
        tensor(POINTS),
        model_version="1",
        request_id="call 7",
        request_compression_algorithm=algorithm,
        response_compression_algorithm=algorithm,
    )
    assert {"id": "call 7", "model_name": NAME}.items() <= result.get_response().items()
    np.testing.assert_allclose(result.as_numpy("log_density"), truth(POINTS), atol=1e-4)


@pytest.mark.parametrize(
    ("shape", "data"), [([5000, 3], POINTS), ([2, 3], POINTS[:2]), ([3], POINTS[0])]
)
def test_nested_data_and_a_flat_point_agree_with_v1(service, shape, data):
    (output,) = service.ask("POST", INFER, json=message(shape=shape, data=data.tolist()))["outputs"]
    assert output["data"] == service.log_density(NAME, data).tolist()


def test_a_density_of_zero(service, client):
    bounded = service.fit([[0], [1]], bandwidth=1, bounds={"lower": [0], "upper": [1]})["id"]
    found = client.infer(bounded, tensor(np.array([0.5, 2]))).as_numpy("log_density")
    assert (np.isfinite(found[0]), found[1]) == (True, -np.inf)
    answer = service.ask("POST", f"/v2/models/{bounded}/infer", json=message(shape=[1], data=[2]))
    assert answer["outputs"][0]["data"] == [None]


@pytest.mark.parametrize(
    ("inputs", "said"),
    [
        (tensor(POINTS[:, :2]), "[rows, 3], and not [5000, 2]"),
        (tensor(POINTS[:0]), "no rows"),
        (tensor(POINTS, name="x"), "'points'"),
        (tensor(POINTS.astype("i4")), "'FP64', 'FP32'"),
        (tensor(POINTS) * 2, "at most 1"),
        (tensor(np.array([[1, 2, 3], [4, np.nan, 6]])), "row 2, column 2: the value is NaN"),
        (tensor(np.array([[1, 2, np.inf]]), binary=False), "row 1, column 3: 'inf' is infinite"),
    ],
)
def test_the_client_is_told_the_cause(client, inputs, said):
    with pytest.raises(InferenceServerException, match=re.escape(said)) as raised:
        client.infer(NAME, inputs)
    assert raised.value.status() == "422"


SIZED = message(parameters={"binary_data_size": 24})


@pytest.mark.parametrize(
    ("content", "tail", "status", "said"),
    [
        ([], b"", 422, "dictionary"),
        (message(), b"", 422, "either data"),
        (message(data=[1, 2]), b"", 422, "the data's is [2]"),
        (message(data=[[1], [2], [3]]), b"", 422, "the data's is [3, 1]"),
        (message(data=[1, 2, True]), b"", 422, "list of numbers"),
        (message(data={"x": 1}), b"", 422, "list of numbers"),
        (message(data=[1, 2, 3]), bytes(24), 422, "either data"),
        (message(parameters={"shared_memory_region": "a"}), b"", 422, "is not supported"),
        (SIZED, bytes(23), 422, "23 bytes follow"),
        (SIZED, bytes(32), 422, "32 bytes follow"),
        (message(shape=[10**15, 3], data=[1]), b"", 413, "CVDE_MAX_ROWS"),
        (message(data=json.loads("[" * 50 + "]" * 50)), b"", 413, "CVDE_MAX_JSON_DEPTH"),
    ],
)
def test_bad_messages(service, content, tail, status, said):
    text = json.dumps(content).encode()
    headers = {"Inference-Header-Content-Length": str(len(text))}
    answer = service.http.post(INFER, content=text + tail, headers=headers)
    assert (answer.status_code, answer.headers["content-type"]) == (status, "application/json")
    assert said in answer.json()["error"]


@pytest.mark.parametrize("length", ["0", "-1", "x", "3", "9" * 5000])
def test_a_bad_message_length(service, length):
    headers = {"Inference-Header-Content-Length": length}
    answer = service.http.post(INFER, content=b"{}", headers=headers)
    assert "from 1 to the body's length, 2" in answer.json()["error"]


def test_keys_and_limits(replica):
    own = replica(api_key="full", read_only_key="read", max_rows=2000, max_body_bytes=10**6)
    with connect(own) as client:

        def infer(inputs):
            return client.infer(NAME, inputs, headers={"Authorization": "Bearer read"})

        assert client.is_server_ready()
        with pytest.raises(InferenceServerException, match="needs a key"):
            client.infer(NAME, tensor(POINTS[:1]))
        for binary in (True, False):
            assert infer(tensor(POINTS[:2000], binary)).as_numpy("log_density").shape == (2000,)
            for rows in (2001, 5000):
                with pytest.raises(InferenceServerException, match=r"2000 \(CVDE_MAX_ROWS"):
                    infer(tensor(POINTS[:rows], binary))
    bomb = gzip.compress(bytes(10**7))
    answer = own.http.post(INFER, content=bomb, headers={"Content-Encoding": "gzip"})
    assert "CVDE_MAX_BODY_BYTES" in answer.json()["error"]


def test_a_model_that_is_not_ready(service, client):
    slow = service.start_fit(POINTS, bandwidth=1, rays=100_000)
    assert service.ask("POST", f"/v1/models/{slow}/cancel")["status"] == "cancelled"
    assert service.http.get(f"/v2/models/{slow}/ready").status_code == 503
    with pytest.raises(InferenceServerException, match="it is cancelled"):
        client.infer(slow, tensor(POINTS[:1]))


def test_the_manuals_examples(service, fitted):
    page = (Path(__file__).parents[3] / "docs/inference.md").read_text()
    page = page.replace("localhost:8000", service.url.removeprefix("http://"))
    page = page.replace("demo", fitted["id"])
    names = {}
    exec(re.search(r"```python(.*?)```", page, re.DOTALL)[1], names)
    names["client"].close()
    expected = service.log_density(fitted["id"], names["points"])
    np.testing.assert_allclose(names["log_density"], expected)
    path, body = re.search(r"curl [^/]*(\S*).*?-d '(.*?)'", page, re.DOTALL).groups()
    (output,) = service.ask("POST", path, content=body)["outputs"]
    np.testing.assert_allclose(output["data"], expected[:1])
