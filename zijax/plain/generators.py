"""Random generators that a function uses beside `rng`.

Every worker holds a copy of each, and the copies would repeat one another's draws. So those that
are seen to move get a new state in each replication.
"""

import gc
import pickle
import random
import zlib
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

Generator: TypeAlias = np.random.BitGenerator | np.random.RandomState | random.Random


def _state(generator: Generator) -> bytes:
    if isinstance(generator, np.random.BitGenerator):
        return pickle.dumps(generator.state)
    if isinstance(generator, np.random.RandomState):
        return pickle.dumps(generator.get_state(legacy=False))
    return pickle.dumps(generator.getstate())


def _alive() -> list[Generator]:
    kinds = np.random.BitGenerator, np.random.RandomState, random.Random
    found = (each for each in gc.get_objects() if issubclass(type(each), kinds))
    return [each for each in found if not isinstance(each, random.SystemRandom)]


def draws_unasked(action: Callable[[], object]) -> bool:
    """Whether the action moves any generator that was there before it."""
    before = {each: _state(each) for each in _alive()}
    action()
    return any(_state(each) != state for each, state in before.items())


class Generators:
    """All of this process's. A salt keeps apart those that the user has seeded differently."""

    def __init__(self) -> None:
        self._salts: dict[Generator, int] = {}
        # The modules' own start from the system's entropy, which must not enter a result.
        np.random.seed(0)
        random.seed(0)

    def discover(self, untouched: bool) -> bool:
        """Whether any has come into being since the last look."""
        new = [each for each in _alive() if each not in self._salts]
        for place, each in enumerate(new):
            self._salts[each] = zlib.crc32(_state(each)) if untouched else place
        return bool(new)

    def states(self) -> dict[Generator, bytes]:
        return {each: _state(each) for each in self._salts}

    def seed(self, generators: Iterable[Generator], seed: int) -> None:
        for each in generators:
            if isinstance(each, np.random.BitGenerator):
                each.state = type(each)([seed, self._salts[each], 1]).state
            elif isinstance(each, random.Random):
                each.seed(seed << 32 | self._salts[each])
            else:  # its bit generator is among the others, but it keeps a spare normal draw
                each.set_state(each.get_state(legacy=False) | {"has_gauss": 0})
