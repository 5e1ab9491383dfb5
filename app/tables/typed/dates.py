"""Dates and times as people write them, as seconds since 1970, and back as ISO 8601."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np

from app.tables.errors import TableError, quoted
from app.tables.frame import Floats, Mask
from app.tables.options import DateOrder
from engine.data.schema import Column

FIRST, LAST = -62135596800.0, 253402300799.0  # the years 1 to 9999

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: month
    for month, name in enumerate(_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4] if month == 9 else name)
}
_MOMENT = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?(?P<day>.{6,24}?)"
    r"(?:(?:t|,? {1,2})(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)
_DAY, _MONTH, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[a-z]{3,9})\.?", r"(?P<y>\d{4})"
_CERTAIN = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_YEAR}([-/.])(?P<m>\d\d?|[a-z]{{3}})\2(?P<d>\d\d?)",
        rf"{_YEAR}-(?P<m>\d\d)",
        rf"(?P<m>\d\d?)/{_YEAR}",
        rf"{_DAY}\.?[-/ ]?{_MONTH},?[-/ ]?(?P<y>\d{{4}}|\d\d)",
        rf"{_MONTH}[- ]{_DAY},?[- ](?P<y>\d{{4}}|\d\d)",
        rf"{_MONTH}[- ]{_YEAR}",
    )
]
# Unlike a version number, a date with points and a short year has two digits in each part.
_EITHER_WAY = re.compile(
    r"(\d\d?)([-/.])(\d\d?)\2(\d{4})|(\d\d?)([-/])(\d\d?)\6(\d\d)|(\d\d)(\.)(\d\d)\.(\d\d)",
    re.ASCII,
)
_DIGITS = re.compile(r"(\d{4})(?:(\d\d)(\d\d))?", re.ASCII)
_ISO = re.compile(r"(?!0000)\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6}0{0,3})?)?Z?)?|", re.ASCII)
_SECOND = np.timedelta64(1, "s")
_EPOCH = date(1970, 1, 1).toordinal()
_UNITS = {"year": "Y", "month": "M", "day": "D", "second": "s", "millisecond": "ms"}


class Dates(NamedTuple):
    seconds: Floats  # NaN for each text that is no date
    utc: bool  # whether some have a time zone
    doubt: str | None = None  # a guess that was made


def is_date(text: str) -> bool:
    found = _MOMENT.fullmatch(text.strip().lower())
    orders: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
    return found is not None and any(_days(found["day"], order) is not None for order in orders)


def read_dates(texts: Sequence[str], order: DateOrder | None) -> Dates:
    """Also reads 20240131 and 2024, which `is_date` takes for numbers."""
    with suppress(ValueError):  # such as February 30
        if (quick := _read_iso(texts)) is not None:
            return quick
    positions: dict[str, int] = {}
    codes, times = np.zeros(len(texts), np.int64), np.full(len(texts), np.nan)
    utc = False
    for at, text in enumerate(texts):
        text = text.strip().lower()
        found = _MOMENT.fullmatch(text)
        codes[at] = positions.setdefault(found["day"] if found else text[:30], len(positions))
        times[at] = _time(found) if found and found["hour"] else 0
        utc |= bool(found and found["zone"])
    order, doubt = (order, None) if order else _order(list(positions))
    days = np.array([_days(_with_dashes(each), order) for each in positions], np.float64)
    return Dates(days[codes] * 86400 + times, utc, doubt)


def _read_iso(texts: Sequence[str]) -> Dates | None:
    """The quick way, for a column that programs wrote."""
    if not all(map(_ISO.fullmatch, texts)):
        return None
    moments = np.array([text.removesuffix("Z") for text in texts], "M8[us]")
    days = moments.astype("M8[D]")
    seconds = (days - np.datetime64(0, "D")) / _SECOND + (moments - days) / _SECOND
    return Dates(seconds, any(text.endswith("Z") for text in texts))


def _with_dashes(day: str) -> str:
    digits = _DIGITS.fullmatch(day)
    return "-".join(digits.groups("01")) if digits else day


def _order(days: Sequence[str]) -> tuple[DateOrder, str | None]:
    """The order in which most of the days can be read, and a warning if that is not certain."""
    doubtful = [day for day in days if _EITHER_WAY.fullmatch(day)]
    dmy, mdy = [_days(day, "dmy") for day in doubtful], [_days(day, "mdy") for day in doubtful]
    if dmy != mdy and dmy.count(None) == mdy.count(None):
        example = next(day for day, a, b in zip(doubtful, dmy, mdy, strict=True) if a != b)
        raise TableError(
            f"the date {quoted(example)} is ambiguous. Pass dates=dmy if the day comes first, "
            "or dates=mdy if the month does"
        )
    order: DateOrder = "dmy" if dmy.count(None) <= mdy.count(None) else "mdy"
    if [_days(day, "ymd") for day in doubtful].count(None) < min(dmy.count(None), mdy.count(None)):
        order = "ymd"
    for day in days:
        if not re.search(r"\d{4}", day) and (count := _days(day, order)) is not None:
            read = date.fromordinal(count + _EPOCH).isoformat()
            advice = " If the year comes first, pass dates=ymd." * (order != "ymd" and bool(dmy))
            return order, f"years have two digits, so {quoted(day)} was read as {read}.{advice}"
    return order, None


def _days(text: str, order: DateOrder) -> int | None:
    """Since 1970."""
    if found := _EITHER_WAY.fullmatch(text):
        first, _, second, third = filter(None, found.groups())
        order = "dmy" if order == "ymd" and len(third) == 4 else order
        parts = dict(zip(order, (first, second, third), strict=True))
    elif found := next(filter(None, (each.fullmatch(text) for each in _CERTAIN)), None):
        parts = found.groupdict()
    else:
        return None
    year, month = int(parts["y"]), parts["m"]
    if len(parts["y"]) < 4:
        year += 2000 if year < 69 else 1900  # as POSIX has it
    try:
        number = int(month) if month.isdigit() else _MONTHS[month]
        return date(year, number, int(parts.get("d", 1))).toordinal() - _EPOCH
    except (KeyError, ValueError):
        return None


def _time(found: re.Match[str]) -> float:
    """Seconds from midnight in UTC."""
    hour, minute = int(found["hour"]), int(found["minute"])
    second = float((found["second"] or "0").replace(",", "."))
    if hour > (12 if found["half"] else 24) or minute > 59 or second >= 61:
        return math.nan
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "pm")
    zone = (found["zone"] or "").replace(":", "")
    if zone.startswith(("+", "-")):
        minute -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    return 3600 * hour + 60 * minute + second


def write_dates(column: Column, seconds: Floats, exact: Mask | None = None) -> list[str | None]:
    """ISO 8601 at the column's resolution, or finer where `exact` asks for it. None for NaN."""
    known = np.isfinite(seconds)
    seconds = np.clip(np.where(known, seconds, 0), FIRST, LAST)
    moments = np.rint(seconds * 1e6).astype(np.int64).astype("M8[us]")
    unit = _UNITS.get(column.resolution or "second", "us")
    below = moments.astype(f"M8[{unit}]")
    above = below + np.timedelta64(1, unit)  # type: ignore[call-overload]
    is_nearer = (above - moments < moments - below) & (above < np.datetime64("10000-01-01"))
    rounded = np.where(is_nearer, above, below)
    rounded = rounded.astype("M8[D]") if unit in "YM" else rounded
    zone = "Z" if column.utc else ""
    texts: list[str | None] = [
        text + zone if "T" in text else text for text in np.datetime_as_string(rounded).tolist()
    ]
    for row in np.flatnonzero(exact & (rounded != moments)) if exact is not None else ():
        text = str(moments[row]).removesuffix(".000000")
        texts[row] = text.removesuffix("T00:00:00") if unit in "YMD" and not zone else text + zone
    for row in np.flatnonzero(~known):
        texts[row] = None
    return texts
