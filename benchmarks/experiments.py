"""The three experiments of the CVDE paper, through the engine. Draws into docs/images.

python -m benchmarks.experiments [--anuran FILE] [--fashion FOLDER] [--runs 5]
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks import local
from benchmarks.data import Sources, gaussian, mixture, mnist_subset, parse_sources, pca, split
from benchmarks.figures import IMAGES, figure
from benchmarks.markdown import print_table
from engine.arrays import Floats
from engine.model import Model
from engine.options import Box

_SIDE = 3.5
_RAYS = (50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000)
_ESTIMATORS = ("cvde", "kde", "adaptive_kde")

Splitter = Callable[[int], tuple[Floats, Floats]]


def samples() -> Iterator[list[object]]:
    with figure(IMAGES / "experiment-samples.png", 4) as panels:
        free = iter(panels)
        for n, bandwidth in ((2, 0.33), (10, 0.66)):
            rows = gaussian(1100, n)
            rows = rows[np.abs(rows).max(axis=1) < _SIDE][:1000]
            box = Box(lower=[-_SIDE] * n, upper=[_SIDE] * n)
            vde = local.fit(rows, estimator="vde", bounds=box)
            on_the_rim = _touch_the_box(vde)
            for name, model in (("VDE", vde), ("CVDE", local.fit(rows, bandwidth=bandwidth))):
                drawn, axes = local.sample(model, 1000), next(free)
                axes.scatter(rows[:, 0], rows[:, 1], s=4, color="0.7", label="data")
                axes.scatter(drawn[:, 0], drawn[:, 1], s=4, label="samples")
                axes.set(title=f"{name}, {n}-D", xlim=(-5, 5), ylim=(-5, 5), aspect=1)
                rim = on_the_rim[model.density(drawn).cell].mean()
                yield [n, name, float(drawn.std()), f"{rim:.0%}"]
        panels[0].legend(markerscale=3)


def _touch_the_box(vde: Model) -> Floats:
    """Whether each cell holds any of a million random points on the box's faces."""
    rng, n = np.random.default_rng(0), vde.summary.dimensions
    points = rng.uniform(-_SIDE, _SIDE, (1_000_000, n))
    points[np.arange(len(points)), rng.integers(n, size=len(points))] = rng.choice(
        [-_SIDE, _SIDE], len(points)
    )
    cells = np.asarray(vde.density(points).cell)
    return np.isin(np.arange(vde.summary.generators), cells).astype(float)


def rays() -> Iterator[list[object]]:
    cases = {"Gaussian, 10-D": gaussian(1000, 10), "MNIST subset, PCA 10": _mnist()[:1000]}
    with figure(IMAGES / "experiment-rays.png", 2) as panels:
        for axes, (name, rows) in zip(panels, cases.items(), strict=True):
            fit = partial(local.fit, rows, bandwidth=1.0)
            means = np.array(
                [
                    [
                        local.pointwise(fit(rays=r, seed=s)).estimate.measures.log_volume.mean()
                        for s in range(10)
                    ]
                    for r in _RAYS
                ]
            )
            axes.errorbar(_RAYS, means.mean(axis=1), means.std(axis=1), fmt="o-", capsize=3)
            axes.set(title=name, xscale="log", xlabel="Rays", ylabel="Mean log volume")
            gaps = means.mean(axis=1) - means[-1].mean()
            yield [name, *(f"{gaps[_RAYS.index(r)]:+.4f}" for r in (100, 1000, 5000))]


def _mnist() -> Floats:
    return np.random.default_rng(0).permutation(pca(mnist_subset(), 10))


def _curves(sources: Sources) -> Iterator[tuple[str, Splitter, Floats]]:
    def two_scales(run: int) -> tuple[Floats, Floats]:
        return mixture(1000, 2 * run), mixture(1000, 2 * run + 1)

    yield "Two Gaussians", two_scales, np.geomspace(4, 256, 13)
    yield "MNIST subset, PCA 10", partial(split, _mnist(), 3750, 1250), np.geomspace(0.3, 2, 9)
    if sources.fashion_folder:
        fashion = partial(split, sources.fashion_pca[:, :10], 30000, 10000)
        yield "Fashion-MNIST, PCA 10", fashion, np.geomspace(0.2, 1.2, 7)
    if sources.anuran_file:
        anuran = partial(split, pca(sources.anuran, 10), 3238, 719)
        yield "Anuran, PCA 10", anuran, np.geomspace(0.02, 0.2, 9)


def likelihoods(sources: Sources, runs: int) -> Iterator[list[object]]:
    curves = list(_curves(sources))
    with figure(IMAGES / "experiment-likelihood.png", len(curves)) as panels:
        for axes, (name, splitter, bandwidths) in zip(panels, curves, strict=True):
            scores = np.array([_scores(*splitter(run), bandwidths) for run in range(runs)])
            means, top = scores.mean(axis=0), scores.mean(axis=0).max()
            for estimator, mean, spread in zip(_ESTIMATORS, means, scores.std(axis=0), strict=True):
                axes.errorbar(bandwidths, mean, spread, fmt=".-", label=estimator)
            depth = 1.2 * (top - means[:, -1].min())
            axes.set(title=name, xscale="log", xlabel="h", ylim=(top - depth, top + depth / 10))
            axes.set_xticks(
                bandwidths[::2], [f"{h:.3g}" if h > 99 else f"{h:.2g}" for h in bandwidths[::2]]
            )
            axes.minorticks_off()
            best = (f"{mean.max():.2f} at {bandwidths[mean.argmax()]:.2g}" for mean in means)
            yield [name, *best, " / ".join(f"{mean[-1]:.1f}" for mean in means)]
        panels[0].set_ylabel("Mean test log-likelihood")
        panels[-1].legend(loc="lower center")


def _scores(train: Floats, test: Floats, bandwidths: Floats) -> list[list[float]]:
    def score(estimator: str, bandwidth: float) -> float:
        model = local.fit(train, estimator=estimator, bandwidth=bandwidth)
        return float(model.density(test).log_density.mean())

    return [[score(name, h) for h in bandwidths.tolist()] for name in _ESTIMATORS]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="of the third experiment")
    found, arguments = parse_sources(parser)
    print_table(["Dimensions", "Estimator", "Deviation", "In cells that touch the box"], samples())
    print_table(["Against 20000 rays", "100 rays", "1000", "5000"], rays())
    titles = ["Best score, at h", *_ESTIMATORS, "The three at the largest h"]
    print_table(titles, likelihoods(found, arguments.runs))
