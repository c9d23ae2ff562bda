"""Margins with too many values for a table: runs of light atoms become continuous stretches."""

import logging
import math

import numpy as np

from zijax.margins.base import Partition

log = logging.getLogger("zijax")

MAX_CELLS = 10**9  # summed one by one
_MERGED_CELLS = 2**22
_MAX_STRETCHES = 8  # each pair of them costs a quadrature


def within_reach(x: Partition, y: Partition) -> tuple[Partition, Partition]:
    """Merging only breaks ties, so tau moves by at most the chance of such a tie, rho by thrice."""
    cells = len(x.values) * len(y.values)
    if cells <= MAX_CELLS:
        return x, y
    atoms = _MERGED_CELLS // min(len(x.values), len(y.values), math.isqrt(_MERGED_CELLS))
    (x, x_ties), (y, y_ties) = _merged(x, atoms), _merged(y, atoms)
    log.warning(
        "the lightest of this model's %s cells are merged: its exact tau is within %.1e, "
        "and its rho within three times that",
        f"{cells:,}",
        x_ties + y_ties,
    )
    return x, y


def _merged(margin: Partition, atoms: int) -> tuple[Partition, float]:
    """The margin with only its heaviest atoms and its zero, and the chance of a tie it lost."""
    mass = np.diff(margin.edges) * margin.atoms
    heaviest = np.argsort(-mass, stable=True)
    while True:
        kept = margin.values == 0
        kept[heaviest[:atoms]] = True
        kept &= margin.atoms
        ends = kept | np.append(kept[1:], True)
        if np.sum(ends & ~kept) <= _MAX_STRETCHES:
            values = np.where(kept, margin.values, np.nan)[ends]
            return Partition.of(margin.edges[1:][ends], values), float(np.sum(mass[~kept] ** 2))
        atoms //= 2


def pooled(margin: Partition, levels: int) -> Partition:
    """Light atoms joined with their neighbours, into about so many. A heavy one stays apart."""
    if len(margin.values) <= levels or not margin.atoms.all():
        return margin
    mass = np.diff(margin.edges)
    heavy = mass > 1 / levels
    place = np.floor(np.cumsum(mass * ~heavy) / max(mass[~heavy].sum(), 1e-300) * levels)
    ends = heavy | np.append(heavy[1:] | (np.diff(place) > 0), True)
    return Partition.of(margin.edges[1:][ends], margin.values[ends])
