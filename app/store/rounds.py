"""How a round's state is stored, so that no large array travels twice.

Each large array is a bundle of its own, a part. A round that carries it on from the last one names
the same part: it is neither written again, nor read again by a worker that holds it.
"""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from app.store.arrays import Arrays, Bundle
from engine.arrays import Packed

_PART_BYTES = 2**20


@dataclass(frozen=True)
class HeldState:
    """A round's state in a worker's memory, and where the store has it."""

    state: Packed = field(default_factory=lambda: Packed("", {}))
    draft: str | None = None
    """The bundle of its text and its small arrays."""
    parts: Mapping[str, str] = field(default_factory=dict)
    """From the name of each large array to its bundle."""

    def part_of(self, array: NDArray[Any]) -> str | None:
        held = self.state.arrays
        return next((key for name, key in self.parts.items() if held[name] is array), None)

    def bytes_to_write(self, state: Packed) -> int:
        return sum(each.nbytes for each in state.arrays.values() if not self.part_of(each))


def read_state(arrays: Arrays, draft: str, parts: Mapping[str, str], last: HeldState) -> HeldState:
    if draft == last.draft:
        return last
    held = {key: last.state.arrays[name] for name, key in last.parts.items()}
    small = arrays.read(draft)
    large = {
        name: held[key] if key in held else arrays.read(key).arrays["part"]
        for name, key in parts.items()
    }
    return HeldState(Packed(small.text, {**small.arrays, **large}), draft, parts)


@contextmanager
def staged_state(arrays: Arrays, state: Packed, last: HeldState) -> Iterator[HeldState]:
    """Writes what the last round's state lacks. That is dropped on exit unless it was adopted."""
    with ExitStack() as staging:

        def stage(bundle: Bundle) -> str:
            return staging.enter_context(arrays.staged(bundle))

        parts = {
            name: last.part_of(array) or stage(Bundle("", {"part": array}))
            for name, array in state.arrays.items()
            if array.nbytes >= _PART_BYTES
        }
        small = {name: array for name, array in state.arrays.items() if name not in parts}
        yield HeldState(state, stage(Bundle(state.text, small)), parts)
