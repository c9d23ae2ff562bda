"""Weighted points that integrate against a copula."""

from collections.abc import Iterable

import numpy as np

from zijax.arrays import Numeric
from zijax.copulas.base import Copula, inside


def tanh_sinh(per_unit: int) -> tuple[Numeric, Numeric]:
    """Nodes and weights on (0, 1). They crowd at both ends, where ridges and corners lie."""
    t = np.arange(-3 * per_unit, 3 * per_unit + 1) / per_unit
    points = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    weights = np.cosh(t) / np.cosh(np.pi / 2 * np.sinh(t)) ** 2
    return points, weights / weights.sum()


_POINTS, _WEIGHTS = tanh_sinh(12)


def split(low: float, high: float, kinks: Iterable[Numeric]) -> Numeric:
    """Cut [low, high] at each kink and its mirror image; the cuts run along the last axis."""
    cuts = [low, high, *(side for kink in kinks for side in (kink, 1 - kink))]
    return np.sort(np.clip(np.stack(np.broadcast_arrays(*cuts), axis=-1), low, high), axis=-1)


def nodes(cuts: Numeric) -> tuple[Numeric, Numeric, Numeric]:
    """Flat nodes and weights between each row's cuts, and the row that each belongs to."""
    cuts = np.atleast_2d(cuts)
    widths = np.diff(cuts)
    row, piece = np.nonzero(widths > 0)
    start, width = cuts[row, piece, None], widths[row, piece, None]
    points = inside(start + width * _POINTS).ravel()
    return points, (width * _WEIGHTS).ravel(), row.repeat(len(_POINTS))


def mass_points(
    copula: Copula,
    u_range: tuple[float, float] = (0, 1),
    v_range: tuple[float, float] = (0, 1),
    kinks: tuple[float, ...] = (),
) -> tuple[Numeric, Numeric, Numeric]:
    """Points u, v and weights for the copula's mass in a rectangle.

    The inner integral runs over w = P(V <= v | u), in which even a singular copula is smooth.
    The integrand may bend on both diagonals, at 1/2 and at the given kinks.
    """
    crossings = [each for v in (*v_range, 0.5) for each in copula.ridges(v, 1)]
    u, u_weight, _ = nodes(split(*u_range, [0.5, *v_range, *kinks, *crossings]))
    v_cuts = split(*v_range, [u, 0.5, *kinks, *copula.ridges(u, 0)])
    parts = []
    for share, part in copula.components():
        w_cuts = np.clip(part.given_u(u[:, None], inside(v_cuts)), 0, 1)
        w_cuts = np.where((v_cuts == 0) | (v_cuts == 1), v_cuts, w_cuts)
        w, w_weight, row = nodes(np.maximum.accumulate(w_cuts, axis=-1))
        v = np.clip(part.quantile_given_u(u[row], w), *v_range)
        parts.append((u[row], v, share * u_weight[row] * w_weight))
    u, v, weight = map(np.concatenate, zip(*parts, strict=True))
    return u, v, weight
