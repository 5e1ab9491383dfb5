"""Data frames with their types: there and back, and the questions that an ensemble answers."""

import datetime as dt
import io
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.stats import norm

from cvde_client import Client, CutStreamError, InvalidError, load
from tests.client.proxy import reshape

pytestmark = pytest.mark.filterwarnings("ignore::cvde_client.CvdeWarning")

ROWS = 400
PRICE = 'price, "€"/day'


@pytest.fixture(scope="module")
def plans():
    random = np.random.default_rng(0)
    is_pro = random.random(ROWS) < 0.4
    days = pd.to_timedelta(random.integers(0, 365, ROWS), "D")
    return pd.DataFrame(
        {
            "customer": [f"c-{at}" for at in range(ROWS)],
            "plan": np.where(is_pro, "pro: 1", "basic"),
            PRICE: random.normal(np.where(is_pro, 100, 10), 1).round(2),
            "seats": pd.array(random.poisson(np.where(is_pro, 40, 20)), dtype="Int64"),
            "paid": pd.array(is_pro, dtype="boolean"),
            "zone": pd.Categorical(np.where(is_pro, 30, random.choice([10, 20], ROWS))),
            "since": pd.Timestamp("2024-01-01", tz="Asia/Tokyo") + days,
        },
        index=np.arange(ROWS)[::-1],
    )


@pytest.fixture(scope="module")
def typed(service, plans):
    with Client(service.url) as client:
        return client.fit(plans, types="auto")


@pytest.fixture
def direct(service):
    with Client(service.url) as client:
        yield client


@pytest.fixture
def holed(plans):
    """Rows of the plan pro, with a gap in another column each."""
    frame = plans[plans.paid].head(6).copy()
    for row in range(6):
        frame.iloc[row, row + 1] = None
    return frame


@pytest.mark.parametrize("kind", [pd.DataFrame, pa.Table.from_pandas])
def test_a_frame_carries_its_types_and_gaps(direct, plans, holed, kind):
    frame = pd.concat([holed, plans.drop(holed.index)], ignore_index=True)
    dataset = direct.upload(kind(frame), types="auto")

    found = [(item["type"], item["missing"]) for item in dataset.schema]
    kinds = ["category", "number", "integer", "category", "category", "date"]
    assert found == [("label", 0), *((each, 1) for each in kinds)]
    first = frame.iloc[0]
    assert dataset.preview[0][:5] == [None, first[PRICE], first.seats, "true", "30"]
    assert pd.to_datetime(dataset.preview[0][5], utc=True) == first.since


def test_types_overrule_what_the_frame_says(direct, plans):
    dataset = direct.upload(plans, types={"zone": "integer", PRICE: "ignore"})
    types = {item["name"]: item["type"] for item in dataset.schema}
    assert (types["zone"], types[PRICE]) == ("integer", "ignore")


def test_rows_without_titles_may_hold_text(direct):
    rows = [["a", 1.5], ["b", None], ["a", 2.5], ["b", 3.25]] * 3
    assert direct.upload(rows, types="auto").preview[:2] == [["a", 1.5], ["b", None]]


def test_a_query_means_the_same_in_every_form(direct, typed, plans):
    rows = plans.head(3)
    expected = direct.log_density(typed, rows.to_csv(index=False).encode())

    forms = [rows[rows.columns[::-1]], rows.to_dict("records"), rows.to_numpy().tolist()]
    for form in [*forms, rows.drop(columns="customer").to_numpy()]:
        np.testing.assert_allclose(direct.log_density(typed.id, form), expected)
    np.testing.assert_allclose(direct.log_density(typed, rows.iloc[0]), expected[:1])
    assert direct.density(typed, rows).cell is None


def test_samples_have_the_frames_titles_and_types(client, typed, plans):
    samples = client.sample_frame(typed.id, 300, seed=1, given={"plan": "pro: 1", "paid": True})

    assert list(samples.columns) == list(plans.columns[1:])
    assert [dtype.kind for dtype in samples.dtypes.iloc[1:]] == list("fibiM")
    assert (set(samples.plan), set(samples.paid)) == ({"pro: 1"}, {True})
    assert samples[PRICE].median() == pytest.approx(100, abs=1)
    assert samples.since.median().year == 2024
    with pytest.raises(InvalidError, match="sample_frame"):
        client.sample(typed, 1)


