"""Discrete margins: each observation is one draw from the joint probabilities."""

import abc
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from zijax import native
from zijax.arrays import Numeric
from zijax.copulas import Copula
from zijax.counting import Column, Counts, Sample, Shape
from zijax.counting.choice import padded_levels
from zijax.counting.kernels import KernelTable
from zijax.counting.lanes import take
from zijax.margins.base import Partition
from zijax.sampling.base import Draws, Sampler, padded
from zijax.streams import words


def joint_probabilities(copula: Copula, x: Partition, y: Partition) -> Numeric:
    cells = np.diff(np.diff(copula.cdf(x.edges[:, None], y.edges), axis=0))
    # Differences of rounding errors are not probability.
    return np.where(cells > 5e-16, cells, 0.0)


class OnCells(Sampler):
    """A sampler whose observations are row and column numbers of a table."""

    tail: ClassVar[float]  # the probability at each end of a margin that joins its neighbour
    n: int = eqx.field(static=True)
    supports: tuple[Numeric, Numeric]

    def _place(self, n: int, x: Partition, y: Partition) -> None:
        self.n = n
        x_values, y_values = (padded(m.values, padded_levels(len(m.values)), 1.0) for m in (x, y))
        self.supports = x_values, y_values

    @property
    def shape(self) -> Shape:
        return Shape(self.n, *map(len, self.supports))

    @abc.abstractmethod
    def levels(self, drawn: Any) -> tuple[jax.Array, jax.Array]: ...

    def sample(self, drawn: jax.Array) -> Sample:
        pairs = zip(self.levels(drawn), self.supports, strict=True)
        return Sample(*(Column(key, support[0] == 0, len(support)) for key, support in pairs))

    def probabilities(self, model: Any) -> np.ndarray:
        return self._padded(model.copula, *(m.partition(self.tail) for m in (model.x, model.y)))

    def _padded(self, copula: Copula, x: Partition, y: Partition) -> np.ndarray:
        cells = np.zeros(tuple(map(len, self.supports)))
        cells[: len(x.values), : len(y.values)] = joint_probabilities(copula, x, y)
        return cells

    def cell_mean(self, draws: Draws, by_cell: jax.Array) -> jax.Array:
        if draws.algorithm.name == "table":
            return draws.counts.cells.sum(by_cell[..., None]) / self.n
        return by_cell[self.levels(draws.drawn)].mean(0)

    def values(self, drawn: jax.Array) -> tuple[jax.Array, jax.Array]:
        rows, columns = self.levels(drawn)
        return self.supports[0][rows], self.supports[1][columns]


class CellSampler(OnCells):
    """Walker's alias method in integers: 32 random bits and one look-up an observation."""

    name, tail, resolution = "alias", 1e-9, 1e-8
    aliases: Numeric  # by slot: a threshold in the high bits, and another slot in the low bits
    entries: Numeric  # the same for the native kernel; see `comparable_entries`
    column_bits: int = eqx.field(static=True)

    def __init__(self, n: int, copula: Copula, x: Partition, y: Partition) -> None:
        self._place(n, x, y)
        cells = joint_probabilities(copula, x, y)
        row_bits, self.column_bits = (max((side - 1).bit_length(), 5) for side in cells.shape)
        slots = np.zeros((2**row_bits, 2**self.column_bits))
        slots[: cells.shape[0], : cells.shape[1]] = cells
        self.aliases = _alias_table(slots.ravel())
        self.entries = comparable_entries(self.aliases)

    def draw(self, streams: jax.Array) -> jax.Array:
        word, mask = words(streams, self.n), np.uint32(len(self.aliases) - 1)
        entry = take(self.aliases[:, None], (word & mask).astype(jnp.int32))
        return (jnp.where(word < (entry & ~mask), word, entry) & mask).astype(jnp.int32)

    def counts(self, draws: Draws) -> Counts:
        if not (draws.algorithm.native and draws.algorithm.name == "table"):
            return super().counts(draws)

        def tabulate(results: Any) -> Any:  # the kernel draws as it counts
            numbers = self.n, self.column_bits
            return native.call(
                "drawn_tables", results, draws.streams, self.entries, numbers=numbers
            )

        x, y = self.supports
        shape = len(x), len(y), len(draws.streams)
        return KernelTable(tabulate, shape, self.n, (x[0] == 0, y[0] == 0), draws.algorithm.by_cell)

    def levels(self, drawn: jax.Array) -> tuple[jax.Array, jax.Array]:
        return drawn >> self.column_bits, drawn & (2**self.column_bits - 1)


def comparable_entries(aliases: np.ndarray) -> np.ndarray:
    """The smaller of a word and its slot's entry ends in the slot drawn, which needs no branch.

    Where a slot's own number would win the tie at its threshold, that is lowered by one.
    """
    slots = len(aliases)
    return aliases.astype(np.int64) - slots * (np.arange(slots) < aliases % slots)


def _alias_table(probabilities: Numeric) -> Numeric:
    slots = len(probabilities)
    ends = np.cumsum(probabilities)
    capacity = 2**32 // slots
    mass = np.diff(np.rint(ends / ends[-1] * 2**32).astype(np.int64), prepend=0).tolist()
    table = list(range(slots))  # a full slot is its own alias
    light = [slot for slot in table if mass[slot] < capacity]
    heavy = [slot for slot in table if mass[slot] > capacity]
    while light:
        slot, donor = light.pop(), heavy[-1]
        table[slot] = mass[slot] * slots + donor
        mass[donor] -= capacity - mass[slot]
        if mass[donor] <= capacity:
            heavy.pop()
            if mass[donor] < capacity:
                light.append(donor)
    return np.array(table, np.uint32)
