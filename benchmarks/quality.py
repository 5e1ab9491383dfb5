"""Mean log-likelihood of test rows, against the usual libraries.

    python -m benchmarks.quality [--anuran FILE] [--fashion FOLDER]

Every estimator chooses its settings on the training rows alone. Our volumes are measured anew,
on four times as many rays and another seed, so no choice can profit from lucky rays.
"""

import argparse
from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp
from scipy.stats import gaussian_kde
from sklearn import datasets
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import KernelDensity

from benchmarks import local
from benchmarks.data import Sources, gaussian, mixture, parse_sources, pca, penguins, split
from benchmarks.markdown import print_table
from engine.arrays import Floats
from engine.options import DEFAULT_RAYS
from engine.summary import Choice

Splits = list[tuple[Floats, Floats]]
_FOLDS = 10
_COMPONENTS = (1, 2, 3, 5, 8, 12, 20, 32, 50)


def ours(train: Floats, test: Floats, estimator: str) -> tuple[Floats, str]:
    summary = local.fit(train, estimator=estimator).summary
    choice = {name: getattr(summary, name) for name in Choice.model_fields}
    model = local.fit(train, **choice, rays=4 * DEFAULT_RAYS, seed=2026)
    return model.density(test).log_density, summary.estimator


def scikit_learn_kde(train: Floats, test: Floats) -> Floats:
    """At the bandwidth with the best leave-one-out likelihood."""
    squares = cdist(train[:1500], train, "sqeuclidean")
    squares[squares == 0] = np.inf
    scale = np.sqrt(squares.min(axis=1).mean() / train.shape[1])
    bandwidth = max(
        scale * 2 ** np.arange(-1, 3, 0.1),
        key=lambda h: logsumexp(-squares / (2 * h**2), axis=1).mean() - train.shape[1] * np.log(h),
    )
    # One leaf: the tree's bounds would lose precision where the density is low.
    estimator = KernelDensity(bandwidth=bandwidth, leaf_size=len(train))
    return np.asarray(estimator.fit(train).score_samples(test))


def scipy_kde(train: Floats, test: Floats) -> Floats:
    return np.asarray(gaussian_kde(train.T).logpdf(test.T))


def gaussian_mixture(train: Floats, test: Floats) -> Floats:
    """Full covariances on standardised columns, with the size that a fifth of the rows prefer."""
    mean, scales = train.mean(axis=0), train.std(axis=0)
    train, test, cut = (train - mean) / scales, (test - mean) / scales, len(train) // 5

    def fitted(components: int, rows: Floats) -> GaussianMixture:
        return GaussianMixture(components, reg_covar=1e-7, random_state=0, max_iter=300).fit(rows)

    sizes = [size for size in _COMPONENTS if size <= len(train) / 30]
    best = max(sizes, key=lambda size: fitted(size, train[cut:]).score(train[:cut]))
    return np.asarray(fitted(best, train).score_samples(test) - np.log(scales).sum())


RIVALS: list[Callable[[Floats, Floats], Floats]] = [scikit_learn_kde, scipy_kde, gaussian_mixture]


def folds(rows: Floats) -> Splits:
    parts = np.array_split(np.random.default_rng(0).permutation(rows), _FOLDS)
    return [(np.vstack(parts[:i] + parts[i + 1 :]), parts[i]) for i in range(_FOLDS)]


def cases(sources: Sources) -> Iterator[tuple[str, Splits]]:
    if sources.anuran_file:
        yield "Anuran, 21-D", [split(sources.anuran, 5756, 1439)]
        yield "Anuran, PCA 10", [split(pca(sources.anuran, 10), 5756, 1439)]
    if sources.fashion_folder:
        yield "Fashion-MNIST, PCA 10", [split(sources.fashion_pca[:, :10], 8000, 2000)]
    yield "The paper's mixture", [(mixture(1000), mixture(1000, seed=1))]
    yield "Penguins", folds(penguins())
    yield "Wine", folds(datasets.load_wine().data)
    yield "Breast cancer", folds(datasets.load_breast_cancer().data)
    yield "Gaussian, 10-D", [split(gaussian(3000, 10), 1000, 2000)]


def row(name: str, splits: Splits) -> list[object]:
    plain = np.concatenate([ours(*each, "cvde")[0] for each in splits])
    found, kept = zip(*(ours(*each, "auto") for each in splits), strict=True)
    best = np.concatenate(found)
    sklearn, scipy, gmm = (np.concatenate([rival(*each) for each in splits]) for rival in RIVALS)
    is_met = plain.mean() >= max(sklearn.mean() + 0.5, scipy.mean() - 0.4)
    leads = (best - rival for rival in (sklearn, scipy))
    is_level = all(lead.mean() >= -lead.std() / np.sqrt(len(lead)) for lead in leads)
    means = [
        f"{scores.mean():.2f}".replace("-", "−") for scores in (plain, best, sklearn, scipy, gmm)
    ]
    means[1] += f" ({max(set(kept), key=kept.count)})"
    size = f"{len(splits[0][0])} × {splits[0][0].shape[1]}"
    return [name, size, *means, *("yes" if met else "NO" for met in (is_met, is_level))]


if __name__ == "__main__":
    found, _ = parse_sources(argparse.ArgumentParser(description=__doc__))
    titles = ["Data", "Training rows", "No options", '`estimator: "auto"`', "scikit-learn KDE"]
    titles += ["SciPy KDE", "Gaussian mixture", "First target", "Second target"]
    print_table(titles, (row(*case) for case in cases(found)))
