"""Tau and rho under a Gaussian copula, as power series in its correlation, for many pairs at once.

Let G[p, q] = E[sign(X - X') h_p(Z) h_q(Z')], with a column's normal scores Z and Z' and the
orthonormal Hermite polynomials h. By Mehler's formula, tau(r) is the sum over p and q of
r^(p + q) G_x[p, q] G_y[p, q], and rho(r) is three times its terms with q = 0. So the terms of all
pairs are products of matrices, and Parseval's identity bounds what is left out.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from zijax.copulas import Copula, Gaussian
from zijax.copulas.calibration import nearest
from zijax.copulas.gaussian import hermite_functions
from zijax.exact.merging import pooled, within_reach
from zijax.exact.population import Population, untied_share
from zijax.margins.base import Partition

_ORDERS = (100, 300)  # a pair beyond the reach of one tries the next, and then its own integral
_TERMS_AT_ONCE = 2**22
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(400)
_WIDEST = 9.0  # normal score
_MAX_STEPS = 60


class _Series:
    def __init__(self, margins: Sequence[Partition], measure: str, order: int) -> None:
        p, q = np.triu_indices(order + 1, 1)  # G is antisymmetric
        kept = (p + q <= order) & ((p == 0) | (measure == "tau"))
        by_order = np.argsort((p + q)[kept], stable=True)
        p, q = p[kept][by_order], q[kept][by_order]
        factor, power = (2, 2) if measure == "tau" else (3, 3)
        features = np.array([each[p, q] for each in _coefficients(margins, order)]) * factor**0.5
        self._features = np.split(features, np.flatnonzero(np.diff(p + q)) + 1, axis=1)
        whole = np.array([untied_share(each, power) for each in margins])
        self._rest, self.order = np.sqrt(np.maximum(whole - (features**2).sum(1), 0)), order

    def reach(self, first: np.ndarray, second: np.ndarray, tolerance: float) -> np.ndarray:
        """Up to which correlation the series is within the tolerance."""
        rest = np.maximum(self._rest[first] * self._rest[second], tolerance)
        return (tolerance / rest) ** (1 / (self.order + 1))

    def terms(self, first: np.ndarray, second: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """For some pairs at a time, the factors of r, r^2, ..."""
        step = _TERMS_AT_ONCE // self.order
        for own in (slice(start, start + step) for start in range(0, len(first), step)):
            rows, place = np.unique(first[own], return_inverse=True)
            yield own, np.array([(f[rows] @ f.T)[place, second[own]] for f in self._features])


def _coefficients(margins: Sequence[Partition], order: int) -> Iterator[np.ndarray]:
    """Each margin's G."""
    ends = np.cumsum([len(each.edges) for each in margins])[:-1]
    at_edges = np.split(_integrals(np.concatenate([m.edges for m in margins]), order), ends, axis=1)
    whole = np.eye(order + 1, 1)
    for margin, upto in zip(margins, at_edges, strict=True):
        low, high = upto[:, :-1][:, margin.atoms], upto[:, 1:][:, margin.atoms]
        found = (high - low) @ (low + high - whole).T
        for k in np.flatnonzero(~margin.atoms):
            start, stop = special.ndtri(margin.edges[k : k + 2]).clip(-_WIDEST, _WIDEST)
            z = (start + stop) / 2 + (stop - start) / 2 * _NODES
            functions = hermite_functions(z, order + 1)
            signs = 2 * _antiderivatives(special.ndtr(z), functions) - whole
            found += functions * (_WEIGHTS * (stop - start) / 2) @ signs.T
        yield found


def _integrals(u: np.ndarray, order: int) -> np.ndarray:
    return _antiderivatives(u, hermite_functions(special.ndtri(u), order + 1))


def _antiderivatives(u: np.ndarray, functions: np.ndarray) -> np.ndarray:
    """Row p is E[h_p(Z); U <= u]."""
    return np.vstack([u, -functions[:-1] / np.sqrt(np.arange(1, len(functions)))[:, None]])


