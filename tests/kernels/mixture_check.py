"""The mixture kernel against a slow float64 reference."""

import numpy as np
from scipy.special import softmax
from scipy.stats import multivariate_t

from kernels.mixture import MixtureSums


def check_mixture(device, axes=2, count=600, size=3, tightness=1.0, steps=2):
    """Errors are measured where each component is round, so a thin direction counts in full."""
    rng, freedom = np.random.default_rng(0), 12
    means = rng.normal(size=(size, axes)) * 2
    turns = np.linalg.qr(rng.normal(size=(size, axes, axes)))[0]
    factors = turns * np.geomspace(tightness, tightness**0.25, axes)
    scales = factors @ factors.mT
    own = rng.integers(size, size=count)
    values = means[own] + (factors[own] @ rng.normal(size=(count, axes, 1)))[..., 0]
    values[0] = 1e9
    values, weights = values.astype(np.float32).astype(float), rng.uniform(0.1, 3, count)

    roots = np.linalg.cholesky(scales)
    whiteners = np.linalg.inv(roots)
    laws = [multivariate_t(*each, df=freedom) for each in zip(means, scales, strict=True)]
    peaks = np.array([law.logpdf(law.loc) for law in laws])
    shares = softmax([law.logpdf(values) for law in laws], axis=0) * weights
    white = (values - means[:, None]) @ whiteners.mT
    padded = np.concatenate([np.ones((size, count, 1)), white], axis=2)
    damped = shares / (1 + (white**2).sum(axis=2) / freedom)
    expected = np.einsum("kn,kni,knj->kij", damped, padded, padded)
    whitening = np.zeros((size, axes + 1, axes + 1))
    whitening[:, 0, 0], whitening[:, 1:, 1:] = 1, whiteners
    whitening[:, 1:, :1] = -whiteners @ means[..., None]

    sums = MixtureSums(device, values, weights, size + 2)
    for _ in range(steps):  # the second has the rows in another order
        counts, moments = sums.step(peaks, means, roots, whiteners, freedom)
        np.testing.assert_allclose(counts, shares.sum(axis=1), rtol=1e-4)
        errors = (whitening @ moments @ whitening.mT - expected) / expected[:, :1, :1]
        assert np.abs(errors).max() < 2e-4
