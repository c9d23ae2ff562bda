"""The exact test in the smallest samples: a statistic at every pairing of x with y."""

import itertools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from zijax.counting import Counts, Levels, Ranks
from zijax.counting.lanes import search, take
from zijax.estimators.definition import ratio
from zijax.inference.statistics import Linear, Statistic
from zijax.inference.tails import Tails

MAX_ENUMERATED = 10


class Half:
    """Some places of x, and every way to fill them with rows of y: a set of rows, in an order."""

    def __init__(self, places: range, sets: list[list[int]]) -> None:
        self.places, self.sets = np.array(places), np.array(sets, np.int32)
        self.orders = np.array(list(itertools.permutations(range(len(places)))), np.int32)

    @property
    def rows(self) -> jax.Array:
        """Shape (sets, orders, places)."""
        return jnp.asarray(self.sets)[:, self.orders]

    def keeps_padding(self, n: jax.Array) -> jax.Array:
        """Whether the rows beyond the sample's n stay where they are."""
        return jnp.where(self.places < n, self.rows < n, self.rows == self.places).all(-1)


def tails(c: Counts, statistic: Statistic, size: int) -> Tails:
    """For each lane of at most `size` rows. Two halves of 252 x 120 make the 10! pairings."""
    cut = size // 2
    chosen = [list(each) for each in itertools.combinations(range(size), cut)]
    left = Half(range(cut), chosen)
    right = Half(range(cut, size), [[i for i in range(size) if i not in each] for each in chosen])

    def count(x: Ranks, y: Ranks, observed: jax.Array) -> Tails:
        if isinstance(statistic, Linear):
            values = _sums_of_terms(statistic, x, y, left, right)
        else:
            values = _kendall_scores(x, y, left, right)
        first, second = left.keeps_padding(x.n), right.keeps_padding(x.n)
        valid, total = first[:, :, None] & second[:, None], first.sum(1) @ second.sum(1)
        within = values <= observed + 1e-6, values >= observed - 1e-6
        return Tails(*(ratio((valid & each).sum(dtype=jnp.int32), total) for each in within))

    def one_lane(lane: Any) -> Tails:
        skipped = Tails(*[jnp.ones((), jnp.float64)] * 2)
        return jax.lax.cond(lane[0].n <= size, count, lambda *_: skipped, *lane)

    x, y = (_sorted_rows(side.levels, size) for side in (c.x, c.y))
    # In turn under a caller's vmap too, since one lane takes megabytes.
    return jax.lax.map(jax.custom_batching.sequential_vmap(one_lane), (x, y, statistic.observed(c)))


def _sorted_rows(levels: Levels, size: int) -> Ranks:
    """The ranks of each row of a sorted column, with lanes first."""
    below, upto, n = levels.ranks
    level = search(upto, jnp.minimum(jnp.arange(1, size + 1, dtype=n.dtype)[:, None], n))
    return Ranks(take(below, level).T, take(upto, level).T, n)


def _sums_of_terms(statistic: Linear, x: Ranks, y: Ranks, left: Half, right: Half) -> jax.Array:
    terms = statistic.term(Ranks(x.below[:, None], x.upto[:, None], x.n), y)
    terms = jnp.where(jnp.arange(len(terms))[:, None] < x.n, terms, 0)
    first, second = (terms[half.places, half.rows].sum(-1) for half in (left, right))
    return first[:, :, None] + second[:, None]


def _kendall_scores(x: Ranks, y: Ranks, left: Half, right: Half) -> jax.Array:
    """S is the sum over pairs inside each half, and over pairs across the two."""
    present = jnp.arange(len(x.below)) < x.n
    x_signs, y_signs = (
        (jnp.sign(each.below[:, None] - each.below) * present * present[:, None]).astype("float32")
        for each in (x, y)
    )

    def products(one: Half, other: Half, subscripts: str) -> jax.Array:
        a, b = (np.eye(len(half.places), dtype=np.float32)[half.orders] for half in (one, other))
        of_x = x_signs[one.places[:, None], other.places]
        of_y = y_signs[one.sets[:, :, None], other.sets[:, None]]
        return jnp.einsum(subscripts, a, b, of_x, of_y, precision="highest")

    first, second = (products(half, half, "piu,pjv,ij,suv->sp") / 2 for half in (left, right))
    return first[:, :, None] + second[:, None] + products(left, right, "piu,qjv,ij,suv->spq")
