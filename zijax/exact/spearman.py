"""The limits of the estimators of rho and of its bounds."""

import numpy as np

from zijax.arrays import Numeric
from zijax.exact.points import Span
from zijax.exact.population import Population, conditional_correlation, ratio, untied_share


def _group11(p: Population) -> tuple[float, float]:
    """p11^3 rho11, and the correlation of the midranks in group 11."""
    sums = p.sums11(lambda x, y: [x.sign_both * y.sign_both, x.sign_both**2, y.sign_both**2])
    return 3 * sums[0], conditional_correlation(*sums)


def rho_midrank(p: Population) -> float:
    return ratio(p.rho, np.sqrt(untied_share(p.x, 3) * untied_share(p.y, 3)))


def rho_mesfioui(p: Population) -> float:
    def xi(span: Span, zero: float) -> Numeric:
        return np.where(span.high > zero, 2 * span.high, zero) - 1

    return 3 * p.mean(lambda at: xi(at.x, p.p1) * xi(at.y, p.p2))


def rho_pimentel(p: Population) -> float:
    return p.p11 * (1 - p.p1) * (1 - p.p2) * _group11(p)[1] + 3 * p.corner_score


def rho_arends(p: Population) -> float:
    score, midrank = _group11(p)
    return p.rho - score + p.p11**3 * midrank


def rho_mesfioui_max(p: Population) -> float:
    return np.sqrt((1 - p.p1**3) * (1 - p.p2**3))


def rho_continuous_min(p: Population) -> float:
    return p.p1**3 + p.p2**3 - 1 if p.p1 + p.p2 <= 1 else -3 * (1 - p.p1) * (1 - p.p2)


def rho_arends_bound(extreme: Population, sign: int) -> float:
    """The sharp bound, with rho in group 11 relaxed to -1 or 1."""
    return extreme.rho - _group11(extreme)[0] + sign * extreme.p11**3