def _summed(terms: np.ndarray, r: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The series, and its slope."""
    powers = np.cumprod(np.vstack([np.ones_like(r), np.tile(r, (len(terms) - 1, 1))]), 0) * terms
    return r * powers.sum(0), np.arange(1, len(terms) + 1) @ powers


def _series_for(
    margins: Sequence[Partition], measure: str, order: int, first: np.ndarray, second: np.ndarray
) -> tuple[_Series, np.ndarray, np.ndarray]:
    """Of those margins alone that the pairs have, with the pairs' places among them."""
    used, places = np.unique([first, second], return_inverse=True)
    first, second = places.reshape(2, -1)
    return _Series([margins[k] for k in used], measure, order), first, second


def measures(
    margins: Sequence[Partition], measure: str, pairs: np.ndarray, r: np.ndarray, tolerance: float
) -> np.ndarray:
    """ "tau" or "rho" of the pairs of margins, of shape (2, pairs). NaN where r is out of reach."""
    found = np.where(r == 0, 0.0, np.nan)
    for order in _ORDERS:
        if len(left := np.flatnonzero(np.isnan(found))):
            series, first, second = _series_for(margins, measure, order, *pairs[:, left])
            near = abs(r[left]) <= series.reach(first, second, tolerance)
            for own, terms in series.terms(first[near], second[near]):
                found[left[near][own]] = _summed(terms, r[left[near][own]])[0]
    return found


def correlations(
    margins: Sequence[Partition],
    measure: str,
    pairs: np.ndarray,
    wanted: np.ndarray,
    tolerance: float,
    most_levels: int | None = None,
) -> np.ndarray:
    """The r at which each pair has its wanted value, or -1 or 1 where it reaches none that far.

    For a pair beyond the series, a margin's light atoms may be pooled into `most_levels`.
    """
    found = np.where(wanted == 0, 0.0, np.nan)
    for order in _ORDERS:
        if len(left := np.flatnonzero(np.isnan(found))):
            series, first, second = _series_for(margins, measure, order, *pairs[:, left])
            reach = series.reach(first, second, tolerance)
            for own, terms in series.terms(first, second):
                found[left[own]] = _solved(terms, wanted[left[own]], reach[own])
        for k in np.flatnonzero(np.isnan(found)) if order == _ORDERS[0] else ():
            x, y = (margins[each] for each in pairs[:, k])
            if abs(wanted[k]) >= abs(extreme(x, y, measure, wanted[k] > 0)) - 1e-12:
                found[k] = math.copysign(1, wanted[k])
    for k in np.flatnonzero(np.isnan(found)):
        x, y = (pooled(margins[each], most_levels or 10**9) for each in pairs[:, k])

        def value(copula: Copula, sides: tuple[Partition, Partition] = within_reach(x, y)) -> float:
            return getattr(Population(copula, *sides), measure)

        found[k] = nearest(Gaussian, value, wanted[k])[0].rho
    return found


def _solved(terms: np.ndarray, wanted: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """By Newton's steps within a bracket. NaN where the value lies beyond the reach."""
    end = np.copysign(reach, wanted)
    (left,) = np.nonzero(abs(_summed(terms, end)[0]) >= abs(wanted))
    low, high, r = np.minimum(end, 0), np.maximum(end, 0), np.full(len(end), np.nan)
    r[left] = np.clip(wanted / np.maximum(terms[0], 1e-300), low, high)[left]
    for _ in range(_MAX_STEPS):
        value, slope = _summed(terms[:, left], r[left])
        gap, at = value - wanted[left], r[left]
        low[left], high[left] = np.where(gap < 0, at, low[left]), np.where(gap > 0, at, high[left])
        step = at - gap / np.maximum(slope, 1e-300)
        inside = (low[left] <= step) & (step <= high[left])
        r[left] = np.where(inside, step, (low[left] + high[left]) / 2)
        if not len(left := left[abs(r[left] - at) > 1e-9]):
            break
    return r


def extreme(x: Partition, y: Partition, measure: str, upper: bool) -> float:
    """Under M or W. For tau on atoms that is the chance of no tie, which is quickly found."""
    if measure != "tau" or not (x.atoms.all() and y.atoms.all()):
        return getattr(Population(Gaussian(1.0 if upper else -1.0), *within_reach(x, y)), measure)
    both = np.sort(np.append(x.edges, y.edges if upper else 1 - y.edges))
    in_x, in_y, in_both = ((each[1:] - each[:-1]) for each in (x.edges, y.edges, both))
    return (1 - in_x @ in_x - in_y @ in_y + in_both @ in_both) * (1 if upper else -1)
