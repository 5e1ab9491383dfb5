"""The few jobs that a worker keeps in memory between their steps. All of it can be made again."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from app.jobs.runners import RunnerCache, is_crowded
from app.store import Store
from app.store.arrays import Bundle
from app.store.datasets import fit_input
from app.store.jobs import Claim
from app.store.rounds import HeldState
from engine import fitting
from engine.arrays import Arrays, Singles
from engine.density import Calibration, Fitted, Fitter, Round
from engine.devices import Device
from engine.model import Model
from engine.options import Options
from engine.summary import Summary


@dataclass
class OpenJob:
    fitter: Fitter[Any]
    pack: Callable[[Any], tuple[Bundle, Summary | None]]
    """From the fitter's outcome to what is stored, and the summary if it is a model."""
    nbytes: int
    """Of its input."""
    held: HeldState = field(default_factory=HeldState)
    """The state that was last read or written."""
    gram: tuple[str | None, Singles | None] = (None, None)
    """With its key."""
    results: dict[int, Arrays] = field(default_factory=dict)
    """Of this round's shards that were done here, by step."""
    unsaved: dict[Hashable, Any] = field(default_factory=dict)
    """The work of a step, until the store has taken it."""

    def round(self, store: Store, claim: Claim) -> Round:
        if claim.draft != self.held.draft:
            self.hold(store.jobs.state(claim, self.held))
        if claim.kind == "fit" and claim.gram != self.gram[0]:
            self.gram = claim.gram, store.models.gram(claim.gram)
        return Round(str(claim.plan), claim.shards, self.held.state, gram=self.gram[1])

    def hold(self, state: HeldState) -> None:
        """Move on to another round."""
        self.held, self.results = state, {}


class OpenJobs:
    def __init__(
        self, store: Store, device: Device, runners: RunnerCache, gram_budget: int
    ) -> None:
        self._store = store
        self._device = device
        self._runners = runners
        self._gram_budget = gram_budget
        self._kept: dict[tuple[str, str], OpenJob] = {}

    def get(self, claim: Claim) -> OpenJob:
        key = claim.job, claim.kind
        job = self._kept.pop(key, None)
        if job is None:
            while is_crowded([each.nbytes for each in self._kept.values()]):
                self._kept.popitem()  # Jobs take turns, so the last one used is the last one due.
            job = self._open(claim)
        self._kept[key] = job
        return job

    def close(self, claim: Claim) -> None:
        self._kept.pop((claim.job, claim.kind), None)

    def close_ended(self) -> int:
        """Gives how many were closed."""
        active = self._store.jobs.active() if self._kept else []
        ended = [key for key in self._kept if key[0] not in active]
        for key in ended:
            del self._kept[key]
        return len(ended)

    def _open(self, claim: Claim) -> OpenJob:
        if claim.kind == "calibration":
            runner = self._runners.get(claim.job)
            return OpenJob(runner.calibrator(), _pack_calibration, runner.model.nbytes)
        rows = self._store.arrays.read(str(claim.points))
        if claim.kind == "ranking":
            from engine.outliers import OutlierFitter

            ranker = OutlierFitter(fit_input(rows, Options()))
            return OpenJob(ranker, lambda ranking: (Bundle(*ranking.pack()), None), rows.nbytes)
        options = self._store.models.get(claim.job).record.options
        assert options is not None, "only an imported model has none"
        given = fit_input(rows, options)

        def pack(fitted: Fitted) -> tuple[Bundle, Summary]:
            return Bundle(*Model(*fitted, given.schema).pack()), fitted.summary

        return OpenJob(fitting.fitter(self._device, given, self._gram_budget), pack, rows.nbytes)


def _pack_calibration(calibration: Calibration) -> tuple[Bundle, None]:
    return Bundle("", calibration._asdict()), None
