"""A continuous margin seen through a digitizer."""

from collections.abc import Sequence

import equinox as eqx
import numpy as np

from zijax.arrays import Numeric, check_numbers, is_traced, libraries
from zijax.errors import InputError, Range, check_integer
from zijax.margins.base import CountMargin, Margin


class Quantized(CountMargin):
    """The number 0, 1, ... of the bin into which a draw from `base` falls.

    Give either `levels`, for that many equally likely bins, or the increasing `edges` between
    the bins; the first and the last bin are unbounded.

    >>> from zijax.margins import Normal
    >>> round(float(Quantized(Normal(), levels=4).cdf(1.0)), 4)
    0.5
    """

    base: Margin
    levels: int = eqx.field(static=True)
    edges: tuple[Numeric, ...] | None

    def __init__(
        self, base: Margin, levels: int | None = None, edges: Sequence[Numeric] | None = None
    ) -> None:
        if not isinstance(base, Margin) or not (is_traced(base) or _continuous(base)):
            raise InputError(f"Quantized needs a continuous margin, got {base}")
        if (levels is None) == (edges is None):
            raise InputError("Quantized needs either levels or edges, and not both")
        self.base = base
        self.edges = None if edges is None else check_numbers("Quantized edges", edges, Range())
        if self.edges and not is_traced(self.edges) and np.any(np.diff(self.edges) <= 0):
            raise InputError(f"Quantized edges must increase, got {list(self.edges)}")
        count = len(self.edges) + 1 if self.edges else levels
        self.levels = check_integer("Quantized levels", count, 1, 2**20)

    def count_cdf(self, k: Numeric) -> Numeric:
        xp, _ = libraries(self, k)
        if self.edges is None:
            return xp.minimum((k + 1) / self.levels, 1.0)
        edge = xp.asarray(self.edges)[xp.minimum(k, self.levels - 2).astype("int32")]
        return xp.where(k >= self.levels - 1, 1.0, self.base.cdf(edge))


def _continuous(margin: Margin) -> bool:
    return not margin.partition(1e-9).atoms.any()
