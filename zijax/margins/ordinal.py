"""A margin on finitely many ordered categories."""

from collections.abc import Sequence

from zijax.arrays import Numeric, check_shares, libraries
from zijax.margins.base import CountMargin


class Ordinal(CountMargin):
    """P(X = k) = probabilities[k], for k = 0, 1, ...

    >>> round(float(Ordinal([0.5, 0.3, 0.2]).cdf(1.0)), 4)
    0.8
    """

    probabilities: tuple[Numeric, ...]

    def __init__(self, probabilities: Sequence[Numeric]) -> None:
        self.probabilities = check_shares("Ordinal probabilities", probabilities)

    def count_cdf(self, k: Numeric) -> Numeric:
        xp, _ = libraries(self, k)
        last = len(self.probabilities) - 1
        ends = xp.cumsum(xp.asarray(self.probabilities))
        return xp.where(k >= last, 1.0, ends[xp.minimum(k, last).astype("int32")])
