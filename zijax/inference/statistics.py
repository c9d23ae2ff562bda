"""Test statistics, and their moments over all pairings of a sample's two margins.

A column's *base* is its longer run of ties at either end: its zeros, or its saturated values. Its
other rows are *active*. With a and b active rows, the number k of rows that are active in both
columns is hypergeometric. Given k, a statistic has the mean offset + slope k, and a variance that
is a cubic in k.
"""

import abc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp

from zijax.counting import Counts, Levels, Ranks
from zijax.counting.corners import Ends
from zijax.counting.weights import Weighted
from zijax.estimators import spearman
from zijax.estimators.definition import ratio, real


@dataclass(frozen=True)
class Rows(Weighted):
    """Some of a column's rows, counted by level. Their ranks are those in the whole column."""

    ranks: Ranks

    @property
    def size(self) -> jax.Array:
        return real(self.sum(1))


class Split(NamedTuple):
    """A column as its base and its active rows. Without ties at an end, all rows are active."""

    active: Rows
    base: Ranks
    side: jax.Array  # 1 where the active rows lie above the base, and -1 where below

    @staticmethod
    def of(levels: Levels) -> "Split":
        lowest, highest = Ends(levels, 0).masks
        low, high, n = levels.sum(lowest), levels.sum(highest), levels.n
        on_top = high > low
        in_base = jnp.where(on_top, highest, lowest) & (levels.weight > 1)
        base = Ranks(jnp.where(on_top, n - high, 0), jnp.where(on_top, n, low), n)
        active = Rows(jnp.where(in_base, 0, levels.weight), levels.ranks)
        return Split(active, base, jnp.where(on_top, -1.0, 1.0))


class GivenOverlap(NamedTuple):
    """A statistic's law, given that k rows are active in both columns."""

    offset: jax.Array
    slope: jax.Array
    variance: Callable[[jax.Array], jax.Array]
    # By level: how far an active row of that column moves the statistic from its mean at k = 1.
    x_effect: Any = None
    y_effect: Any = None


class Statistic(abc.ABC):
    half_step: ClassVar[float]  # the continuity correction

    @abc.abstractmethod
    def observed(self, c: Counts) -> jax.Array: ...

    @abc.abstractmethod
    def score(self, c: Counts) -> jax.Array:
        """The statistic less its mean, over its standard deviation."""

    @abc.abstractmethod
    def given_overlap(self, x: Split, y: Split) -> GivenOverlap: ...


@dataclass(frozen=True)
class Kendall(Statistic):
    """S = C - D."""

    half_step = 0.5

    def observed(self, c: Counts) -> jax.Array:
        return real(c.score)

    def score(self, c: Counts) -> jax.Array:
        """Daniels (1944); it equals Kendall's variance with ties."""
        n = real(c.n)
        x, y = (2 * real(c.pairs - side.tied_pairs) for side in (c.x, c.y))
        triples = ratio((c.x.levels.spread - x) * (c.y.levels.spread - y), n - 2, 0)
        return ratio(c.score, jnp.sqrt((triples + x * y / 2) / (n * (n - 1))))

    def given_overlap(self, x: Split, y: Split) -> GivenOverlap:
        law = KendallProfile.of(x).given_overlap(KendallProfile.of(y))
        return law._replace(x_effect=y.side * _signs_among(x), y_effect=x.side * _signs_among(y))


def _signs_among(column: Split) -> jax.Array:
    """By level: the sign sum over the active rows alone."""
    return column.active.ranks.signs - column.side * (real(column.base.n) - column.active.size)


class KendallProfile(NamedTuple):
    """All that the law of S needs of one column. The last three are means over its active rows."""

    n: jax.Array
    active: jax.Array
    side: jax.Array
    squares: jax.Array
    untied: jax.Array
    triples: jax.Array

    @staticmethod
    def of(column: Split) -> "KendallProfile":
        rows, m = column.active, column.active.size
        squares, untied = rows.sum(_signs_among(column) ** 2), rows.sum(m - rows.weight)
        pairs = m * (m - 1)
        means = ratio(squares, pairs, 0), ratio(untied, pairs, 0)
        triples = ratio(squares - untied, pairs * (m - 2), 0)
        return KendallProfile(real(column.base.n), m, column.side, *means, triples)

    def given_overlap(self, other: "KendallProfile") -> GivenOverlap:
        a, b, side = self.active, other.active, self.side * other.side

        def variance(k: jax.Array) -> jax.Array:
            inside = self.untied * other.untied / 2 + (k - 2) * self.triples * other.triples
            return k * ((a - k) * self.squares + (b - k) * other.squares + (k - 1) * inside)

        return GivenOverlap(-side * a * b, side * self.n, variance)


