"""Tables as people have them, read with `types=auto`: what comes out must look like them."""

import json

import numpy as np
import pandas as pd
import pytest
import tritonclient.http as triton

from tests.app.http.typed import CSV, fit, frame_of, sample, upload
from tests.support.answers import detail
from tests.support.service import NPY, npy


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def accounts():
    random = np.random.default_rng(0)
    is_pro = random.random(600) < 0.3
    return pd.DataFrame(
        {
            "id": [f"acct-{number}" for number in range(600)],
            "plan": np.where(is_pro, "pro", "basic"),
            "fee": np.where(is_pro, random.normal(100, 5, 600), random.normal(10, 1, 600)).round(2),
            "seats": random.poisson(np.where(is_pro, 30, 12)),
            "since": pd.Timestamp("2020-01-01")
            + pd.to_timedelta(random.integers(0, 999, 600), "D"),
        }
    )


@pytest.fixture(scope="module")
def plans(service, accounts):
    return fit(service, accounts)


def test_claims_that_are_mostly_zero_sample_as_such(service, random):
    claims = np.where(random.random(2000) < 0.85, 0, random.lognormal(6, 1, 2000).round(2))
    path = fit(service, pd.DataFrame({"claim": claims}))
    drawn = sample(service, path, 4000).claim
    law = service.ask("GET", f"{path}/columns/claim?at=-1,0&quantiles=0.5,0.925")

    assert (drawn == 0).mean() == pytest.approx(0.85, abs=0.03)
    assert drawn.min() == 0
    assert law["cdf"] == pytest.approx([0, 0.85], abs=0.03)
    assert law["quantiles"] == pytest.approx([0, np.exp(6)], rel=0.3)
    assert law["point_masses"] == [{"value": 0, "probability": pytest.approx(0.85, abs=0.03)}]


def test_flags_counts_and_shares_keep_their_kinds(service, random):
    table = pd.DataFrame(
        {
            "flag": random.integers(0, 2, 500),
            "count": random.poisson(2, 500),
            "share": random.beta(0.7, 0.7, 500).round(4),
        }
    )
    drawn = sample(service, fit(service, table))

    assert set(drawn.flag) == {0, 1}
    assert (drawn["count"].dtype, drawn["count"].min()) == (int, 0)
    assert drawn.share.between(0, 1).all()
    assert drawn.mean().tolist() == pytest.approx(table.mean().tolist(), rel=0.1)


def test_a_category_is_modelled_with_its_numbers(service, plans):
    rows = [["basic", 100, 12, "2021-01-01"], ["basic", 10, 12, "2021-01-01"]]
    odd, usual = service.ask("POST", f"{plans}/anomalies", json=rows)["p_value"]
    drawn = sample(service, plans, given="plan:pro")

    assert odd < 0.01
    assert usual > 0.2
    assert set(drawn.plan) == {"pro"}
    assert drawn.fee.between(80, 120).mean() > 0.97


def test_a_table_with_gaps_is_fitted_whole_and_filled_with_medians(service, random):
    covariance = 0.8 + 0.2 * np.eye(3)
    whole = random.multivariate_normal(np.zeros(3), covariance, 1000)
    gappy = np.where(random.random(whole.shape) < 0.2, np.nan, whole)
    table = pd.DataFrame(gappy, columns=list("abc")).dropna(how="all")
    path = fit(service, table)
    filled = service.ask("POST", f"{path}/fill", content=table.to_csv(index=False))
    rows, lower, upper = (np.array(filled[name]) for name in ("rows", "lower", "upper"))

    truth, gaps = table.to_numpy().copy(), table.isna().to_numpy()
    for row, gap in zip(truth, gaps, strict=True):
        row[gap] = covariance[gap][:, ~gap] @ np.linalg.solve(covariance[~gap][:, ~gap], row[~gap])
    hidden = whole[table.index]
    dataset = service.ask("GET", f"/v1/datasets/{service.ask('GET', path)['dataset']}")
    assert dataset["rows"] == len(table)
    assert np.abs(rows - truth)[gaps].mean() < 0.08
    assert ((lower <= hidden) & (hidden <= upper))[gaps].mean() == pytest.approx(0.9, abs=0.04)
    for part in (rows, lower, upper):
        assert (part[~gaps] == truth[~gaps]).all()


