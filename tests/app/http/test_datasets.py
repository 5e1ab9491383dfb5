import gzip

import numpy as np
import pytest

from tests.support.answers import detail
from tests.support.service import NPY, npy

ROWS = [[1.0, 2.5], [3.0, -4.0], [1.0, 2.5]]
CSV = b"a,b\n1,2.5\n3,-4\n1,2.5\n"


@pytest.mark.parametrize(
    ("sent", "columns"),
    [
        ({"json": {"points": ROWS}}, None),
        ({"json": {"points": [{"a": a, "b": b} for a, b in ROWS]}}, ["a", "b"]),
        ({"content": npy(ROWS), "headers": {"Content-Type": NPY}}, None),
        ({"content": CSV, "headers": {"Content-Type": "text/csv"}}, ["a", "b"]),
        (
            {"content": CSV, "headers": {"Content-Type": "application/x-www-form-urlencoded"}},
            ["a", "b"],
        ),
        ({"content": gzip.compress(CSV), "headers": {"Content-Encoding": "gzip"}}, ["a", "b"]),
        ({"files": {"file": ("table.csv", CSV)}}, ["a", "b"]),
    ],
    ids=["json", "objects", "npy", "csv", "plain curl", "gzip", "multipart"],
)
def test_an_upload_is_kept_as_it_was_read(service, sent, columns):
    answer = service.http.post("/v1/datasets", **sent)

    assert answer.status_code == 201
    dataset = answer.json()
    assert (dataset["rows"], dataset["dimensions"], dataset["columns"]) == (3, 2, columns)
    assert service.ask("GET", answer.headers["location"]) == dataset
    assert service.ask("GET", f"/v1/datasets/{dataset['id']}/rows")["items"] == ROWS


def test_parameters_pick_columns_and_weights(service):
    table = b"a,b,w\n1,2,3\n4,5,1\n"
    dataset = service.ask("POST", "/v1/datasets?columns=b&weights=w", content=table)
    request = {"dataset": dataset["id"], "bandwidth": 1}
    model = service.await_end(service.ask("POST", "/v1/models", json=request)["id"])

    cells = service.ask("GET", f"/v1/models/{model['id']}/cells")["items"]
    assert [(cell["generator"], cell["weight"]) for cell in cells] == [
        ([2], pytest.approx(0.75)),
        ([5], pytest.approx(0.25)),
    ]


def test_rows_come_in_pages_across_the_stores_blocks(service):
    points = np.arange(12_000 * 50.0).reshape(-1, 50)
    path = f"/v1/datasets/{service.upload(points)}/rows"

    first = service.ask("GET", path, params={"limit": 10_000})
    second = service.ask("GET", path, params={"limit": 10_000, "cursor": first["next"]})

    assert second["next"] is None
    np.testing.assert_array_equal(first["items"] + second["items"], points)


def test_a_deletion_does_not_shift_the_next_page(service):
    ids = [service.upload([[number]]) for number in range(4)]
    first = service.ask("GET", "/v1/datasets?limit=2")
    service.ask("DELETE", f"/v1/datasets/{ids[2]}")
    second = service.ask("GET", "/v1/datasets", params={"limit": 2, "cursor": first["next"]})

    assert [each["id"] for each in first["items"] + second["items"]] == ids[::-1]


def test_a_deleted_dataset_is_gone_and_its_model_stays(service):
    model = service.fit([[0.0], [1.0]], bandwidth=1)
    path = f"/v1/datasets/{model['dataset']}"

    assert service.http.delete(path).status_code == 204

    assert model["dataset"] in detail(service.http.get(path), 404)
    assert model["dataset"] in detail(service.http.delete(path), 404)
    assert np.isfinite(service.log_density(model["id"], [[0.5]])).all()


def test_a_retried_upload_makes_one_dataset(service):
    def upload(table):
        key = {"Idempotency-Key": "upload-1"}
        return service.http.post("/v1/datasets", files={"file": table}, headers=key)

    assert upload(CSV).json() == upload(CSV).json()
    assert "different request" in detail(upload(CSV + b"5,6\n"), 422)


def test_a_spread_page_is_picked_from_all_rows_and_cells(service):
    points = np.arange(3000.0)[:, None]
    model = service.fit(points, estimator="kde", bandwidth=1)
    path, spread = f"/v1/datasets/{model['dataset']}/rows", {"spread": True, "limit": 500}
    rows = service.ask("GET", path, params=spread)
    cells = service.ask("GET", f"/v1/models/{model['id']}/cells", params=spread)["items"]

    picked = np.ravel(rows["items"])
    assert (len(np.unique(picked)), rows["next"]) == (500, None)
    assert np.quantile(picked, [0.1, 0.5, 0.9]) == pytest.approx([300, 1500, 2700], abs=150)
    assert [[cell["index"]] for cell in cells] == [cell["generator"] for cell in cells]
    assert [cell["generator"] for cell in cells] == rows["items"]
    assert service.ask("GET", path, params=spread | {"limit": 9999})["items"] == points.tolist()
    assert "cursor" in detail(service.http.get(path, params=spread | {"cursor": 5}), 422)


def test_a_model_keeps_the_name_of_its_datasets_file(service):
    dataset = service.ask("POST", "/v1/datasets", content=CSV, params={"file": "../Größe 1.csv"})
    model = service.ask("POST", "/v1/models", json={"dataset": dataset["id"], "bandwidth": 1})
    service.ask("DELETE", f"/v1/datasets/{dataset['id']}")

    assert dataset["file"] == service.await_end(model["id"])["file"] == "../Größe 1.csv"
    assert service.ask("POST", "/v1/datasets", content=CSV)["file"] is None
