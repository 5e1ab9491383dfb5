"""Asking a model about points, in as many parts as it takes."""

from collections.abc import Callable
from typing import Any, Unpack, cast

import httpx
import numpy as np

from cvde_client.errors import InvalidError, TooLargeError
from cvde_client.flow import Flow
from cvde_client.operations.models import current, pinned_path
from cvde_client.operations.resources import ModelRef, model_path
from cvde_client.options import ReadOptions, read_params
from cvde_client.records import Anomalies, Density, Floats
from cvde_client.sending import patience, send
from cvde_client.session import Session
from cvde_client.tables import Table, as_body, decode, encode


def log_density(
    session: Session, model: ModelRef, points: Table, **options: Unpack[ReadOptions]
) -> Flow[Floats]:
    """The natural log of the density at each row of `points`; -inf where it is 0.

    `points` is what `upload` takes. This is the fastest query: binary both ways.
    """
    answers = yield from _ask(session, model, "density", points, options, "application/x-npy")
    return np.concatenate([decode(answer.content) for answer in answers])


def density(
    session: Session, model: ModelRef, points: Table, **options: Unpack[ReadOptions]
) -> Flow[Density]:
    """The density, its log, and the index of the cell, for each row of `points`."""
    column = _columns((yield from _ask(session, model, "density", points, options)))
    return Density(
        log_density=column("log_density", -np.inf),
        density=column("density", np.inf),
        cell=column("cell", -1).astype(np.int64),
    )


def anomalies(
    session: Session, model: ModelRef, points: Table, **options: Unpack[ReadOptions]
) -> Flow[Anomalies]:
    """For each row of `points`, the chance that a fresh row of the data is as unlikely or more."""
    column = _columns((yield from _ask(session, model, "anomalies", points, options)))
    return Anomalies(log_density=column("log_density", -np.inf), p_value=column("p_value", np.nan))


def density_csv(
    session: Session,
    model: ModelRef,
    points: Table,
    *,
    anomalies: bool = False,
    **options: Unpack[ReadOptions],
) -> Flow[bytes]:
    """The answer of `density`, or of `anomalies`, as the text of a CSV file."""
    route = "anomalies" if anomalies else "density"
    first, *rest = yield from _ask(session, model, route, points, options, "text/csv")
    return first.content + b"".join(each.content.partition(b"\n")[2] for each in rest)


def _ask(
    session: Session,
    model: ModelRef,
    route: str,
    points: Table,
    options: ReadOptions,
    accept: str = "application/json",
) -> Flow[list[httpx.Response]]:
    def post(path: str, content: bytes) -> Flow[httpx.Response]:
        params, headers = read_params(options), {"Accept": accept, **patience(session)}
        return send(session, "POST", f"{path}/{route}", params, content=content, headers=headers)

    body = as_body((yield from _with_labels(session, model, points)))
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


def _with_labels(session: Session, model: ModelRef, points: Any) -> Flow[Table]:
    """A pandas series may be a column or one row. It is a row if its labels are the model's."""
    if getattr(points, "ndim", None) != 1 or not hasattr(points, "to_dict"):
        return cast(Table, points)
    known = yield from current(session, model)
    titles = {title.casefold() for title in known.columns or ()}
    is_row = any(str(label).casefold() in titles for label in points.index)
    return cast(Table, points.to_dict() if is_row else points)


def _columns(answers: list[httpx.Response]) -> Callable[[str, float], Floats]:
    """Gives a field of all the answers as one array, with a stand-in for null."""
    documents: list[dict[str, Any]] = [answer.json() for answer in answers]

    def column(name: str, null: float) -> Floats:
        values = np.concatenate([np.array(each[name], dtype=np.float64) for each in documents])
        return np.where(np.isnan(values), null, values)

    return column
