"""A measured ratio, and how to time its sides fairly."""

import time
from collections.abc import Callable
from typing import NamedTuple

TITLES = ("Work", "Measured", "Against", "Ratio")


class Result(NamedTuple):
    work: str
    measured: str
    against: str
    ratio: float


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_seconds(*works: Callable[[], object], rounds: int = 3) -> list[float]:
    """The least time of each, taking turns so that all meet the same noise."""
    timings = [[seconds(work) for work in works] for _ in range(rounds)]
    return [min(each) for each in zip(*timings, strict=True)]


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{1000 * seconds:.3g} ms"
