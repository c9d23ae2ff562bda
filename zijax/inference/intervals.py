"""From influence values or resamples to a standard error and confidence limits."""

import abc
from typing import NamedTuple

import jax
import jax.numpy as jnp
from scipy.special import ndtri

from zijax.arrays import Numeric, comparable, from_comparable
from zijax.counting import Corners, Counts
from zijax.counting.lanes import sort, take
from zijax.estimators.definition import ratio, real
from zijax.inference.influence import Influence
from zijax.inference.tails import SAME, Tails, normal_tails

_WEIGHT = 0.6  # Jeffreys' 0.5 covers too seldom where a product of two small counts decides
_HARMLESS_SHIFT = 0.25  # standard errors, which cost an interval under one point of coverage


class Interval(abc.ABC):
    centre: jax.Array
    se: jax.Array

    @abc.abstractmethod
    def limits(self, tail: float) -> tuple[jax.Array, jax.Array]:
        """The lower and the upper limit, each wrong with probability `tail`."""

    @property
    def exists(self) -> jax.Array:
        """Where it does not, the measure's whole range stands in."""
        return self.se > 0

    def tails(self, null: float) -> Tails:
        """The levels at which each limit meets the null."""
        return self.wald_tails(null)

    def wald_tails(self, null: float) -> Tails:
        return normal_tails((self.centre - null) / self.se)


class Spread(NamedTuple):
    """The mean of a sample's influence values, and the sums of their deviations' powers."""

    n: jax.Array
    mean: jax.Array
    squares: jax.Array
    cubes: jax.Array

    @staticmethod
    def of(c: Counts, influence: Influence) -> "Spread":
        values = jnp.where(c.weight > 0, influence(c), 0)
        mean = c.cells.sum(values) / real(c.n)
        centred = values - mean
        return Spread(real(c.n), mean, c.cells.sum(centred**2), c.cells.sum(centred**3))

    @property
    def se(self) -> jax.Array:
        return _denoised(jnp.sqrt(self.squares / (self.n * (self.n - 1))))


class Wald(Interval):
    """The estimate +- z standard errors."""

    def __init__(self, estimate: jax.Array, spread: Spread) -> None:
        self.centre, self.se = estimate, spread.se

    def limits(self, tail: float) -> tuple[jax.Array, jax.Array]:
        reach = float(ndtri(1 - tail)) * self.se
        return self.centre - reach, self.centre + reach


class Hall(Interval):
    """Hall's (1992) transformation, which removes the skewness that the sample shows."""

    def __init__(self, centre: jax.Array, spread: Spread) -> None:
        self.centre, self.se = centre, spread.se
        self._skew = spread.cubes / spread.squares**1.5

    def limits(self, tail: float) -> tuple[jax.Array, jax.Array]:
        def limit(z: float) -> jax.Array:
            return self.centre - self.se * _straightened(z - self._skew / 6, self._skew)

        z = float(ndtri(1 - tail))
        return limit(z), limit(-z)

    def tails(self, null: float) -> Tails:
        t = (self.centre - null) / self.se
        bend = self._skew * t / 3
        return normal_tails(t * (1 + bend + bend**2 / 3) + self._skew / 6)


class Gamma(NamedTuple):
    """A gamma law, in the approximation of Wilson and Hilferty (1931)."""

    mean: jax.Array
    sd: jax.Array
    skew: jax.Array

    def quantile(self, z: float) -> jax.Array:
        t = z - self.skew / 6
        bend = self.skew * t / 6
        return self.mean + self.sd * t * (1 + bend + bend**2 / 3)

    def score(self, value: float) -> jax.Array:
        """The z whose quantile is the value."""
        return _straightened((value - self.mean) / self.sd, self.skew / 2) + self.skew / 6


class Unseen(NamedTuple):
    """By corner: the rows in its quadrant, and the centred influence of one more row there."""

    quadrants: jax.Array
    effects: jax.Array
    varies: jax.Array  # whether neither column is constant

    @staticmethod
    def of(corners: Corners, influence: Influence, spread: Spread) -> "Unseen":
        x, y = (side.ranks.ties[0, 0] < spread.n for side in (corners.x, corners.y))
        return Unseen(corners.quadrants, influence(corners) - spread.mean, x & y)


