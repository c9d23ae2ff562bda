"""The footrules of a population, and the limits of their midrank versions."""

import numpy as np

from zijax.arrays import Numeric
from zijax.exact.points import Span
from zijax.exact.population import Population


def _with_comonotone(x: Span, y: Span) -> Numeric:
    """E sign(x - F^-1(T)) sign(y - G^-1(T)), for a uniform T."""
    return 1 - sum(np.abs(u - v) for u in x for v in y) / 2


def footrule(p: Population) -> float:
    return 1.5 * p.mean(lambda at: _with_comonotone(at.x, at.y)) - p.upper.rho / 2


def w_footrule(p: Population) -> float:
    return -1.5 * p.mean(lambda at: _with_comonotone(at.x, at.y.mirrored())) - p.lower.rho / 2


def gini_gamma(p: Population) -> float:
    return (footrule(p) + w_footrule(p)) / 1.5


def midrank_footrule(p: Population) -> float:
    return 1 - 1.5 * p.mean(lambda at: np.abs(at.x.sign - at.y.sign))


def midrank_w_footrule(p: Population) -> float:
    return 1.5 * p.mean(lambda at: np.abs(at.x.sign + at.y.sign)) - 1


def midrank_gini_gamma(p: Population) -> float:
    return (midrank_footrule(p) + midrank_w_footrule(p)) / 1.5
