"""The part of `Counts` that Kendall's tau and Spearman's rho need, straight from a kernel."""

from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np

from zijax import native
from zijax.arrays import Numeric
from zijax.counting.weights import pairs_among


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
    def of_columns(xs: jax.Array, ys: jax.Array) -> "Sums":
        """Kendall's alone, of shape (columns of x, columns of y), in a program.

        Each row of `xs` and `ys` holds one column's levels. The cost follows their non-zeros.
        """
        shape = len(xs), len(ys)
        results = [(each, jnp.int64) for each in (shape, shape, shape[:1], shape[1:])]
        *of_pairs, x_tied, y_tied = native.call("all_pairs", results, xs, ys)
        return Sums(jnp.int64(xs.shape[1]), *of_pairs, x_tied[:, None], y_tied[None])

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
