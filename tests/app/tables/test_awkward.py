"""Files with more in them than a table. Each reads right, or the message names the true cause."""

import json
import re

import pytest

from app.tables import TableError
from tests.app.tables.files import xlsx
from tests.app.tables.reading import query, read, shown, typed, types_of

with_and_without_types = pytest.mark.parametrize("types", [None, "auto"])

POINTS = [[1.5, 20], [2.5, 50], [5, 80]]
ROWS = "1.5,20\n2.5,50\n5,80\n"
NAMED = "k,x,y\nann,1.5,20\nbo,2.5,50\ncy,5,80\n"
INDEXED = "0,1.5,20\n1,2.5,50\n2,5,80\n"
JSON = '[{"x": 1.5, "y": 20},\n{"x": 2.5, "y": 50},\n{"x": 5, "y": 80}]'
LINES = JSON[1:-1].replace("},", "}")
ARFF = "% a, b\n@RELATION r\n\n@ATTRIBUTE 'x' REAL\n@attribute\ty\tnumeric % mm\n@DATA\n"

SAME_TABLE = {
    "units": ("x,y\nkg,m/s^2\n" + ROWS, "units"),
    "units in brackets": ("Survey\nx,y\n[furlong],(-)\n" + ROWS, "units"),
    "one unit": ("x,y\n°C,\n" + ROWS, "units"),
    "units beside labels": (NAMED.replace("\n", "\n,%,years\n", 1), "units"),
    "total and average": (NAMED + "Total,9,150\nAverage,3,50\n", "'Total', which is the sum"),
    "rounded statistics": (NAMED + ",,\nMean:,3.0,50\nSt. Dev.,1.8,30\nMax,5,80\n", "deviation"),
    "a total with blanks": (NAMED + "Grand total,,150\n", "'Grand total'"),
    "a total above": (NAMED.replace("\n", "\nTotal,9,150\n", 1), "row 1, 'Total'"),
    "a total among numbers": ("x,y\n" + ROWS + "Total,150\n", "'Total'"),
    "subtotals": (
        NAMED.replace("cy", "North total,4,70\ncy") + "South total,5,80\nTotal,9,150",
        "'North total'",
    ),
    "an average among words": (NAMED + "**Average of all three**,3,50\n", "the mean"),
    "a label on the right": ("x,y,k\n1.5,20,a\n2.5,50,b\n5,80,c\n3,50,Mean value", "the mean"),
    "notes under a total": (NAMED + "Total,9,150\nAverage,3,50\n\nSource: us,,\n", "notes"),
    "a total in json": (
        '{"points": {"k": ["a", "b", "c", "Total"], "x": [1.5, 2.5, 5, 9], "y": [20,50,80,150]}}',
        "'Total', which is the sum",
    ),
    "a ratio's unit": ("x,y\n-,s\n" + ROWS, "units"),
    "a rule under the titles": ("|x|y|\n|---|---:|\n|1.5|20|\n|2.5|50|\n|5|80|", None),
    "a letter after a number": ("p,x,y\n1001,1.5,20\n1002B,2.5,50\n1007,5,80", "such as '1002B'"),
    "codes of any length": ("p,x,y\n11,1.5,20\nAB-102,2.5,50\n1007,5,80", "such as 'AB-102'"),
    "a word among codes": ("StockCode,x,y\n851,1.5,20\nPOST,2.5,50\n217,5,80", "such as 'POST'"),
    "json in prose": (f'Here is "it":\n{JSON}\nSee [1] for more.', "around the JSON"),
    "ndjson under a comment of html": (f"<!-- log -->\n{LINES}", "around the JSON"),
    "json in a variable": (f"const rows = {JSON};", "around the JSON"),
    "a fence that is not closed": (f"```json\n{JSON}", "around the JSON"),
    "json in cells": ('k\tx\ty\n{"a": 1}\t1.5\t20\n{"a": 2}\t2.5\t50\n{"a": 3}\t5\t80', None),
    "part numbers": ("p,x,y\n1001,1.5,20\n1002-A,2.5,50\n1007,5,80", "codes such as '1002-A'"),
    "titled part numbers": ("part no,x,y\n7b,1.5,20\n12,2.5,50\n9,5,80", "codes such as '7b'"),
    "part numbers in json": (
        '{"points": {"p": [1001, "X100", 1007], "x": [1.5, 2.5, 5], "y": [20, 50, 80]}}',
        "codes such as 'X100'",
    ),
    "a comment above json": ("// it's \"mine\n" + JSON, "comments"),
    "comments in json": ("/* a\nb */" + JSON.replace("\n", " // c\n") + "\n# end", "comments"),
    "a comment above ndjson": ("# log\n" + LINES, "comments"),
    "a fence": (f"```json\n{JSON}\n```\n", "fence"),
    "a fence in prose": (f"Here it is:\r\n\r\n```\r\n{LINES}\r\n```\r\nEnjoy", "fence"),
    "a fence in utf-16": (f"```json\n{JSON}\n```".encode("utf-16"), "fence"),
    "a fence around csv": (f"~~~csv\nx,y\n{ROWS}~~~", "fence"),
    "numbers in quotes": (re.sub(r"([\d.]+)", r'"\1"', JSON), None),
    "arff": (ARFF + ROWS, None),
    "arff with comments": ((ARFF + "1.5, 20 % a\r\n% b\r\n\r\n2.5\t50\r\n'5',80"), None),
    "sparse arff": (ARFF + "{0 1.5, 1 20}\n{1 50, 0 2.5}\n5,80", None),
}  # fmt: skip


