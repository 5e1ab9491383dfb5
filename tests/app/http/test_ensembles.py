"""An ensemble does all that other models do, and `auto` answers alike whichever estimator wins."""

import numpy as np
import pandas as pd
import pytest

from tests.app.http.typed import WAIT, fit, sample
from tests.support.answers import detail, events
from tests.support.waiting import until

SKEWED = np.exp(np.random.default_rng(0).multivariate_normal([0, 0, 0], 0.6 + 0.4 * np.eye(3), 500))


def test_weights_shape_an_ensemble(service):
    random = np.random.default_rng(0)
    x = np.concatenate([random.normal(-5, 1, 200), random.normal(5, 1, 200), [100]])
    body = pd.DataFrame({"x": x, "w": np.repeat([1, 4, 0], [200, 200, 1])}).to_csv(index=False)
    dataset = service.ask("POST", "/v1/datasets?weights=w", content=body)
    request = {"dataset": dataset["id"], "estimator": "ensemble"}
    path = f"/v1/models/{service.ask('POST', '/v1/models', json=request, headers=WAIT)['id']}"

    law = service.ask("GET", f"{path}/columns/x?at=0,50")
    assert law["cdf"] == pytest.approx([0.2, 1], abs=0.02)
    assert (sample(service, path).x < 0).mean() == pytest.approx(0.2, abs=0.04)


@pytest.fixture(scope="module")
def bounded(service):
    """The id of an ensemble of the uniform law on [0, 1], beside a standard normal one."""
    random = np.random.default_rng(0)
    points = np.column_stack([random.random(800), random.normal(size=800)])
    bounds = {"lower": [0, None], "upper": [1, None]}
    request = {"dataset": service.upload(points), "estimator": "ensemble", "bounds": bounds}
    model = service.ask("POST", "/v1/models", json=request)["id"]
    with service.http.stream("GET", f"/v1/models/{model}/events") as stream:
        names, views = zip(*events(stream), strict=True)
    progress = [view["progress"] for view in views]
    assert (names[-1], views[-1]["status"], views[-1]["bounds"]) == ("done", "ready", bounds)
    assert progress == sorted(progress)
    assert progress[-1] == 1
    return model


def test_bounds_hold_all_of_an_ensembles_mass(service, bounded):
    found = service.log_density(bounded, [[-0.01, 0], [1.01, 0], [0.5, 0]])
    law = service.ask("GET", f"/v1/models/{bounded}/columns/0?at=0,0.3,1")
    drawn = service.samples(bounded, n=3000, seed=0)[:, 0]

    assert found == pytest.approx([-np.inf, -np.inf, -0.92], abs=0.25)
    assert law["cdf"] == pytest.approx([0, 0.3, 1], abs=0.04)
    assert 0 <= drawn.min() < drawn.max() <= 1


