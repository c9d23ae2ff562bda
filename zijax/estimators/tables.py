"""Estimators that take a whole table of n rows and d columns, in NumPy."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from zijax import containers
from zijax.arrays import is_traced
from zijax.errors import InputError
from zijax.estimators.keys import fill_levels
from zijax.estimators.latent import Latent
from zijax.exact.factors import scaled

_COMPARISONS_AT_ONCE = 2**18


def tau_joe(table: ArrayLike, bound: bool = False) -> float:
    """Joe's (1990) Kendall's tau of all the columns of an (n, d) table.

    (2^d mean over rows i != k of prod_j (1 + sign(x_kj - x_ij)) / 2, less 1) / (2^(d-1) - 1), so a
    tie counts half. It is unbiased, `tau_a` for two columns, and the mean of their three for three.
    With `bound`, it is the largest value over all pairings: that of the sorted columns.

    >>> round(tau_joe([[0, 0, 1], [0, 1, 2], [2, 2, 3], [3, 3, 0]]), 4)
    0.2222
    """
    keys = _levels(table, bound)
    (d, n), total = keys.shape, 0.0
    step = max(_COMPARISONS_AT_ONCE // n, 1)
    for start in range(0, n, step):
        product = np.ones((min(step, n - start), n))
        for column in keys:
            product *= 0.5 + 0.5 * np.sign(column[start : start + step, None] - column)
        total += product.sum()
    return float(scaled("tau_joe", d, (total - n * 0.5**d) / (n * (n - 1))))


def rho_lower_orthant(table: ArrayLike, bound: bool = False) -> float:
    """Spearman's rho of all the columns of an (n, d) table, by how they are small together.

    h (2^d mean prod_j (1 - U_j) - 1), with h = (d + 1) / (2^d - d - 1) and U = (midrank - 1/2) / n
    (Schmid and Schmidt, 2007; under ties Genest, Neslehova and Remillard, 2013). For two columns it
    is `rho_plugin`. With `bound`, it is the largest value over all pairings.

    >>> round(rho_lower_orthant([[0, 0, 1], [0, 1, 2], [2, 2, 3], [3, 3, 0]]), 4)
    0.2344
    """
    uniforms = _uniforms(table, bound)
    return float(scaled("rho", len(uniforms), (1 - uniforms).prod(0).mean()))


def rho_upper_orthant(table: ArrayLike, bound: bool = False) -> float:
    """Spearman's rho of all the columns of an (n, d) table, by how they are large together.

    h (2^d mean prod_j U_j - 1), with the rest as for `rho_lower_orthant`.

    >>> round(rho_upper_orthant([[0, 0, 1], [0, 1, 2], [2, 2, 3], [3, 3, 0]]), 4)
    0.0156
    """
    uniforms = _uniforms(table, bound)
    return float(scaled("rho", len(uniforms), uniforms.prod(0).mean()))


def rho_nelsen(table: ArrayLike, bound: bool = False) -> float:
    """Nelsen's Spearman's rho of an (n, d) table: the mean of its two orthant rhos.

    For three columns it is the mean of their three `rho_plugin`, under any ties. With `bound`, it
    is the largest value over all pairings.

    >>> round(rho_nelsen([[0, 0, 1], [0, 1, 2], [2, 2, 3], [3, 3, 0]]), 4)
    0.125
    """
    return (rho_lower_orthant(table, bound) + rho_upper_orthant(table, bound)) / 2


def latent(table: ArrayLike) -> np.ndarray:
    """The latent correlation matrix, from `tau_a` and each column's own margin."""
    keys = _levels(table)
    return Latent.of(keys, _kendall(keys)[0] / math.comb(keys.shape[1], 2)).matrix


def sine_of_tau_b(table: ArrayLike) -> np.ndarray:
    """sin(pi tau_b / 2), which is the latent correlation only without ties."""
    score, untied = _kendall(_levels(table))
    with np.errstate(invalid="ignore"):
        return np.sin(np.pi / 2 * score / np.sqrt(np.outer(untied, untied)))


def pearson(table: np.ndarray) -> dict[str, np.ndarray]:
    """Pearson's r, with the two-sided t test."""
    with np.errstate(invalid="ignore", divide="ignore"):
        varies = np.where(np.ptp(table, axis=0) > 0, 1, np.nan)
        r = np.clip(np.corrcoef(table.T), -1, 1) * np.outer(varies, varies)
    return {"estimate": r, "pvalue": special.betainc((len(table) - 2) / 2, 0.5, 1 - r**2)}


def _bound_of(measure: Callable[..., float]) -> Callable[[ArrayLike], float]:
    def bound(table: ArrayLike) -> float:
        """The largest value of that measure over all pairings of the columns."""
        return measure(table, True)

    bound.__name__ = f"{measure.__name__}_max"
    return bound


_MEASURES = tau_joe, rho_lower_orthant, rho_upper_orthant, rho_nelsen
# By name: the function, and its target.
OF_TABLES: dict[str, tuple[Callable[..., Any], str]] = {
    each.__name__: (each, each.__name__)
    for each in (*_MEASURES, *map(_bound_of, _MEASURES), latent, pearson)
} | {"sine_of_tau_b": (sine_of_tau_b, "latent")}


def _levels(table: ArrayLike, in_order: bool = False) -> np.ndarray:
    """A row of levels for each column."""
    if is_traced(table):
        raise InputError("a measure of a whole table is in NumPy, and cannot run under jit or vmap")
    # A frame's columns keep their own types, so that large integers are not rounded together.
    parts = [each for _, each in table.items()] if hasattr(table, "items") else [table]
    found = []
    for values, missing in (containers.numbers("table", each) for each in parts):
        if missing.any():
            raise InputError("the table has a missing value; drop its incomplete rows")
        if values.ndim != (2 if parts[0] is table else 1) or len(values) < 2:
            raise InputError(f"expected a table of 2 or more rows and columns, got {values.shape}")
        fill_levels(columns := np.atleast_2d(values.T), keys := np.empty(columns.shape, np.int32))
        found.append(keys)
    if len({len(each.T) for each in found}) != 1 or sum(map(len, found)) < 2:
        raise InputError("expected a table of 2 or more columns of one length")
    return np.sort(np.vstack(found)) if in_order else np.vstack(found)


def _uniforms(table: ArrayLike, in_order: bool) -> np.ndarray:
    keys = _levels(table, in_order)
    d, n = keys.shape
    sizes = np.bincount((keys + n * np.arange(d)[:, None]).ravel(), minlength=d * n).reshape(d, n)
    return np.take_along_axis(sizes.cumsum(1) - sizes / 2, keys, 1) / n


def _kendall(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """C - D for each two columns, and each column's untied pairs."""
    score, rows = np.zeros((len(keys),) * 2), np.ascontiguousarray(keys.T, np.float32)
    for row in range(1, len(rows)):
        signs = np.sign(rows[:row] - rows[row])
        score += signs.T @ signs
    return score, np.diag(score)