@with_and_without_types
@pytest.mark.parametrize(("body", "warned"), SAME_TABLE.values(), ids=SAME_TABLE)
def test_the_table_is_found(body, warned, types):
    table = read(body, types=types)
    assert (table.columns, table.points.tolist()) == (("x", "y"), POINTS)
    assert warned is None or any(warned in warning for warning in table.warnings)


@with_and_without_types
@pytest.mark.parametrize(
    ("body", "options", "columns"),
    [
        ("site,a,a\nsensor,1,2\n,,\n" + INDEXED, {}, ("a 1", "a 2")),
        (",a,b\n,1,2\n" + INDEXED, {}, ("a 1", "b 2")),
        (",a,b\n,min,max\nrun,,\n" + INDEXED, {}, ("a min", "b max")),
        ("site,a,b\nsensor,1,1\n,,\n7,1.5,20\n3,2.5,50\n9,5,80", {}, ("a 1", "b 1")),
        ("k,sales,\n,2022,2023\n" + NAMED[6:], {}, ("sales 2022", "sales 2023")),
        ("k,v,v\n,2022,2023\n" + NAMED[6:], {}, ("v 2022", "v 2023")),
        ("x,y\nleft,right\n\n" + ROWS, {}, ("x left", "y right")),
        ("a,a\nx,y\n" + ROWS, {}, ("a x", "a y")),
        (",am,pm\nk,v,v\n" + NAMED[6:], {}, ("am v", "pm v")),
        ("x,y\nfurlongs,stones\n" + ROWS, {"header_rows": 2}, ("x furlongs", "y stones")),
        (",size,\nk,x,y\n,kg,mm\n" + NAMED[6:], {"header_rows": 3}, ("size x", "size y")),
    ],
)
def test_several_header_rows(body, options, columns, types):
    table = read(body, types=types, **options)
    assert (table.columns, table.points.tolist()) == (columns, POINTS)
    assert query(body, columns, **options) == POINTS


@with_and_without_types
@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("x,y\nfurlongs,stones\n" + ROWS, "units or is a second header row, pass header_rows=2"),
        ("x,y\nfurlongs,stones\nfloat,int\n" + ROWS, "has 3 rows, pass header_rows=3"),
        ("Rows:\n" + JSON.replace("},", "}", 1).replace("\n", ""), "not valid JSON"),
        ("a,a\n1,2\n" + ROWS, "header_rows="),
        ("x,y\n100,1\n2O0,2\n300,3", "'2O0' is not a number"),
        ("x,y\n100,1\n200kg,2\n300,3", "'200kg' is not a number"),
        ("// a\n" + JSON[:-1], "not valid JSON"),
        (ARFF.replace("@DATA", ""), "no line @DATA"),
        (ARFF.replace("REAL", "relational"), "line 4"),
        (ARFF + "1,2\n1,2,3", "ragged: row 2 (line 8)"),
        (ARFF + "1,'2", "line 7 has a quote that is not closed"),
        (ARFF + "{2 1}", "indices from 0 to 1"),
    ],
)
def test_the_message_names_the_true_cause(body, said, types):
    with pytest.raises(TableError, match=re.escape(said)):
        read(body, types=types)


