"""Pair counts of every column of one set against every column of another, from a kernel."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from zijax import native
from zijax.counting.weights import pairs_among


class _Side(NamedTuple):
    tied_pairs: jax.Array


class ColumnPairs:
    """The part of `Counts` that Kendall's tau needs, of shape (columns of x, columns of y).

    Each row of `xs` and `ys` holds one column's levels. The cost follows their non-zeros.
    """

    def __init__(self, xs: jax.Array, ys: jax.Array) -> None:
        shape = len(xs), len(ys)
        results = [(each, jnp.int64) for each in (shape, shape, shape[:1], shape[1:])]
        self.discordant, tied_in_both, x_tied, y_tied = native.call("all_pairs", results, xs, ys)
        self.x, self.y = _Side(x_tied[:, None]), _Side(y_tied[None])
        self.pairs = pairs_among(jnp.int64(xs.shape[1]))
        self.untied = self.pairs - self.x.tied_pairs - self.y.tied_pairs + tied_in_both
        self.score = self.untied - 2 * self.discordant