class Sums(NamedTuple):
    """A term summed over every pairing of a row of x with a row of y."""

    by_x: jax.Array  # for one row at each level of x
    by_y: jax.Array
    squares: jax.Array

    def interaction(self, x: Rows, y: Rows) -> jax.Array:
        """The sum of squares that the effects of x and of y leave over."""
        a, b = x.size, y.size
        effects = ratio(x.sum(self.by_x**2), b, 0) + ratio(y.sum(self.by_y**2), a, 0)
        left = self.squares - effects + ratio(x.sum(self.by_x) ** 2, a * b, 0)
        return jnp.where(left > 1e-13 * self.squares, left, 0)


class Linear(Statistic):
    """A sum over the rows of a term in their two ranks (Hoeffding, 1951)."""

    @abc.abstractmethod
    def term(self, x: Ranks, y: Ranks) -> jax.Array: ...

    @abc.abstractmethod
    def sums(self, x: Rows, y: Rows) -> Sums: ...

    def observed(self, c: Counts) -> jax.Array:
        return c.cells.sum(self.term(c.x.ranks, c.y.ranks))

    def score(self, c: Counts) -> jax.Array:
        x, y = (Rows(side.levels.weight, side.levels.ranks) for side in (c.x, c.y))
        n, sums = real(c.n), self.sums(x, y)
        deviation = self.observed(c) - x.sum(sums.by_x) / n
        return ratio(deviation, jnp.sqrt(sums.interaction(x, y) / (n - 1)))

    def given_overlap(self, x: Split, y: Split) -> GivenOverlap:
        """Each row that is active in both columns adds a term of a random partial matching."""
        n, a, b = real(x.base.n), x.active.size, y.active.size
        sums, neither = self.sums(x.active, y.active), self.term(x.base, y.base)
        x_alone = self.term(x.active.ranks, y.base) - neither
        y_alone = self.term(x.base, y.active.ranks) - neither
        x_total, y_total = x.active.sum(x_alone), y.active.sum(y_alone)
        x_gain = ratio(sums.by_x - y_total, b, 0) - x_alone - neither
        y_gain = ratio(sums.by_y - x_total, a, 0) - y_alone - neither
        slope = ratio(x.active.sum(x_gain), a, 0)
        x_effect, y_effect = x_gain - slope, y_gain - slope
        wx = ratio(x.active.sum(x_effect**2), a * (a - 1), 0)
        wy = ratio(y.active.sum(y_effect**2), b * (b - 1), 0)
        rest = ratio(sums.interaction(x.active, y.active), a * b, 0)
        crowding = ratio(1, (a - 1) * (b - 1), 0)

        def variance(k: jax.Array) -> jax.Array:
            return k * ((a - k) * wx + (b - k) * wy + rest * (1 + (k - 1) * crowding))

        return GivenOverlap(n * neither + x_total + y_total, slope, variance, x_effect, y_effect)


@dataclass(frozen=True)
class Spearman(Linear):
    """sum(a b), with a and b the sign sums."""

    half_step = 1.0

    def term(self, x: Ranks, y: Ranks) -> jax.Array:
        return real(x.signs) * y.signs

    def sums(self, x: Rows, y: Rows) -> Sums:
        a, b = real(x.ranks.signs), real(y.ranks.signs)
        return Sums(a * y.sum(b), b * x.sum(a), x.sum(a**2) * y.sum(b**2))

    def observed(self, c: Counts) -> jax.Array:
        return c.cells.sign_products

    def score(self, c: Counts) -> jax.Array:
        return spearman.rho_midrank.of(c) * jnp.sqrt(real(c.n - 1))
