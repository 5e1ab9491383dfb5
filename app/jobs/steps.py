"""The steps of fits and calibrations: prepare, shards, publish."""

import logging
import time
from contextlib import ExitStack, suppress
from functools import lru_cache

from app.errors import StoreFullError
from app.jobs.runners import RunnerCache
from app.logs import facts
from app.store import Store
from app.store.arrays import Bundle
from app.store.datasets import points_and_weights
from app.store.jobs import Claim, Findings
from engine import fitting
from engine.arrays import Packed
from engine.density import Calibration, FitInput, Fitted, Fitter, Round
from engine.devices import Device
from engine.model import Model

log = logging.getLogger(__name__)


class Steps:
    def __init__(
        self, store: Store, device: Device, runners: RunnerCache, gram_budget: int
    ) -> None:
        self._store = store
        self._device = device
        self._runners = runners
        self._gram_budget = gram_budget
        self._fitter = lru_cache(maxsize=3)(self._new_fitter)
        self._round = lru_cache(maxsize=3)(self._read_round)

    def run(self, claim: Claim) -> bool:
        """Do a step, and tell whether only publishing is left."""
        fitter = self._fitter(claim.model, claim.points)
        if claim.plan is None:
            self._start(claim, fitter)
            return False
        current = self._round(claim.model, claim.plan, claim.shards, claim.draft)
        if claim.step <= claim.shards:
            return self._run_shard(claim, fitter, current)
        results = [{"result": each} for each in self._store.jobs.results(claim)]
        self._publish(claim, fitter.advance(current, results))
        return False

    def _new_fitter(self, model_id: str, points: str | None) -> Fitter[Fitted | Calibration]:
        if points is None:
            return self._runners.get(model_id).calibrator()
        options = self._store.models.get(model_id).record.options
        assert options is not None, "only an imported model has none"
        given = FitInput(*points_and_weights(self._store.arrays.read(points)), options)
        return fitting.fitter(self._device, given, self._gram_budget)

    def _read_round(self, model_id: str, plan: str, shards: int, draft: str | None) -> Round:
        if draft is None:
            return Round(plan, shards)
        state, key = self._store.arrays.read(draft), self._store.models.get(model_id).gram
        gram = self._store.arrays.read(key).arrays["gram"] if key else None
        return Round(plan, shards, Packed(state.text, state.arrays), gram=gram)

    def _start(self, claim: Claim, fitter: Fitter[Fitted | Calibration]) -> None:
        first = fitter.start()
        assert isinstance(first, Round)
        with ExitStack() as staging:
            gram_key = None
            with suppress(StoreFullError):  # It can be recomputed, and the model then says so.
                bundle = None if first.gram is None else Bundle("", {"gram": first.gram})
                gram_key = staging.enter_context(self._store.arrays.staged(bundle))
            if first.shards == 1:  # Not worth another trip through the queue.
                self._publish(claim, fitter.advance(first, [fitter.run(first, 0)]), gram_key)
                return
            draft, found = None, Findings()
            if first.summary:
                found = Findings(first.summary.model_dump_json(), self._device.name, gram_key)
                draft = Bundle(*first.state)
            self._store.jobs.save_plan(claim, first.plan, first.shards, draft, found)
        log.info(f"{claim.kind} planned", extra=facts(model=claim.model, shards=first.shards))

    def _run_shard(self, claim: Claim, fitter: Fitter[object], current: Round) -> bool:
        started = time.perf_counter()
        result = fitter.run(current, claim.step - 1)["result"]
        seconds = round(time.perf_counter() - started, 4)
        was_last = self._store.jobs.save_shard(claim, result, seconds)
        log.debug("shard done", extra=facts(model=claim.model, shard=claim.step, seconds=seconds))
        return was_last

    def _publish(self, claim: Claim, outcome: object, gram_key: str | None = None) -> None:
        if isinstance(outcome, Fitted):
            found = Findings(outcome.summary.model_dump_json(), self._device.name, gram_key)
            self._store.jobs.publish(claim, Bundle(*Model(*outcome).pack()), found)
        else:
            assert isinstance(outcome, Calibration)
            self._store.jobs.publish(claim, Bundle("", outcome._asdict()), Findings())
        log.info(f"{claim.kind} done", extra=facts(model=claim.model))
