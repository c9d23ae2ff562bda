"""Which algorithm counts a sample, and how many samples it takes at once."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp

from zijax import native
from zijax.counting.counts import Counts
from zijax.counting.kernels import KernelObservations, Kernels, KernelTable
from zijax.counting.lanes import positions, tally
from zijax.counting.observations import Method, ObservationCounts, ranked
from zijax.counting.ordering import Ordering
from zijax.counting.pairs import Pairs, TiledPairs
from zijax.counting.sample import Sample
from zijax.counting.table import TableCounts
from zijax.counting.weights import count_type
from zijax.errors import InputError, check_name

ALGORITHMS = ("pairs", "tiled", "table", "ordering")
MAX_CELLS = 2**24
_MAX_KERNEL_CELLS = 2**18  # eight such tables still fit a cache


class Shape(NamedTuple):
    """What the choice of algorithm depends on."""

    n: int
    x_levels: int | None = None
    y_levels: int | None = None
    sweeps: int = 0  # passes in floating point over all cells, as inference makes
    reached: int | None = None  # the cells that samples reach, if no formula looks at single ones

    @property
    def cells(self) -> int:
        return (self.x_levels or self.n) * (self.y_levels or self.n)

    @property
    def sides(self) -> int:
        return (self.x_levels or self.n) + (self.y_levels or self.n)

    @property
    def tied(self) -> bool:
        return min(self.x_levels or self.n, self.y_levels or self.n) < self.n


def padded_levels(levels: int) -> int:
    """Table sides come in few sizes, so that neighbouring scenarios share a compilation."""
    sizes = (4, 8, 12, 20, 32, 48, 64, 96, 128)
    return next((size for size in sizes if size >= levels), 2 ** math.ceil(math.log2(levels)))


@dataclass(frozen=True)
class Algorithm:
    name: str
    on_cpu: bool
    native: bool = False  # "table" and "ordering" also exist as kernels
    by_cell: bool = False  # each cell's counts are wanted, so a kernel makes them with the totals

    @staticmethod
    @functools.lru_cache(maxsize=4096)
    def _cheapest(name: str, shape: Shape, on_cpu: bool) -> "Algorithm":
        allowed = [Algorithm(each, on_cpu) for each in ALGORITHMS if name in ("auto", each)]
        if name == "auto" and on_cpu and native.available():
            allowed = [
                Algorithm(each, on_cpu, True, shape.sweeps > 0) for each in ("table", "ordering")
            ]
        best = min(allowed, key=lambda algorithm: algorithm.nanoseconds(shape))
        if math.isinf(best.nanoseconds(shape)):
            raise InputError(f"n = {shape.n:,} is too large for algorithm {name!r}; use 'auto'")
        return best

    @staticmethod
    def choose(name: str, shape: Shape, on_cpu: bool) -> "Algorithm":
        """The named algorithm in JAX, or for "auto" the one with the lowest estimated cost."""
        check_name("algorithm", name, ["auto", *ALGORITHMS])
        return Algorithm._cheapest(name, shape, on_cpu)

    def nanoseconds(self, shape: Shape) -> float:
        """A sample's rough cost on one CPU core, fitted to experiments/benchmark's timings."""
        n, ties = shape.n, 2.5 if shape.tied else 1
        if self.native:
            if self.name == "ordering":
                return 100 + n * (ties * (8 + math.log2(n) / 2) + shape.sweeps)
            fits = shape.cells <= _MAX_KERNEL_CELLS
            if fits and shape.reached:
                return 2 * n + 1.5 * shape.reached + 4 * shape.sides + shape.cells / 200
            return 2 * n + shape.cells * (1.5 + shape.sweeps) if fits else math.inf
        if self.name == "table":
            cost = 4 * n + shape.cells * (4 if n <= 1024 else 8)
            return cost if shape.cells <= MAX_CELLS else math.inf
        if self.name == "ordering":
            # An accelerator sorts well, and is held back by the n^2 loads of all pairs.
            return 2000 + (22 if self.on_cpu else 6) * n * math.log2(n) * ties
        if n > (2**13 if self.name == "pairs" and self.on_cpu else 2**17):
            return math.inf
        suited = (self.name == "tiled") == self.on_cpu
        return 0.15 * n * (n + 32) * ties * (1 if suited else 100)

    def words(self, shape: Shape) -> int:
        """The length of the longest array that one lane needs."""
        if self.name == "pairs" and self.on_cpu:
            return shape.n**2
        if self.native and shape.reached:  # the kernel holds eight tables, whatever the lanes
            return max(shape.n, shape.sides, shape.cells // 256)
        return max(shape.n, shape.cells) if self.name == "table" else shape.n

    def lanes(self, shape: Shape) -> int:
        """As many lanes as keep a CPU's working set in its cache."""
        # A table is read across its rows, and a stride of 2^k would crowd one part of the cache.
        most = 80 if self.name == "table" else 64
        fitting = 2 ** int(math.log2(max(2**18 // self.words(shape), 1)))
        if self.native and self.name == "table":  # it takes eight at a time, whatever is asked
            most *= 1 if self.by_cell else 3  # a summary is small, and each call has a fixed cost
            held = shape.sides if shape.reached else shape.cells
            return min(most, max(2**18 // held // 8, 1) * 8, max(2**23 // shape.n, 1))
        if self.native:
            return next(
                (lanes for top, lanes in [(256, 64), (2**13, 16), (2**17, 8)] if shape.n <= top), 1
            )
        return min(most, fitting) if fitting >= 16 else 1  # a few lanes fill no vector

    @property
    def method(self) -> Method:
        if self.native:
            return Kernels()
        if self.name in ("pairs", "tiled"):
            return TiledPairs() if self.name == "tiled" else Pairs()
        return Ordering(TiledPairs()) if self.on_cpu else Ordering(Pairs(), table_cost=8)

    def count(self, sample: Sample) -> Counts:
        if self.native:
            counts = KernelTable.of if self.name == "table" else KernelObservations
            return counts(sample, self.by_cell)
        if self.name != "table":
            return ObservationCounts(sample, self.method)
        x, y = ranked(sample.x, self.method), ranked(sample.y, self.method)
        assert x.levels and y.levels
        weight = 1 if sample.n is None else positions(x.key) < sample.n
        cell = x.key * y.levels + y.key
        table = tally(cell, weight, x.levels * y.levels, count_type(sample.rows))
        return TableCounts(jnp.reshape(table, (x.levels, y.levels, -1)), (x.has_zero, y.has_zero))
