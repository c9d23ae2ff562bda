"""The four corners of a sample: its lowest or highest x, with its lowest or highest y."""

from dataclasses import dataclass
from functools import cached_property

import jax
import jax.numpy as jnp

from zijax.counting.counts import Counts
from zijax.counting.weights import Levels, Ranks

_PARTS = 64  # a run of ties is shared in whole parts, since integers sum faster


@dataclass(frozen=True)
class Ends:
    """One variable's lowest and highest value, laid along that variable's axis of the corners."""

    levels: Levels
    axis: int

    @cached_property
    def masks(self) -> tuple[jax.Array, jax.Array]:
        """By level: whether it is the lowest, and the highest, that the sample holds."""
        below, upto, n = self.levels.ranks
        held = upto > below
        return held & (below == 0), held & (upto == n)

    def to_cells(self, by_level: jax.Array) -> jax.Array:
        picked = [jnp.where(mask, by_level, 0) for mask in self.masks]
        ends = jnp.stack([each.sum(0, dtype=each.dtype) for each in picked])
        return jnp.expand_dims(ends, 1 - self.axis)

    @cached_property
    def ranks(self) -> Ranks:
        below, upto, n = self.levels.ranks
        return Ranks(self.to_cells(below), self.to_cells(upto), n)


class Corners:
    """The corners as cells of shape (2, 2, lanes), whether or not an observation lies there."""

    def __init__(self, counts: Counts) -> None:
        self._counts = counts
        self.x, self.y = Ends(counts.x.levels, 0), Ends(counts.y.levels, 1)

    @property
    def direction(self) -> jax.Array:
        """1 at the two corners that are concordant with every untied observation, else -1."""
        return jnp.array([[1, -1], [-1, 1]], jnp.int32)[..., None]

    @cached_property
    def untied_each(self) -> jax.Array:
        c = self._counts
        xs, ys = ((ranks.below == 0, ranks.upto == c.n) for ranks in (c.x.ranks, c.y.ranks))
        return c.n - self.x.ranks.ties - self.y.ranks.ties + c.cells.crossed(xs, ys)

    @property
    def score_each(self) -> jax.Array:
        return self.direction * self.untied_each

    @cached_property
    def quadrants(self) -> jax.Array:
        """The observations on each corner's side of both medians.

        A run of ties across a median is shared in proportion. But a run at an end of the range
        belongs to that end, and one of most rows in the middle to neither. So with mostly zeros,
        the upper quadrant holds the rows that are positive in both columns.
        """
        c = self._counts
        return c.cells.crossed(_halves(c.x.ranks), _halves(c.y.ranks)) / _PARTS**2


def _halves(ranks: Ranks) -> tuple[jax.Array, jax.Array]:
    below, upto, n = ranks
    above, size = ((2 * upto - n).astype(jnp.float32), (2 * ranks.ties).astype(jnp.float32))
    upper = jnp.clip(above / jnp.maximum(size, 1), 0, 1)
    upper = jnp.where(below == 0, 0, jnp.where(upto == n, 1, upper))
    counted = (2 * (upto - below) <= n) | (below == 0) | (upto == n)
    parts = (_PARTS * upper + 0.5).astype(ranks.below.dtype)
    return counted * (_PARTS - parts), counted * parts
