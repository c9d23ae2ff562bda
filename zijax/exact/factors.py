"""Measures of all columns at once, where these are independent given one factor.

With h_j(w) the mean of column j's U given the factor w, an orthant's rho is a mean of products of
the h_j. Joe's tau is one of products of P(X_j > X_j') + P(X_j = X_j') / 2, given two factors.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from zijax.copulas.columns import Joint
from zijax.errors import InputError
from zijax.margins.base import Partition

_NODES, _CELLS, _WHOLE_NUMBERS = 1500, 1500, 100
_STRONGEST = 20  # an Archimedean parameter; beyond it the nodes are too far apart
_TAIL = 1e-9
_SIDES = {
    "tau_joe": [0],
    "rho_lower_orthant": [-1],
    "rho_upper_orthant": [1],
    "rho_nelsen": [-1, 1],
}


class _Factor(NamedTuple):
    weights: np.ndarray
    given: Callable[[np.ndarray], np.ndarray]  # P(U <= u), by node and u


def scaled(measure: str, d: int, mean: float) -> float:
    """From the mean of the products, which is 2^-d under independence."""
    chance = 0.5**d
    if measure == "tau_joe":
        return (mean - chance) / (0.5 - chance)
    return (d + 1) * (mean - chance) / (1 - (d + 1) * chance)


def of_all_columns(joint: Joint, margins: Sequence[Partition], measure: str) -> float:
    """Margins that are one object are integrated once."""
    counts = Counter(map(id, margins))
    distinct = [(each, counts[id(each)]) for each in {id(m): m for m in margins}.values()]
    edges = _cuts([each for each, _ in distinct], joint.family == "Frechet")
    factor = _factor(joint, edges)
    product = dict.fromkeys(_SIDES[measure], 1.0)
    for margin, count in distinct:
        own = _own_cuts(margin, edges)
        upto = factor.given(own)
        mass = np.diff(upto)
        for side in product:
            if side == 0:
                mean = mass @ ((upto[:, :-1] + upto[:, 1:]) / 2).T
            else:
                mean = 0.5 + side * (mass @ ((own[:-1] + own[1:]) / 2) - 0.5)
            product[side] *= mean**count
    weights = factor.weights
    means = [
        weights @ each @ weights if not side else weights @ each for side, each in product.items()
    ]
    if measure == "tau_joe" and joint.family == "Frechet":
        means[0] += joint.parameter**2 * _within_cells(distinct, edges)
    return scaled(measure, len(margins), float(np.mean(means)))


def _within_cells(margins: list[tuple[Partition, int]], cuts: np.ndarray) -> float:
    """Two rows of M in one cell rise together in all continuous columns, not in each by chance."""
    middles, d = (cuts[:-1] + cuts[1:]) / 2, sum(count for _, count in margins)
    tied = sum(count * m.atoms[np.searchsorted(m.edges, middles) - 1] for m, count in margins)
    return float(np.diff(cuts) ** 2 @ (0.5 ** np.minimum(tied + 1, d) - 0.5**d))


def _cuts(margins: Sequence[Partition], with_atoms: bool) -> np.ndarray:
    """Fine cells of [0, 1], finer at its ends, where a product of many columns lies."""
    even = np.sin(np.linspace(0, np.pi / 2, _CELLS + 1)) ** 2
    heavy = [m.edges[k + np.flatnonzero(np.diff(m.edges) > 1e-5)] for m in margins for k in (0, 1)]
    return np.unique(np.concatenate([even, *heavy]) if with_atoms else even)


def _own_cuts(margin: Partition, cuts: np.ndarray) -> np.ndarray:
    """Those within its continuous stretches, and the edges of its atoms, but for tiny ones."""
    piece = np.clip(np.searchsorted(margin.edges, cuts) - 1, 0, len(margin.values) - 1)
    is_fine = (np.diff(margin.edges) <= 1e-5) | ~margin.atoms
    heavy = np.flatnonzero(~is_fine)
    edges = [[0, 1], cuts[is_fine[piece]], margin.edges[heavy], margin.edges[heavy + 1]]
    return np.unique(np.concatenate(edges))


def _factor(joint: Joint, cuts: np.ndarray) -> _Factor:
    family, theta = joint.family, joint.parameter
    if family == "Frechet":
        return _shared_or_not(theta, cuts)
    if family == "Gaussian" and joint.matrix is not None:
        rho = joint.matrix[np.triu_indices(len(joint.matrix), 1)]
        if rho.min() == rho.max() and 0 <= rho[0] <= 0.999:
            w = np.linspace(-7, 7, _NODES)[:, None]
            shift, scale = math.sqrt(rho[0]) * w, math.sqrt(1 - rho[0])
            weights = special.softmax(-(w[:, 0] ** 2) / 2)
            return _Factor(weights, lambda u: special.ndtr((special.ndtri(u) - shift) / scale))
    if joint.matrix is not None or theta > _STRONGEST:
        raise InputError(
            "beyond three columns, this measure is known for Frechet, for one Gaussian correlation "
            f"from 0 to 0.999, and for Clayton, Gumbel, Frank and Joe up to {_STRONGEST}"
        )
    log_v, weights = _frailty(family, theta)

    def given(u: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.exp(-np.exp(log_v[:, None] + np.log(_GENERATORS[family](u, theta))))

    return _Factor(weights, given)


def _shared_or_not(alpha: float, cuts: np.ndarray) -> _Factor:
    """The first node leaves the columns independent. Each other one puts all into one cell."""
    low, width = np.append(0, cuts[:-1])[:, None], np.append(1, np.diff(cuts))[:, None]
    weights = np.append(1 - alpha, alpha * np.diff(cuts))
    return _Factor(weights, lambda u: np.clip((u - low) / width, 0, 1))


_GENERATORS: dict[str, Callable[[np.ndarray, float], np.ndarray]] = {
    "Clayton": lambda u, theta: np.expm1(-theta * np.log(u)),
    "Gumbel": lambda u, theta: abs(np.log(u)) ** theta,
    "Frank": lambda u, theta: (
        -np.log1p(np.exp(-theta * u) * np.expm1(-theta * (1 - u)) / -np.expm1(-theta)).clip(max=0)
    ),
    "Joe": lambda u, theta: -np.log1p(-((1 - u) ** theta)),
}


def _frailty(family: str, theta: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes of log V, and their weights. A smooth density takes the trapezoidal rule."""
    alpha = 1 / theta
    if family == "Clayton":
        low, high = special.gammaincinv(alpha, _TAIL), special.gammainccinv(alpha, _TAIL)
        log_v = np.linspace(math.log(low), math.log(high), _NODES)
        return log_v, special.softmax(alpha * log_v - np.exp(log_v))
    if family == "Gumbel":
        return _stable(alpha)
    # Whole numbers one by one, and from there on as if they were continuous.
    top = theta + 3.5 if family == "Frank" else -theta * math.log(_TAIL)
    edges = np.linspace(start := math.log(_WHOLE_NUMBERS + 0.5), max(top, start + 1), _NODES)
    log_v = np.append(np.log(np.arange(1, _WHOLE_NUMBERS + 1)), (edges[:-1] + edges[1:]) / 2)
    v = np.exp(log_v)
    if family == "Frank":
        log_pmf = v * math.log1p(-math.exp(-theta)) - log_v - math.log(theta)
    else:
        falling = np.where(v < 1e7, special.gammaln(v - alpha) - special.gammaln(v), -alpha * log_v)
        log_pmf = falling - log_v + math.log(alpha) - special.gammaln(1 - alpha)
    weights = np.exp(log_pmf) * np.append(
        np.ones(_WHOLE_NUMBERS), v[_WHOLE_NUMBERS:] * np.diff(edges)
    )
    return log_v, weights / weights.sum()


