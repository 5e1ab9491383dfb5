"""Tables kept on the service."""

from typing import Any, Unpack

from numpy.typing import ArrayLike

from cvde_client.flow import Flow, Items
from cvde_client.operations.resources import DatasetRef, dataset_path, paged
from cvde_client.options import ReadOptions, read_params
from cvde_client.records import Dataset
from cvde_client.sending import create, get, send
from cvde_client.session import Session
from cvde_client.tables import Table, as_body, categorical_columns, encode, with_weights


def upload(
    session: Session,
    data: Table,
    *,
    weights: ArrayLike | str | None = None,
    file: str | None = None,
    **options: Unpack[ReadOptions],
) -> Flow[Dataset]:
    """Store an array (rows, dimensions), a data frame, dicts of columns or rows, or a file.

    `weights` holds one number a row, or names the column that does. With `types`, a data
    frame's text, categories, booleans, dates and gaps go along. `file` is what the dataset and
    its models call the table.
    """
    body = as_body(data, typed=options.get("types") is not None)
    if not (weights is None or isinstance(weights, str)):
        body, weights = with_weights(body, weights)
    params = {"weights": weights, "file": file, **read_params(options, _categorical(data, options))}
    document = yield from create(session, "/v1/datasets", params, content=encode(body))
    return Dataset.from_json(document)


def _categorical(data: Table, options: ReadOptions) -> list[str]:
    if options.get("types") is None:
        return []
    chosen = options.get("columns")
    names = chosen.split(",") if isinstance(chosen, str) else chosen
    return [name for name in categorical_columns(data) if names is None or name in names]


def get_dataset(session: Session, dataset: DatasetRef) -> Flow[Dataset]:
    return Dataset.from_json((yield from get(session, dataset_path(dataset))))


def iter_datasets(session: Session) -> Items[Dataset]:
    """All datasets, newest first."""
    yield from paged(session, "/v1/datasets", Dataset.from_json)


def iter_rows(session: Session, dataset: DatasetRef) -> Items[list[Any]]:
    """A dataset's rows, as they were read."""
    yield from paged(session, f"{dataset_path(dataset)}/rows", list, limit=1000)


def delete_dataset(session: Session, dataset: DatasetRef) -> Flow[None]:
    """Its models stay."""
    yield from send(session, "DELETE", dataset_path(dataset))
