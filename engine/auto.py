"""The estimator `auto`: each family goes as far as its held-out score, and the best goes on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from pydantic import BaseModel

from engine.arrays import Arrays, Packed
from engine.density import Fitted, Fitter, Round
from engine.summary import Search, Summary

_SCORED = 0.6  # the share of a fit that is done when the winner is known
_ALLOWANCE_A_COLUMN, _MOST_ALLOWANCE = 1 / 16, 1 / 4  # nats


class _Step(BaseModel):
    """A family's round, but for its state."""

    family: int
    plan: str
    shards: int


class _Plan(BaseModel):
    work: Literal["auto"] = "auto"
    step: _Step
    searches: dict[int, Search] = {}
    """Of the families that have been scored."""


class _Leader(BaseModel):
    """The best family so far. Its round waits in the state, its arrays under a prefix."""

    step: _Step
    text: str
    summary: Summary


class _StateText(BaseModel):
    text: str
    leader: _Leader | None


_WAITING = "waiting."


class Contest:
    """A `Fitter` of the best of `fitters`, each of which gives its summary on a round.

    They run last to first, so that the first, whose state is the largest, never has to wait.
    """

    def __init__(self, fitters: Sequence[Fitter[Fitted]]) -> None:
        self._fitters = fitters

    def start(self) -> Round | Fitted:
        last = len(self._fitters) - 1
        return self._after(last, self._fitters[last].start(), {}, None)

    def run(self, current: Round, shard: int) -> Arrays:
        if current.work != "auto":  # planned in format 1, when there was one family
            return self._fitters[0].run(current, shard)
        plan = _Plan.model_validate_json(current.plan)
        return self._fitters[plan.step.family].run(_opened(plan, current)[0], shard)

    def advance(self, current: Round, results: Sequence[Arrays]) -> Round | Fitted:
        if current.work != "auto":
            return self._fitters[0].advance(current, results)
        plan = _Plan.model_validate_json(current.plan)
        inner, waiting = _opened(plan, current)
        family = plan.step.family
        made = self._fitters[family].advance(inner, results)
        return self._after(family, made, plan.searches, waiting)

    def _after(
        self,
        family: int,
        made: Round | Fitted,
        searches: Mapping[int, Search],
        waiting: tuple[int, Round] | None,
    ) -> Round | Fitted:
        if isinstance(made, Fitted):
            return made._replace(summary=_with_all(made.summary, searches))
        if family not in searches and made.summary and made.summary.search:
            searches = {**searches, family: made.summary.search}
            if waiting is None or _standing(made) >= _standing(waiting[1]):
                waiting = family, made
            if family > 0:
                return self._after(family - 1, self._fitters[family - 1].start(), searches, waiting)
            (family, made), waiting = waiting, None

        count, is_decided = len(self._fitters), len(searches) == len(self._fitters)
        start = _SCORED * len(searches) / count
        length = 1 - _SCORED if is_decided else _SCORED / count
        before, after = (start + length * share for share in made.progress)
        return replace(
            made,
            plan=_Plan(step=_step(family, made), searches=dict(searches)).model_dump_json(),
            state=_closed(made.state, waiting),
            progress=(before, after),
            summary=_with_all(made.summary, searches) if is_decided and made.summary else None,
        )


def _step(family: int, current: Round) -> _Step:
    return _Step(family=family, plan=current.plan, shards=current.shards)


def _closed(state: Packed, waiting: tuple[int, Round] | None) -> Packed:
    """One state that holds the running family's, and the round that waits."""
    leader, arrays = None, dict(state.arrays)
    if waiting is not None:
        family, paused = waiting
        assert paused.summary is not None
        leader = _Leader(step=_step(family, paused), text=paused.state.text, summary=paused.summary)
        arrays |= {_WAITING + name: array for name, array in paused.state.arrays.items()}
    return Packed(_StateText(text=state.text, leader=leader).model_dump_json(), arrays)


def _opened(plan: _Plan, current: Round) -> tuple[Round, tuple[int, Round] | None]:
    """The running family's round, and the one that waits."""
    said, arrays = _StateText.model_validate_json(current.state.text), current.state.arrays
    own = {name: array for name, array in arrays.items() if not name.startswith(_WAITING)}
    inner = Round(plan.step.plan, plan.step.shards, Packed(said.text, own), gram=current.gram)
    if (leader := said.leader) is None:
        return inner, None
    others = {name.removeprefix(_WAITING): arrays[name] for name in arrays if name not in own}
    step, state = leader.step, Packed(leader.text, others)
    return inner, (step.family, Round(step.plan, step.shards, state, summary=leader.summary))


def _standing(scored: Round) -> float:
    """Its best score, with an allowance for the ensemble.

    The others are scored without one row. The ensemble is scored without a fifth of them, and on a
    few of its members, which costs it more the more columns there are.
    """
    summary = scored.summary
    assert summary is not None
    assert summary.search is not None
    allowance = min(summary.dimensions * _ALLOWANCE_A_COLUMN, _MOST_ALLOWANCE)
    best = max(summary.search.scores.values(), default=-math.inf)
    return best + allowance * (summary.estimator == "ensemble")


def _with_all(summary: Summary, searches: Mapping[int, Search]) -> Summary:
    """The winner's summary, with every family's candidates in its search."""
    ranked = sorted(searches.values(), key=lambda each: summary.estimator not in each.scores)
    chosen, *others = (candidate for each in ranked for candidate in each.candidates)
    search = Search(
        held_out=ranked[0].held_out,
        scores={name: score for each in ranked for name, score in each.scores.items()},
        candidates=[chosen, *sorted(others, key=lambda each: -each.score)],
    )
    return summary.model_copy(update={"search": search})
