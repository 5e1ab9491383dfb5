"""The few models that a worker keeps on its device between steps."""

from collections import OrderedDict

from app.store import Store
from engine.devices import Device
from engine.runner import ModelRunner

# Jobs take turns, so with more of them than runners, every step sets its model up anew.
_FEWEST_KEPT = 2
_MOST_KEPT = 6
_MOST_MODEL_BYTES = 32 * 2**20


def is_crowded(sizes: list[int]) -> bool:
    """Whether one of the things of these sizes must go before another is kept."""
    return len(sizes) >= (_FEWEST_KEPT if sum(sizes) > _MOST_MODEL_BYTES else _MOST_KEPT)


class RunnerCache:
    def __init__(self, store: Store, device: Device) -> None:
        self._store = store
        self._device = device
        self._kept: OrderedDict[str, ModelRunner] = OrderedDict()

    def get(self, model_id: str) -> ModelRunner:
        """A ready model, with its Gram matrix if the store has one."""
        state = self._store.models.get(model_id)
        bundle = str(state.arrays)
        if bundle not in self._kept:
            while is_crowded([runner.model.nbytes for runner in self._kept.values()]):
                self._kept.popitem(last=False)
            gram = self._store.models.gram(state.gram)
            self._kept[bundle] = ModelRunner(self._device, self._store.models.load(bundle), gram)
        self._kept.move_to_end(bundle)
        return self._kept[bundle]

    def drop_deleted(self) -> int:
        """Gives how many were dropped."""
        deleted = [bundle for bundle in self._kept if not self._store.redis.exists(bundle)]
        for bundle in deleted:
            del self._kept[bundle]
        return len(deleted)
