"""The soak's callers. Each remembers what the service has acknowledged, and checks it later."""

import time
import uuid
from collections import Counter, deque
from dataclasses import dataclass, field
from typing import Any

import httpx
import numpy as np

from app.tables.writing import npy_array

_PATIENCE_SECONDS = 300
_KEPT = 4
_GIVEN_UP = "was given up after"

RECIPES: dict[str, dict[str, Any]] = {
    "cvde": {"bandwidth": 0.7},
    "typed": {},
    "kde": {"estimator": "kde"},
    "ensemble": {"estimator": "ensemble"},
    "vde": {"estimator": "vde", "bounds": {"lower": [-9] * 6, "upper": [9] * 6}},
    "rvde": {"estimator": "rvde"},
    "auto": {"estimator": "auto"},
    "adaptive_kde": {"estimator": "adaptive_kde"},
}


class BrokenPromiseError(Exception):
    pass


@dataclass
class Fitted:
    model: str
    dataset: str
    query: bytes
    densities: list[float]
    rows: list[Any]


@dataclass
class Caller:
    """Refits under one name, with every recipe in turn."""

    http: httpx.Client
    name: str
    rng: np.random.Generator
    counts: Counter[str] = field(default_factory=Counter)
    longest_fit: float = 0
    _kept: deque[Fitted] = field(default_factory=deque)
    _deleted: list[str] = field(default_factory=list)

    def cycle(self, recipe: str) -> None:
        table, query = _typed(self.rng) if recipe == "typed" else _numeric(self.rng, recipe)
        types = {"types": "auto"} if recipe == "typed" else {}
        dataset = self._make("/v1/datasets", content=table, params=types)
        request = {"dataset": dataset, "name": self.name, **RECIPES[recipe]}
        if self.rng.random() < 0.15:
            abandoned = self._make("/v1/models", json=request | {"name": None})
            time.sleep(self.rng.random())
            self._delete(f"/v1/models/{abandoned}")
            self.counts["fits deleted at any point"] += 1
        model = self._make("/v1/models", json=request)
        if self._await_end(model, recipe):
            self._kept.append(self._use(recipe, model, dataset, query))
        else:
            self._delete(f"/v1/models/{model}", f"/v1/datasets/{dataset}")
        self.check()
        self.delete_all_but(_KEPT)

    def check(self) -> None:
        """What was made answers as it first did, and what was deleted stays so."""
        for kept in self._kept:
            _expect(self._densities(kept.model, kept.query) == kept.densities, "densities changed")
            _expect(self._rows(kept.dataset) == kept.rows, "a dataset changed")
        for path in self._deleted[-_KEPT:]:
            _expect(self._ask("GET", path, allowed=404).status_code == 404, f"{path} is back")
        self.counts["acknowledged things checked"] += 2 * len(self._kept)

    def delete_all_but(self, count: int) -> None:
        while len(self._kept) > count:
            oldest = self._kept.popleft()
            self._delete(f"/v1/models/{oldest.model}", f"/v1/datasets/{oldest.dataset}")

    def _await_end(self, model: str, recipe: str) -> bool:
        started = time.monotonic()
        while (state := self._ask("GET", f"/v1/models/{model}").json())["status"] != "ready":
            if state["status"] == "failed":
                _expect(_GIVEN_UP in state["error"], f"{recipe} failed: {state['error']}")
                self.counts["fits given up, after three kills in one step"] += 1
                return False
            _expect(time.monotonic() < started + _PATIENCE_SECONDS, f"{recipe} hangs: {state}")
            time.sleep(0.2)
        self.longest_fit = max(self.longest_fit, time.monotonic() - started)
        self.counts[f"fits ready: {recipe}"] += 1
        return True

    def _use(self, recipe: str, model: str, dataset: str, query: bytes) -> Fitted:
        path, densities = f"/v1/models/{model}", self._densities(model, query)
        _expect(self._densities(self.name, query) == densities, "the name means another model")
        drawn = [self._ask("GET", f"{path}/samples?n=500&seed=1").text for _ in range(2)]
        _expect(drawn[0] == drawn[1] and drawn[0].count("\n") == 500, "samples differ")
        chances = self._ask("POST", f"{path}/anomalies", content=query).json()["p_value"]
        _expect(all(0 <= each <= 1 for each in chances), "a p-value is out of range")
        if recipe in ("typed", "ensemble"):
            self._ask("POST", f"{path}/fill", content=query)
            oddest = self._ask("GET", f"/v1/datasets/{dataset}/outliers?limit=5").json()["items"]
            _expect(len(oddest) == 5, "a ranking is short")
            self.counts["datasets ranked"] += 1
        return Fitted(model, dataset, query, densities, self._rows(dataset))

    def _densities(self, model: str, query: bytes) -> list[float]:
        answer = self._ask("POST", f"/v1/models/{model}/density", content=query)
        return list(answer.json()["log_density"])

    def _rows(self, dataset: str) -> list[Any]:
        return list(self._ask("GET", f"/v1/datasets/{dataset}/rows").json()["items"])

    def _make(self, path: str, **arguments: Any) -> str:
        once = {"Idempotency-Key": uuid.uuid4().hex}
        return str(self._ask("POST", path, headers=once, **arguments).json()["id"])

    def _delete(self, *paths: str) -> None:
        for path in paths:
            tries = self.counts["requests sent again"]
            answer = self._ask("DELETE", path, allowed=404)
            _expect(answer.is_success or self.counts["requests sent again"] > tries, f"lost {path}")
            self._deleted.append(path)

    def _ask(self, method: str, path: str, allowed: int = 200, **arguments: Any) -> httpx.Response:
        """Asks again while the service is away, as the client does."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        self.counts["requests"] += 1
        while True:
            try:
                answer = self.http.request(method, path, **arguments)
            except httpx.TransportError as error:
                said = repr(error)
            else:
                if answer.is_success or answer.status_code == allowed:
                    return answer
                said = answer.text
                _expect(answer.status_code in (429, 503), f"{method} {path}: {said}")
            _expect(time.monotonic() < deadline, f"{method} {path} is never answered: {said}")
            self.counts["requests sent again"] += 1
            time.sleep(0.3)


def _expect(holds: bool, otherwise: str) -> None:
    if not holds:
        raise BrokenPromiseError(otherwise)


def _numeric(rng: np.random.Generator, recipe: str) -> tuple[bytes, bytes]:
    """`cvde` gets enough rows for several shards and a large Gram matrix."""
    rows = rng.normal(size=(4000 if recipe == "cvde" else int(rng.integers(500, 2000)), 6))
    rows[:, 1] += np.sin(2 * rows[:, 0])
    return npy_array(rows), npy_array(rows[:20] + 0.1)


def _typed(rng: np.random.Generator) -> tuple[bytes, bytes]:
    lines = ["id,plan,seats,spend,joined"]
    for row in range(int(rng.integers(500, 2000))):
        plan = int(rng.integers(3))
        spend = "" if rng.random() < 0.05 else f"{rng.lognormal(plan):.2f}"
        joined = np.datetime64("2024-01-01") + int(rng.integers(700))
        seats = rng.poisson(2 + 9 * plan)
        lines.append(f"c{row},{('free', 'pro', 'team')[plan]},{seats},{spend},{joined}")
    return "\n".join(lines).encode(), "\n".join(lines[:21]).encode()
