"""The nearest-generator search alone."""

from collections.abc import Iterator
from functools import partial

import faiss
import numpy as np
from scipy.spatial import cKDTree
from threadpoolctl import threadpool_limits

from benchmarks import local
from benchmarks.data import Sources, gaussian
from benchmarks.speed.results import Result, best_seconds, duration
from engine.arrays import Floats
from engine.threads import cores

_POINTS = 30000


def nearest(sources: Sources) -> Iterator[Result]:
    cases = {f"Gaussian, {n}-D": gaussian(_POINTS + 5000, n) for n in (3, 10, 50)}
    if sources.fashion_folder:
        cases |= {f"Fashion-MNIST PCA {n}": sources.fashion_pca[:35000, :n] for n in (10, 50)}
        cases["Fashion-MNIST, 784-D"] = sources.fashion(_POINTS + 2000)
    else:
        cases["Gaussian, 784-D"] = gaussian(_POINTS + 2000, 784)
    for name, rows in cases.items():
        yield _race(name, *(np.ascontiguousarray(part) for part in np.split(rows, [_POINTS])))


def _race(name: str, points: Floats, queries: Floats) -> Result:
    search = local.draft(points, estimator="kde", bandwidth=1.0).state.generators.search
    index = faiss.IndexFlatL2(points.shape[1])
    index.add(points.astype(np.float32))
    # In many dimensions the tree would take minutes, so it gets a share of the queries.
    share = 1 if points.shape[1] <= 10 else 10 if points.shape[1] <= 50 else 50

    by_tree = partial(cKDTree(points).query, queries[::share], workers=cores())
    ours, tree = best_seconds(partial(search.nearest, queries, 1), by_tree, rounds=7)
    with threadpool_limits(cores()):  # last, since its threads go on spinning for a while
        (product,) = best_seconds(partial(index.search, queries.astype(np.float32), 1), rounds=7)
    best, rival = min((tree * share, "cKDTree"), (product, "faiss"))
    work = f"Search, {len(queries)} in {name}: speed"
    return Result(work, duration(ours), f"{rival}, {duration(best)}", best / ours)
