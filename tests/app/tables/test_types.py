"""Guessing and overruling a dataset's types."""

import datetime
import decimal
import json
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from app.tables import TableError, TableTooLargeError
from tests.app.tables.files import npy, parquet, xlsx
from tests.app.tables.reading import answered, read, shown, typed, typed_query, types_of

TITLES = ["id", "plan", "paid", "seats", "price", "since"]
ROWS = [
    [1, "pro", True, 3, 19.99, "2024-01-31"],
    [2, "basic", False, None, 0.1, "2023-12-01"],
    [3, None, True, 1, None, "2024-02-29"],
    [4, "pro", True, 12, 7.5, None],
    [5, "pro", False, 2, 120.25, "1969-07-20"],
]
COLUMNS = dict(zip(TITLES, map(list, zip(*ROWS, strict=True)), strict=True))
DAYS = np.array(COLUMNS["since"], "M8[D]")
OBJECTS = [dict(zip(TITLES, row, strict=True)) for row in ROWS]


def as_csv(gap=""):
    cells = [[gap if cell is None else str(cell).lower() for cell in row] for row in ROWS]
    return "".join(",".join(row) + "\n" for row in cells)


def as_npy():
    columns = COLUMNS | {"plan": [each or "" for each in COLUMNS["plan"]], "since": DAYS}
    kinds = ["i8", ">U5", "?", "f8", "f4", "M8[ns]"]
    return npy(np.rec.fromarrays(columns.values(), list(zip(TITLES, kinds, strict=True))))


