import math
from types import SimpleNamespace

import pytest

from tests.support.cluster import Cluster
from tests.support.fits import start_long_fit, volumes

FEWEST_SHARDS = 4


@pytest.fixture(scope="session")
def undisturbed(service):
    """How many rows make a fit of a few shards here, and its volumes when nothing goes wrong."""
    rows = 4200  # Too many for a stored Gram matrix.
    while True:
        model_id = start_long_fit(service, rows)
        found = volumes(service, model_id)
        plans = service.process.events("fit planned", model=model_id)
        if plans and plans[-1]["shards"] >= FEWEST_SHARDS:
            return SimpleNamespace(rows=rows, volumes=found)
        rows = math.ceil(rows * 1.25)


@pytest.fixture(scope="session")
def endless(undisturbed):
    """How many rows make a fit that outlasts its test."""
    return 4 * undisturbed.rows


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster
