"""Asking a model about points, in as many parts as it takes."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import httpx
import numpy as np
from numpy.typing import NDArray

from cvde_client.errors import InvalidError, TooLargeError
from cvde_client.flow import Flow
from cvde_client.operations.models import current, pinned_path
from cvde_client.operations.resources import ModelRef, model_path
from cvde_client.options import ReadOptions, csv_line, read_params
from cvde_client.records import Anomalies, Density, Floats, Reason
from cvde_client.sending import patience, send
from cvde_client.session import Session
from cvde_client.tables import Table, as_body, decode, encode, has_more_than_numbers, is_file

Marginal = Sequence[str | int] | None


def log_density(
    session: Session,
    model: ModelRef,
    points: Table,
    *,
    marginal: Marginal = None,
    **options: Unpack[ReadOptions],
) -> Flow[Floats]:
    """The natural log of the density at each row of `points`; -inf where it is 0.

    `points` is what `upload` takes. `marginal` names the only columns that count, which are all
    that `points` needs. This is the fastest query: binary both ways.
    """
    asked, accept = {"marginal": marginal}, "application/x-npy"
    answers = yield from ask(session, model, "density", points, options, asked, accept)
    return np.concatenate([decode(answer.content) for answer in answers])


def density(
    session: Session,
    model: ModelRef,
    points: Table,
    *,
    marginal: Marginal = None,
    **options: Unpack[ReadOptions],
) -> Flow[Density]:
    """The density, its log, and the index of the cell, for each row of `points`."""
    answers = yield from ask(session, model, "density", points, options, {"marginal": marginal})
    parts = [answer.json() for answer in answers]
    return Density(
        log_density=_column(parts, "log_density", -np.inf),
        density=_column(parts, "density", np.inf),
        cell=None if parts[0]["cell"] is None else _column(parts, "cell", -1).astype(np.int64),
    )


def anomalies(
    session: Session,
    model: ModelRef,
    points: Table,
    *,
    explain: bool = False,
    **options: Unpack[ReadOptions],
) -> Flow[Anomalies]:
    """For each row of `points`, the chance that a fresh row of the data is as unlikely or more.

    `explain` adds each row's most surprising values.
    """
    asked = {"explain": explain or None}
    parts = [
        each.json()
        for each in (yield from ask(session, model, "anomalies", points, options, asked))
    ]
    rows = (row for part in parts for row in part["reasons"])
    return Anomalies(
        log_density=_column(parts, "log_density", -np.inf),
        p_value=_column(parts, "p_value", np.nan),
        reasons=[[Reason.from_json(each) for each in row] for row in rows] if explain else None,
    )


def density_csv(
    session: Session,
    model: ModelRef,
    points: Table,
    *,
    anomalies: bool = False,
    marginal: Marginal = None,
    **options: Unpack[ReadOptions],
) -> Flow[bytes]:
    """The answer of `density`, or of `anomalies`, as the text of a CSV file."""
    route, asked = "anomalies" if anomalies else "density", {"marginal": marginal}
    first, *rest = yield from ask(session, model, route, points, options, asked, "text/csv")
    return first.content + b"".join(each.content.partition(b"\n")[2] for each in rest)


def ask(
    session: Session,
    model: ModelRef,
    route: str,
    points: Table,
    options: ReadOptions,
    asked: Mapping[str, Any] | None = None,
    accept: str = "application/json",
) -> Flow[list[httpx.Response]]:
    """The answer to each part of `points`. `asked` holds the route's own parameters."""
    marginal = (asked or {}).get("marginal")
    params = {**read_params(options), **(asked or {}), "marginal": csv_line(marginal)}

    def post(path: str, content: bytes) -> Flow[httpx.Response]:
        headers = {"Accept": accept, **patience(session)}
        return send(session, "POST", f"{path}/{route}", params, content=content, headers=headers)

    body = yield from _body(session, model, points, marginal)
    if isinstance(body, bytes) or len(body) < 2:
        return [(yield from post(model_path(model), encode(body)))]
    rows = max(1, session.part_bytes // max(1, body[0].nbytes))
    while True:
        path = model_path(model) if len(body) <= rows else (yield from pinned_path(session, model))
        answers = []
        try:
            for start in range(0, len(body), rows):
                answers.append((yield from post(path, encode(body[start : start + rows]))))
        except TooLargeError:
            # The service's limits are below `part_bytes`: find a size that it takes.
            if rows == 1:
                raise
            rows = max(1, min(rows, len(body)) // 4)
        except InvalidError as error:
            if start:
                error.detail += f", in the part that follows the first {start} rows"
            raise
        else:
            return answers


def _body(
    session: Session, model: ModelRef, points: Any, marginal: Marginal
) -> Flow[bytes | NDArray[Any]]:
    """Asks for the model only where its columns decide how `points` must travel."""
    is_series = getattr(points, "ndim", None) == 1 and hasattr(points, "to_dict")
    if is_file(points) or not (is_series or has_more_than_numbers(points)):
        return as_body(points)
    known = yield from current(session, model)
    folded = {title.casefold() for title in known.columns or ()}
    if is_series and any(str(label).casefold() in folded for label in points.index):
        points = points.to_dict()  # with the model's labels it is one row, and no column
    titles = [[item["name"] for item in items] for items in (known.modelled, known.schema or ())]
    if marginal is not None:
        names = marginal.split(",") if isinstance(marginal, str) else marginal
        titles = [[titles[0][each] if isinstance(each, int) else each for each in names]]
    return as_body(points, typed=bool(known.schema), titles=titles)


def _column(parts: list[dict[str, Any]], name: str, null: float) -> Floats:
    """A field of all the answers as one array, with a stand-in for null."""
    values = np.concatenate([np.array(part[name], dtype=np.float64) for part in parts])
    return np.where(np.isnan(values), null, values)