def test_wind_from_the_north_has_no_seam(service, random):
    wind = np.degrees(random.vonmises(0, 8, 800)).round(2) % 360
    path = fit(service, pd.DataFrame({"wind": wind}), "wind:angle")
    found = service.ask("POST", f"{path}/density", json=[[359.9], [0.1], [180]])["log_density"]
    drawn = sample(service, path).wind

    assert found[0] == pytest.approx(found[1], abs=0.02)
    assert found[2] < found[0] - 5
    assert drawn.between(0, 360, inclusive="left").all()
    assert (drawn > 180).mean() == pytest.approx(0.5, abs=0.07)
    curve = service.ask("GET", f"{path}/columns/wind")["curve"]
    assert np.trapezoid(curve["density"], curve["x"]) == pytest.approx(1, abs=0.01)


def test_dates_sample_as_dates(service, plans, accounts):
    drawn = pd.to_datetime(sample(service, plans).since, format="%Y-%m-%d")
    law = service.ask("GET", f"{plans}/columns/since?quantiles=0.5&at=2021-05-15")

    assert abs(drawn.median() - accounts.since.median()) < pd.Timedelta(days=60)
    assert abs(pd.Timestamp(law["quantiles"][0]) - accounts.since.median()) < pd.Timedelta(days=60)
    assert law["cdf"] == pytest.approx([0.5], abs=0.06)


def test_a_dataset_and_its_model_show_the_schema(service, plans, accounts):
    model = service.ask("GET", plans)
    dataset = service.ask("GET", f"/v1/datasets/{model['dataset']}")
    rows = service.ask("GET", f"/v1/datasets/{model['dataset']}/rows")["items"]

    kinds = [column["type"] for column in dataset["schema"]]
    assert kinds == ["label", "category", "number", "integer", "date"]
    assert (model["estimator"], model["schema"]) == ("ensemble", dataset["schema"])
    assert model["columns"] == dataset["columns"] == list(accounts)[1:]
    assert any("id" in warning for warning in dataset["warnings"])
    assert rows == accounts.astype({"since": str}).to_numpy()[:, 1:].tolist()
    assert dataset["preview"] == rows[:5]
    assert type(dataset["preview"][0][2]) is int


def test_a_models_options_can_be_sent_again(service, plans):
    model = service.ask("GET", plans)
    again = service.ask(
        "POST", "/v1/models", json={"dataset": model["dataset"], **model["options"]}
    )
    service.ask("DELETE", f"/v1/models/{again['id']}")

    assert again["options"] == model["options"]


def test_without_types_there_is_no_schema(service, fitted):
    assert fitted["schema"] is None
    assert service.ask("GET", f"/v1/datasets/{fitted['dataset']}")["schema"] is None


def test_a_stream_of_samples_can_be_sent_back_as_a_query(service, plans):
    stream = service.http.get(f"{plans}/samples?n=50&seed=1")
    found = service.ask("POST", f"{plans}/density", content=stream.content)

    assert list(map(type, json.loads(stream.text.splitlines()[0]))) == [str, float, int, str]
    assert np.isfinite(found["log_density"]).sum() == 50
    assert found["cell"] is None


def test_fill_gives_back_what_was_given(service, plans):
    rows = [["trial", 10.123456, None, "2021-01-01"], [None, 99, 31, None]]
    filled = service.ask("POST", f"{plans}/fill", json=rows)
    file = (
        'note,fee,id,plan,seats,since\n"a, b",99.5,007,,31,2021-01-01\n,,008,basic,9,2020-02-02\n'
    )
    table = frame_of(service.http.post(f"{plans}/fill", content=file, headers=CSV), dtype=str)

    for part in filled.values():
        assert part[0][:2] + part[0][3:] == ["trial", 10.123456, "2021-01-01"]
    assert type(filled["rows"][0][2]) is int
    assert [filled[name][1][0] for name in ("rows", "lower", "upper")] == ["pro", None, None]
    assert table.iloc[0].tolist() == ["a, b", "99.5", "007", "pro", "31", "2021-01-01"]
    assert float(table.fee[1]) == pytest.approx(10, abs=0.5)


