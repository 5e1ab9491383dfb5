"""A fuzzer of the table readers: `python -m tests.app.tables.fuzz --cases 20000 --first 0`.

A case is a random table in a random format, often damaged, read with random options. It depends
on its number alone. It must be read or refused with a `TableError`, and what is read must be sound.
"""

import argparse
import csv
import io
import json
import signal
import time
import traceback
import warnings
from contextlib import suppress
from random import Random

import numpy as np

from app.tables import TableError, filled_csv
from app.tables.typed_values import parse_value
from app.tables.writing import csv_header, typed_csv_rows
from engine.data.schema import modelled
from tests.app.tables.files import npy, parquet
from tests.app.tables.reading import answered, query, read, shown, typed_query

TITLES = ["x", "y", "id", "part no", "date", "year", "", "X", "0", "2024", "a,b", "=1", "é", "a:b"]
ODD_CELLS = [
    "", " ", "NA", "?", "-", "nan", "inf", "-0", "1e308", "5e-324", "1e100", "9" * 19, "1,234",
    "1.234,5", "007", "1003-A", "#DIV/0!", "# a", "Total", "Average", "Max", "kg", "m/s", "2022",
    "$5", "(3 €)", "5%", "9°", "true", "FALSE", "=1+1", "'=a", 'a"b', "a\nb", "---", "٣", "²",
    "2024-02-30", "0001-01-01T00:00+14", "9999-12-31 24:00", "01/02/03", "31.12.99", "5 May 2024",
]  # fmt: skip
CELLS = [
    lambda random, row: row,
    lambda random, row: random.randrange(2),
    lambda random, row: random.randrange(-5, 2000),
    lambda random, row: round(random.gauss(0, 10), random.randrange(4)),
    lambda random, row: random.choice([0, random.lognormvariate(0, 20)]),
    lambda random, row: random.choice(["red", "dark blue", "a;b"]),
    lambda random, row: f"name {row}",
    lambda random, row: f"${random.randrange(3000):,}",
    lambda random, row: f"{random.randrange(1, 29)}/{random.randrange(1, 13)}/2024",
    lambda random, row: f"2024-{random.randrange(1, 13):02}-01",
    lambda random, row: f"1969-12-31T23:59:{random.uniform(10, 59):.3f}Z",
    lambda random, row: random.choice(ODD_CELLS),
]
TYPES = ["number", "integer", "category", "date", "angle", "label", "ignore", "", "auto"]
OPTIONS = {
    "missing": ["drop", "keep", "error"],
    "header": [True, False],
    "header_rows": [1, 2, 3],
    "skip": [0, 1, 5],
    "delimiter": ["comma", "space"],
    "decimal": ["point", "comma"],
    "dates": ["dmy", "mdy", "ymd"],
    "weights": ["0", "1", "x"],
    "columns": ["0", "1,0", "x,y"],
}
WRAPPINGS = ["```json\n%s\n```", "Here:\n~~~\n%s", "// a\n%s", "/* a\n%s", "a = %s;", "Title\n\n%s"]
PIECES = [*(bytes([each]) for each in b",;\t \"'\n\r#%{}[]\\:@-.0\0\xff"), b"", b"```", b"@data\n"]


def as_csv(random, titles, rows):
    file = io.StringIO()
    levels = [titles] * random.choice([0, 1, 1, 1, 2])
    csv.writer(file, delimiter=random.choice(",,,;\t| ")).writerows(levels + rows)
    return file.getvalue()


def as_json(random, titles, rows):
    objects = [dict(zip(titles, row, strict=True)) for row in rows]
    lines = "\n".join(map(json.dumps, objects))
    return random.choice([lines, json.dumps(objects), json.dumps(rows)])


def as_arff(random, titles, rows):
    kinds = ["numeric", "real", "string", "{red, 'dark blue'}", "date 'dd/MM/yyyy'"]
    lines = ["@relation r", *(f"@attribute {each!r} {random.choice(kinds)}" for each in titles)]
    lines.append("@data")
    for row in rows:
        dense = ",".join(map(repr, row))
        sparse = "{" + ",".join(f"{at} {cell!r}" for at, cell in enumerate(row) if cell) + "}"
        lines.append(random.choice([dense, dense, sparse, dense + ",{2}", dense + " % a"]))
    return "\n".join(lines)


