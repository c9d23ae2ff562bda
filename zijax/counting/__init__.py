"""Ranks and pair counts: several algorithms, one integer result.

Arrays here have one last axis of *lanes*, one lane for each sample in a batch, so that the same
instruction serves neighbouring samples. Everything runs with 64-bit types enabled.
"""

from zijax.counting.choice import ALGORITHMS, Algorithm, Shape
from zijax.counting.corners import Corners
from zijax.counting.counts import Counts, Side
from zijax.counting.sample import Column, Sample
from zijax.counting.weights import Cells, Levels, Ranks

__all__ = [
    "ALGORITHMS",
    "Algorithm",
    "Cells",
    "Column",
    "Corners",
    "Counts",
    "Levels",
    "Ranks",
    "Sample",
    "Shape",
    "Side",
]
