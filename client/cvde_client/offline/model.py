"""What `load` gives: an ensemble that takes and gives tables, as the client does."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from cvde_client.offline import cells
from cvde_client.offline.ensemble import Ensemble
from cvde_client.offline.file import ModelFileError, blaming, read
from cvde_client.records import Floats
from cvde_client.tables import Points
from cvde_client.values import frame_of

Given = Mapping[str | int, Any] | None


class OfflineModel:
    """An ensemble in this process. It never changes, so threads may share it."""

    def __init__(
        self, ensemble: Ensemble, columns: list[str] | None, schema: list[dict[str, Any]] | None
    ) -> None:
        self.columns, self.schema, self.dimensions = columns, schema, len(ensemble.codings)
        self._ensemble = ensemble
        plain = [
            {"name": str(name), "type": "number"} for name in columns or range(self.dimensions)
        ]
        self._modelled = [
            each for each in schema or plain if each["type"] not in ("label", "ignore")
        ]

    def log_density(self, points: Points) -> Floats:
        """The natural log of the density at each row; -inf outside the model's bounds.

        `points` is an array, a data frame, a dict of columns or a list of rows. Columns that have
        titles are matched by them. A gap is integrated out.
        """
        rows = cells.rows_of(points, self._modelled, has_titles=bool(self.columns))
        return self._ensemble.log_density(rows)

    def sample(self, n: int, *, seed: int | None = None, given: Given = None) -> Any:
        """`n` samples: an array (n, dimensions), or for a typed model what `sample_frame` gives.

        `given` maps columns, by name or by index from 0, to the values on which to condition. The
        same `seed` gives the same samples, though not those that the service gives for it.
        """
        if self.schema:
            return self.sample_frame(n, seed=seed, given=given)
        return self._draw(n, seed, self._row_of(given))

    def sample_frame(self, n: int, *, seed: int | None = None, given: Given = None) -> Any:
        """`n` samples as a pandas data frame, or as a dict of columns without pandas."""
        row = self._row_of(given)
        drawn = zip(self._draw(n, seed, row).T, self._modelled, ~np.isnan(row), strict=True)
        return frame_of(
            {
                column["name"]: cells.cells_of(numbers, column, is_given=is_given)
                for numbers, column, is_given in drawn
            }
        )

    def _draw(self, n: int, seed: int | None, row: Floats) -> Floats:
        if n < 0:
            raise ValueError(f"cannot draw {n} samples")
        return self._ensemble.sample(n, row, np.random.default_rng(seed))

    def _row_of(self, given: Given) -> Floats:
        row, names = np.full(self.dimensions, np.nan), [each["name"] for each in self._modelled]
        for key, value in (given or {}).items():
            is_index = not isinstance(key, str) and 0 <= key < self.dimensions
            at = int(key) if is_index else cells.position(str(key), names)
            column = self._modelled[at]
            row[at] = cells.numbers_of([value], column)[0]
            if np.isnan(row[at]) or (column["type"] == "category" and row[at] == cells.UNSEEN):
                known = f": it has {column['categories']}" if column["type"] == "category" else ""
                raise ValueError(f"{value!r} is no value of the column {names[at]!r}{known}")
        return row


def load(path: str | os.PathLike[str] | bytes | IO[bytes]) -> OfflineModel:
    """The ensemble in an exported model file, given as its path, its bytes or an open file.

    Raises `ModelFileError` if the file is damaged, or holds another estimator.
    """
    if isinstance(path, str | os.PathLike):
        path = Path(path).read_bytes()
    metadata, arrays = read(path if isinstance(path, bytes) else path.read())
    with blaming("the model file is damaged, or newer than this client"), np.errstate(all="ignore"):
        stored = json.loads(metadata["model"])
        if (estimator := stored["summary"]["estimator"]) != "ensemble":
            raise ModelFileError(
                f"only an ensemble can be used without a service, and this model's estimator is "
                f"{estimator!r}: import it into a service, or fit with estimator='ensemble'"
            )
        ensemble = Ensemble(json.loads(stored["density"]), arrays)
        model = OfflineModel(ensemble, json.loads(metadata["columns"]), stored["schema"])
        if (
            stored["format"] != 2
            or not np.isfinite(model.log_density(model.sample(4, seed=0))).all()
        ):
            raise ValueError("it gives no density to its own samples")
    return model
