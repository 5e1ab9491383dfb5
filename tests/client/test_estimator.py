import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KernelDensity
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from cvde_client import InvalidError, NotFittedError, VoronoiDensity

pytestmark = pytest.mark.filterwarnings("ignore::cvde_client.CvdeWarning")


@pytest.fixture
def estimator(service):
    return VoronoiDensity(bandwidth=1.0, rays=64, url=service.url)


def test_a_grid_search_over_a_pipeline_agrees_with_kernel_density(service, points, stock):
    def search(density):
        pipeline = Pipeline([("scale", StandardScaler()), ("density", density)])
        grid = {"density__bandwidth": np.array([0.1, 0.5, 3])}
        return GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(points)

    ours, theirs = search(VoronoiDensity(estimator="kde", url=service.url)), search(KernelDensity())

    scores = [each.cv_results_["mean_test_score"] for each in (ours, theirs)]
    np.testing.assert_allclose(*scores, rtol=1e-4)
    np.testing.assert_allclose(ours.score_samples(points), theirs.score_samples(points), atol=1e-4)
    assert stock() == {ours.best_estimator_[-1].model_.id}


def test_a_model_lives_as_long_as_its_estimator_needs_it(estimator, points, stock):
    fitted = clone(estimator).fit(points).fit(points + 1)
    assert stock() == {fitted.model_.id}

    kept = fitted.keep()
    fitted.fit(points)
    del fitted
    assert stock() == {kept.id}


def test_a_pickle_outlives_the_model_that_it_was_made_from(estimator, points, stock):
    fitted = clone(estimator).fit(points)
    saved, expected = pickle.dumps(fitted), fitted.score(points)
    del fitted
    assert not stock()

    loaded = pickle.loads(pickle.dumps(pickle.loads(saved)))
    assert loaded.score(points) == expected
    del loaded
    assert not stock()


def test_frames_weights_and_samples(estimator):
    estimator.set_params(bandwidth=0.01, scaling="none")
    estimator.fit(pd.DataFrame({"a": [0.0, 9.0], "b": [0.0, 9.0]}), sample_weight=[9, 1])

    samples = estimator.sample(2000, random_state=0)

    assert (estimator.n_features_in_, estimator.bandwidth_) == (2, 0.01)
    assert estimator.feature_names_in_.tolist() == ["a", "b"]
    assert np.mean(samples[:, 0] > 5) == pytest.approx(0.1, abs=0.03)
    np.testing.assert_array_equal(estimator.sample(2000, random_state=0), samples)
    assert estimator.sample(1, np.random.RandomState(0)).shape == (1, 2)
    assert estimator.sample().tolist() != estimator.sample().tolist()


def test_mistakes(estimator, points, stock):
    with pytest.raises(NotFittedError, match="call fit"):
        estimator.score(points)
    with pytest.raises(ValueError, match=r"\['metric'\] are not among"):
        estimator.set_params(metric="cosine")
    with pytest.raises(InvalidError, match="bandwidth"):
        estimator.set_params(bandwidth=-1).fit(points)
    assert not stock()


def test_rows_of_another_width_are_refused_as_the_service_refuses_them(estimator, points):
    with pytest.raises(InvalidError, match="3 features, but VoronoiDensity is expecting 2"):
        estimator.fit(points).score_samples([[1, 2, 3]])


def test_the_key_is_not_shown():
    assert repr(VoronoiDensity(rays=64, api_key="secret")) == "VoronoiDensity(rays=64)"
