"""Public tables, each split into training and test rows, from a folder of data.

The folder has `adbench/*.npz` from ADBench, `tables/*.csv` from UCI and seaborn-data, and
`anuran_calls.npy` from UCI. Fashion-MNIST comes from Debian's `dataset-fashion-mnist`.
"""

import gzip
from collections.abc import Callable
from pathlib import Path

import numpy as np
from pyarrow import csv, types

from engine.arrays import Floats

_FASHION = Path("/usr/share/datasets/fashion-mnist/t10k-images-idx3-ubyte.gz")
_MOST_TRAINING_ROWS, _MOST_ROWS = 4000, 5500

Loader = Callable[[Path], Floats]


def _adbench(name: str) -> Loader:
    def load(folder: Path) -> Floats:
        with np.load(folder / "adbench" / f"{name}.npz") as file:
            return np.asarray(file["X"], float)

    return load


def _table(name: str, *, has_titles: bool = False, columns: int | None = None) -> Loader:
    """The complete rows of its first numeric columns."""

    def load(folder: Path) -> Floats:
        options = csv.ReadOptions(autogenerate_column_names=not has_titles)
        numbers = [
            column.to_numpy().astype(float)
            for column in csv.read_csv(folder / "tables" / f"{name}.csv", options).columns
            if types.is_floating(column.type) or types.is_integer(column.type)
        ]
        rows = np.column_stack(numbers[:columns])
        return np.asarray(rows[~np.isnan(rows).any(axis=1)])

    return load


def _fashion(_: Path) -> Floats:
    with gzip.open(_FASHION) as file:
        images = np.frombuffer(file.read(), np.uint8, offset=16).reshape(-1, 784) / 255
    images -= images.mean(axis=0)
    return np.asarray(images @ np.linalg.eigh(images.T @ images)[1][:, ::-1][:, :10])


DENSITY_TABLES: dict[str, Loader] = {
    "anuran": lambda folder: np.load(folder / "anuran_calls.npy"),
    "fashion": _fashion,
    "gauss10": lambda _: np.random.default_rng(0).normal(size=(1500, 10)),
    "magic": _adbench("22_magic.gamma"),
    "wilt": _adbench("44_Wilt"),
    "vowels": _adbench("40_vowels"),
    "pendigits": _adbench("28_pendigits"),
    "thyroid": _adbench("2_annthyroid"),
    "cover": _adbench("10_cover"),
    "pageblocks": _adbench("27_PageBlocks"),
    "wdbc": _adbench("43_WDBC"),
    "pima": _adbench("29_Pima"),
    "abalone": _table("abalone"),
    "banknote": _table("banknote_authentication", columns=4),
    "phoneme": _table("phoneme", columns=5),
    "whitewine": _table("winequality-white", columns=11),
    "diamonds": _table("diamonds", has_titles=True),
    "mpg": _table("mpg", has_titles=True),
}


def density_split(folder: Path, name: str) -> tuple[Floats, Floats]:
    """Training and test rows.

    Repeats go and rounded values are spread over their step, since a spike on a repeated value
    would otherwise win any likelihood.
    """
    rng, rows = np.random.default_rng(0), np.unique(DENSITY_TABLES[name](folder), axis=0)
    for column in rows.T:
        values = np.unique(column)
        if 1 < len(values) < 0.9 * len(rows):
            column += np.quantile(np.diff(values), 0.25) * rng.uniform(-0.5, 0.5, len(rows))
    rows = rows[rng.permutation(len(rows))][:_MOST_ROWS]
    size = min(_MOST_TRAINING_ROWS, len(rows) * 3 // 4)
    return rows[:size], rows[size:]
