"""Exact questions to an ensemble, against the normal law that its rows came from."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.app.http.typed import CSV, WAIT, frame_of
from tests.support.answers import detail
from tests.support.service import NPY, npy

COVARIANCE = np.array([[1, 0.8, 0], [0.8, 1, 0], [0, 0, 4]])


@pytest.fixture(scope="module")
def normal(service):
    points = np.random.default_rng(0).multivariate_normal(np.zeros(3), COVARIANCE, 1500)
    body = pd.DataFrame(points, columns=["a", "b", "km/h"]).to_csv(index=False)
    dataset = service.ask("POST", "/v1/datasets", content=body)
    request = {"dataset": dataset["id"], "estimator": "ensemble"}
    return f"/v1/models/{service.ask('POST', '/v1/models', json=request, headers=WAIT)['id']}"


def test_a_marginal_is_the_density_with_the_other_columns_as_gaps(service, normal):
    def density(query, **body):
        return service.ask("POST", f"{normal}/density?{query}", **body)["log_density"]

    gappy = density("", json=[[0.5, None, 1], [-1, None, 0]])

    truth = stats.multivariate_normal([0, 0], [1, 4]).logpdf([[0.5, 1], [-1, 0]])
    assert gappy == pytest.approx(truth, abs=0.15)
    assert density("marginal=km/h,a", json=[[1, 0.5], [0, -1]]) == pytest.approx(gappy)
    assert density("marginal=0,2", content="km/h,b,a\n1,7,0.5\n0,7,-1\n") == pytest.approx(gappy)
    assert density("marginal=a", json=[[0.5]]) == pytest.approx([stats.norm.logpdf(0.5)], abs=0.1)


def test_a_column_given_another_has_its_conditional_law(service, normal):
    asked = {"given": "a:1", "quantiles": "0.05,0.5,0.95", "at": "0,2"}
    law, truth = service.ask("GET", f"{normal}/columns/b", params=asked), stats.norm(0.8, 0.6)

    assert law["quantiles"] == pytest.approx(truth.ppf([0.05, 0.5, 0.95]), abs=0.12)
    assert law["cdf"] == pytest.approx(truth.cdf([0, 2]), abs=0.03)
    assert law["curve"]["density"] == pytest.approx(truth.pdf(law["curve"]["x"]), abs=0.08)
    assert service.ask("GET", f"{normal}/columns/1", params=asked) == law


def test_a_title_may_hold_a_slash(service, normal):
    law = service.ask("GET", f"{normal}/columns/km%2Fh")

    assert law["quantiles"] == pytest.approx([-3.29, -1.35, 0, 1.35, 3.29], abs=0.3)
    assert law["cdf"] == []


def test_fill_has_the_interval_that_was_asked_for(service, normal):
    filled = service.ask("POST", f"{normal}/fill?interval=0.5", json=[[1, None, 0.1]])
    table = frame_of(service.http.post(f"{normal}/fill", content="b,a,km/h\n,1,0.1\n", headers=CSV))

    found = [filled[name][0][1] for name in ("lower", "rows", "upper")]
    assert found == pytest.approx(stats.norm(0.8, 0.6).ppf([0.25, 0.5, 0.75]), abs=0.1)
    assert table.iloc[0].tolist() == pytest.approx([found[1], 1, 0.1])


def test_a_gap_does_not_make_a_row_odd_or_hide_that_it_is(service, normal):
    rows = [[0, None, 0], [2, -2, None], [None, None, None]]
    found = service.ask("POST", f"{normal}/anomalies", json=rows)

    assert found["p_value"][0] > 0.3
    assert found["p_value"][1] < 0.01
    assert found["log_density"][2] == pytest.approx(0, abs=1e-9)
    assert "reasons" not in found


def test_an_ensemble_has_no_cells_and_answers_inferences(service, normal):
    points = [[0.1, 0.2, 0.3]]
    found = service.ask("POST", f"{normal}/density", json=points)
    table = frame_of(service.http.post(f"{normal}/density", json=points, headers=CSV))
    tensor = {"name": "points", "datatype": "FP64", "shape": [1, 3], "data": points}
    inferred = service.ask("POST", f"{normal.replace('v1', 'v2')}/infer", json={"inputs": [tensor]})

    assert found["cell"] is None
    assert table.cell.isna().all()
    assert inferred["outputs"][0]["data"] == found["log_density"]


def test_the_masses_of_cells_add_up_to_one(service, fitted):
    cells = service.ask("GET", f"/v1/models/{fitted['id']}/cells")["items"]

    assert sum(cell["mass"] for cell in cells) == pytest.approx(1)


@pytest.mark.parametrize(
    ("route", "rows"),
    [
        ("density", [[1, None]]),
        ("anomalies", [[1, None]]),
        ("density?marginal=width", [[1]]),
        ("anomalies?explain=true", [[1, 2]]),
        ("fill", [[1, None]]),
        ("columns/width", None),
    ],
)
def test_other_estimators_point_to_the_ensemble(service, fitted, route, rows):
    path = f"/v1/models/{fitted['id']}/{route}"
    answer = service.http.request("POST" if rows else "GET", path, json=rows)

    assert "ensemble" in detail(answer, 422)


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ("density?marginal=c", "no column"),
        ("density?marginal=a,a", "marginal="),
        ("density?explain=true", "explain"),
        ("fill?interval=1", "interval"),
        ("fill?interval=nan", "interval"),
        ("anomalies?explain=maybe", "explain"),
        ("columns/3", "no column"),
        ("columns/a?quantiles=0,0.5", "quantiles"),
        ("columns/a?quantiles=half", "quantiles"),
        ("columns/a?at=nan", "at"),
        ("columns/a?given=b", "COLUMN:VALUE"),
    ],
)
def test_a_bad_question_is_told_its_fault(service, normal, route, cause):
    method = "GET" if "columns" in route else "POST"
    answer = service.http.request(method, f"{normal}/{route}", json=[[0, 0, 0]])

    assert cause in detail(answer, 422)


def test_infinity_is_no_gap_and_npy_holds_no_reasons(service, normal):
    infinite = service.http.post(f"{normal}/density", content=npy([[0, np.inf, 0]]))
    path = f"{normal}/anomalies?explain=true"

    assert "row 1" in detail(infinite, 422)
    assert "npy" in detail(service.http.post(path, json=[[0, 0, 0]], headers={"Accept": NPY}), 422)


def test_the_read_only_key_may_ask_every_question(replica, service, normal):
    api = replica(api_key="full", read_only_key="reader")
    reader = {"Authorization": "Bearer reader"}
    outliers = f"/v1/datasets/{service.ask('GET', normal)['dataset']}/outliers?limit=1"

    assert api.ask("POST", f"{normal}/fill", json=[[1, None, 0]], headers=reader)["rows"]
    assert api.ask("GET", f"{normal}/columns/a", headers=reader)["quantiles"]
    assert api.ask("GET", outliers, headers=reader | WAIT)["items"]
    assert api.http.post(f"{normal}/cancel", headers=reader).status_code == 403
