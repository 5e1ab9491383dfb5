"""Finding the typos in a file: by the dataset alone, and by a model of it."""

import numpy as np
import pandas as pd
import pytest

from tests.app.http.typed import CSV, WAIT, fit, frame_of, upload
from tests.support.answers import detail

TYPOS = {41: "weight", 150: "power", 260: "mpg", 330: "weight"}
"""By the row's number in the file. The last is a repeat of the first."""


@pytest.fixture(scope="module")
def cars():
    random = np.random.default_rng(0)
    weight = random.lognormal(8, 0.25, 390)
    table = pd.DataFrame(
        {
            "name": [f"=car ü{number}" for number in range(1, 391)],
            "mpg": (7e4 / weight * random.lognormal(0, 0.1, 390)).round(1),
            "power": (weight / 30 * random.lognormal(0, 0.12, 390)).round(),
            "weight": weight.round(),
            "origin": np.where(weight * random.lognormal(0, 0.2, 390) > 2900, "USA", "Japan"),
        }
    )
    for row, column in TYPOS.items():
        table.loc[row - 1, column] *= 10
    table.iloc[329, 1:] = table.iloc[40, 1:]
    table.iloc[5, 1:] = table.iloc[2, 1:]  # An ordinary repeat, and a gap, above all the typos.
    table.loc[9, "power"] = np.nan
    return table


@pytest.fixture(scope="module")
def typed(service, cars):
    return f"/v1/datasets/{upload(service, cars)['id']}/outliers"


@pytest.fixture(scope="module")
def plain(service, cars):
    """The id of the dataset without types, from which the row with a gap is dropped."""
    return service.ask("POST", "/v1/datasets?missing=drop", content=cars.to_csv(index=False))["id"]


def check_typos_come_first(items, cars):
    assert {item["row"] for item in items[:4]} == set(TYPOS)
    for item in items[:4]:
        row, reason = cars.iloc[item["row"] - 1], item["reasons"][0]
        assert item["values"][:3] == [row.mpg, row.power, row.weight]
        assert (reason["column"], reason["value"]) == (TYPOS[item["row"]], row[reason["column"]])
        assert reason["expected"] == pytest.approx(reason["value"] / 10, rel=0.4)
        assert reason["p_value"] < 0.01


def test_a_typed_file_shows_its_typos_with_labels_and_reasons(service, typed, cars):
    items = service.ask("GET", typed, headers=WAIT)["items"]

    check_typos_come_first(items, cars)
    assert [item["label"] for item in items] == [f"=car ü{item['row']}" for item in items]


def test_rows_are_numbered_as_in_the_file_where_some_were_dropped(service, plain, cars):
    items = service.ask("GET", f"/v1/datasets/{plain}/outliers", headers=WAIT)["items"]

    check_typos_come_first(items, cars)


def test_pages_cover_every_row_once_the_oddest_first(service, typed):
    items, page = [], {"next": 0}
    while page["next"] is not None:
        page = service.ask("GET", f"{typed}?limit=150&cursor={page['next']}", headers=WAIT)
        items += page["items"]

    assert sorted(item["row"] for item in items) == list(range(1, 391))
    assert (np.diff([item["score"] for item in items]) <= 0).all()
    assert service.ask("GET", f"{typed}?cursor=390") == {"items": [], "next": None}
    assert "limit" in detail(service.http.get(f"{typed}?limit=10001"), 422)


def test_as_csv_a_label_stays_text(service, typed, cars):
    answer = service.http.get(f"{typed}?limit=4", headers=CSV | WAIT)
    table = frame_of(answer).set_index("row")

    assert list(table) == ["label", "score", "reasons", *list(cars)[1:]]
    assert answer.headers["cvde-next"] == "4"
    assert table.label[150] == "'=car ü150"
    assert table.reasons[150].startswith(f"power is {cars.power[149]:.0f}, expected ")


def test_a_caller_who_will_not_wait_is_told_to_ask_again(service, cloud):
    path = f"/v1/datasets/{service.upload(cloud)}"
    early = service.http.get(f"{path}/outliers", headers={"Prefer": "wait=0"})

    assert "Ask again" in detail(early, 503)
    assert early.json()["type"] == "urn:cvde:calibrating"
    assert service.ask("GET", f"{path}/outliers", headers=WAIT)["items"][0]["label"] is None
    service.ask("DELETE", path)
    assert detail(service.http.get(f"{path}/outliers"), 404)


def test_a_value_that_is_as_expected_is_no_reason(service):
    dataset = upload(service, "kind,x\n" + "a,2.5\n" * 3)
    items = service.ask("GET", f"/v1/datasets/{dataset['id']}/outliers", headers=WAIT)["items"]

    assert [item["reasons"] for item in items] == [[], [], []]


def test_a_small_group_does_not_hide_itself(service):
    random = np.random.default_rng(0)
    points = np.vstack([random.normal(size=(2000, 4)), random.normal(4, 0.05, (10, 4))])
    path = f"/v1/datasets/{service.upload(points)}/outliers?limit=50"
    items = service.ask("GET", path, headers=WAIT)["items"]

    assert {item["row"] for item in items} >= set(range(2001, 2011))


@pytest.fixture(scope="module")
def model(service, plain):
    fitted = service.ask("POST", "/v1/models", json={"dataset": plain}, headers=WAIT)
    return f"/v1/models/{fitted['id']}"


def test_a_models_outliers_have_the_files_row_numbers(service, model):
    items = service.ask("GET", f"{model}/outliers?limit=3", headers=WAIT)["items"]

    assert sorted(item["rows"] for item in items) == [[41, 330], [150], [260]]


def test_scoring_the_fitted_file_finds_its_typos(service, model, cars):
    whole = cars.dropna()
    body = whole.to_csv(index=False)
    found = service.ask("POST", f"{model}/anomalies", content=body, headers=WAIT)
    p_values = pd.Series(found["p_value"], whole.index + 1)

    assert p_values[list(TYPOS)].max() < 0.02
    assert p_values.median() == pytest.approx(0.5, abs=0.05)
    assert (
        found["log_density"] == service.ask("POST", f"{model}/density", content=body)["log_density"]
    )


def test_a_value_ten_times_too_large_is_the_first_reason(service, cars):
    clean = cars.drop([row - 1 for row in TYPOS]).dropna()
    path, wrong = fit(service, clean[:290]), clean[290:].reset_index(drop=True)
    columns = np.resize(["mpg", "power", "weight"], len(wrong))
    for row, column in enumerate(columns):
        wrong.loc[row, column] *= 10
    body = wrong.to_csv(index=False)
    found = service.ask("POST", f"{path}/anomalies?explain=true", content=body)
    table = frame_of(service.http.post(f"{path}/anomalies?explain=true", content=body, headers=CSV))

    assert np.mean([reasons[0]["column"] for reasons in found["reasons"]] == columns) >= 0.9
    assert max(found["p_value"]) < 0.02
    assert table.reasons[0].startswith("mpg is ")
