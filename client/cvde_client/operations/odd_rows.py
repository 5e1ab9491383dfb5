"""The oddest rows of a table, which need no model."""

from typing import Unpack

from numpy.typing import ArrayLike

from cvde_client.errors import warn
from cvde_client.flow import Flow
from cvde_client.operations.datasets import upload
from cvde_client.operations.resources import dataset_path, discard
from cvde_client.options import ReadOptions
from cvde_client.records import Dataset, OddRow
from cvde_client.sending import patience, said, send
from cvde_client.session import Session
from cvde_client.tables import Table

_LARGEST_PAGE = 10_000


def find_outliers(
    session: Session,
    data: Table | Dataset,
    limit: int | None = 20,
    *,
    explain: bool = True,
    weights: ArrayLike | str | None = None,
    **options: Unpack[ReadOptions],
) -> Flow[list[OddRow]]:
    """The `limit` oddest rows, or all for None, the oddest first. `explain` finds their reasons.

    `data` is a dataset, or whatever `upload` takes: that is read with `types="auto"` unless `types`
    is given, and does not stay on the service.
    """
    if limit is not None and limit < 1:
        raise ValueError(f"the limit must be at least 1, not {limit}")
    if isinstance(data, Dataset):
        if misplaced := said({**options, "weights": weights}):
            raise TypeError(f"a dataset is already read: give {', '.join(misplaced)} to upload")
        return (yield from _ranked(session, data, limit or data.rows, explain))
    options.setdefault("types", "auto")
    dataset = yield from upload(session, data, weights=weights, **options)
    try:
        warn(dataset.warnings)
        return (yield from _ranked(session, dataset, limit or dataset.rows, explain))
    finally:
        yield from discard(session, dataset_path(dataset))


def _ranked(session: Session, dataset: Dataset, limit: int, explain: bool) -> Flow[list[OddRow]]:
    path, cursor = f"{dataset_path(dataset)}/outliers", None
    found: list[OddRow] = []
    while True:
        size = min(limit - len(found), _LARGEST_PAGE)
        params = {"limit": size, "cursor": cursor, "explain": None if explain else False}
        page = (yield from send(session, "GET", path, params, headers=patience(session))).json()
        found += map(OddRow.from_json, page["items"])
        if (cursor := page["next"]) is None or len(found) >= limit:
            return found