def test_without_pandas_a_frame_is_a_dict(direct, model, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    samples = direct.sample_frame(model, 5, seed=1)
    assert samples["höhe"].tolist() == direct.sample(model, 5, seed=1)[:, 1].tolist()


def test_a_cut_stream_of_typed_rows_says_why(client, proxy, typed):
    ending = b'{"error": "No worker."}\n'
    proxy.spoil("samples", reshape(lambda body: [*body.splitlines(True)[:2], ending], whole=False))
    with pytest.raises(CutStreamError, match=r"after 2 of 5 .*No worker"):
        client.sample_frame(typed, 5)


def test_csv_rows_stay_whole_whatever_their_text(client, proxy, typed):
    pieces = [b'kind\n"two\n', b'lines"\n"error: only', b' a category"\n']
    proxy.spoil("samples", reshape(lambda _: pieces))
    lines = list(client.iter_samples_csv(typed, 2))
    assert b"".join(lines) == b"".join(pieces)
    assert all(each.count(b'"') % 2 == 0 for each in lines)


def test_fill_gives_the_frame_back_with_only_its_gaps_changed(client, typed, holed):
    holed["note"] = None
    filled = client.fill(typed, holed[holed.columns[::-1]])[holed.columns]

    assert filled.dtypes.equals(holed.dtypes)
    pd.testing.assert_frame_equal(filled.mask(holed.isna()), holed.mask(holed.isna()))
    plan, price, seats, paid, zone, since = (filled.iloc[row, row + 1] for row in range(6))
    assert (plan, paid, zone, since.year) == ("pro: 1", True, 30, 2024)
    assert (price, seats) == (pytest.approx(100, abs=1), pytest.approx(40, abs=4))


def test_fill_gives_a_file_for_a_file_and_a_frame_for_rows(direct, typed, holed):
    file = pd.read_csv(io.BytesIO(direct.fill(typed, holed.to_csv(index=False).encode())))
    rows = direct.fill(typed, holed.to_dict("records"))

    for filled in (file, rows):
        assert filled.customer.tolist() == holed.customer.tolist()
        assert not filled.isna().any(axis=None)
    assert file[PRICE].tolist() == rows[PRICE].tolist()


def test_an_interval_and_a_column_match_the_truth(client, typed, holed):
    truth = norm(100, 1)
    found = client.fill_intervals(typed, holed, 0.8)
    price = client.column(typed, PRICE, given={"zone": 30}, quantiles=[0.1, 0.9], at=[100])

    ends = [found.lower[PRICE][1], found.upper[PRICE][1]]
    np.testing.assert_allclose([ends, price.quantiles], [truth.ppf([0.1, 0.9])] * 2, atol=0.6)
    assert price.cdf == [pytest.approx(0.5, abs=0.15)]
    assert client.column(typed, "plan", given={PRICE: 10}).probabilities["basic"] > 0.95
    half = client.column(typed, "since", at=[dt.date(2024, 7, 1)]).cdf
    assert half == [pytest.approx(0.5, abs=0.1)]


def test_a_marginal_needs_only_its_columns(direct, typed, plans):
    found = direct.log_density(typed, [["basic"], ["pro: 1"]], marginal=["plan"])
    np.testing.assert_allclose(np.exp(found), [1 - plans.paid.mean(), plans.paid.mean()], atol=0.04)


def test_a_wrong_value_is_found_and_named(client, typed, plans, stock):
    wrong = plans.copy()
    wrong.iloc[7, 3] *= 10

    first, second = client.find_outliers(wrong, 2)
    answer = client.anomalies(typed, wrong.iloc[[7]], explain=True)

    assert (first.row, first.label) == (8, "c-7")
    assert first.score > second.score
    for reason in (first.reasons[0], answer.reasons[0][0]):
        assert (reason.column, reason.value) == ("seats", wrong.seats.iloc[7])
        assert reason.expected == pytest.approx(plans.seats.iloc[7], rel=0.5)
    assert not stock()


def test_an_exported_ensemble_needs_no_service(direct, typed, plans, tmp_path):
    (tmp_path / "plans.safetensors").write_bytes(direct.export_model(typed))
    found = load(tmp_path / "plans.safetensors").log_density(plans.head(20))
    np.testing.assert_allclose(found, direct.log_density(typed, plans.head(20)), rtol=1e-6)


def test_an_array_is_filled_as_an_array(direct):
    x = np.random.default_rng(0).normal(size=200)
    model = direct.fit(np.c_[x, 2 * x + x[::-1] / 10], estimator="ensemble")

    filled = direct.fill(model, np.array([[1, np.nan], [np.nan, -1]]))

    np.testing.assert_allclose(filled, [[1, 2], [-0.5, -1]], atol=0.1)
