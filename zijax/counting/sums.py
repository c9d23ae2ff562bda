"""The part of `Counts` that Kendall's tau and Spearman's rho need, straight from a kernel."""

from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np

from zijax import native
from zijax.arrays import Numeric
from zijax.counting.lanes import take, tally
from zijax.counting.weights import Levels, pairs_among

SIGN_TILE = 2**10  # words of 32 pairs of rows


class Sums:
    def __init__(
        self, n: Numeric, discordant: Numeric, tied_in_both: Numeric, *tied_pairs: Numeric
    ) -> None:
        self.x, self.y = (SimpleNamespace(tied_pairs=each) for each in tied_pairs)
        self.n, self.pairs = n, pairs_among(n)
        self.untied = self.pairs - self.x.tied_pairs - self.y.tied_pairs + tied_in_both
        self.score = self.untied - 2 * discordant
        self.cells = SimpleNamespace()

    @staticmethod
    def of_columns(xs: jax.Array, ys: jax.Array | None, by_kernel: bool) -> "Sums":
        """Of shape (columns of x, columns of y), in a program. Without `ys`, of x with itself.

        Each row of `xs` and `ys` holds one column's levels, which are below their number.
        """
        ys, n = xs if ys is None else ys, jnp.int64(xs.shape[1])
        shape = len(xs), len(ys)
        results = [(each, jnp.int64) for each in (shape, shape, shape[:1], shape[1:])]
        found = native.call("all_pairs", results, xs, ys) if by_kernel else _by_signs(xs, ys)
        sums = Sums(n, found[0], found[1], found[2][:, None], found[3][None])
        a, b = _sign_sums(xs), _sign_sums(ys)
        sums.cells.sign_products = a.T @ b
        sums.x.levels = SimpleNamespace(spread=(a * a).sum(0)[:, None])
        sums.y.levels = SimpleNamespace(spread=(b * b).sum(0)[None])
        return sums

    @staticmethod
    def of_vectors(x: np.ndarray, y: np.ndarray) -> "Sums | None":
        """As NumPy numbers, since calling a program takes ten times as long as counting."""
        if not (native.takes(x) and native.takes(y)) or (found := native.sums(x, y)) is None:
            return None
        *kendalls, products, x_spread, y_spread = found
        sums = Sums(np.float64(len(x)), *kendalls)
        sums.cells.sign_products = products
        sums.x.levels, sums.y.levels = (SimpleNamespace(spread=s) for s in (x_spread, y_spread))
        return sums


def _sign_sums(columns: jax.Array) -> jax.Array:
    """Of shape (rows, columns), in float64."""
    levels = Levels(tally(columns.T, 1, columns.shape[1], jnp.int32))
    return take(levels.ranks.signs, columns.T).astype(jnp.float64)


def _by_signs(xs: jax.Array, ys: jax.Array) -> tuple[jax.Array, ...]:
    """What the kernel gives, from each column's signs as bits, some words of them at a time.

    Row i is compared with row i + k, in a circle, for k up to n / 2: that is each pair once.
    """
    n, pairs = xs.shape[1], pairs_among(jnp.int64(xs.shape[1]))
    words = -(-(n // 2) // 32)
    count = min(max(SIGN_TILE // n, 1), words)

    def add_tile(totals: jax.Array, first: jax.Array) -> tuple[jax.Array, None]:
        (g, u), (h, v) = (_sign_bits(each, first + jnp.arange(count)) for each in (xs, ys))
        untied = u[:, :, None] & v[:, None]
        bits = untied & (g[:, :, None] ^ h[:, None]), untied
        found = [jax.lax.population_count(each).sum(0, dtype=jnp.uint32) for each in bits]
        return totals + jnp.stack(jax.lax.optimization_barrier(found)), None

    start, firsts = jnp.zeros((2, len(xs), len(ys)), jnp.int64), jnp.arange(0, words, count)
    discordant, untied = jax.lax.scan(add_tile, start, firsts)[0]
    x_tied, y_tied = (Levels(tally(each.T, 1, n, jnp.int64)).tied_pairs for each in (xs, ys))
    return discordant, untied - pairs + x_tied[:, None] + y_tied, x_tied, y_tied


def _sign_bits(columns: jax.Array, words: jax.Array) -> tuple[jax.Array, jax.Array]:
    """For each of these words and each row, by column: its bits for "greater" and "untied"."""
    n, bit = columns.shape[1], jnp.arange(32, dtype=jnp.uint32)[:, None, None]
    row, k = jnp.arange(n, dtype=jnp.int32), (32 * words[:, None] + bit + 1).astype(jnp.int32)
    is_pair = (2 * k < n) | ((2 * k == n) & (row < k))
    other = jnp.where(is_pair, row + k - n * (row + k >= n), row)
    others = columns.T.at[other].get(mode="promise_in_bounds", wrap_negative_indices=False)
    g, u = (
        (holds * (1 << bit[..., None])).sum(0, dtype=jnp.uint32).reshape(-1, len(columns))
        for holds in (others < columns.T, others != columns.T)
    )
    return jax.lax.optimization_barrier((g, u))
