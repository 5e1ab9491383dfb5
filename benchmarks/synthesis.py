"""How well boosted trees tell samples from a table's held-out rows, beside two other methods.

    python -m benchmarks.synthesis --data FOLDER [--arf-python PYTHON] [--only TABLE ...]

FOLDER has tables from UCI and seaborn-data under `tables/`. PYTHON is an interpreter that has
`arfpy`, pandas 2.2 and NumPy 2.1; without it the adversarial random forest is left out.
"""

import argparse
import io
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import StratifiedKFold, cross_val_score
from threadpoolctl import threadpool_limits

from app.tables import ReadOptions, TableLimits, read_table
from app.tables.typed_values import present
from benchmarks import local, synthesis_peers
from benchmarks.markdown import print_table
from engine import fitting
from engine.density import FitInput
from engine.model import Model
from engine.options import Options

Method = Callable[[pd.DataFrame, int, int], pd.DataFrame]
"""Takes a table, a number of rows to draw, and a seed."""

TABLES: dict[str, tuple[str, dict[str, Any]]] = {
    "abalone": ("abalone.csv", {"header": None}),
    "diamonds": ("diamonds.csv", {}),
    "housing": ("housing.data", {"header": None, "sep": r"\s+"}),
    "mpg": ("mpg.csv", {"usecols": range(8)}),
    "planets": ("planets.csv", {}),
    "tips": ("tips.csv", {}),
    "redwine": ("winequality-red.csv", {"header": None}),
    "whitewine": ("winequality-white.csv", {"header": None}),
}


def split(folder: Path, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Complete, distinct rows: some to fit, and others to compare samples with."""
    file, options = TABLES[name]
    frame = pd.read_csv(folder / "tables" / file, **options).rename(columns=str)
    frame = frame.dropna().drop_duplicates().sample(frac=1, random_state=0)
    size = min(4000, len(frame) * 2 // 3)
    return frame[:size].reset_index(drop=True), frame[size : size + 2000].reset_index(drop=True)


def ensemble(table: pd.DataFrame, count: int, seed: int) -> pd.DataFrame:
    """As the service would: it reads CSV with `types=auto`, fits, and writes samples."""
    body, reading = table.to_csv(index=False).encode(), ReadOptions(types="auto", header=True)
    read = read_table(body, "text/csv", None, reading, TableLimits(10**8, 10**6, 1000, 8))
    assert read.schema is not None
    given = FitInput(read.points, None, Options(estimator="ensemble", seed=seed), read.schema)
    model = Model(*fitting.complete(fitting.fitter(local.device(), given)), read.schema)
    rows = present(read.schema, local.sample(model, count))
    return pd.DataFrame(rows, columns=read.columns).astype(table.dtypes)


def forest(python: Path, table: pd.DataFrame, count: int, seed: int) -> pd.DataFrame:
    command = [str(python), synthesis_peers.__file__, str(seed), str(count)]
    text = table.to_json(orient="split", index=False, double_precision=15)
    done = subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True)
    return synthesis_peers.read(io.StringIO(done.stdout)).astype(table.dtypes)


def detection(real: pd.DataFrame, drawn: pd.DataFrame) -> float:
    """The ROC AUC of boosted trees over three folds. At 0.5 they cannot tell the two apart."""
    both = pd.get_dummies(pd.concat([real, drawn]))
    is_drawn = np.arange(len(both)) >= len(real)
    trees = HistGradientBoostingClassifier(max_iter=60, random_state=0)
    folds = StratifiedKFold(3, shuffle=True, random_state=0)
    with threadpool_limits(1):
        areas = cross_val_score(trees, both.to_numpy(float), is_drawn, cv=folds, scoring="roc_auc")
    return float(areas.mean())


def copies(table: pd.DataFrame, drawn: pd.DataFrame) -> float:
    """The share of samples that are a training row."""
    return len(drawn.round(9).merge(table.round(9))) / len(drawn)


def compare(
    folder: Path, names: Sequence[str], methods: Mapping[str, Method], seeds: int
) -> Iterator[list[str]]:
    def line(name: str, figures: Any) -> list[str]:
        areas, shares = figures.T
        return [name, *(f"{each:.3f}" for each in areas), *(f"{each:.2%}" for each in shares)]

    found = np.empty((len(names), len(methods), 2))
    for name, figures in zip(names, found, strict=True):
        table, held_out = split(folder, name)
        for method, own in zip(methods.values(), figures, strict=True):
            # A small table's figures are noisy, so it is given more seeds.
            repeats = range(seeds * (3 if len(held_out) < 300 else 1))
            drawn = [method(table, len(held_out), seed) for seed in repeats]
            own[:] = np.mean(
                [(detection(held_out, each), copies(table, each)) for each in drawn], 0
            )
        yield line(name, figures)
    yield line("**Mean**", found.mean(axis=0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--arf-python", type=Path)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    methods: dict[str, Method] = {"Ensemble": ensemble, "Copula": synthesis_peers.copula}
    if arguments.arf_python:
        methods["Forest"] = partial(forest, arguments.arf_python)
    titles = [f"{name}, {figure}" for figure in ("AUC", "copies") for name in methods]
    lines = compare(arguments.data, arguments.only, methods, arguments.seeds)
    print_table(["Table", *titles], lines)


if __name__ == "__main__":
    main()
