"""Other ways to draw rows like a table's.

    PYTHON benchmarks/synthesis_peers.py SEED COUNT < table.json > samples.json

As a script it samples an adversarial random forest. It imports nothing of ours, since `arfpy` needs
an interpreter of its own, with pandas 2.2 and NumPy 2.1.
"""

import importlib
import json
import sys
import warnings
from contextlib import redirect_stdout
from typing import TextIO

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri


def copula(table: pd.DataFrame, count: int, seed: int) -> pd.DataFrame:
    """A Gaussian copula that draws each column's own values."""
    rng = np.random.default_rng(seed)
    scores = np.empty(table.shape)
    for index, name in enumerate(table):
        order = rng.permutation(len(table))  # so that ties are broken at random
        rising = order[np.argsort(table[name].to_numpy()[order], kind="stable")]
        scores[rising, index] = ndtri((np.arange(len(table)) + 0.5) / len(table))
    normal = rng.multivariate_normal(np.zeros(table.shape[1]), np.corrcoef(scores.T), count)
    places = (ndtr(normal) * len(table)).astype(int).clip(max=len(table) - 1)
    return pd.DataFrame(
        {name: np.sort(table[name].to_numpy())[places[:, at]] for at, name in enumerate(table)}
    )


def forest(table: pd.DataFrame, count: int, seed: int) -> pd.DataFrame:
    """`arfpy` with its defaults. Numbers are clipped, and rounded as most of the table's are."""
    np.random.seed(seed)  # it has no seed of its own
    numbers = table.select_dtypes("number")
    typed = table.astype({name: "category" for name in table if name not in numbers})
    model = importlib.import_module("arfpy.arf").arf(x=typed, verbose=False)
    model.forde()
    samples: pd.DataFrame = model.forge(n=count)
    for name, values in numbers.items():
        shares = [np.isclose(values, values.round(at), 0).mean() for at in range(7)]
        decimals = next((at for at, share in enumerate(shares) if share >= 0.95), 12)
        samples[name] = samples[name].astype(float).round(decimals).clip(values.min(), values.max())
    return samples


def read(file: TextIO) -> pd.DataFrame:
    return pd.DataFrame(**json.load(file))


if __name__ == "__main__":
    warnings.simplefilter("ignore", FutureWarning)
    given = read(sys.stdin)
    with redirect_stdout(sys.stderr):
        drawn = forest(given, count=int(sys.argv[2]), seed=int(sys.argv[1]))
    print(drawn.to_json(orient="split", index=False, double_precision=15))
