import csv
import io
import json
import re

import numpy as np
import pytest

from app.tables import ReadOptions, TableError, filled_csv
from app.tables.queries import read_query
from app.tables.typed_values import parse_value, present
from app.tables.writing import csv_header, typed_csv_rows, typed_ndjson_rows
from engine.data.schema import UNSEEN
from tests.app.tables.files import npy, parquet
from tests.app.tables.reading import LIMITS, answered, shown, typed, typed_query

ROWS = "ann,basic,10.5\nbo,pro,100\ncy,basic,9.5\n"
PLANS, UNTITLED = typed("name,plan,fee\n" + ROWS), typed(ROWS)


@pytest.mark.parametrize("table", [PLANS, UNTITLED])
@pytest.mark.parametrize(
    ("body", "rows"),
    [
        ("plan,fee\npro,1.25", [["pro", 1.25]]),
        ("name,plan,fee\ndi,pro,1.25", [["pro", 1.25]]),
        (",plan,fee\n0,pro,1.25", [["pro", 1.25]]),
        ("di,pro,1.25", [["pro", 1.25]]),
        ("pro,", [["pro", None]]),
        ("pro,\nbasic,2", [["pro", None], ["basic", 2]]),
        (",2\n,\ngold,NA", [[None, 2], [None, None], ["unseen gold", None]]),
        ("plan,fee\n,\npro,#DIV/0!\n,", [[None, None], ["pro", None], [None, None]]),
        ("plan,fee\n,", [[None, None]]),
        ("plan,fee\ngold,", [["unseen gold", None]]),
        ('["pro", null]', [["pro", None]]),
        ('[[null, 2], [null, "3"]]', [[None, 2], [None, 3]]),
    ],
)
def test_a_query_has_the_modelled_columns_or_the_whole_file(table, body, rows):
    assert answered(typed_query(body, table)) == rows


def test_titles_and_marginals():
    assert answered(typed_query('[{"FEE": 2, "x": 1, "plan": "pro"}]', PLANS)) == [["pro", 2]]
    assert answered(typed_query('"2","1"\n2,pro', typed('"1","2"\npro,1\npro,3'))) == [["pro", 2]]
    for body in ("fee\n2", "[2]", '[["pro", 2]]', "di,pro,2"):
        assert answered(typed_query(body, PLANS, only=["fee"])) == [[2]]


def test_no_row_of_categories_passes_for_a_header():
    untitled = typed("flat,none\nbell,none\nflat,foul")
    assert len(typed_query("new,other\nflat,none", untitled).points) == 2
    assert answered(typed_query('"0","1"\nflat,foul', untitled)) == [["flat", "foul"]]
    bits = typed("0,1\n1,1\n1,0")
    assert answered(typed_query("0,1\n1,0", bits)) == [["0", "1"], ["1", "0"]]
    titled = typed("cap,odour\nflat,none\nbell,none\nflat,none")
    assert len(typed_query("flat,other\nbell,none", titled).points) == 2


def test_codes_match_in_any_format():
    table = typed("k,ok\n4,True\n07,False\n4,True", "k:category")
    for body in [
        "k,ok\n4.0,TRUE\n7,0",
        '[[4, true], ["07", false]]',
        npy(np.array([(4, True), (7, False)], [("k", "f8"), ("ok", "?")])),
        parquet({"k": [4, 7], "ok": [True, False]}),
    ]:
        assert answered(typed_query(body, table)) == [["4", "True"], ["07", "False"]]


@pytest.mark.parametrize(
    ("body", "options", "said"),
    [
        ("plan\npro", {}, "lacks the model's column 'fee'"),
        ("a,b\npro,1", {}, "lacks the model's columns 'plan', 'fee'"),
        ("[[1, 2, 3, 4]]", {}, "the model needs 2 columns (or all 3 of its file)"),
        ("[[0, 10]]", {}, "holds numbers, but the model's 'plan' holds categories: 'basic', 'pro'"),
        ("plan,fee\npro,1\npro,much", {}, "row 2 (line 3), column 'fee': 'much' is not a number"),
        ('[["pro", true], ["pro", 2]]', {}, "'true' is not a number"),
        ('[["pro", 1e999]]', {}, "infinite"),
        ("plan,fee\n,1", {"allow_gaps": False}, "column 'plan': the value is missing"),
    ],
)
def test_a_query_that_does_not_fit(body, options, said):
    with pytest.raises(TableError, match=re.escape(said)):
        typed_query(body, PLANS, **options)


