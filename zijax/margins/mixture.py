"""Convex combinations of margins, as for outliers."""

from collections.abc import Sequence

import numpy as np

from zijax.arrays import Numeric, check_shares, first_float, libraries
from zijax.errors import InputError
from zijax.margins.base import Margin, Partition


class Mixture(Margin):
    """F = sum of weights[k] F_k. The weights sum to 1.

    >>> from zijax.margins import Normal
    >>> float(Mixture([Normal(), Normal(sd=10.0)], [0.95, 0.05]).cdf(0.0))
    0.5
    """

    margins: tuple[Margin, ...]
    weights: tuple[Numeric, ...]

    def __init__(self, margins: Sequence[Margin], weights: Sequence[Numeric]) -> None:
        self.weights = check_shares("Mixture weights", weights)
        listed = isinstance(margins, Sequence) and all(isinstance(m, Margin) for m in margins)
        if not listed or len(margins) != len(self.weights):
            raise InputError(f"Mixture needs a list of {len(weights)} margins, got {margins!r}")
        self.margins = tuple(margins)

    def cdf(self, x: Numeric) -> Numeric:
        return sum(w * part.cdf(x) for w, part in zip(self.weights, self.margins, strict=True))

    def quantile(self, u: Numeric) -> Numeric:
        xp, _ = libraries(self, u)
        own = xp.stack([xp.asarray(part.quantile(u), "float64") for part in self.margins])
        return first_float(lambda x: self.cdf(x) >= u, own.min(0), own.max(0))

    def partition(self, tail: float) -> Partition:
        parts = [(w, m.partition(tail)) for w, m in zip(self.weights, self.margins, strict=True)]
        values = np.concatenate([part.values for _, part in parts])
        masses = np.concatenate([w * np.diff(part.edges) for w, part in parts])
        is_atom = ~np.isnan(values) & (masses > 0)
        atoms, level = np.unique(values[is_atom], return_inverse=True)
        mass = np.bincount(level, masses[is_atom], len(atoms))
        # The continuous probability before each atom, and after the last.
        smooth = np.append(self.cdf(atoms) - np.cumsum(mass), masses[~is_atom].sum())
        gaps = np.diff(smooth.clip(0, smooth[-1]), prepend=0)
        gaps[gaps < max(4 * tail, 1e-14)] = 0
        pieces = np.stack([gaps, np.append(mass, 0)], 1).ravel()
        kinds = np.stack([np.full(len(gaps), np.nan), np.append(atoms, np.nan)], 1).ravel()
        return Partition.of(np.cumsum(pieces[pieces > 0]), kinds[pieces > 0])

    @property
    def nonnegative(self) -> bool:
        return all(m.nonnegative for w, m in zip(self.weights, self.margins, strict=True) if w > 0)
