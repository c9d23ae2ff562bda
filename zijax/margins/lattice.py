"""SciPy's discrete distributions, whose own functions hold only at whole numbers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from zijax.errors import InputError
from zijax.margins.base import MAX_LEVELS, Partition

_OWN_SUMS = 256  # the first values, for which SciPy's way of summing costs little
_ROUNDING = 1e-6  # how far short of 1 the sum of all probabilities may fall


class Lattice(NamedTuple):
    """The law of K + shift, for a whole number K."""

    name: str
    shift: float
    support: tuple[float, float]  # of K, as are the three functions
    pmf: Callable[[np.ndarray], np.ndarray]
    own_cdf: Callable[[np.ndarray], np.ndarray]
    own_quantile: Callable[[np.ndarray], np.ndarray]
    summed: bool  # SciPy has no formula for the cdf, and would sum anew for each value

    def cdf(self, x: np.ndarray) -> np.ndarray:
        # 4.1 - 0.1 is below 4, so x is held against the nearest value itself.
        nearest = np.rint(np.asarray(x, float) - self.shift)
        return self._cdf(nearest - (x < nearest + self.shift))

    def quantile(self, u: np.ndarray) -> np.ndarray:
        return self._quantile(u) + self.shift

    def partition(self, tail: float) -> Partition:
        first, last = self._quantile(np.array([tail, 1 - max(tail, 1e-15)]))
        if not last - first <= MAX_LEVELS:
            raise self._too_wide()
        whole = np.arange(first, last + 2)
        return Partition.of(self._cdf(whole), whole + self.shift)

    def _cdf(self, k: np.ndarray) -> np.ndarray:
        if not self.summed:
            return self.own_cdf(k)
        low, high = self.support
        place = np.where(k < high, np.maximum(k - low, -1), -1)
        sums = self._sums(lambda sums: len(sums) > place.max(initial=0))
        found = np.append(0.0, sums)[np.minimum(place + 1, len(sums)).astype(int)]
        return np.where(k < high, found, 1.0)

    def _quantile(self, u: np.ndarray) -> np.ndarray:
        if not self.summed:
            return self.own_quantile(u)
        sums = self._sums(lambda sums: sums[-1] >= np.max(u, initial=0))
        return self.support[0] + np.searchsorted(sums, np.minimum(u, sums[-1]))

    def _sums(self, enough: Callable[[np.ndarray], bool]) -> np.ndarray:
        """The cdf from the lowest value on, until that is enough or it rises no further."""
        low, high = self.support
        sums = self.own_cdf(np.array([low], float))
        while not enough(sums) and low + len(sums) <= high:
            if len(sums) > MAX_LEVELS:
                raise self._too_wide()
            k = low + np.arange(len(sums), min(2 * len(sums), high - low + 1))
            # Each stretch is summed apart, since its terms may be below the last digit of 1.
            more = self.own_cdf(k) if len(sums) < _OWN_SUMS else sums[-1] + np.cumsum(self.pmf(k))
            if more[-1] == sums[-1] > 1 - _ROUNDING:
                break
            sums = np.append(sums, more)
        return np.minimum(sums, 1)

    def _too_wide(self) -> InputError:
        return InputError(f"{self.name} spreads over more than {MAX_LEVELS:,} values, the limit")
