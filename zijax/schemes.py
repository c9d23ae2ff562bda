"""Which rows make up a resample. Compiled estimators and plain functions get the very same.

A scheme takes a random word and a row number for each row and lane, in NumPy or in JAX, and gives
the rows of x and of y. Rows from n on are padding, and stay where they are.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from zijax.splitmix import Purpose

if TYPE_CHECKING:
    from zijax.arrays import Numeric

Rows: TypeAlias = tuple["Numeric", "Numeric"]


class Resamples(NamedTuple):
    """Some of the `total` resamples of a sample of n rows, one in each lane."""

    word: "Numeric"
    row: "Numeric"
    n: "Numeric"
    number: "Numeric"
    total: int


class Scheme(NamedTuple):
    purpose: Purpose
    rows: Callable[[Resamples], Rows]
    leaves_one_out: bool = False  # so only the first n - 1 rows count, and the first n resamples


def _with_replacement(of: Resamples) -> Rows:
    picked = (of.word.astype("int64") * of.n >> 32).astype("int32")
    picked = of.word.__array_namespace__().where(of.row < of.n, picked, of.row)
    return picked, picked


def _y_shuffled(of: Resamples) -> Rows:
    xp = of.word.__array_namespace__()
    order = xp.where(of.row < of.n, of.word.astype("int64"), 2**32)
    shuffled = xp.sort((order << 30 | of.row).T, stable=False).T
    return of.row, (shuffled & (2**30 - 1)).astype("int32")


def _without_one(of: Resamples) -> Rows:
    """Each row in turn or, if there are more than `total`, evenly spaced ones."""
    xp = of.word.__array_namespace__()
    left_out = of.number.astype("int64") * of.n // xp.minimum(of.n, of.total)
    picked = (of.row + ((of.row >= left_out) & (of.row < of.n - 1))).astype("int32")
    return picked, picked


BOOTSTRAP = Scheme(Purpose.BOOTSTRAP, _with_replacement)
PERMUTATION = Scheme(Purpose.PERMUTATION, _y_shuffled)
JACKKNIFE = Scheme(Purpose.BOOTSTRAP, _without_one, leaves_one_out=True)
