"""The limits of the estimators of tau and of its bounds."""

from typing import NamedTuple

import numpy as np

from zijax.exact.population import Population, conditional_correlation, ratio, untied_share
from zijax.margins.base import Partition


class _Group11(NamedTuple):
    score: float  # p11^2 tau11
    tau_b: float
    tied_across: float  # P(one draw is in group 11, and ties with another in 10 or 01)


def _group11(p: Population) -> _Group11:
    edges, tied_across, *untied = p.sums11(
        lambda x, y: [
            x.sign_alone + y.sign_alone,
            x.alone.mass + y.alone.mass,
            p.p11 - x.both.mass,
            p.p11 - y.both.mass,
        ]
    )
    score = p.tau - 2 * (p.corner_score + edges)
    return _Group11(score, conditional_correlation(score, *untied), tied_across)


def tau_b(p: Population) -> float:
    return ratio(p.tau, np.sqrt(untied_share(p.x, 2) * untied_share(p.y, 2)))


def tau_perrone(p: Population) -> float:
    group = _group11(p)
    return p.tau - group.score + p.p11**2 * group.tau_b


def tau_pimentel(p: Population) -> float:
    return tau_perrone(p) + 2 * _group11(p).tied_across


def tau_denuit_min(p: Population) -> float:
    return max(1 - p.p1 - p.p2, 0) ** 2 - 2 * (1 - p.p1) * (1 - p.p2)


def tau_perrone_bound(extreme: Population, sign: int) -> float:
    """The sharp bound, with the ties of group 11 replaced by those of a positive margin."""
    ties = max(_positive_ties(extreme.x), _positive_ties(extreme.y))
    return extreme.tau - _group11(extreme).score + sign * extreme.p11**2 * (1 - ties)


def _positive_ties(margin: Partition) -> float:
    masses, positive = np.diff(margin.edges)[margin.values > 0], 1 - margin.zero_mass
    return float(np.sum((masses / positive) ** 2)) if positive > 0 else 0.0