def untyped(body):
    return read_query(body, None, None, ReadOptions(), LIMITS, None, 2, allow_gaps=True)


def test_a_model_without_types_may_allow_gaps_but_no_words():
    for body in (b"1,\n?,2", b"[[1, null], [NaN, 2]]", npy([[1, np.nan], [np.nan, 2]])):
        np.testing.assert_array_equal(untyped(body).points, [[1, np.nan], [np.nan, 2]])
    assert untyped(b"x,y\n1,2\n,\n3,4").points.tolist() == [[1, 2], [3, 4]]
    with pytest.raises(TableError, match="'oops' is not a number"):
        untyped(b"1,\n3,oops\n5,6")


HOSTILE = [
    "=1+1", "+x", "-y", "@z", "'=a", "\t=b", "a,b", 'say "hi"', "two\nlines", "# 1", " pad",
    "007", "1e3", "-1", "NA", "null", "<b>", "a;b|c", "é", "2024-01-31",
]  # fmt: skip


@pytest.mark.parametrize("width", [1, 2])
def test_categories_stay_text_in_csv_and_read_back(width):
    rows = [[category, 1.5][:width] for category in HOSTILE] * 2
    table = typed(json.dumps({"columns": ["k", "x"][:width], "points": rows}), "k:category")
    assert shown(table) == rows
    body = csv_header(table.columns) + typed_csv_rows(shown(table))
    cells = [row[0] for row in csv.reader(io.StringIO(body.decode()))]
    assert [cell for cell in cells if cell.startswith(tuple("=+-@\t\r"))] == ["-1", "-1"]
    assert answered(typed_query(body, table)) == rows
    assert answered(typed_query(typed_ndjson_rows(shown(table)), table)) == rows


def test_single_values():
    kind, count, share, day, wind = typed(
        "k,n,x,day,wind\na,3,0.1,2024-01-31,5\na,9,0.7,2024-02-01,350", "wind:angle"
    ).schema
    assert [parse_value(kind, "a"), parse_value(kind, "b")] == [0, UNSEEN]
    assert [parse_value(day, "1970-01-02"), parse_value(wind, "-10")] == [86400, 350]
    for column, text in [(kind, ""), (count, "x"), (share, "nan"), (day, "01/02/2024")]:
        with pytest.raises(TableError, match=f"is no value of '{column.name}'"):
            parse_value(column, text)
    row = present((count, share, share, wind), np.array([[4, 0.1 + 0.2, 0.123, 360]]))[0]
    assert json.dumps(row) == "[4, 0.3, 0.123, 0]"


def test_a_filled_file_keeps_its_other_columns_and_what_was_given():
    body = "name;plan;fee;note\n=ann;gold;1,125;007\nbo;;NA;a, b\ncy;pro;3,5;\n"
    query = typed_query(body, PLANS)
    filled = np.array([[0, 0], [1, 99.5], [0, 0]])
    pieces = filled_csv(query, filled[:2], 0, 2) + filled_csv(query, filled[2:], 2, 3)
    assert pieces.decode().splitlines() == [
        "name,plan,fee,note", "\"'=ann\",gold,1.125,007", 'bo,pro,99.5,"a, b"', "cy,pro,3.5,",
    ]  # fmt: skip
    assert filled_csv(untyped(b"1.50,\n2,3"), np.full((2, 2), 0.25), 0, 2) == b"1.50,0.25\n2,3\n"


def test_filling_invents_no_row_where_one_only_sets_others_apart():
    query = typed_query("plan,fee\n" + "pro,1\n" * 10 + ",\npro,\n", PLANS)
    assert filled_csv(query, np.ones((12, 2)), 0, 12).endswith(b"pro,1\n,\npro,1.0\n")


def test_an_empty_row_among_labelled_ones_is_no_row_of_gaps():
    query = typed_query("name,plan,fee\n,,\nAnn Lee,pro,\n", PLANS)
    assert filled_csv(query, np.ones((2, 2)), 0, 2) == b"name,plan,fee\n,,\nAnn Lee,pro,1.0\n"
