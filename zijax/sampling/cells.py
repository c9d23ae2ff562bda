"""Discrete margins: each observation is one draw from the joint probabilities."""

import abc
import functools
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from zijax import native
from zijax.arrays import Keyed, Numeric
from zijax.copulas import Copula
from zijax.counting import Column, Counts, Sample, Shape
from zijax.counting.kernels import KernelTable
from zijax.counting.lanes import take
from zijax.margins.base import Partition
from zijax.sampling.alias import alias_table, comparable_entries
from zijax.sampling.base import Draws, Room, Sampler, padded
from zijax.streams import words

_LARGEST_SQUARE = 512


def joint_probabilities(copula: Copula, x: Partition, y: Partition) -> Numeric:
    cells = np.diff(np.diff(copula.cdf(x.edges[:, None], y.edges), axis=0))
    # Differences of rounding errors are not probability.
    return np.where(cells > 5e-16, cells, 0.0)


class OnCells(Sampler):
    """A sampler whose observations are row and column numbers of a table."""

    tail: ClassVar[float]  # the probability at each end of a margin that joins its neighbour
    supports: tuple[Numeric, Numeric]

    def _place(self, n: int, x: Partition, y: Partition, room: Room) -> None:
        self.rows, self.n = room.rows_and_n(n)
        sides = [room.levels(len(each.values)) for each in (x, y)]
        if room.coarse and max(sides) <= _LARGEST_SQUARE:
            sides = [max(sides)] * 2
        self.supports = padded(x.values, sides[0], 1.0), padded(y.values, sides[1], 1.0)

    @property
    def shape(self) -> Shape:
        return Shape(self.rows, *map(len, self.supports))

    @abc.abstractmethod
    def levels(self, drawn: Any) -> tuple[jax.Array, jax.Array]: ...

    def sample(self, drawn: jax.Array) -> Sample:
        pairs = zip(self.levels(drawn), self.supports, strict=True)
        x, y = (
            Column(self.unless_padding(key, len(support) - 1), support[0] == 0, len(support))
            for key, support in pairs
        )
        return Sample(x, y, self.n)

    def probabilities(self, model: Any) -> np.ndarray:
        return self._padded(model.copula, *(m.partition(self.tail) for m in (model.x, model.y)))

    def _padded(self, copula: Copula, x: Partition, y: Partition) -> np.ndarray:
        cells = np.zeros(tuple(map(len, self.supports)))
        cells[: len(x.values), : len(y.values)] = joint_probabilities(copula, x, y)
        return cells

    def cell_mean(self, draws: Draws, by_cell: jax.Array) -> jax.Array:
        if draws.algorithm.name == "table":
            return draws.counts.cells.sum(by_cell[..., None]) / self.size
        return self.unless_padding(by_cell[self.levels(draws.drawn)], 0).sum(0) / self.size

    def values(self, drawn: jax.Array) -> tuple[jax.Array, jax.Array]:
        rows, columns = self.levels(drawn)
        return self.supports[0][rows], self.supports[1][columns]


class CellSampler(OnCells):
    """Walker's alias method in integers: 32 random bits and one look-up an observation."""

    name, tail, resolution = "alias", 1e-9, 1e-8
    bits: Numeric  # of a slot's number: those for its row, and those for its column
    _reached: Numeric
    aliases: Numeric = None  # see `alias_table`
    entries: Numeric = None  # the same for the native kernel

    def __init__(self, n: int, x: Partition, y: Partition, room: Room) -> None:
        self._place(n, x, y, room)
        self.bits = np.array([_bits(len(each.values)) for each in (x, y)], np.int32)
        self._reached = np.int64(x.reached(n) * y.reached(n))

    @property
    def reached(self) -> int:
        return int(self._reached)

    def ready(self, scenario: Keyed) -> Sampler:
        slots = 2 ** sum(_bits(len(each)) for each in self.supports)
        aliases, entries = _tables(scenario, slots)
        return self.replaced(aliases=aliases, entries=entries)

    def draw(self, streams: jax.Array) -> jax.Array:
        word, mask = words(streams, self.rows), ((1 << self.bits.sum()) - 1).astype(jnp.uint32)
        entry = take(self.aliases[:, None], (word & mask).astype(jnp.int32))
        return (jnp.where(word < (entry & ~mask), word, entry) & mask).astype(jnp.int32)

    def counts(self, draws: Draws) -> Counts:
        if not (draws.algorithm.native and draws.algorithm.name == "table"):
            return super().counts(draws)

        def tabulate(results: Any) -> Any:  # the kernel draws as it counts
            arrays = draws.streams, self.entries, self.bits, jnp.full(1, self.size, jnp.int32)
            return native.call("drawn_tables", results, *arrays)

        x, y = self.supports
        shape = len(x), len(y), len(draws.streams)
        has_zero = x[0] == 0, y[0] == 0
        return KernelTable(tabulate, shape, self.rows, has_zero, draws.algorithm.by_cell)

    def levels(self, drawn: jax.Array) -> tuple[jax.Array, jax.Array]:
        return drawn >> self.bits[1], drawn & ((1 << self.bits[1]) - 1)


def _bits(levels: int) -> int:
    return max((levels - 1).bit_length(), 5)


@functools.lru_cache(maxsize=8)  # a scenario's sample sizes follow one another
def _tables(scenario: Keyed, room: int) -> tuple[np.ndarray, np.ndarray]:
    model = scenario.tree
    x, y = (each.partition(CellSampler.tail) for each in (model.x, model.y))
    cells = joint_probabilities(model.copula, x, y)
    slots = np.zeros([2 ** _bits(side) for side in cells.shape])
    slots[: cells.shape[0], : cells.shape[1]] = cells
    aliases = alias_table(slots.ravel())
    return padded(aliases, room, 0), padded(comparable_entries(aliases), room, 0)
