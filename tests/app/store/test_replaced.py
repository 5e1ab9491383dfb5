"""What becomes of the models that have lost their name."""

import numpy as np
import pytest

from app.store import Store
from app.store.arrays import Bundle
from app.store.jobs import Findings
from tests.support.stores import queue_fit


def finish(store, model_id):
    found = Findings(gram=np.ones((2, 2), np.float32))
    store.jobs.publish(store.jobs.claim(model_id, "a"), Bundle("", {}), found)
    store.datasets.delete(store.models.get(model_id).record.dataset)
    return model_id


def refit(store, name):
    return finish(store, queue_fit(store, name))


def listed(store):
    return {state.id for state in store.models.page(100, None)[0]}


def test_it_loses_its_gram_matrix_and_keeps_its_id(server, store, workers):
    old = refit(store, "name")
    gram = store.models.get(old).gram
    slow, quick = queue_fit(store, "name"), refit(store, "name")
    finish(store, slow)

    assert not server.redis.exists(gram)
    states = [store.models.get(each) for each in (old, slow, quick)]
    assert [(each.name, bool(each.gram)) for each in states[:2]] == [(None, False)] * 2
    assert (states[2].name, bool(states[2].gram)) == ("name", True)
    for each in (old, slow, quick):
        store.models.delete(each)
    assert not server.contents()
    assert not server.redis.exists("cvde:replaced", "cvde:names", "cvde:models")


@pytest.mark.parametrize("keep", [0, 2])
def test_only_so_many_are_kept_for_each_name(server, store, workers, keep):
    store = Store(store.redis, keep_replaced=keep)
    names = ("a", "a b", "aü", None)
    made = [{name: refit(store, name) for name in names} for _ in range(5)]

    kept = {model for each in made[-1 - keep :] for model in each.values()}
    assert listed(store) == kept | {each[None] for each in made}
    for model in listed(store):
        store.models.delete(model)
    assert not server.contents()
