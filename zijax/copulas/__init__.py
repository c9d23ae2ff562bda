"""Copulas: one family a file, and the wrappers that combine them."""

from zijax.copulas.base import Copula
from zijax.copulas.clayton import Clayton
from zijax.copulas.fgm import FGM
from zijax.copulas.frank import Frank
from zijax.copulas.frechet import Frechet, Independence, M, W
from zijax.copulas.gaussian import Gaussian
from zijax.copulas.gumbel import Gumbel
from zijax.copulas.joe import Joe
from zijax.copulas.matrices import ar1, blocks, sparse_graph
from zijax.copulas.mixture import Mixture
from zijax.copulas.plackett import Plackett
from zijax.copulas.rotated import Rotated
from zijax.copulas.student import StudentT

__all__ = [
    "FGM",
    "Clayton",
    "Copula",
    "Frank",
    "Frechet",
    "Gaussian",
    "Gumbel",
    "Independence",
    "Joe",
    "M",
    "Mixture",
    "Plackett",
    "Rotated",
    "StudentT",
    "W",
    "ar1",
    "blocks",
    "sparse_graph",
]
