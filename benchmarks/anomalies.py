"""How well outliers are found: ROC AUC beside scikit-learn's detectors, and typing errors.

    python -m benchmarks.anomalies --data FOLDER [--fashion FOLDER] [--only PART]

FOLDER has ADBench's tables as `adbench/*.npz`, and Auto MPG as `tables/mpg.csv`. The peers get
standardised columns. No detector sees a label.
"""

import argparse
import gzip
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_breast_cancer, load_digits
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import LocalOutlierFactor, NearestNeighbors

from benchmarks import local
from benchmarks.markdown import print_table
from engine import fitting
from engine.arrays import Flags, Floats
from engine.density import FitInput
from engine.options import Options
from engine.outliers import OutlierFitter, Ranking

Labelled = tuple[Floats, Flags]
"""Rows, and which of them are anomalies."""

_PEERS = ("Isolation forest", "LOF", "5 neighbours")
_WIDE = 30  # columns


def rank(rows: Floats) -> Ranking:
    return fitting.complete(OutlierFitter(FitInput(rows, None, Options())))


def peers(train: Floats, test: Floats | None) -> list[Floats]:
    """The scores of the test rows, or of the training rows themselves."""
    centre, spread = train.mean(axis=0), train.std(axis=0)
    train, test = (train - centre) / spread, None if test is None else (test - centre) / spread
    forest = IsolationForest(random_state=0).fit(train)
    factor = LocalOutlierFactor(novelty=test is not None).fit(train)
    return [
        -forest.score_samples(train if test is None else test),
        -factor.negative_outlier_factor_ if test is None else -factor.score_samples(test),
        NearestNeighbors(n_neighbors=5).fit(train).kneighbors(test)[0].mean(axis=1),
    ]


def contaminated(rows: Floats, labels: Flags) -> list[float]:
    """Ranks up to 2000 rows, with at least a few anomalies among them."""
    order = np.random.default_rng(0).permutation(len(rows))
    some = np.unique(np.r_[order[:2000], np.flatnonzero(labels)[:10]])
    rows, labels = rows[some][:, rows[some].std(axis=0) > 1e-12], labels[some]
    return [roc_auc_score(labels, each) for each in (rank(rows).scores, *peers(rows, None))]


