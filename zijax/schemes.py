"""Which rows make up a resample. Compiled estimators and plain functions get the very same.

A scheme takes a random word and a row number for each row and lane, in NumPy or in JAX, and gives
the rows of x and of y. Rows from n on are padding, and stay where they are.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from zijax.splitmix import Purpose

if TYPE_CHECKING:
    from zijax.arrays import Numeric


class Scheme(NamedTuple):
    purpose: Purpose
    rows: Callable[["Numeric", "Numeric", "Numeric"], tuple["Numeric", "Numeric"]]


def _with_replacement(word: "Numeric", row: "Numeric", n: "Numeric") -> tuple["Numeric", "Numeric"]:
    picked = (word.astype("int64") * n >> 32).astype("int32")
    picked = word.__array_namespace__().where(row < n, picked, row)
    return picked, picked


def _y_shuffled(word: "Numeric", row: "Numeric", n: "Numeric") -> tuple["Numeric", "Numeric"]:
    xp = word.__array_namespace__()
    order = xp.where(row < n, word.astype("int64"), 2**32)
    return row, (xp.sort((order << 30 | row).T, stable=False).T & (2**30 - 1)).astype("int32")


BOOTSTRAP = Scheme(Purpose.BOOTSTRAP, _with_replacement)
PERMUTATION = Scheme(Purpose.PERMUTATION, _y_shuffled)
