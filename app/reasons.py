"""Why a row is odd, in words. The API's CSV and the command line say the same."""

from collections.abc import Mapping, Sequence
from typing import Any

_ORDINARY = 1 / 3  # a p-value above which a value is not worth a word


def describe_reasons(reasons: Sequence[Mapping[str, Any]]) -> str:
    """Such as `weight is 34490, expected 3512`, from reasons as the API's JSON has them."""
    return "; ".join(_describe(each) for each in reasons if each["p_value"] <= _ORDINARY)


def _describe(reason: Mapping[str, Any]) -> str:
    column, value, expected = reason["column"], reason["value"], reason["expected"]
    title = f"column {column}" if isinstance(column, int) else column
    return f"{title} is {_shown(value, 12)}, expected {_shown(expected, _digits(value, expected))}"


def _digits(value: object, expected: object) -> int:
    """Four significant digits, or as many more as tell the two apart."""
    return next((n for n in range(4, 12) if _shown(value, n - 1) != _shown(expected, n - 1)), 12)


def _shown(value: object, digits: int) -> str:
    if isinstance(value, float):
        return f"{float(f'{value:.{digits}g}'):.12g}"
    return "nothing" if value is None else str(value)
