"""The Gaussian copula's correlations at which columns, with their own margins, have their tau_a.

For binary, ternary and zero-inflated continuous columns these are the bridge-function estimates of
Fan et al. (2017) and Yoon, Carroll and Gaynanova (2020). Here they hold under any ties.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from zijax.copulas import Gaussian
from zijax.copulas.matrices import nearest_correlation
from zijax.errors import InputError
from zijax.exact import bridge
from zijax.exact.merging import pooled
from zijax.exact.population import Population
from zijax.margins.base import Partition

_ERROR = 1e-5  # in tau
_LEVELS = 200  # of a margin, in a pair whose correlation is beyond about 0.97
_PAIRS_AT_ONCE = 256  # of those with margins of their own
_MAX_LEVELS = 3e7  # of all such margins: some minutes' work


class Latent(NamedTuple):
    """A constant column has NaN, and so has a pair that says nothing, which is 0 in `matrix`."""

    matrix: np.ndarray  # the nearest correlation matrix to
    pairwise: np.ndarray  # the pairs' own
    keys: np.ndarray

    @staticmethod
    def of(keys: np.ndarray, tau_a: np.ndarray) -> "Latent":
        """`keys` has a row of levels for each column, with -1 where a value is missing."""
        (varies,) = np.nonzero(keys.max(1) > 0)
        matrix, pairwise = np.full((2, len(keys), len(keys)), np.nan)
        pairwise[varies, varies] = 1
        for pairs, margins, places in _with_margins(keys):
            found = bridge.correlations(margins, "tau", places, tau_a[*pairs], _ERROR, _LEVELS)
            pairwise[*pairs] = pairwise[*pairs[::-1]] = found
        if len(varies):
            own = np.ix_(varies, varies)
            matrix[own] = nearest_correlation(np.nan_to_num(pairwise[own]))
        return Latent(matrix, pairwise, keys)

    def moved_tau(self) -> float:
        """The most by which a pair's tau differs between the two matrices."""
        moves = (
            _taus(margins, places, self.matrix[*pairs])
            - _taus(margins, places, self.pairwise[*pairs])
            for pairs, margins, places in _with_margins(self.keys)
        )
        return float(max((abs(each).max(initial=0) for each in moves), default=0))


def _with_margins(keys: np.ndarray) -> Iterator[tuple[np.ndarray, list[Partition], np.ndarray]]:
    """Pairs of columns that vary, some margins, and the pairs' places among those.

    A pair's tau is of the rows that it shares, so its margins must be too.
    """
    (varies,) = np.nonzero(keys.max(1) > 0)
    present, places = keys >= 0, np.array(np.triu_indices(len(varies), 1))
    patterns: dict[bytes, int] = {}
    pattern = np.array([patterns.setdefault(present[k].tobytes(), len(patterns)) for k in varies])
    alike = np.equal(*pattern[places])
    apart = varies[places[:, ~alike]]
    if (keys.max(1)[apart] + _LEVELS).sum() > _MAX_LEVELS:
        raise InputError(
            f"{apart.shape[1]:,} pairs miss values in different rows, too many for latent to take "
            "each with its own margins; drop the incomplete rows, or name fewer columns"
        )
    margins = [_margin(keys[k, present[k]]) for k in varies]
    yield varies[places[:, alike]], margins, places[:, alike]
    for part in np.split(apart, range(_PAIRS_AT_ONCE, apart.shape[1], _PAIRS_AT_ONCE), axis=1):
        shared = [keys[pair][:, present[pair].all(0)] for pair in part.T]
        if kept := [k for k, each in enumerate(shared) if (each != each[:, :1]).any(1).all()]:
            margins = [_margin(column) for k in kept for column in shared[k]]
            yield part[:, kept], margins, np.arange(len(margins)).reshape(-1, 2).T


def _margin(levels: np.ndarray) -> Partition:
    sizes = (counts := np.bincount(levels))[counts > 0]
    return Partition.of(np.cumsum(sizes) / sizes.sum(), np.arange(len(sizes)))


def _taus(margins: list[Partition], pairs: np.ndarray, r: np.ndarray) -> np.ndarray:
    found = bridge.measures(margins, "tau", pairs, r, _ERROR)
    for k in np.flatnonzero(np.isnan(found)):
        x, y = (margins[each] for each in pairs[:, k])
        if abs(r[k]) == 1:
            found[k] = bridge.extreme(x, y, "tau", r[k] > 0)
        else:
            found[k] = Population(Gaussian(r[k]), pooled(x, _LEVELS), pooled(y, _LEVELS)).tau
    return found