class Sparse(Interval):
    """Jeffreys' interval for a proportion, carried over to a rank statistic.

    A sample with few rows in a corner cannot show how much such rows move the estimate. So each
    limit gets about half an observation at the two corners that move it outward, less as their
    quadrants fill. The limit is a quantile of the Bayesian bootstrap of that weighted sample,
    taken as a gamma law with the first three moments of its influence values.
    """

    def __init__(self, centre: jax.Array, spread: Spread, unseen: Unseen) -> None:
        self.centre, self.se = centre, spread.se
        quadrants, effects, self._varies = unseen
        # A corner's weight is halved once its quadrant holds 1 + n / 20 rows.
        weights = _WEIGHT / (1 + (quadrants / (1 + spread.n / 20)) ** 4)
        self._lower, self._upper = (
            self._law(spread, *([each[at] for at in pair] for each in (weights, effects)))
            for pair in ([(0, 1), (1, 0)], [(0, 0), (1, 1)])
        )

    def _law(self, spread: Spread, weights: list[jax.Array], effects: list[jax.Array]) -> Gamma:
        def added(power: int, about: jax.Array | float) -> jax.Array:
            first, second = (
                w * (e - about) ** power for w, e in zip(weights, effects, strict=True)
            )
            return first + second

        n, _, squares, cubes = spread
        size = n + added(0, 0)
        shift = added(1, 0) / size
        variance = (squares + n * shift**2 + added(2, shift)) / size
        third = (cubes - 3 * shift * squares - n * shift**3 + added(3, shift)) / size
        skew = jnp.clip(ratio(2 * third, variance * jnp.sqrt(variance * size), 0), -4, 4)
        return Gamma(self.centre + shift, jnp.sqrt(variance / (size + 1)) + SAME / 100, skew)

    @property
    def exists(self) -> jax.Array:
        return self._varies

    def limits(self, tail: float) -> tuple[jax.Array, jax.Array]:
        z = float(ndtri(1 - tail))
        low, high = self._lower.quantile(-z), self._upper.quantile(z)
        if z <= 0:
            return low, high
        return jnp.minimum(low, self.centre), jnp.maximum(high, self.centre)

    def tails(self, null: float) -> Tails:
        less = normal_tails(self._upper.score(null - SAME)).greater
        greater = normal_tails(self._lower.score(null + SAME)).less
        return Tails(*(jnp.where(self._varies, tail, 1) for tail in (less, greater)))


class Bootstrap(Interval):
    """The standard deviation and the percentile interval of the resamples that are defined."""

    def __init__(self, estimate: jax.Array, resamples: jax.Array) -> None:
        self._count = jnp.isfinite(resamples).sum(0)
        known = jnp.where(jnp.isfinite(resamples), resamples, jnp.nan)
        # Integers sort several times faster than floats.
        bits = sort(comparable(jnp.where(jnp.isnan(known), jnp.inf, known)))
        self._ordered = from_comparable(bits)
        self.centre, self.se = estimate, _denoised(jnp.nanstd(known, axis=0, ddof=1))

    def limits(self, tail: float) -> tuple[jax.Array, jax.Array]:
        return self._quantile(tail), self._quantile(1 - tail)

    def tails(self, null: float) -> Tails:
        return self._shares_beyond(null, null)

    def _shares_beyond(self, above: Numeric, below: Numeric) -> Tails:
        """The estimate counts as one more resample, so that no p-value is 0."""
        sides = self._ordered >= above - SAME, self._ordered <= below + SAME
        counts = ((side & jnp.isfinite(self._ordered)).sum(0) for side in sides)
        return Tails(*((1 + count) / (1 + self._count) for count in counts))

    def _quantile(self, share: float) -> jax.Array:
        position = share * jnp.maximum(self._count - 1, 0)[None]
        below, above = (
            take(self._ordered, rounded(position).astype(jnp.int32))
            for rounded in (jnp.floor, jnp.ceil)
        )
        return (below + (position % 1) * (above - below))[0]


class GuardedBootstrap(Bootstrap):
    """Where no resample differs, it allows for a kind of row that the sample has not met.

    Among m active rows its share may be z^2 / m (Wilson, 1927), and a share of rows moves a rank
    correlation by at most six times itself.

    Resampling also makes ties of its own, which can move all resamples of a bound to one side of
    it. So the interval reaches as far as that of the resamples centred on the estimate.
    """

    def __init__(self, estimate: jax.Array, resamples: jax.Array, active: jax.Array) -> None:
        super().__init__(estimate, resamples)
        self._step = ratio(6, active)
        shift = estimate - jnp.nanmean(jnp.where(jnp.isfinite(resamples), resamples, jnp.nan), 0)
        self._shift = jnp.where(jnp.abs(shift) > _HARMLESS_SHIFT * self.se, shift, 0)

    @property
    def exists(self) -> jax.Array:
        return jnp.isfinite(self._step) | (self.se > 0)

    def limits(self, tail: float) -> tuple[jax.Array, jax.Array]:
        low, high = super().limits(tail)
        low, high = low + jnp.minimum(self._shift, 0), high + jnp.maximum(self._shift, 0)
        reach, varies = float(ndtri(1 - tail)) ** 2 * self._step, self.se > 0
        return jnp.where(varies, low, self.centre - reach), jnp.where(
            varies, high, self.centre + reach
        )

    def tails(self, null: float) -> Tails:
        gap = self.centre - null
        unseen = jnp.sign(gap) * jnp.sqrt(jnp.abs(gap) / self._step)
        moved = null - jnp.maximum(self._shift, 0), null - jnp.minimum(self._shift, 0)
        pairs = zip(self._shares_beyond(*moved), normal_tails(unseen), strict=True)
        return Tails(*(jnp.where(self.se > 0, *each) for each in pairs))


def _straightened(value: jax.Array, bend: jax.Array) -> jax.Array:
    """The t with t + bend t^2 / 3 + bend^2 t^3 / 27 = value."""
    root = jnp.cbrt(1 + bend * value)
    return 3 * value / (root**2 + root + 1)


def _denoised(se: jax.Array) -> jax.Array:
    return jnp.where(se < SAME, 0, se)