def test_a_category_has_probabilities_given_other_columns(service, plans):
    def pro(**parameters):
        law = service.ask("GET", f"{plans}/columns/plan", params=parameters)
        assert list(law) == ["probabilities"]
        assert sum(law["probabilities"].values()) == pytest.approx(1, abs=0.01)
        return law["probabilities"]["pro"]

    assert pro() == pytest.approx(0.3, abs=0.05)
    assert pro(given=["fee:100", "since:2021-01-01T00:00:00"]) > 0.95


def test_an_unseen_category_is_unlikely_and_named_in_the_reasons(service, plans):
    rows = [["<b>gold", 10, 12, "2021-01-01"], ["basic", 10, 12, "2021-01-01"]]
    found = service.ask("POST", f"{plans}/anomalies?explain=true", json=rows)

    assert -np.inf < found["log_density"][0] < found["log_density"][1] - 3
    first = found["reasons"][0][0]
    assert (first["column"], first["value"], first["expected"]) == ("plan", "<b>gold", "basic")


def test_a_typed_model_travels_in_its_file(service, plans):
    file = service.http.get(f"{plans}/export").content
    copy = service.ask("POST", "/v1/models/import", content=file)

    assert copy["schema"] == service.ask("GET", plans)["schema"]
    assert sample(service, f"/v1/models/{copy['id']}", 20).equals(sample(service, plans, 20))
    assert b"acct-" not in file


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ("samples?given=plan:gold", "'basic', 'pro'"),
        ("samples?given=since:soon", "since"),
        ("samples?given=id:acct-1", "type label"),
        ("columns/plan?at=1", "category"),
        ("columns/fee?given=fee:1", "itself"),
        ("cells", "no training rows"),
        ("outliers", "no training rows"),
    ],
)
def test_a_question_that_makes_no_sense_is_told_why(service, plans, route, cause):
    assert cause in detail(service.http.get(f"{plans}/{route}"), 422).replace('"', "'")


def test_npy_cannot_hold_typed_rows(service, plans):
    query = service.http.post(f"{plans}/density", content=npy(np.zeros((1, 4))))
    stream = service.http.get(f"{plans}/samples", headers={"Accept": NPY})

    assert "holds categories" in detail(query, 422)
    assert "npy" in detail(stream, 422)


def test_only_an_ensemble_fits_a_typed_dataset(service, accounts):
    request = {"dataset": upload(service, accounts)["id"], "estimator": "kde"}

    assert "ensemble" in detail(service.http.post("/v1/models", json=request), 422)


def test_a_repeated_upload_must_have_the_same_types_and_labels(service):
    def send(text, types):
        once = {"Idempotency-Key": "typed"}
        return service.http.post(f"/v1/datasets?types={types}", content=text, headers=once)

    text = "name,x\na,1.5\nb,2.5\n"
    assert send(text, "name:label").json() == send(text, "name:label").json()
    assert detail(send(text, "name:label,x:angle"), 422)
    assert detail(send(text.replace("b,", "c,"), "name:label"), 422)


@pytest.mark.parametrize("binary", [True, False])
def test_an_inference_takes_typed_rows_as_text(service, plans, binary):
    rows = [["pro", "99.5", "30", "2021-01-01"], ["basic", "", "11", "2020-05-05"]]
    name, cells = plans.rpartition("/")[2], np.array(rows, object)
    with triton.InferenceServerClient(service.url.removeprefix("http://")) as client:
        (wanted,) = client.get_model_metadata(name)["inputs"]
        tensor = triton.InferInput("points", [2, 4], wanted["datatype"])
        found = client.infer(name, [tensor.set_data_from_numpy(cells, binary)])

    expected = service.ask("POST", f"{plans}/density", json=rows)["log_density"]
    assert found.as_numpy("log_density").tolist() == expected
