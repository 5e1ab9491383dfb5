"""A program that `formats.xlsx` runs. It imports nothing of ours, so that it starts at once.

In: a line of JSON with the limits, then a workbook. Out: a line of JSON, then one sheet as CSV,
with a line for each of the sheet's rows. Past a limit it stops early, and the caller refuses.
"""

import csv
import io
import json
import re
import resource
import sys
import zipfile
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

ERROR_CELL = re.compile(rb'<(?:\w+:)?c( [^<>]*\bt="e"[^<>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
PLACE = re.compile(rb' r="([A-Z]{1,3})([0-9]{1,7})"')
ERROR_TEXT = re.compile(rb"v>(#[^<]{1,20})<")


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    for limit, most in [
        (resource.RLIMIT_CORE, 0),
        (resource.RLIMIT_CPU, request["seconds"]),
        (resource.RLIMIT_DATA, request["memory"]),
    ]:
        with suppress(ValueError, OSError):  # it is lower already, or this system has none
            resource.setrlimit(limit, (most, most))
    try:
        report, text = convert(sys.stdin.buffer.read(), request)
    except BaseException as error:  # a panic of the reader is no Exception
        report, text = {"error": str(error) or type(error).__name__}, ""
    sys.stdout.buffer.write(f"{json.dumps(report)}\n".encode() + text.encode())


def convert(body: bytes, request: dict[str, Any]) -> tuple[dict[str, Any], str]:
    sheet, others = choose(CalamineWorkbook.from_filelike(io.BytesIO(body)), request["sheet"])
    if sheet is None:
        return {"sheet": None, "others": others}, ""
    report = {"sheet": sheet.name, "others": others, "rows": sheet.height, "columns": sheet.width}
    text = io.StringIO()
    if 0 < sheet.height <= request["rows"] and sheet.width <= request["columns"]:
        writer = csv.writer(text, lineterminator="\n")
        errors, left = formula_errors(body, sheet.name), (sheet.start or (0, 0))[1]
        for number, row in enumerate(sheet.iter_rows()):
            cells = [written(cell, request["decimal"] or ".") for cell in row]
            for column, error in errors.get(number, ()):
                if 0 <= column - left < len(cells):
                    cells[column - left] = error
            writer.writerow(cells if any(cells) else ())
            if text.tell() > request["bytes"]:
                break
    return report, text.getvalue()


def choose(book: CalamineWorkbook, wanted: str | None) -> tuple[CalamineSheet | None, list[str]]:
    """The sheet that was asked for, or the first visible one with numbers; and the others."""
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    if wanted is not None:
        found = (name for name in names if name.casefold() == wanted.casefold())
        return next(map(book.get_sheet_by_name, found), None), names
    names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    for test in (has_numbers, has_cells):
        for sheet in filter(test, map(book.get_sheet_by_name, names)):
            return sheet, [name for name in names if name != sheet.name]
    return None, names


def formula_errors(body: bytes, name: str) -> dict[int, list[tuple[int, str]]]:
    """For each row, the columns and texts of cells such as #DIV/0!, which calamine leaves empty."""
    try:
        book = zipfile.ZipFile(io.BytesIO(body))
        sheets = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        sheet = next(each for each in sheets if each.get("name") == name)
        key = next(value for title, value in sheet.items() if title.endswith("}id"))
        links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
        path = next(each.attrib["Target"] for each in links if each.get("Id") == key)
        xml = book.read(path[1:] if path.startswith("/") else f"xl/{path}")
    except (zipfile.BadZipFile, KeyError, StopIteration, ElementTree.ParseError):
        return {}  # an older kind of workbook
    errors: dict[int, list[tuple[int, str]]] = {}
    for cell in ERROR_CELL.finditer(xml) if b't="e"' in xml else ():
        place, text = PLACE.search(cell[1]), ERROR_TEXT.search(cell[2])
        if place and text:
            column = sum((letter - 64) * 26**at for at, letter in enumerate(place[1][::-1])) - 1
            errors.setdefault(int(place[2]) - 1, []).append((column, text[1].decode("latin-1")))
    return errors


def has_cells(sheet: CalamineSheet) -> bool:
    return sheet.height > 0


def has_numbers(sheet: CalamineSheet) -> bool:
    rows = sheet.to_python(nrows=100)
    return any(type(cell) in (float, int) for row in rows for cell in row)


def written(cell: object, mark: str) -> str:
    if not isinstance(cell, float):
        return " ".join(str(cell).splitlines())
    text = repr(cell).removesuffix(".0")
    if text[-4:-3] == ".":
        text += "" if "e" in text else "0"  # 1.2340 cannot pass for a thousands separator
    return text.replace(".", mark)


if __name__ == "__main__":
    main()