def clean(rows: Floats, labels: Flags) -> list[float]:
    """Fits ordinary rows with no options, and scores other ordinary rows and anomalies."""
    rng = np.random.default_rng(0)
    ordinary = rng.permutation(np.flatnonzero(~labels))
    anomalies = rng.permutation(np.flatnonzero(labels))[:500]
    size = min(1500, len(ordinary) // 2)
    tested = np.r_[ordinary[size : size + 1500], anomalies]
    varies = rows[ordinary[:size]].std(axis=0) > 1e-12
    train, test = rows[ordinary[:size]][:, varies], rows[tested][:, varies]
    ours = np.nan_to_num(-local.fit(train).density(test).log_density, posinf=1e300)
    return [roc_auc_score(labels[tested], each) for each in (ours, *peers(train, test))]


def adbench(folder: Path) -> dict[str, Labelled]:
    tables = {}
    for path in sorted((folder / "adbench").glob("*.npz")):
        with np.load(path) as file:
            tables[path.stem.split("_", 1)[1]] = file["X"].astype(float), file["y"] == 1
    tables.pop("WDBC", None)  # it is among the wide tables
    if not tables:
        raise SystemExit(f"There are no tables in {folder / 'adbench'}.")
    return tables


def wide_tables(fashion: Path) -> dict[str, Labelled]:
    """Tables of 30 to 64 columns, in which a few rows of another class are the anomalies."""
    rng = np.random.default_rng(0)

    def mixed(rows: Floats, is_other: Flags) -> Labelled:
        ordinary = np.flatnonzero(~is_other)[:1500]
        others = rng.choice(np.flatnonzero(is_other), len(ordinary) // 25, replace=False)
        chosen = np.r_[ordinary, others]
        return rows[chosen].astype(float), is_other[chosen]

    rows, classes = load_breast_cancer(return_X_y=True)
    tables = {"malignant among benign": mixed(rows, classes == 0)}
    rows, classes = load_digits(return_X_y=True)
    tables |= {f"{digit} among digits": mixed(rows, classes == digit) for digit in range(0, 10, 2)}
    if fashion.is_dir():
        pixels, classes = (
            np.frombuffer(gzip.decompress((fashion / name).read_bytes()), np.uint8, offset=offset)
            for name, offset in (
                ("t10k-images-idx3-ubyte.gz", 16),
                ("t10k-labels-idx1-ubyte.gz", 8),
            )
        )
        rows = pixels.reshape(-1, 7, 4, 7, 4).mean(axis=(2, 4)).reshape(-1, 49)
        for kind in range(0, 10, 3):
            tables[f"fashion {kind} among the rest"] = mixed(rows, classes == kind)
            tables[f"the rest among fashion {kind}"] = mixed(rows, classes != kind)
    return tables


def compare(
    tables: Mapping[str, Labelled], measure: Callable[[Floats, Flags], list[float]]
) -> None:
    def lines() -> Iterator[list[object]]:
        areas, widths = [], np.array([rows.shape[1] for rows, _ in tables.values()])
        for (name, table), width in zip(tables.items(), widths, strict=True):
            areas.append(measure(*table))
            yield [name, width, *(f"{area:.3f}" for area in areas[-1])]
        yield ["**Mean**", "", *(f"{area:.3f}" for area in np.mean(areas, axis=0))]
        if 0 < (widths >= _WIDE).sum() < len(widths):
            means = np.array(areas)[widths >= _WIDE].mean(axis=0)
            yield ["**Mean of the wide**", f"≥ {_WIDE}", *(f"{area:.3f}" for area in means)]

    print_table(["Table", "Columns", "Ours", *_PEERS], lines())


def typing_errors(rows: Floats, factor: float, copies: int) -> list[str]:
    """Twenty files, each with five wrong values, and each wrong row entered `copies` times."""
    rng, found, blamed = np.random.default_rng(0), [], []
    for _ in range(20):
        spoilt, wrong = rows.copy(), rng.choice(len(rows), 5, replace=False)
        columns = [rng.choice(np.flatnonzero(rows[row])) for row in wrong]
        spoilt[wrong, columns] *= factor
        ranking = rank(np.vstack([spoilt, *[spoilt[wrong]] * (copies - 1)]))
        found += np.isin(wrong, ranking.order[: 5 * copies + 5]).tolist()
        reasons = ranking.reasons(wrong, spoilt[wrong])
        blamed += [each[0].column == at for each, at in zip(reasons, columns, strict=True)]
    return [f"{np.mean(found):.2f}", f"{np.mean(blamed):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--fashion", type=Path, default="/usr/share/datasets/fashion-mnist")
    parser.add_argument("--only", choices=("contaminated", "wide", "clean", "typos"))
    arguments = parser.parse_args()
    if arguments.only in (None, "contaminated"):
        print("## Ranking a contaminated file\n")
        compare(adbench(arguments.data), contaminated)
    if arguments.only in (None, "wide"):
        print("## Ranking other wide tables\n")
        compare(wide_tables(arguments.fashion), contaminated)
    if arguments.only in (None, "clean"):
        print("## Scoring new rows after a clean fit\n")
        compare(adbench(arguments.data), clean)
    if arguments.only in (None, "typos"):
        print("## Typing errors in Auto MPG\n")
        frame = pd.read_csv(arguments.data / "tables/mpg.csv").select_dtypes("number")
        cars = frame.dropna().to_numpy(float)
        cases = {"× 10": (10, 1), "× 10, entered twice": (10, 2), "÷ 10": (0.1, 1)}
        print_table(
            ["Error", "Among the oddest, with five to spare", "Its column comes first"],
            ([name, *typing_errors(cars, *case)] for name, case in cases.items()),
        )


if __name__ == "__main__":
    main()