@with_and_without_types
def test_an_ordinary_row_with_a_summarys_name_stays(types):
    for last, warned in [("Max,5,80", False), ("Average,7,20", True), ("Total,1,1", True)]:
        table = read(NAMED + last, types=types)
        assert len(table.points) == 4
        assert any("was kept as data" in warning for warning in table.warnings) == warned
    assert len(read("k,x\nGood,3\nAverage,2\nPoor,1\nAverage,2", types=types).points) == 4
    assert len(read("k,x\na,1\nb,0\nc,1\nAverage,1", types=types).points) == 4
    assert len(read(NAMED + "Max,1,50\nTotal,10,200", types=types).points) == 4


@with_and_without_types
@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("k,x,y\n,2022,2022\n" + NAMED[6:], "If it belongs to the header, pass header_rows=2"),
        (NAMED + ",9,150", "The last row has the sum of the others"),
    ],
)
def test_a_row_that_may_be_no_data_is_kept_with_a_warning(body, said, types):
    table = read(body, types=types)
    assert len(table.points) == 4
    assert any(said in warning for warning in table.warnings)


def test_a_category_with_total_in_its_name_is_no_subtotal():
    rows = "".join(f"Albumin,{at % 3}\nTotal protein,{at % 7}\n" for at in range(40))
    assert len(read("test,level\n" + rows).points) == 80


def test_a_total_of_amounts_is_left_out():
    assert shown(typed("k,x\na,$1.50\nb,$2\nc,$5\nTotal,$8.50")) == [[1.5], [2], [5]]


def test_titles_in_levels_over_an_index_of_dates():
    table = typed("Price,Low,High\nTicker,XY,XY\nDate,,\n2024-01-02,1.5,2\n2024-01-03,1,2.5")
    assert (table.columns, shown(table)[0]) == (
        ("Date", "Low XY", "High XY"),
        ["2024-01-02", 1.5, 2],
    )


def test_whole_numbers_in_quotes_are_numbers_unless_they_are_like_codes():
    rows = [{"age": str(at * 7 % 45), "zip": str(90210 + at % 30), "x": 0.5} for at in range(90)]
    assert list(types_of(typed(json.dumps(rows))).values()) == ["integer", "category", "number"]


def test_line_breaks_in_a_cell_do_not_hide_the_delimiter():
    body = 'count,size\n1,"so \n""very"" \nlate"\n3,4\n'
    assert read(body, columns="count").points.tolist() == [[1], [3]]
    assert shown(typed(body, "size:category")) == [[1, 'so \n"very" \nlate'], [3, "4"]]
    assert read('note,x\n"a\n```\n1,2\n```\nb",1\n"c\n2,5",2').points.tolist() == [[1], [2]]


def test_dropping_the_rows_of_part_numbers_is_said_to_be_needless():
    table = read(SAME_TABLE["part numbers"][0], missing="drop")
    assert table.points.shape == (2, 3)
    assert "codes such as '1002-A'" in table.warnings[0]
    assert query(SAME_TABLE["part numbers"][0], 2) == POINTS


def test_a_formulas_error_is_named():
    cells = {"B3": "x", "C3": "y", "B4": 1.5, "C4": 2, "B5": 2.5, "C5": "#DIV/0!", "B6": 1, "C6": 3}
    for body in ("x,y\n1.5,2\n2.5,#DIV/0!\n1,3", xlsx(cover=[["About"]], data=cells)):
        with pytest.raises(TableError, match="'y': '#DIV/0!' is not a number, but the error of a"):
            read(body)
        table = typed(body)
        assert shown(table) == [[1.5, 2], [2.5, None], [1, 3]]
        assert "'#DIV/0!' in row 2" in table.warnings[-1]


def test_beside_bare_numbers_those_in_quotes_are_text():
    body = '[{"zip": "90210", "fee": "1.5", "x": 1}, {"zip": "90210", "fee": "2", "x": 5}]'
    assert read(body).columns == ("x",)
    assert "numbers in quotes, which types=auto can use" in read(body).warnings[0]
    assert shown(typed(body)) == [["90210", 1.5, 1], ["90210", 2, 5]]


def test_arff_declares_types_and_weights():
    body = (
        "@relation r\n@attribute 'a b' {3, 5, 'it\\'s'}\n@attribute day date 'dd/MM/yyyy'\n"
        "@attribute x real\n@data\n5,01/02/2024,?,{2.5}\n'it\\'s',?,1.5\n{1 03/04/2024}\n"
    )
    table = typed(body, content_type="text/csv")
    assert shown(table) == [["5", "2024-02-01", None], ["it's", None, 1.5], ["3", "2024-04-03", 0]]
    assert (table.format, table.columns[0], table.weights.tolist()) == ("arff", "a b", [2.5, 1, 1])
