"""What an ensemble answers exactly: one column's distribution, and what belongs in a gap."""

from collections.abc import Sequence
from typing import Any, Unpack
from urllib.parse import quote

from cvde_client.filling import with_gaps_filled
from cvde_client.flow import Flow
from cvde_client.operations.models import current
from cvde_client.operations.queries import ask
from cvde_client.operations.resources import ModelRef, model_path
from cvde_client.options import Given, ReadOptions, csv_line, given_params
from cvde_client.records import Distribution, Intervals, Model
from cvde_client.sending import get
from cvde_client.session import Session
from cvde_client.tables import Table, columns_of, is_file
from cvde_client.values import as_list, as_text, data_frame


def column(
    session: Session,
    model: ModelRef,
    name: str | int,
    *,
    given: Given | None = None,
    quantiles: Sequence[float] | None = None,
    at: Sequence[Any] | None = None,
) -> Flow[Distribution]:
    """The distribution of the column with this title or index, given the values of others.

    Its `quantiles` are those asked for, and its `cdf` is P(column ≤ each of `at`).
    """
    if isinstance(name, str) and ("/" in name or not name.strip(".")):  # no path can hold these
        model = yield from current(session, model)
        if name not in (model.columns or ()):
            raise ValueError(f"the model has no column {name!r}")
        name = (model.columns or []).index(name)
    lists = {
        key: csv_line([as_text(each) for each in as_list(values)], quoted=False)
        for key, values in (("quantiles", quantiles), ("at", at))
        if values is not None
    }
    path = f"{model_path(model)}/columns/{quote(str(name), safe='')}"
    document = yield from get(session, path, given=given_params(given), **lists)
    return Distribution.from_json(document)


def fill(
    session: Session, model: ModelRef, data: Table, **options: Unpack[ReadOptions]
) -> Flow[Any]:
    """`data` with each gap made its median, or its likeliest category, given the rest of its row.

    Labels and other columns are kept. A pandas frame gives a copy of itself, a file the bytes of a
    CSV file, an array an array, and other named columns what `sample_frame` gives.
    """
    model = yield from current(session, model)
    if is_file(data):
        [answer] = yield from ask(session, model, "fill", data, options, accept="text/csv")
        return answer.content
    answers = yield from ask(session, model, "fill", data, options)
    rows = [row for answer in answers for row in answer.json()["rows"]]
    return with_gaps_filled(data, rows, model.modelled, _places(model, data, options))


def fill_intervals(
    session: Session,
    model: ModelRef,
    data: Table,
    interval: float = 0.9,
    **options: Unpack[ReadOptions],
) -> Flow[Intervals]:
    """The modelled columns of `fill`, with the ends of a central interval for each gap."""
    model = yield from current(session, model)
    answers = yield from ask(session, model, "fill", data, options, {"interval": interval})
    documents = [answer.json() for answer in answers]
    tables = (
        [row for each in documents for row in each[part]] for part in ("rows", "lower", "upper")
    )
    return Intervals(*(data_frame(rows, model.modelled) for rows in tables))


def _places(model: Model, data: Any, options: ReadOptions) -> list[int]:
    """Where each modelled column stands in `data`, by the rules by which the service found it."""
    titles = list(columns_of(data) or ())

    def place(name: str | int) -> int:
        if name in titles:
            return titles.index(str(name))
        folded = [title.strip().casefold() for title in titles]
        key = str(name).strip().casefold()
        return folded.index(key) if key in folded else int(name)

    if chosen := options.get("columns"):
        return [place(name) for name in (chosen.split(",") if isinstance(chosen, str) else chosen)]
    if titles and model.columns:
        return [place(name) for name in model.columns]
    names = [item["name"] for item in model.schema or ()]
    if len(titles or as_list(as_list(getattr(data, "values", data))[0])) == len(names):
        return [names.index(item["name"]) for item in model.modelled]
    return list(range(len(model.modelled)))
