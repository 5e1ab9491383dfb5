"""`cvde serve` on a disk of 64 MiB."""

import shutil
from contextlib import suppress

import numpy as np
import pytest

from tests.support.answers import detail
from tests.support.service import npy, serving
from tests.support.stores import small_disk
from tests.support.waiting import until

MIB = 2**20
TABLE = npy(np.random.default_rng(0).normal(size=(72_000, 10)))  # 5.5 MiB: six cannot fit twice


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    with small_disk(tmp_path_factory.mktemp("disk") / "data", 64 * MIB) as folder:
        yield folder


@pytest.fixture(scope="module")
def served(disk):
    with serving(disk.parent, data_dir=disk) as service:
        yield service


def upload(served):
    return served.http.post("/v1/datasets", content=TABLE)


def test_it_refuses_in_time_and_gives_the_room_back(served, disk):
    made = []
    while (answer := upload(served)).is_success:
        made.append(answer.json()["id"])

    assert "disk has" in detail(answer, 507)
    assert len(made) == 5
    for _ in range(10):  # Nearly twice what is left.
        served.ask("DELETE", f"/v1/datasets/{made.pop(0)}")
        made.append(served.ask("POST", "/v1/datasets", content=TABLE)["id"])
    for dataset in made:
        served.ask("DELETE", f"/v1/datasets/{dataset}")
    until(lambda: shutil.disk_usage(disk).used < 2 * MIB)
    assert not served.process.events("restarting the store")


def test_it_outlasts_another_program_that_fills_the_disk(served, disk, cloud):
    model = served.fit(cloud, bandwidth=1)["id"]
    before = served.log_density(model, cloud)

    with suppress(OSError), (disk / "other").open("wb", buffering=0) as other:
        for _ in range(64):
            other.write(bytes(MIB))

    assert "disk has 0 MiB free" in detail(upload(served), 507)
    served.process.await_event("the store's disk is full")
    np.testing.assert_array_equal(served.log_density(model, cloud), before)

    (disk / "other").unlink()

    until(lambda: upload(served).is_success)
    assert served.fit(cloud, bandwidth=1)
