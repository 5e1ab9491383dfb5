import pytest

from tests.engine.ensemble.tables import KINDS, accounts, banana, fit, with_gaps


@pytest.fixture(scope="session")
def plain(device):
    return fit(device, banana(3500, 0))


@pytest.fixture(scope="session")
def typed(device):
    """A tenth of its cells are gaps. It holds its rows."""
    return fit(device, with_gaps(accounts(700, 0), 1), kinds=KINDS, estimator="auto")