def as_binary(random, titles, rows):
    columns = [np.array(column) for column in zip(*rows, strict=True)]
    for at, column in enumerate(columns):
        if column.dtype.kind == "i" and random.random() < 0.4:
            columns[at] = column.astype(random.choice(["M8[D]", "M8[ms]", "m8[s]", "?", "f4"]))
    names = [f"{title}{at}" for at, title in enumerate(titles)]
    if random.random() < 0.5:
        return parquet(dict(zip(names, columns, strict=True)))
    return npy(np.rec.fromarrays(columns, names=[name.replace(",", "") for name in names]))


def make_case(number):
    """A body and its options."""
    random = Random(number)
    makers = random.choices(CELLS, k=random.randint(1, 4))
    titles = random.sample(TITLES, len(makers))
    rows = [[make(random, row) for make in makers] for row in range(random.choice([1, 3, 6, 30]))]
    for _ in range(random.choice([0, 0, 1, 3])):
        row = random.choice([rows[0], rows[-1], random.choice(rows)])
        row[random.randrange(len(row))] = random.choice(ODD_CELLS)
    body = random.choice([as_csv, as_csv, as_csv, as_json, as_arff, as_binary])(
        random, titles, rows
    )
    if isinstance(body, str):
        body = random.choice(WRAPPINGS) % body if random.random() < 0.15 else body
        body = body.encode("utf-16" if random.random() < 0.03 else "utf-8")
    for _ in range(random.choice([0, 0, 0, 1, 4])):
        at = random.randrange(len(body) + 1)
        body = body[:at] + random.choice(PIECES) + body[at + random.randrange(2) :]
    options = {
        name: random.choice(each) for name, each in OPTIONS.items() if random.random() < 0.06
    }
    told = f"{random.choice([*titles, 0, 0, 1])}:{random.choice(TYPES)}"
    return body, options | {"types": random.choice([None, "auto", "auto", told])}


def check_case(body, options):
    """Whether the body was read. Raises if that went wrong."""
    try:
        table = read(body, **options)
    except TableError as error:
        str(error).encode()
        return False
    json.dumps([table.columns, table.warnings, table.labels], ensure_ascii=False).encode()
    assert table.points.size
    for beside in (table.labels, table.weights, table.row_numbers):
        assert beside is None or len(beside) == len(table.points)
    if table.schema is None:
        assert np.isfinite(table.points).all()
        with suppress(TableError):
            query(body, table.columns or table.points.shape[1], **options)
    else:
        check_schema(table)
        check_written_rows(table)
        with suppress(TableError):
            asked = typed_query(body, table, **options)
            filled_csv(asked, np.zeros_like(asked.points), 0, len(asked.points))
    return True


def check_schema(table):
    for column, values in zip(modelled(table.schema), table.points.T, strict=True):
        assert column.missing == np.isnan(values).sum() < len(values)
        values = values[~np.isnan(values)]
        if column.type == "category":
            assert {*values} == {*range(len(column.categories))}
            assert len({*column.categories} - {""}) == len(column.categories)
        else:
            assert column.lower <= column.minimum <= column.maximum <= column.upper
            assert column.minimum in values
            assert column.lower >= 0 or column.minimum < 0 or column.type == "date"
        for text in ODD_CELLS[:: len(table.points)]:
            with suppress(TableError):
                assert np.isfinite(parse_value(column, text))


def check_written_rows(table):
    """The rows, written as samples are, read back as a query."""
    rows = [row for row in shown(table) if None not in row]
    if rows and "\\x" not in repr(rows):  # a text with control characters passes for binary
        header = csv_header([column.name for column in modelled(table.schema)])
        body = header + typed_csv_rows(rows)
        back = typed_query(body, table, content_type="text/csv")
        assert answered(back) == rows, body


def give_up(*_):
    raise TimeoutError("the case hangs")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("error")
    signal.signal(signal.SIGVTALRM, give_up)
    faults, accepted, slowest = {}, 0, (0.0, 0)
    for number in range(arguments.first, arguments.first + arguments.cases):
        case, start = make_case(number), time.process_time()
        signal.setitimer(signal.ITIMER_VIRTUAL, 5)
        try:
            accepted += check_case(*case)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            kind = f"{type(error).__name__} at {place.filename}:{place.lineno}"
            faults.setdefault(kind, []).append((len(case[0]), number, str(error)))
        slowest = max(slowest, (time.process_time() - start, number))
    for kind, found in faults.items():
        print(f"{len(found)} × {kind}")
        for _, number, error in sorted(found)[:3]:
            print(f"    case {number}: {error[:200]}\n    {str(make_case(number))[:300]}")
    print(f"{accepted} of {arguments.cases} read; slowest: case {slowest[1]}, {slowest[0]:.2f} s")
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
