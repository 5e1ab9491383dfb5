"""Both estimators pass scikit-learn's own checks."""

import pytest
from sklearn.utils.estimator_checks import check_estimator

from cvde_client import OutlierDetector, VoronoiDensity

pytestmark = [
    pytest.mark.filterwarnings("ignore::cvde_client.CvdeWarning"),
    # They cannot, since the client does not depend on scikit-learn.
    pytest.mark.filterwarnings("ignore:.*does not inherit from `sklearn.base.BaseEstimator`"),
]

EXEMPT = {
    VoronoiDensity: {"check_fit1d": "A flat array is one column, as everywhere in the client."},
    OutlierDetector: {},
}


@pytest.mark.parametrize(
    "estimator", [VoronoiDensity(bandwidth=1.0, rays=64), OutlierDetector()], ids=repr
)
def test_check_estimator(service, monkeypatch, estimator):
    monkeypatch.setenv("CVDE_URL", service.url)
    exempt = EXEMPT[type(estimator)]

    results = check_estimator(estimator, expected_failed_checks=exempt, on_skip=None)

    assert {each["check_name"] for each in results if each["status"] == "xfail"} == exempt.keys()
    assert sum(each["status"] == "passed" for each in results) >= 40
