"""Margins: one family a file, and the wrappers that add zeros or ties."""

from zijax.margins.base import CountMargin, Margin
from zijax.margins.binomial import Binomial, NegativeBinomial
from zijax.margins.empirical import Empirical
from zijax.margins.gamma import Exponential, Gamma
from zijax.margins.mixture import Mixture
from zijax.margins.normal import LogNormal, Normal
from zijax.margins.ordinal import Ordinal
from zijax.margins.poisson import Poisson
from zijax.margins.quantized import Quantized
from zijax.margins.uniform import Uniform
from zijax.margins.wrapped import from_scipy
from zijax.margins.zeros import Hurdle, ZeroInflated

__all__ = [
    "Binomial",
    "CountMargin",
    "Empirical",
    "Exponential",
    "Gamma",
    "Hurdle",
    "LogNormal",
    "Margin",
    "Mixture",
    "NegativeBinomial",
    "Normal",
    "Ordinal",
    "Poisson",
    "Quantized",
    "Uniform",
    "ZeroInflated",
    "from_scipy",
]
