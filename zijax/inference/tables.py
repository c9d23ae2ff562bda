"""The 3 x 3 tables of rows below, at and above two columns' bases, and a statistic given each.

Four cells settle a table: those of the rows that are active in both columns. Wherever an axis of
two stands for a column's sides, below comes first.
"""

import itertools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import gammaln

MAX_OVERLAP = 12  # the 1,820 tables with up to this many rows in the four cells are listed

_ROWS = np.arange(MAX_OVERLAP + 1)
_CELLS = np.array([k for k in itertools.product(_ROWS, repeat=4) if sum(k) <= MAX_OVERLAP]).T
OVERLAPS = _CELLS.sum(0)
_TABLES = _CELLS.reshape(2, 2, -1)
# By column, side and table: the two cells of that side.
_FIRST, _SECOND = (np.stack([_TABLES[:, other], _TABLES[other]]) for other in range(2))


class GivenTable(NamedTuple):
    """What a statistic's mean and variance are made of. In a batch, the last axis is the lanes'."""

    offset: jax.Array
    slopes: jax.Array  # by cell
    twist: jax.Array  # the mean's factor on the four cells' determinant
    variances: jax.Array  # by cell and by its rows, were the other cells empty
    # By column and side: two cells of p and q rows add p q (rivalry + (p + q) crowding).
    rivalry: jax.Array
    crowding: jax.Array

    def moments(self) -> tuple[jax.Array, jax.Array]:
        """The mean and the variance in one lane, by table."""
        mean = self.offset + self.twist * (_CELLS[0] * _CELLS[3] - _CELLS[1] * _CELLS[2])
        variance = jnp.zeros(())
        for at in np.ndindex(2, 2):
            p, q = _FIRST[at], _SECOND[at]
            mean += _TABLES[at] * self.slopes[at]
            variance += _by_table(self.variances[at], _TABLES[at])
            variance += p * q * (self.rivalry[at] + (p + q) * self.crowding[at])
        return mean, variance


def probabilities(n: jax.Array, sides: jax.Array) -> jax.Array:
    """By table, under independence. `sides` has one lane's active rows by column and side."""
    a, b = sides[0, 0] + sides[0, 1], sides[1, 0] + sides[1, 1]
    sizes = jnp.append(sides.ravel(), jnp.stack([n - a - b, n - a, n - b, n]))
    # The overlap takes rows from each side's cell at the other base, and gives them to the centre.
    counts = sizes[:, None] + np.outer([-1, -1, -1, -1, 1, 0, 0, 0], _ROWS)
    logs = jnp.where(counts < 0, jnp.inf, jax.lax.lgamma(1 + counts))
    total = logs[5, 0] + logs[6, 0] - logs[7, 0] - gammaln(1 + _CELLS).sum(0)
    for side, rows in enumerate((_FIRST + _SECOND).reshape(4, -1)):
        total += logs[side, 0] - _by_table(logs[side], rows)
    return jnp.exp(total - _by_table(logs[4], OVERLAPS))


def _by_table(by_rows: jax.Array, rows: np.ndarray) -> jax.Array:
    """by_rows[rows], without the index arithmetic that would have to be compiled."""
    at = by_rows.at[rows.astype(np.int32)]
    return at.get(mode="promise_in_bounds", wrap_negative_indices=False)
