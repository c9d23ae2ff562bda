"""A model's probability as weighted points: exact on atoms, by quadrature elsewhere."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zijax.arrays import Numeric
from zijax.copulas import Copula
from zijax.copulas.base import inside
from zijax.copulas.quadrature import mass_points, nodes, split
from zijax.margins.base import Partition

_CELLS_AT_ONCE = 2**16
_ATOMS_AT_ONCE = 128


class Span(NamedTuple):
    """F(x-) and F(x). They differ at an atom only."""

    low: Numeric
    high: Numeric

    @property
    def sign(self) -> Numeric:
        """E sign(x - X)."""
        return self.low + self.high - 1

    @property
    def mass(self) -> Numeric:
        return self.high - self.low

    def mirrored(self) -> "Span":
        return Span(1 - self.high, 1 - self.low)


@dataclass(frozen=True)
class Points:
    copula: Copula
    x: Span
    y: Span
    weight: Numeric

    @cached_property
    def corners(self) -> list[Numeric]:
        """The copula at (low, low), (low, high), (high, low) and (high, high)."""
        if self.x.low is self.x.high and self.y.low is self.y.high:
            return [self.copula.cdf(self.x.low, self.y.low)] * 4
        return [self.copula.cdf(u, v) for u in self.x for v in self.y]

    @property
    def concordance(self) -> Numeric:
        """E sign(x - X) sign(y - Y)."""
        return sum(self.corners) - self.x.sign - self.y.sign - 1

    @property
    def untied(self) -> Numeric:
        """P(X != x and Y != y)."""
        a, b, c, d = self.corners
        return 1 - self.x.mass - self.y.mass + (a - b - c + d)


@dataclass(frozen=True)
class _TableRows(Points):
    grid: Numeric

    @cached_property
    def corners(self) -> list[Numeric]:
        return [self.grid[:-1, :-1], self.grid[:-1, 1:], self.grid[1:, :-1], self.grid[1:, 1:]]


def points(copula: Copula, x: Partition, y: Partition) -> Iterator[Points]:
    """All of the probability, in chunks of bounded size."""
    kinks = (0.5, x.zero_mass, y.zero_mass)
    yield from _atoms_by_atoms(copula, x, y)
    for u_range in _stretches(x):
        for v_range in _stretches(y):
            u, v, weight = mass_points(copula, u_range, v_range, kinks[1:])
            yield Points(copula, Span(u, u), Span(v, v), weight)
        for u, v, weight in _stretch_by_atoms(u_range, y, kinks, lambda v: copula.ridges(v, 1)):
            mass = _conditional(copula.given_u, u.low, v)
            yield Points(copula, u, v, weight * mass)
    for v_range in _stretches(y):
        for v, u, weight in _stretch_by_atoms(v_range, x, kinks, lambda u: copula.ridges(u, 0)):
            mass = _conditional(lambda v, u: copula.given_v(u, v), v.low, u)
            yield Points(copula, u, v, weight * mass)


def _stretches(margin: Partition) -> list[tuple[float, float]]:
    return [(margin.edges[k], margin.edges[k + 1]) for k in np.flatnonzero(~margin.atoms)]


def _atoms_by_atoms(copula: Copula, x: Partition, y: Partition) -> Iterator[Points]:
    if not (x.atoms.any() and y.atoms.any()):
        return
    step = max(_CELLS_AT_ONCE // len(y.edges), 16)
    for start in range(0, len(x.values), step):
        u, v = x.edges[start : start + step + 1, None], y.edges
        grid = copula.cdf_on_grid(u[:, 0], v)
        weight = np.diff(np.diff(grid, axis=0)) * (x.atoms[start : start + step, None] & y.atoms)
        yield _TableRows(copula, Span(u[:-1], u[1:]), Span(v[:-1], v[1:]), weight, grid)


def _stretch_by_atoms(
    stretch: tuple[float, float], other: Partition, kinks: tuple[float, ...], ridges: Numeric
) -> Iterator[tuple[Span, Span, Numeric]]:
    atoms = np.flatnonzero(other.atoms)
    for start in range(0, len(atoms), _ATOMS_AT_ONCE):
        some = atoms[start : start + _ATOMS_AT_ONCE]
        low, high = other.edges[some], other.edges[some + 1]
        bends = [low, high, (low + high) / 2, *kinks, *ridges(low), *ridges(high)]
        at, weight, row = nodes(split(*stretch, bends))
        yield Span(at, at), Span(low[row], high[row]), weight


def _conditional(given: Numeric, at: Numeric, span: Span) -> Numeric:
    low, high = (np.where((edge > 0) & (edge < 1), given(at, inside(edge)), edge) for edge in span)
    return high - low