def test_the_p_values_of_new_rows_are_uniform(service, bounded):
    random = np.random.default_rng(1)
    rows = np.column_stack([random.random(2000), random.normal(size=2000)]).tolist()
    found = service.ask("POST", f"/v1/models/{bounded}/anomalies", json=[[2, 0], *rows])["p_value"]

    assert found[0] < 0.01
    assert np.quantile(found, [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.08)


def test_a_larger_n_only_adds_to_an_ensembles_samples(service, bounded):
    for given in ([], ["0:0.25"]):
        few, many = (service.samples(bounded, n=n, seed=3, given=given) for n in (300, 20_000))

        np.testing.assert_array_equal(few, many[:300])
        assert len(np.unique(many[:, 1])) == 20_000
        assert many[:, 1].std() == pytest.approx(1, abs=0.15)
    assert (many[:, 0] == 0.25).all()
    assert "bounds" in detail(service.http.get(f"/v1/models/{bounded}/samples?given=0:2"), 422)


def test_an_ensembles_file_holds_no_rows_and_answers_as_it_does(service, bounded):
    file = service.http.get(f"/v1/models/{bounded}/export").content
    copy = service.ask("POST", "/v1/models/import", content=file)["id"]
    rows = service.ask("GET", f"/v1/datasets/{service.model(bounded)['dataset']}/rows")["items"]

    assert not any(all(value.tobytes() in file for value in row) for row in np.array(rows))
    for route in ("density", "anomalies?explain=true"):
        answers = [
            service.ask("POST", f"/v1/models/{each}/{route}", json=rows[:20])
            for each in (bounded, copy)
        ]
        assert answers[0] == answers[1]


def test_an_ensembles_fit_can_be_cancelled(service):
    points = np.random.default_rng(0).normal(size=(100_000, 10)) ** 3
    model = service.start_fit(points, estimator="ensemble")
    until(lambda: service.model(model)["status"] == "running")

    assert service.ask("POST", f"/v1/models/{model}/cancel")["status"] == "cancelled"
    assert "cancelled" in detail(service.http.get(f"/v1/models/{model}/columns/0"), 409)
    until(lambda: service.metric("cvde_jobs") == 0)


@pytest.mark.parametrize(
    "options",
    [{"kernel": "ball"}, {"bandwidth": 0.5}, {"bounds": {"center": [0, 0], "radius": 99}}],
    ids=lambda options: next(iter(options)),
)
def test_an_option_that_an_ensemble_cannot_honour_is_named(service, fitted, options):
    request = {"dataset": fitted["dataset"], "estimator": "ensemble", **options}

    assert next(iter(options)) in detail(service.http.post("/v1/models", json=request), 422)


@pytest.mark.parametrize(
    ("options", "is_ensemble"), [({}, True), ({"kernel": "gaussian"}, False)], ids=str
)
def test_auto_keeps_cells_outliers_and_given(service, options, is_ensemble):
    points = np.vstack([SKEWED[:1], SKEWED, [[400, 0.02, 1]]])
    model = service.fit(points, estimator="auto", **options)
    path = f"/v1/models/{model['id']}"
    file = service.http.get(f"{path}/export").content
    copy = f"/v1/models/{service.ask('POST', '/v1/models/import', content=file)['id']}"

    assert (model["estimator"] == "ensemble") == is_ensemble
    assert ("ensemble" in model["search"]["scores"]) == is_ensemble
    for each in (path, copy):
        cells = service.ask("GET", f"{each}/cells")["items"]
        (oddest,) = service.ask("GET", f"{each}/outliers?limit=1", headers=WAIT)["items"]
        scored = service.ask("POST", f"{each}/anomalies", json=points[-1:].tolist())
        assert [cell["generator"] for cell in cells] == points[1:].tolist()
        assert sum(cell["mass"] for cell in cells) == pytest.approx(1)
        assert (oddest["index"], oddest["rows"]) == (500, [502])
        assert scored["p_value"] == [oddest["p_value"]]
        near = (SKEWED[:5] + 1e-6).tolist()
        assert service.ask("POST", f"{each}/density", json=near)["cell"] == [0, 1, 2, 3, 4]
    assert (service.samples(model["id"], n=50, given="1:2")[:, 1] == 2).all()


def test_auto_on_a_typed_table_keeps_cells_and_outliers(service):
    table = pd.DataFrame(SKEWED[:200].round(2), columns=list("abc"))
    table["size"] = np.where(table.a > 1, "large", "small")
    table.loc[3, "b"], table.loc[7, "c"] = np.nan, 500
    path = fit(service, table, estimator="auto")

    cells = service.ask("GET", f"{path}/cells")["items"]
    (oddest,) = service.ask("GET", f"{path}/outliers?limit=1", headers=WAIT)["items"]
    found = service.ask("POST", f"{path}/density", content=table[:5].to_csv(index=False))
    assert cells[3]["generator"] == [table.a[3], None, table.c[3], table["size"][3]]
    assert (oddest["rows"], oddest["generator"]) == ([8], table.iloc[7].tolist())
    assert found["cell"] == [0, 1, 2, 3, 4]
    assert set(sample(service, path, 50, given="size:large")["size"]) == {"large"}
