"""Footrules as sums of rank distances, which gives their influence and their null variance."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric
from zijax.counting import Counts, Levels, Ranks, Side
from zijax.counting.lanes import running_sum, search, take
from zijax.estimators.definition import ratio, real


class Distance(NamedTuple):
    """factor |p - q|, with p and q a given share of the way through x's and y's runs of ties."""

    factor: Numeric
    x_share: Numeric
    y_share: Numeric
    mirrored: Numeric  # count y's positions from the top

    def gap(self, x: Ranks, y: Ranks) -> jax.Array:
        return self.p(x) - self.q(y)

    def p(self, x: Ranks) -> jax.Array:
        position = x.below + real(self.x_share) * x.ties
        return jnp.where(self.mirrored, x.n - position, position)

    def q(self, y: Ranks) -> jax.Array:
        return y.below + real(self.y_share) * y.ties

    def swapped(self) -> "Distance":
        return Distance(self.factor, self.y_share, self.x_share, self.mirrored)


def through_ranks(side: Side, by_below: jax.Array, by_upto: jax.Array) -> jax.Array:
    """By cell: the effect of one more observation there on all others' ranks.

    The arguments are, by level, a sum's derivatives with respect to the two ranks.
    """
    running = running_sum(by_below + by_upto)
    return side.to_cells(running[-1] - running + by_upto)


def influence(c: Counts, distances: list[Distance]) -> jax.Array:
    """By cell, up to a constant: the effect of one more observation on the summed distances."""
    total, slopes = jnp.zeros(()), [jnp.zeros(())] * 4
    for each in distances:
        gap = each.gap(c.x.ranks, c.y.ranks)
        total += each.factor * jnp.abs(gap)
        by_y = -each.factor * jnp.sign(gap)
        by_x = by_y if each.mirrored else -by_y
        shares = (1 - each.x_share, each.x_share, 1 - each.y_share, each.y_share)
        terms = zip(slopes, shares, (by_x, by_x, by_y, by_y), strict=True)
        slopes = [slope + share * by for slope, share, by in terms]
    for side, by_ranks in [(c.x, slopes[:2]), (c.y, slopes[2:])]:
        total += through_ranks(side, *map(side.to_levels, by_ranks))
    return total


def comonotone_influence(c: Counts, mirrored: bool) -> jax.Array:
    """The same for sum(a b) of the sorted margins, with y sorted upward or downward."""

    def through(own: Side, other: Side) -> jax.Array:
        levels = Levels(other.levels.weight[::-1]) if mirrored else other.levels
        below, upto, _ = own.levels.ranks
        (start, start_slope), (end, end_slope) = (_signs_upto(levels, t) for t in (below, upto))
        run, signs = end - start, own.levels.ranks.signs
        return through_ranks(own, run - signs * start_slope, run + signs * end_slope)

    return (through(c.x, c.y) + through(c.y, c.x)) * (-1 if mirrored else 1)


def _signs_upto(levels: Levels, position: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The sum of the signs of a sorted margin's first values, and its mean slope there."""
    below, upto, n = levels.ranks
    left, right = (
        jnp.minimum(search(upto, jnp.clip(position + step, 1, n)), len(upto) - 1) for step in (0, 1)
    )
    start, slope = real(take(below, left)), real(take(levels.ranks.signs, left))
    mean_slope = (slope + take(levels.ranks.signs, right)) / 2
    return start * (start - n) + (position - start) * slope, mean_slope


def null_score(c: Counts, distances: list[Distance]) -> jax.Array:
    """The summed distances, standardised over all pairings of the margins (Hoeffding, 1951)."""
    x, y = c.x.levels, c.y.levels
    n, _ = real(x.ranks.n), y.ranks  # made here, since a count first made inside a loop would leak
    terms = Distance(*map(jnp.array, zip(*distances, strict=True)))

    def row_sums(x: Levels, y: Levels, terms: Distance) -> jax.Array:
        def add(total: jax.Array, each: Distance) -> tuple[jax.Array, None]:
            p, q = each.p(x.ranks), each.q(y.ranks)
            cut = search(q, p)
            return total + each.factor * (p * _signed(y, 1.0, cut) - _signed(y, q, cut)), None

        return jax.lax.scan(add, jnp.zeros(x.weight.shape, jnp.float64), terms)[0]

    def products(pair: jax.Array) -> jax.Array:
        one, two = (Distance(*(field[index] for field in terms)) for index in pair)
        p, q, r, s = one.p(x.ranks), one.q(y.ranks), two.p(x.ranks), two.q(y.ranks)
        cuts = search(q, p), search(s, r)
        low, high = jnp.minimum(*cuts), jnp.maximum(*cuts)

        def summed(values: Numeric) -> jax.Array:  # the two gaps differ in sign between the cuts
            return y.sum(values) + _signed(y, values, low) - _signed(y, values, high)

        inner = p * r * summed(1.0) - p * summed(s) - r * summed(q) + summed(q * s)
        return one.factor * two.factor * x.sum(inner)

    pairs = jnp.indices((len(distances),) * 2).reshape(2, -1).T
    rows, columns = row_sums(x, y, terms), row_sums(y, x, terms.swapped())
    squares, mean = jax.lax.map(products, pairs).sum(0), x.sum(rows) / n
    spread = squares - (x.sum(rows**2) + y.sum(columns**2)) / n + mean**2
    observed = sum(d.factor * c.cells.dot(jnp.abs(d.gap(c.x.ranks, c.y.ranks))) for d in distances)
    spread = jnp.where(spread > 1e-13 * squares, spread, 0)
    return ratio(observed - mean, jnp.sqrt(spread / (n - 1)))


def _signed(levels: Levels, values: Numeric, cut: jax.Array) -> jax.Array:
    """The weighted sum of the values before the cut, less that of the values from it on."""
    running = jnp.pad(running_sum(real(levels.weight) * values), ((1, 0), (0, 0)))
    return 2 * take(running, cut) - running[-1]
