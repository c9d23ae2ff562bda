"""Everything that estimators may ask of a sample. Each count is made on first use, once."""

import abc
from dataclasses import dataclass
from functools import cached_property

import jax
import jax.numpy as jnp

from zijax.counting.weights import Cells, Levels, Ranks, pairs_among


class Counts(abc.ABC):
    """Ranks and pair counts of a batch of samples. Axis 0 is x, and axis 1 is y."""

    weight: jax.Array  # observations in each cell

    @abc.abstractmethod
    def level_weights(self, axis: int) -> jax.Array: ...

    @abc.abstractmethod
    def zeros(self, axis: int) -> jax.Array: ...

    @abc.abstractmethod
    def to_cells(self, axis: int, by_level: jax.Array) -> jax.Array:
        """Hand each level's value to its cells."""

    @abc.abstractmethod
    def to_levels(self, axis: int, by_cell: jax.Array) -> jax.Array:
        """Sum the values of each level's observations."""

    @abc.abstractmethod
    def beside_zero(self, axis: int) -> jax.Array:
        """Each level's observations whose other variable is zero."""

    @abc.abstractmethod
    def sorted_cells(self, y: Levels) -> Cells:
        """The cells of sorted x paired with sorted y."""

    @property
    @abc.abstractmethod
    def discordant(self) -> jax.Array:
        """D, the number of discordant pairs."""

    @property
    @abc.abstractmethod
    def discordant_each(self) -> jax.Array:
        """By cell: the observations discordant with it."""

    @property
    @abc.abstractmethod
    def cell_sizes(self) -> jax.Array:
        """By cell: the observations equal to it in both variables, itself included."""

    def cell_ranks(self, axis: int, levels: Levels) -> Ranks:
        below, upto, n = levels.ranks
        return Ranks(self.to_cells(axis, below), self.to_cells(axis, upto), n)

    def tied_pairs(self, axis: int, levels: Levels) -> jax.Array:
        return levels.tied_pairs

    @property
    def n(self) -> jax.Array:
        return self.x.levels.n

    @cached_property
    def x(self) -> "Side":
        return Side(self, 0)

    @cached_property
    def y(self) -> "Side":
        return Side(self, 1)

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.weight, self.x.ranks, self.y.ranks)

    @cached_property
    def comonotone(self) -> Cells:
        """The same margins, both sorted upward."""
        return self.sorted_cells(self.y.levels)

    @cached_property
    def countermonotone(self) -> Cells:
        """The same margins, with y sorted downward."""
        cells = self.sorted_cells(Levels(self.y.levels.weight[::-1]))
        return Cells(cells.weight, cells.x, cells.y.mirrored())

    @property
    def pairs(self) -> jax.Array:
        """A = n (n - 1) / 2."""
        return pairs_among(self.n)

    @cached_property
    def tied_in_both(self) -> jax.Array:
        return self.cells.sum(self.cell_sizes - 1) // 2

    @cached_property
    def untied(self) -> jax.Array:
        """C + D, the pairs tied in neither variable."""
        return self.pairs - self.x.tied_pairs - self.y.tied_pairs + self.tied_in_both

    @cached_property
    def score(self) -> jax.Array:
        """S = C - D."""
        return self.untied - 2 * self.discordant

    @cached_property
    def untied_each(self) -> jax.Array:
        return self.n - self.x.ranks.ties - self.y.ranks.ties + self.cell_sizes

    @cached_property
    def score_each(self) -> jax.Array:
        """By cell: sum_j sign(x - x_j) sign(y - y_j)."""
        return self.untied_each - 2 * self.discordant_each


@dataclass(frozen=True)
class Side:
    """One variable of the counts."""

    counts: Counts
    axis: int

    @cached_property
    def levels(self) -> Levels:
        return Levels(self.counts.level_weights(self.axis))

    @cached_property
    def ranks(self) -> Ranks:
        """By cell."""
        return self.counts.cell_ranks(self.axis, self.levels)

    @cached_property
    def tied_pairs(self) -> jax.Array:
        return self.counts.tied_pairs(self.axis, self.levels)

    @cached_property
    def zeros(self) -> jax.Array:
        return self.counts.zeros(self.axis)

    @cached_property
    def is_positive(self) -> jax.Array:
        """By level."""
        return self.levels.ranks.upto > self.zeros

    @cached_property
    def alone(self) -> Levels:
        """The observations that are positive in this variable only: group 10, or 01."""
        return Levels(jnp.where(self.is_positive, self.counts.beside_zero(self.axis), 0))

    @cached_property
    def both(self) -> Levels:
        """The observations that are positive in both variables: group 11."""
        return Levels(jnp.where(self.is_positive, self.levels.weight, 0) - self.alone.weight)

    def signs_against(self, group: Levels) -> jax.Array:
        """By cell: sum over j in the group of sign(x - x_j), and 0 where x is zero."""
        return self.to_cells(jnp.where(self.is_positive, group.ranks.signs, 0))

    def to_cells(self, by_level: jax.Array) -> jax.Array:
        return self.counts.to_cells(self.axis, by_level)

    def to_levels(self, by_cell: jax.Array) -> jax.Array:
        return self.counts.to_levels(self.axis, by_cell)
