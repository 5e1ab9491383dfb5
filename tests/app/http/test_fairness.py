"""One caller against the rest."""

import gzip
import http.client
import json
import select
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np
import pytest

from benchmarks.memory import peak_mb, reset_peak, resident_mb
from tests.support.answers import detail
from tests.support.service import npy
from tests.support.waiting import until

MIB = 2**20
RANDOM = np.random.default_rng(0)
MANY = RANDOM.normal(size=(400_000, 2))


@pytest.fixture(scope="module")
def slow(service):
    """The path of a model on which each row of a query costs 10000 terms."""
    return f"models/{service.fit(MANY[:10_000], estimator='kde', bandwidth=0.3)['id']}"


@pytest.fixture(scope="module")
def tight(replica):
    return replica(
        max_query_seconds=0.5,
        max_pending_bytes=60 * MIB,
        reading_budget_bytes=10 * MIB,
        model_cache_bytes=200_000,
        body_timeout_seconds=3,
    )


def start(api, path, body, headers=None):
    """Send a request, or as much of one as `body` holds, and leave its answer unread."""
    connection = http.client.HTTPConnection(api.url.removeprefix("http://"))
    connection.request("POST", path, body, headers or {})
    return closing(connection)


def tensor(points):
    """The body and the headers of an inference."""
    facts = {"name": "points", "datatype": "FP64", "shape": points.shape}
    message = json.dumps({"inputs": [facts | {"parameters": {"binary_data_size": points.nbytes}}]})
    return message.encode() + points.tobytes(), {"Inference-Header-Content-Length": len(message)}


def check_large_queries_yield(service, path, body, headers, ordinary):
    until(lambda: service.metric("cvde_pending_bytes") == 0)
    with ExitStack() as stack:
        large = [stack.enter_context(start(service, path, body, headers)) for _ in range(8)]
        # Once they run, their answers count too.
        until(lambda: service.metric("cvde_pending_bytes") > 8 * 1.5 * len(body))

        assert len(service.log_density(ordinary, MANY[:3000])) == 3000
        assert not select.select([each.sock for each in large], [], [], 0)[0]

    route = path.partition("?")[0]
    until(lambda: len(service.process.events("request", path=route, status=499)) == 8)
    assert service.metric("cvde_pending_bytes") == 0


@pytest.mark.parametrize("route", ["/v1/{}/density", "/v1/{}/anomalies", "/v2/{}/infer"])
def test_large_queries_let_others_pass_and_stop_with_their_callers(service, slow, fitted, route):
    service.ask("GET", f"/v1/{slow}/outliers")
    body, headers = tensor(MANY) if "infer" in route else (npy(MANY), {})

    check_large_queries_yield(service, route.format(slow), body, headers, fitted["id"])


def test_a_sliced_answer_is_that_of_its_rows_asked_apart(service, slow):
    points, path = MANY[:4000], f"/v1/{slow}/density"
    whole = service.ask("POST", path, content=npy(points))
    as_csv = service.http.post(path, content=npy(points), headers={"Accept": "text/csv"})
    apart = service.ask("POST", path, content=npy(points[::100]))

    assert whole["cell"] == list(range(4000))
    assert whole["log_density"][::100] == pytest.approx(apart["log_density"], rel=1e-12)
    table = np.loadtxt(as_csv.text.splitlines(), delimiter=",", skiprows=1)
    assert table[:, 0].tolist() == whole["log_density"]
    assert (
        service.log_density(slow.removeprefix("models/"), points).tolist() == table[:, 0].tolist()
    )


def test_a_query_past_the_limit_of_work_is_told_how_many_rows_fit(tight, slow):
    path = f"/v1/{slow}/density"
    refusal = detail(tight.http.post(path, content=npy(MANY)), 422)
    body, headers = tensor(MANY)
    inference = tight.http.post(
        f"/v2/{slow}/infer", content=body, headers={key: str(headers[key]) for key in headers}
    )

    assert "CVDE_MAX_QUERY_SECONDS" in refusal
    assert inference.json()["error"] == refusal
    most = int(refusal.partition("at most ")[2].split()[0])
    assert tight.http.post(path, content=npy(MANY[:most])).is_success
    assert tight.http.post(path, content=npy(MANY[: most + 1])).status_code == 422


def test_uploads_at_once_take_little_more_memory_than_one(tight):
    table = b"".join(b"%.6f,%.6f\n" % (x, y) for x, y in MANY[:1000].tolist()) * 450
    pid = tight.process.popen.pid

    def upload(body):
        dataset = tight.ask("POST", "/v1/datasets", content=body)
        tight.ask("DELETE", f"/v1/datasets/{dataset['id']}")
        return dataset["rows"]

    upload(table[: len(table) // 450])
    idle = resident_mb(pid)
    reset_peak(pid)
    upload(table)
    alone = peak_mb(pid) - idle
    with ThreadPoolExecutor(8) as pool:
        rows = list(pool.map(upload, [table] * 4 + [gzip.compress(table, 1)] * 4))

    assert rows == [450_000] * 8
    assert peak_mb(pid) - idle < 3 * alone


def test_stalled_uploads_shut_out_only_large_ones_and_not_for_long(tight, cloud):
    large = npy(MANY)
    with start(tight, "/v1/datasets", bytes(58 * MIB), {"Content-Length": 59 * MIB}) as stalled:
        until(lambda: tight.metric("cvde_pending_bytes") == 58 * MIB)
        refused = tight.http.post("/v1/datasets", content=large)
        tight.upload(cloud)

        assert "CVDE_MAX_PENDING_BYTES" in detail(refused, 429)
        answer = stalled.getresponse()
        assert (answer.status, b"CVDE_BODY_TIMEOUT_SECONDS" in answer.read()) == (400, True)
    assert tight.ask("POST", "/v1/datasets", content=large)["rows"] == len(MANY)
    assert tight.metric("cvde_pending_bytes") == 0


def test_a_model_larger_than_the_cache_is_not_pushed_out_by_others(tight, slow, cloud):
    until(lambda: tight.http.post(f"/v1/{slow}/density", json=[[0, 0]]).is_success)
    large = tight.metric("cvde_model_cache_bytes")
    file = tight.http.get(f"/v1/models/{tight.fit(cloud, bandwidth=1)['id']}/export").content
    for _ in range(10):
        tight.log_density(tight.ask("POST", "/v1/models/import", content=file)["id"], cloud[:1])

        assert 200_000 < large < tight.metric("cvde_model_cache_bytes") <= large + 200_000
