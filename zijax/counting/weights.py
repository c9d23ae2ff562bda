"""Weighted points and their ranks: the vocabulary in which estimators are written."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric
from zijax.counting.lanes import running_sum, total, weighted_total


def count_type(n: int) -> Any:
    """The narrowest integer type that holds sums of order n^3 or, failing that, n^2."""
    return jnp.int32 if n <= 1024 else jnp.int64


class Ranks(NamedTuple):
    """How many of n observations lie below a point, and how many at or below it."""

    below: jax.Array
    upto: jax.Array
    n: jax.Array

    @property
    def signs(self) -> jax.Array:
        """sum_j sign(x - x_j): twice the centred midrank."""
        return self.below + self.upto - self.n

    @property
    def ties(self) -> jax.Array:
        return self.upto - self.below

    def mirrored(self) -> "Ranks":
        return Ranks(self.n - self.upto, self.n - self.below, self.n)

    def overlap(self, other: "Ranks") -> jax.Array:
        """The number of positions in the sorted sample that both runs of ties cover."""
        shared = jnp.minimum(self.upto, other.upto) - jnp.maximum(self.below, other.below)
        return jnp.maximum(shared, 0)


@dataclass(frozen=True)
class Weighted:
    weight: jax.Array

    def sum(self, values: Numeric) -> jax.Array:
        """The exact weighted sum in each lane, for integer values of order n; floats pass too."""
        terms = self.weight * values
        while terms.ndim > 1:  # one axis at a time vectorises best
            terms = total(terms)
        return terms

    def dot(self, a: Numeric, b: Numeric = 1) -> jax.Array:
        """The weighted sum of a b, in float64, since order n^3 outgrows any integer type."""
        if self.weight.dtype != jnp.int32:
            a = jnp.asarray(a, jnp.float64)
        return self.sum(a * b).astype(jnp.float64)


@dataclass(frozen=True)
class Levels(Weighted):
    """The number of observations at each value of one variable, in increasing order."""

    @cached_property
    def ranks(self) -> Ranks:
        upto = running_sum(self.weight)
        return Ranks(upto - self.weight, upto, upto[-1])

    @property
    def n(self) -> jax.Array:
        return self.ranks.n

    @cached_property
    def tied_pairs(self) -> jax.Array:
        return self.sum(self.weight - 1) // 2

    @property
    def untied_pairs(self) -> jax.Array:
        return pairs_among(self.n) - self.tied_pairs

    @cached_property
    def spread(self) -> jax.Array:
        """sum_i a_i^2, with a the sign sums."""
        return self.dot(self.ranks.signs, self.ranks.signs)

    def bracket(self, count: jax.Array) -> tuple[jax.Array, jax.Array]:
        """n F(s-) and n F(s) at the value s with n F(s-) <= count < n F(s); n if there is none."""
        upto = self.ranks.upto
        passed = upto > count
        return jnp.where(passed, 0, upto).max(0), jnp.where(passed, upto, self.n).min(0)


@dataclass(frozen=True)
class Cells(Weighted):
    """Points in the plane: single observations, or the cells of a contingency table."""

    x: Ranks
    y: Ranks
    counted_sign_products: jax.Array | None = None

    @cached_property
    def sign_products(self) -> jax.Array:
        """sum_i a_i b_i."""
        counted = self.counted_sign_products
        return self.product(self.x.signs, self.y.signs) if counted is None else counted

    def crossed(self, xs: Sequence[jax.Array], ys: Sequence[jax.Array]) -> jax.Array:
        """The weighted sum of each function of x times each function of y."""
        if self.weight.ndim == 2:
            return jnp.array([[self.sum(x * y) for y in ys] for x in xs])
        # A table is read once for each function of x.
        columns = [Weighted(weighted_total(self.weight, x)) for x in xs]
        return jnp.array([[each.sum(y[0]) for y in ys] for each in columns])

    def product(self, of_x: jax.Array, of_y: jax.Array) -> jax.Array:
        """`dot` for a function of x and a function of y."""
        if self.weight.dtype != jnp.int32:
            return self.dot(of_x, of_y)
        return self.crossed([of_x], [of_y])[0, 0].astype(jnp.float64)


def pairs_among(n: jax.Array) -> jax.Array:
    return n * (n - 1) // 2
