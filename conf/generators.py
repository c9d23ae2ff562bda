"""The models of the built-in studies that take more than a copula and two margins."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import signal, special

import zijax as zj
from zijax.copulas import Copula, Gaussian, Independence, M, Mixture, W
from zijax.copulas.two_part import TwoPart
from zijax.margins import Empirical, Exponential
from zijax.model import Generated


def series(kind: str, length: int, zeros: float, rho: float) -> Generated:
    """A "moving_average" of `length` normal pairs, or wet and dry "spells" of that mean length."""
    amounts = Gaussian(rho) if kind == "spells" else None
    if amounts:
        one_row = zj.Model.two_part(amounts, Exponential(), Exponential(), zeros, Gaussian(rho))
    else:
        margin = zj.margins.Hurdle(Exponential(), zeros)
        one_row = zj.Model(Gaussian(rho), margin, margin)
    draw = {"moving_average": _moving_average, "spells": _spells}[kind]
    truth = {name: zj.exact.truth(one_row, name) for name in ("tau", "rho")}
    return zj.Model.from_function(partial(draw, length, zeros, rho), truth)


def _normal_pairs(rho: float, rng: np.random.Generator, n: int) -> np.ndarray:
    first, other = rng.normal(size=(2, n))
    return np.array([first, rho * first + np.sqrt(1 - rho**2) * other])


def _moving_average(
    length: int, zeros: float, rho: float, rng: np.random.Generator, n: int
) -> np.ndarray:
    sums = signal.convolve(_normal_pairs(rho, rng, n + length - 1), np.ones((1, length)), "valid")
    return np.maximum(special.ndtr(sums / np.sqrt(length)) - zeros, 0)


def _spells(length: int, zeros: float, rho: float, rng: np.random.Generator, n: int) -> np.ndarray:
    """Each column's weather changes by itself, unless the two are associated."""
    changes = rng.random((1 if rho else 2, n)) < 1 / length
    spell = np.broadcast_to(np.cumsum(changes, 1), (2, n))
    is_wet = special.ndtr(np.take_along_axis(_normal_pairs(rho, rng, n + 1), spell, 1)) > zeros
    return is_wet * np.exp(_normal_pairs(rho, rng, n))


def genes(covariate: str, zeros: float, spread: float, count: int = 10) -> Generated:
    """Poisson counts, independent given a cell's depth, whose logarithm has the sd `spread`.

    The last column is that depth, as a "number" or as a "factor" of five unequal levels. For
    "total" it is the sum of many more genes.
    """
    draw = partial(_genes, covariate, -np.log(max(zeros, 0.01)), spread, count)
    return zj.Multivariate.from_function(draw, {"tau_a": 0, "rho_unbiased": 0}, count + 1)


def _genes(
    covariate: str, rate: float, spread: float, count: int, rng: np.random.Generator, n: int
) -> np.ndarray:
    score = rng.normal(size=(n, 1))
    if covariate == "factor":
        score = np.round(score.clip(-2, 2))
    depth = rate * np.exp(spread * score)
    last = rng.poisson(20 * depth) if covariate == "total" else score
    return np.hstack([rng.poisson(depth, (n, count)), last])


def awkward(
    form: str,
    dependence: float,
    strength: float,
    untied: Sequence[float],
    below: Sequence[float],
    levels: int,
) -> zj.Model:
    """A column ties at one value, and has `levels` equally likely ones on each side of it.

    Those take the share `untied` of its rows, of which a share `below` is smaller; cut off at 0
    and 1, that puts the tie at an end. The lowest value is zero.

    "gaussian" has the correlation `dependence`. In "m_and_w" a share `strength` of the rows is
    perfectly dependent, and `dependence` is M's part of those less W's. In "two_part" that is the
    correlation of being lowest, and the other rows have `strength` in the opposite direction.
    """
    tied = [1 - each for each in untied]
    x, y = (_around_a_tie(t, min(max(b, 0), 1), levels) for t, b in zip(tied, below, strict=True))
    copula: Copula = Gaussian(dependence)
    if form == "m_and_w":
        weights = [strength * (1 + dependence) / 2, strength * (1 - dependence) / 2, 1 - strength]
        copula = Mixture([M(), W(), Independence()], weights)
    elif form == "two_part":
        copula = TwoPart(Gaussian(-math.copysign(strength, dependence)), copula, *tied)
    return zj.Model(copula, x, y)


def _around_a_tie(tied: float, below: float, levels: int) -> Empirical:
    sides = [[share * (1 - tied) / levels] * levels for share in (below, 1 - below)]
    lowest = 0 if below else -levels
    return Empirical(lowest + np.arange(2 * levels + 1), [*sides[0], tied, *sides[1]])
