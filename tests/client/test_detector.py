import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from cvde_client import OutlierDetector

pytestmark = pytest.mark.filterwarnings("ignore::cvde_client.CvdeWarning")


def test_a_tight_group_is_found_and_new_rows_are_ranked(service, stock):
    random = np.random.default_rng(0)
    rows = np.r_[random.normal(size=(490, 3)), random.normal(5, 0.05, size=(10, 3))]
    fresh = np.r_[random.normal(size=(200, 3)), [[-6, 0, 0], [-9, 0, 0]]]
    detector = OutlierDetector(contamination=0.03, url=service.url)

    labels = detector.fit_predict(rows)
    scores = detector.decision_function(fresh)

    assert (labels[-10:] == -1).all()
    assert np.sum(labels == -1) == 15
    assert roc_auc_score(np.arange(202) < 200, scores) > 0.99
    assert scores[-1] < scores[-2] < 0
    assert np.mean(scores < 0) < 0.1
    assert stock() == {detector.model_.id}


def test_a_frame_with_text_and_gaps_in_any_order_and_after_a_pickle(service):
    random = np.random.default_rng(0)
    plan = random.choice(["basic", "pro"], 300)
    frame = pd.DataFrame({"plan": plan, "price": random.normal(np.where(plan == "pro", 100, 10))})
    frame.loc[0], frame.loc[1, "price"] = ["basic", 100.0], np.nan

    detector = OutlierDetector(contamination=0.02, url=service.url).fit(frame)
    loaded = pickle.loads(pickle.dumps(detector))

    assert (
        loaded.score_samples(frame[["price", "plan"]]).tolist()
        == detector.score_samples(frame).tolist()
    )
    assert detector.predict(frame)[:2].tolist() == [-1, 1]
    assert loaded.predict({"plan": ["pro", "pro"], "price": [100.1, 10.1]}).tolist() == [1, -1]


@pytest.mark.parametrize("contamination", [0, 0.6, "auto"])
def test_contamination_is_a_share(service, contamination):
    with pytest.raises(ValueError, match="contamination must lie in"):
        OutlierDetector(contamination=contamination, url=service.url).fit([[1.0], [2.0]])
