"""The Gaussian copula's correlations at which columns, with their own margins, have their tau_a.

For binary, ternary and zero-inflated continuous columns these are the bridge-function estimates of
Fan et al. (2017) and Yoon, Carroll and Gaynanova (2020). Here they hold under any ties.
"""

from typing import NamedTuple

import numpy as np

from zijax.copulas import Gaussian
from zijax.copulas.matrices import nearest_correlation
from zijax.exact import bridge
from zijax.exact.merging import pooled
from zijax.exact.population import Population
from zijax.margins.base import Partition

_ERROR = 1e-5  # in tau
_LEVELS = 200  # of a margin, in a pair whose correlation is beyond about 0.97


class Latent(NamedTuple):
    """A constant column has NaN. A pair without a tau counts as 0 in `matrix`."""

    matrix: np.ndarray  # the nearest correlation matrix to
    pairwise: np.ndarray  # the pairs' own
    margins: list[Partition]  # of the columns that vary

    @staticmethod
    def of(keys: np.ndarray, tau_a: np.ndarray) -> "Latent":
        """`keys` has a row of levels for each column, with -1 where a value is missing."""
        (varies,) = np.nonzero(keys.max(1) > 0)
        sizes = [np.bincount(each[each >= 0]) for each in keys[varies]]
        margins = [Partition.of(np.cumsum(k) / k.sum(), np.arange(len(k))) for k in sizes]
        own, pairs = np.ix_(varies, varies), np.array(np.triu_indices(len(varies), 1))
        wanted, inner = np.nan_to_num(tau_a[own][*pairs]), np.eye(len(varies))
        found = bridge.correlations(margins, "tau", pairs, wanted, _ERROR, _LEVELS)
        inner[*pairs] = inner[*pairs[::-1]] = found
        matrix, pairwise = np.full((2, len(keys), len(keys)), np.nan)
        matrix[own], pairwise[own] = nearest_correlation(inner) if len(inner) else inner, inner
        return Latent(matrix, pairwise, margins)

    def moved_tau(self) -> float:
        """The most by which a pair's tau differs between the two matrices."""
        (varies,) = np.nonzero(np.diag(self.matrix) == 1)
        pairs = np.array(np.triu_indices(len(varies), 1))
        before, after = (self._taus(pairs, m[*varies[pairs]]) for m in (self.pairwise, self.matrix))
        return float(abs(after - before).max(initial=0))

    def _taus(self, pairs: np.ndarray, r: np.ndarray) -> np.ndarray:
        found = bridge.measures(self.margins, "tau", pairs, r, _ERROR)
        for k in np.flatnonzero(np.isnan(found)):
            x, y = (self.margins[each] for each in pairs[:, k])
            if abs(r[k]) == 1:
                found[k] = bridge.extreme(x, y, "tau", r[k] > 0)
            else:
                found[k] = Population(Gaussian(r[k]), pooled(x, _LEVELS), pooled(y, _LEVELS)).tau
        return found
