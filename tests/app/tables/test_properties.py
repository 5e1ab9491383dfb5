"""Seeded property tests: any dialect reads back, and nothing crashes a reader."""

import csv
import io
import json
from contextlib import suppress
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from app.tables import TableError, json_numbers
from app.tables.writing import csv_header, csv_rows
from tests.app.tables import fuzz
from tests.app.tables.files import npy, parquet
from tests.app.tables.reading import query, read

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)
shapes = array_shapes(min_dims=2, max_dims=2, max_side=6)
matrices = arrays(np.float64, shapes, elements=st.floats(allow_nan=False, allow_infinity=False))
short_numbers = st.builds(
    lambda n, places: n / 10**places, st.integers(-(10**7), 10**7), st.integers(0, 4)
)
dialects = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t| "),
        "marks": st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0")]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "above": st.sampled_from(["", "# a note, 1\n", "Results\n\n"]),
        "header": st.booleans(),
        "label": st.booleans(),
        "trailing": st.booleans(),
    }
)


def written(points, dialect):
    decimal, grouping = dialect["marks"]
    marks = str.maketrans({".": decimal, ",": grouping})
    rows = [[f"{x:,}".removesuffix(".0").translate(marks) for x in row] for row in points.tolist()]
    if dialect["header"]:
        rows.insert(0, [f"é{column}" for column in range(points.shape[1])])
    file = io.StringIO()
    writer = csv.writer(
        file, delimiter=dialect["delimiter"], quoting=dialect["quoting"], lineterminator="\n"
    )
    trailing = [""] * (dialect["trailing"] and dialect["delimiter"] != " ")
    writer.writerows(["a frog"] * dialect["label"] + row + trailing for row in rows)
    text = dialect["above"] + file.getvalue()
    return text.replace("\n", dialect["newline"]).encode(dialect["encoding"])


@settings(seeded, max_examples=600)
@given(arrays(np.float64, shapes, elements=short_numbers), dialects)
def test_csv_is_read_right_or_says_that_it_may_not_be(points, dialect):
    body = written(points, dialect)
    told = {"decimal": dialect["marks"][0], "delimiter": DELIMITERS[dialect["delimiter"]]}
    told |= {"header": dialect["header"], "skip": dialect["above"].count("\n")}
    assert np.array_equal(read(body, **told).points, points)
    try:
        table = read(body)
    except TableError as error:
        doubts = [str(error)]
    else:
        if np.array_equal(table.points, points):
            return
        doubts = table.warnings
    # Only 1.234 for 1234, with nothing else to go by, is taken at its word.
    literal = dialect["marks"] == (",", ".") and dialect["delimiter"] != ";"
    assert literal or any(f"{name}=" in doubt for doubt in doubts for name in told)


DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space"}


@seeded
@given(matrices, st.data())
def test_every_float_and_title_survives_every_format(points, data):
    width = points.shape[1]
    title = st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1).map(str.strip)
    names = data.draw(st.lists(title.filter(bool), min_size=width, max_size=width, unique=True))
    for body, content_type in [
        (npy(points), None),
        (json.dumps({"points": points.tolist(), "columns": names}), None),
        (parquet(dict(zip(names, points.T, strict=True))), None),
        (csv_header(names) + csv_rows(points), "text/csv"),
    ]:
        assert query(body, names, content_type) == points.tolist()


def assert_read_or_refused(body, **options):
    with suppress(TableError):
        table = read(body, **options)
        assert table.points.size
        assert np.isfinite(table.points).all()
        assert table.columns is None or len(table.columns) == table.points.shape[1]
        json.dumps([table.columns, table.warnings], ensure_ascii=False).encode()
    with suppress(TableError):
        assert np.shape(query(body, "xy", **options))[1] == 2


PIECES = [*',;\t |"\n\n\n\r#.-xy01é\0\x1f\u00a0', "1.5", "1,234", "NA", "inf", "sep=;", "e9"]
options = st.fixed_dictionaries(
    {},
    optional={
        "missing": st.just("drop"),
        "header": st.booleans(),
        "skip": st.sampled_from([0, 1, 10**30]),
        "delimiter": st.sampled_from(["comma", "space"]),
        "weights": st.sampled_from(["x", "0", ""]),
        "columns": st.sampled_from(["x,y", "1", "", '"\n']),
    },
)


@settings(seeded, max_examples=1000)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join), options)
def test_no_text_crashes_the_reader(text, options):
    assert_read_or_refused(text, **options)


json_values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["x", "", "\ud800"]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["x", "y", ""]), inner)
    ),
    max_leaves=8,
)


@seeded
@given(
    st.fixed_dictionaries(
        {"points": json_values}, optional={"weights": json_values, "columns": json_values}
    )
)
def test_no_json_crashes_the_reader(document):
    assert_read_or_refused(json.dumps(document))


BINARY = [
    npy(np.ones((2, 2))),
    npy(np.ones(2, [("x", "f4"), ("y", "i2")])),
    parquet({"x": [1.5, None], "k": ["a", "b"], "y": [1, 2]}, store_schema=False),
]


@settings(seeded, max_examples=600)
@given(
    st.sampled_from(BINARY),
    st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 255)), max_size=3),
)
def test_no_damage_crashes_a_binary_reader(body, changes):
    damaged = bytearray(body)
    for position, byte in changes:
        damaged[position % len(body)] = byte
    assert_read_or_refused(bytes(damaged))


@pytest.mark.parametrize("first", range(0, 500, 100))
def test_fuzzed_tables_are_refused_or_sound(first):
    accepted = [fuzz.check_case(*fuzz.make_case(number)) for number in range(first, first + 100)]
    assert sum(accepted) > 10


@pytest.mark.parametrize("number", [1096, 3001, 3685, 5187, 6269, 7929, 14286])
def test_cases_that_the_fuzzer_found(number):
    fuzz.check_case(*fuzz.make_case(number))


def outcome(body):
    try:
        table = read(body, "application/json")
    except TableError as error:
        return str(error).partition("(line")[0]
    return table.points.tolist(), table.columns


@settings(seeded, max_examples=600)
@given(
    arrays(np.float64, array_shapes(max_dims=2, max_side=5), elements=short_numbers),
    st.sampled_from(["%s", '{"points": %s}', '{"columns": ["x", "y"], "points" :\n%s }']),
    st.sampled_from([None, 1]),
    st.lists(st.tuples(st.integers(0, 300), st.sampled_from(["", *",[] 1", "true"])), max_size=2),
    st.integers(1, 12),
)
def test_json_read_in_pieces_is_json_read_whole(points, wrapper, indent, changes, piece):
    characters = list(wrapper % json.dumps(points.tolist(), indent=indent))
    for position, replacement in changes:
        characters[position % len(characters)] = replacement
    body = "".join(characters)
    whole = outcome(body)
    with patch.object(json_numbers, "PIECE", piece):
        assert outcome(body) == whole
        if not changes and len(body) >= 2 * piece:
            assert np.array_equal(json_numbers.split_off(body.encode(), "points")[0], points)