def _stable(alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """Kanter's two uniforms on a grid, each point shared between the nodes beside it."""
    t = np.linspace(-3.2, 3.2, 1200)  # the double exponential rule, for the ends
    u, near_one = (special.expit(sign * np.pi * np.sinh(t)) for sign in (1, -1))
    whole = np.log(np.sin(np.pi * np.minimum(u, near_one)))
    own, rest = (np.log(np.sin(a * np.pi * u)) for a in (alpha, 1 - alpha))
    log_wait = np.linspace(-21, 3.2, 1200)
    log_v = (own - whole / alpha)[:, None] + (1 / alpha - 1) * (rest[:, None] - log_wait)
    mass = np.outer(u * near_one * np.cosh(t), np.exp(log_wait - np.exp(log_wait)))
    kept = mass > _TAIL**1.5 * mass.sum()
    # The nodes crowd where most of the mass is, which for a weak dependence is a narrow range.
    scale, centre = min(1 / alpha - 1, 1), np.median(log_v[mass > mass.max() / 2])
    spread = np.arcsinh((log_v[kept] - centre) / (4 * scale / alpha))
    nodes = centre + 4 * scale / alpha * np.sinh(np.linspace(spread.min(), spread.max(), _NODES))
    place = np.interp(log_v[kept], nodes, np.arange(_NODES))
    below = np.minimum(place.astype(int), _NODES - 2)
    upper = mass[kept] * (place - below)
    weights = np.bincount(below, mass[kept] - upper, _NODES) + np.bincount(below + 1, upper, _NODES)
    return nodes, weights / weights.sum()