FORMATS = {
    "csv": lambda: ",".join(TITLES) + "\n" + as_csv(),
    "csv from r": lambda: ",".join(TITLES) + "\n" + as_csv("NA"),
    "json objects": lambda: json.dumps(OBJECTS),
    "json lists": lambda: json.dumps({"columns": TITLES, "points": ROWS}),
    "json columns": lambda: json.dumps({"points": COLUMNS}),
    "ndjson": lambda: "\n".join(map(json.dumps, OBJECTS)),
    "npy": as_npy,
    "parquet": lambda: parquet(COLUMNS | {"since": DAYS}),
    "parquet with deltas": lambda: parquet(
        COLUMNS, use_dictionary=False, column_encoding={"plan": "DELTA_BYTE_ARRAY"}
    ),
    "parquet in groups": lambda: parquet(COLUMNS, row_group_size=2),
    "xlsx": lambda: xlsx(
        data=[TITLES, *([*row[:-1], day] for row, day in zip(ROWS, DAYS.tolist(), strict=True))]
    ),
    "arff": lambda: (
        "@relation r\n@attribute id integer\n@attribute plan {pro,basic}\n"
        "@attribute paid {true,false}\n@attribute seats numeric\n@attribute price real\n"
        '@attribute since date "yyyy-MM-dd"\n@data\n' + as_csv("?")
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_carries_types_and_is_a_query_to_its_own_model(name):
    table = typed(body := FORMATS[name]())
    kinds = ["label", "category", "category", "integer", "number", "date"]
    assert types_of(table) == dict(zip(TITLES, kinds, strict=True))
    assert [column.missing for column in table.schema] == [0, 1, 0, 1, 1, 1]
    yes, no = table.schema[2].categories
    assert (yes.lower(), no.lower()) == ("true", "false")
    expected = [[plan, yes if paid else no, *rest] for _, plan, paid, *rest in ROWS]
    assert shown(table) == expected
    assert (table.columns, table.labels) == (tuple(TITLES[1:]), list("12345"))
    assert len(table.warnings) == 1
    assert "'id'" in table.warnings[0]
    assert answered(typed_query(body, table)) == expected
    assert answered(typed_query(FORMATS["json objects"](), table)) == expected


def one_column(title, cells, **options):
    rows = [f'"{cell}",{row % 7}.5' for row, cell in enumerate(cells)]
    return typed("\n".join([f"{title},other", *rows]), **options)


SHUFFLED = np.random.default_rng(0).permutation(200)


@pytest.mark.parametrize(
    ("title", "cells", "kind"),
    [
        ("x", range(7, 30), "label"),
        ("x", SHUFFLED, "label"),
        ("x", 5000 + SHUFFLED[:120], "label"),
        ("x", SHUFFLED[:100] * 37, "integer"),
        ("x", SHUFFLED % 50, "integer"),
        ("year", range(1990, 2020), "integer"),
        ("customerId", SHUFFLED[:30] * 37, "label"),
        ("Invoice No.", 1000 + SHUFFLED[:30] * 37, "label"),
        ("USERID", SHUFFLED[:30] * 37, "label"),
        ("id_customer", SHUFFLED[:30] * 37, "label"),
        ("Sample code number", SHUFFLED[:30] * 37, "label"),
        ("x", [*range(30), "", *range(31, 60)], "label"),
        ("x", 10**18 + SHUFFLED * 10**15, "label"),
        ("order date", [20240131, 20240301, 20240131], "date"),
        ("x", [20240001 + 100 * (1 + at // 28) + at % 28 for at in range(60)], "date"),
        ("", ["2024-01-31", "2024-02-01", "2024-02-03"], "date"),
        ("x", ["2024-01-31", "0000-00-00"], "date"),
        ("x", ["5.5°", "7°"], "number"),
        ("store_id", SHUFFLED % 4 + 10, "category"),
        ("paid", SHUFFLED[:30] * 37, "integer"),
        ("number", SHUFFLED % 7, "integer"),
        ("x", ["01234", "90210", "01234", "10001"], "category"),
        ("x", [0, 1, 1, "", 0], "category"),
        ("x", ["0.0", "1.0", "1.0"], "category"),
        ("x", [0, 1, 2, 1], "integer"),
        ("x", ["3.0", "1.0", "1e3"], "integer"),
        ("x", [1, 2, "3+", 1, "3+", 2, "3+", 1], "category"),
        ("x", [1.5, "n/a", "Unknown", 2.5, "—"], "number"),
        ("x", [*"?" * 30, 1.5], "number"),
        ("x", ["$1,200.50", "$3", "($4.25)"], "number"),
        ("x", [0, 0, 0, "$3.50"], "number"),
        ("x", ["5%", "7%", "5%"], "integer"),
        ("x", [f"name {each}" for each in SHUFFLED % 150], "label"),
        ("x", [f"town {each}" for each in SHUFFLED % 40], "category"),
        ("x", ["1.2.10", "1.2.11", "1.2.10"], "category"),
        ("x", ["10:30", "11:00", "10:30"], "category"),
        ("x", ["", "NA", ""], "ignore"),
        ("x", [1e30, 2e30, 1e30], "number"),
    ],
)
def test_guesses(title, cells, kind):
    table = one_column(title, cells)
    assert table.schema[0].type == kind
    if kind in ("label", "ignore"):
        assert table.points.shape[1] == 1
        assert any(f"'{title}'" in warning for warning in table.warnings)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["$1,200", "-$3", "($4.25)"], [1200, -3, -4.25]),
        (["1.200,50 €", "3 €", ""], [1200.5, 3, None]),
        (["0.0", "1.0", "1"], ["0", "1", "1"]),
        (["True", "FALSE", "true"], ["True", "FALSE", "True"]),
        (["None", "Mild", "NA", "None"], ["None", "Mild", None, "None"]),
        (["EU", "NA", "AS", "EU", ""], ["EU", "NA", "AS", "EU", None]),
    ],
)
def test_values(cells, values):
    assert [row[0] for row in shown(one_column("x", cells))] == values


def test_the_caller_overrules():
    body = 'n,"a, b:c",wind,note,w\n1,3,-10,x,1\n2,5,360,y,2\n3,5,725.1,z,1\n4,3,0,x,1\n5,5,9,x,1\n'
    table = typed(body, 'n:number,"a, b:c:category", Wind:angle,3:label', weights="w")
    assert list(types_of(table).values()) == ["number", "category", "angle", "label", "ignore"]
    assert shown(table)[:3] == [[1, "3", 350], [2, "5", 0], [3, "5", 5.1]]
    assert (table.labels, table.warnings) == (list("xyzxx"), [])
    assert table.schema[1].categories == ("5", "3")
    picked = typed(body, "n:label", columns="note,wind")
    assert (picked.columns, picked.labels) == (("wind", "note"), list("12345"))


@pytest.mark.parametrize(
    ("body", "options", "said"),
    [
        ("x\n1.5", {"types": "x:text"}, "types= has 'x:text'"),
        ("x\n1.5", {"types": ""}, "takes auto or COLUMN:TYPE"),
        ("x\n1.5", {"types": "y:number"}, "there is no column 'y'"),
        ("x\n1.5", {"types": "x:number,0:label"}, "two types"),
        ("x\n1.5", {"types": "x:ignore"}, "no column to model"),
        ("x\na\nb\nc", {}, "Pass types=x:TYPE"),
        ("x,w\n1.5,1", {"types": "w:number", "weights": "w"}, "holds the weights"),
        ("x\n2\n1.5", {"types": "x:integer"}, "row 2 (line 3), column 'x': '1.5' is not a whole"),
        ("x,y\na,1\nb,2", {"types": "x:number"}, "'a' is not a number"),
        ("x,y\n1.5,1\n2.5,2", {"types": "x:date"}, "'1.5' is not a date"),
        ("x,y\n,1\n,2", {"types": "x:category"}, "has no value"),
        ("x\n1.5\noops\n2.5", {}, "'oops' is not a number. Correct it, or pass types=x:number"),
        ("x\n1.5\ninf\n2.5", {}, "'inf' is infinite"),
        ("x\n1.5\n1e200", {}, "at most 1e100"),
        ("x\n$5\n€5\n$6", {}, "'€5' is not a number"),
        ("x,y\n1.200 €,1\n3 €,2", {}, "column 'x': '1.200' may be a fraction"),
        ("x,k\n1.5,a\n2.5,\n2,a", {"missing": "error"}, "column 'k': the value is missing"),
        ("x,x\na,b\na,b\nc,d", {}, "both titled 'x'"),
        ('[{"x": [1], "y": 2}]', {"types": "x:category"}, "nested values"),
        ("x\n1.5", {"types": None, "missing": "keep"}, "add types=auto"),
    ],
)  # fmt: skip
def test_refusals_name_their_cause(body, options, said):
    with pytest.raises(TableError, match=re.escape(said)):
        typed(body, **options)


def test_a_stray_word_is_a_gap_once_the_type_is_told():
    table = typed("x\n1.5\noops\n2.5", "x:number")
    assert shown(table) == [[1.5], [None], [2.5]]
    assert "'oops' in row 2 (line 3)" in table.warnings[0]


def test_dropping_rows_keeps_numbers_labels_and_categories_in_step():
    table = typed("name,k,x\nann,a,1.5\nbo,rare,\ncy,b,2.5\ndi,,1\ned,b,3.5", missing="drop")
    assert shown(table) == [["a", 1.5], ["b", 2.5], ["b", 3.5]]
    assert (table.labels, table.row_numbers.tolist()) == (["ann", "cy", "ed"], [1, 3, 5])
    assert table.schema[1].categories == ("b", "a")


def test_without_types_text_that_hardly_repeats_labels_the_rows():
    table = read("k,name,x\na,ann,1\na,bo,\nb,cy,3", missing="drop")
    assert (table.schema, table.labels, table.row_numbers.tolist()) == (None, ["ann", "cy"], [1, 3])
    assert read("x\n1\n2").labels is read("x\n1\n2").row_numbers is None


def test_an_empty_row_is_a_row_of_gaps_only_where_every_column_has_others():
    assert shown(typed("x,y\n,\n1.5,\n,\n,2.5\n3,4\n,")) == [
        [None, None], [1.5, None], [None, None], [None, 2.5], [3, 4], [None, None],
    ]  # fmt: skip
    assert shown(typed("x,y\n,\n1.5,\n,\n3,4.5\n,\n,")) == [[1.5, None], [3, 4.5]]


@pytest.mark.parametrize(
    ("body", "columns", "first"),
    [
        ("cap,odour\nflat,none\nbell,none\nflat,foul", ("cap", "odour"), ["flat", "none"]),
        ("flat,none\nbell,none\nflat,foul", None, ["flat", "none"]),
        ("Survey,\ncap,odour\nflat,no\nflat,no", ("cap", "odour"), ["flat", "no"]),
        ("k,size\na,size 1\na,size 2\nb,size 1", ("k", "size"), ["a", "size 1"]),
        ("k,tags\na,x;y\na,x;y\nb,x;z", ("k", "tags"), ["a", "x;y"]),
        ("room\nRoom 1\nRoom 2\nRoom 1", ("room",), ["Room 1"]),
        ("day\n5 May 2024\n6 May 2024", ("day",), ["2024-05-05"]),
        ("2024-05-05,a\n2024-05-06,b\n2024-05-07,b", None, ["2024-05-05", "a"]),
        ("a,\nb,1.5\na,2.5", None, ["a", None]),
        ("k,x\na,\nb,\na,2.5", ("k", "x"), ["a", None]),
        ("smoker,x\nsmoker,1.5\nnot,2.5\nsmoker,1", ("smoker", "x"), ["smoker", 1.5]),
        ('"0","1"\n"a b",1\n"a b",3', ("0", "1"), ["a b", 1]),
    ],
)
def test_headers_are_found_without_numbers_to_go_by(body, columns, first):
    table = typed(body)
    assert (table.columns, shown(table)[0]) == (columns, first)


def test_untitled_columns_are_named_by_their_index():
    table = typed('[["ann", "a", 1.5], ["bo", "a", 2], ["cy", "b", null]]')
    assert (table.columns, types_of(table)) == (
        None,
        {"0": "label", "1": "category", "2": "number"},
    )


def test_messages_call_an_untitled_column_by_its_name():
    assert "column '1' (text" in typed("1.5,ann\n2,bo\n3,cy").warnings[0]


def test_a_first_category_that_is_also_a_unit_stays():
    assert len(typed("grade,k\nK,a\n1,b\n2,a\nK,b\n1,a\nK,b").points) == 6


def test_categories_that_differ_only_in_letter_case_are_pointed_out():
    assert typed("k,x\nyes,1.5\nYes,2\nyes,3").warnings == [
        "In column 'k', 'yes' and 'Yes' are different categories."
    ]


def test_parquet_keeps_its_own_types():
    frame = pd.DataFrame(
        {
            "grade": pd.Categorical([3, 5, 5]),
            "name": pd.Categorical(["a", "b", "c"], ["unused", "c", "b", "a"]),
            "zip": ["90210", "10001", "90210"],
            "price": [decimal.Decimal("0.10"), None, decimal.Decimal("1234.57")],
            "at": pd.to_datetime(["2024-01-01 12:30+02:00"] * 3),
            "took": pd.to_timedelta([1.5, None, 60], "s"),
            "lists": [[1], [2], []],
            "opens": [datetime.time(9), datetime.time(9), None],
        },
        index=[7, 3, 9],
    )
    table = typed(frame.to_parquet())
    assert shown(table)[0] == [
        "3",
        "a",
        "90210",
        0.1,
        "2024-01-01T10:30:00Z",
        1.5,
        "09:00:00.000000",
    ]
    assert (table.schema[1].categories, table.labels) == (("a", "b", "c"), ["7", "3", "9"])
    assert table.warnings[-1] == "Left out column 'lists' (nested values)."


def test_a_long_text_in_every_row_of_a_parquet_file_is_not_unpacked():
    long = pa.DictionaryArray.from_arrays(np.zeros(40_000, np.int32), ["x" * 1_000_000])
    table = typed(parquet({"k": long, "x": np.arange(40_000) / 2}, store_schema=False))
    assert (types_of(table)["k"], len(table.labels[0])) == ("label", 120)
    deltas = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
    with pytest.raises(TableTooLargeError):
        typed(parquet({"k": ["x" * 1000] * 2000}, **deltas), limits={"max_body_bytes": 100_000})


def test_only_modelled_columns_count_against_the_limit():
    body = "name,x,y\nann,1.5,2\nbo,2.5,1\ncy,1,3"
    assert typed(body, limits={"max_dimensions": 2}).columns == ("x", "y")
    with pytest.raises(TableTooLargeError, match="CVDE_MAX_DIMENSIONS"):
        typed(body, limits={"max_dimensions": 1})
