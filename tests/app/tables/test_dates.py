import re
from datetime import UTC, datetime

import numpy as np
import pytest

from app.tables import TableError
from app.tables.typed.dates import read_dates
from app.tables.typed_values import present
from tests.app.tables.reading import shown, typed


def dated(*cells, **options):
    return typed("\n".join(["day,x", *(f'"{cell}",1.5' for cell in cells)]), **options)


@pytest.mark.parametrize(
    "notation",
    [
        "%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m-%d-%y",
        "%d %B %Y", "%b %d, %Y", "%d-%b-%y", "%d%b%Y", "%A, %B %d, %Y", "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M:%S %p", "%Y-%m-%d %H:%M:%S.%f", "%Y-%m", "%b %Y",
        "%a, %d %b %Y %H:%M:%S GMT",
    ],
)  # fmt: skip
def test_notations(notation):
    moments = [datetime(2024, 1, 31, 0, 5, 9, 250000), datetime(1999, 9, 3, 12, 30, 1)]
    cells = [moment.strftime(notation) for moment in moments]
    truth = [datetime.strptime(cell, notation).replace(tzinfo=UTC) for cell in cells]
    table = dated(*cells, "", "n/a")
    assert table.points[:2, 0].tolist() == [moment.timestamp() for moment in truth]
    back = [datetime.fromisoformat(row[0]).replace(tzinfo=UTC) for row in shown(table)[:2]]
    assert (back, table.schema[0].missing) == (truth, 2)
    assert bool(table.warnings) == ("%y" in notation)


def test_the_quick_way_for_iso_dates_agrees_with_the_general_one():
    moments = np.random.default_rng(0).integers(-6e16, 25e16, 50).astype("M8[us]")
    for unit, zone in [("D", ""), ("m", "Z"), ("s", ""), ("us", "Z")]:
        texts = [text + zone for text in np.datetime_as_string(moments, unit)] + [""]
        quick, general = read_dates(texts, None), read_dates([*texts, "?"], None)
        np.testing.assert_allclose(quick.seconds, general.seconds[:-1], rtol=1e-15)
        assert quick.utc == general.utc


def test_time_zones_are_brought_to_utc():
    table = dated("2024-01-31T23:30:00-01:30", "2024-02-01T01:00Z", "2024-02-01 03:00:00+0200")
    assert {row[0] for row in shown(table)} == {"2024-02-01T01:00:00Z"}


def test_an_ambiguous_date_is_refused_with_the_option_that_settles_it():
    cells = "01/01/2024", "01/02/2024"
    with pytest.raises(TableError, match=r"'day': the date '01/02/2024' is ambiguous.*dates="):
        dated(*cells)
    assert shown(dated(*cells, dates="dmy"))[1][0] == "2024-02-01"
    assert shown(dated(*cells, dates="mdy"))[1][0] == "2024-01-02"
    assert shown(dated("24/01/02", dates="ymd"))[0][0] == "2024-01-02"
    assert shown(dated(*cells, types="day:category"))[1][0] == "01/02/2024"


@pytest.mark.parametrize("stray", ["2023-02-29", "soon", "01/31/2024", "2024-01-01 25:00"])
def test_a_stray_among_dates_is_named(stray):
    with pytest.raises(TableError, match=rf"row 6 .*{re.escape(stray)}' is not a date"):
        dated(*(f"{day}/01/2024" for day in range(20, 25)), stray)


def test_plain_digits_are_dates_when_told():
    assert dated(20240131, 20240301).schema[0].type == "integer"
    assert [row[0] for row in shown(dated(20240131, 1999, types="day:date"))] == [
        "2024-01-31", "1999-01-01",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("cells", "written"),
    [
        (["2024-01-05", "2024-01-09"], "2024-02-28"),
        (["2024-01", "2024-02", "2024-07"], "2024-03-01"),
        (["2020-01-01", "2021-01-01", "2025-01-01"], "2024-01-01"),
        (["2024-01-05 10:00"], "2024-02-27T18:00:01"),
        (["2024-01-05 10:00:00.25"], "2024-02-27T18:00:00.750"),
    ],
)
def test_dates_are_written_at_the_columns_resolution_unless_given(cells, written):
    schema = dated(*cells).schema
    row = np.array([[datetime(2024, 2, 27, 18, 0, 0, 750000, UTC).timestamp(), 0]])
    assert present(schema, row)[0][0] == written
    assert present(schema, row, np.ones((1, 2), bool))[0][0].startswith("2024-02-27T18:00:00.75")
