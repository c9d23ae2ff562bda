"""The part of `Counts` that Kendall's tau and Spearman's rho need, straight from a kernel."""

from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np

from zijax import native
from zijax.arrays import Numeric
from zijax.counting.lanes import take, tally
from zijax.counting.weights import Levels, pairs_among

SIGN_TILE = 2**12  # pairs of rows; up to 2^24 would keep a sum exact in float32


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
    """What the kernel gives, as products of sign matrices, a tile of their rows at a time."""
    n, pairs = xs.shape[1], pairs_among(jnp.int64(xs.shape[1]))
    height = min(max(SIGN_TILE // n, 1), n)

    def add_tile(totals: jax.Array, rows: jax.Array) -> tuple[jax.Array, None]:
        is_earlier = (jnp.arange(n) < rows[:, None]) & (rows[:, None] < n)
        a, b = (
            (jnp.sign(each[:, rows, None] - each[:, None]) * is_earlier).astype(jnp.float32)
            for each in (xs, ys)
        )
        products = [jnp.einsum("xij,yij->xy", s, t) for s, t in [(a, b), (abs(a), abs(b))]]
        return totals + jnp.stack(products).astype(jnp.int64), None

    tiles = jnp.arange(-(-n // height) * height).reshape(-1, height)
    score, untied = jax.lax.scan(add_tile, jnp.zeros((2, len(xs), len(ys)), jnp.int64), tiles)[0]
    x_tied, y_tied = (Levels(tally(each.T, 1, n, jnp.int64)).tied_pairs for each in (xs, ys))
    return (untied - score) // 2, untied - pairs + x_tied[:, None] + y_tied, x_tied, y_tied
