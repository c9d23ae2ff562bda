"""Intervals from an estimator's values on bootstrap resamples."""

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric, comparable, from_comparable
from zijax.counting.lanes import sort, take
from zijax.estimators.definition import ratio
from zijax.inference.intervals import Interval, denoised
from zijax.inference.tails import SAME, Tail, Tails, normal_tails, score_of

_HARMLESS_SHIFT = 0.25  # standard errors, which cost an interval under one point of coverage


class Percentile(Interval):
    """The standard deviation and the percentile interval of the resamples that are defined."""

    def __init__(self, estimate: jax.Array, resamples: jax.Array) -> None:
        self._count = jnp.isfinite(resamples).sum(0)
        known = jnp.where(jnp.isfinite(resamples), resamples, jnp.nan)
        # Integers sort several times faster than floats.
        bits = sort(comparable(jnp.where(jnp.isnan(known), jnp.inf, known)))
        self._ordered = from_comparable(bits)
        self.centre, self.se = estimate, denoised(jnp.nanstd(known, axis=0, ddof=1))

    def limits(self, tail: Tail) -> tuple[jax.Array, jax.Array]:
        return self._quantile(tail), self._quantile(1 - tail)

    def tails(self, null: float) -> Tails:
        return self._shares_beyond(null, null)

    def _shares_beyond(self, above: Numeric, below: Numeric) -> Tails:
        """The estimate counts as one more resample, so that no p-value is 0."""
        sides = self._ordered >= above - SAME, self._ordered <= below + SAME
        counts = ((side & jnp.isfinite(self._ordered)).sum(0) for side in sides)
        return Tails(*((1 + count) / (1 + self._count) for count in counts))

    def _quantile(self, share: Numeric) -> jax.Array:
        position = (share * jnp.maximum(self._count - 1, 0))[None]
        below, above = (
            take(self._ordered, rounded(position).astype(jnp.int32))
            for rounded in (jnp.floor, jnp.ceil)
        )
        return (below + (position % 1) * (above - below))[0]


class Guarded(Percentile):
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

    def limits(self, tail: Tail) -> tuple[jax.Array, jax.Array]:
        low, high = super().limits(tail)
        low, high = low + jnp.minimum(self._shift, 0), high + jnp.maximum(self._shift, 0)
        reach, varies = score_of(tail) ** 2 * self._step, self.se > 0
        return jnp.where(varies, low, self.centre - reach), jnp.where(
            varies, high, self.centre + reach
        )

    def tails(self, null: float) -> Tails:
        gap = self.centre - null
        unseen = jnp.sign(gap) * jnp.sqrt(jnp.abs(gap) / self._step)
        moved = null - jnp.maximum(self._shift, 0), null - jnp.minimum(self._shift, 0)
        pairs = zip(self._shares_beyond(*moved), normal_tails(unseen), strict=True)
        return Tails(*(jnp.where(self.se > 0, *each) for each in pairs))


class BCa(Percentile):
    """Efron's (1987) bias-corrected and accelerated interval. Ties with the estimate count half."""

    def __init__(
        self, estimate: jax.Array, resamples: jax.Array, jackknife: jax.Array, n: jax.Array
    ) -> None:
        super().__init__(estimate, resamples)
        sides = self._ordered < estimate - SAME, self._ordered <= estimate + SAME
        self._bias = jax.scipy.special.ndtri(ratio(sum(s.sum(0) for s in sides), 2 * self._count))
        jackknife = jnp.where(jnp.isfinite(jackknife), jackknife, jnp.nan)
        gaps = jnp.nanmean(jackknife, 0) - jackknife
        spread = denoised(jnp.sqrt(jnp.nanmean(gaps**2, 0)))
        skewness = jnp.nan_to_num(ratio(jnp.nanmean(gaps**3, 0), spread**3, 0))
        self._acceleration = skewness / (6 * jnp.sqrt(1.0 * n))

    @property
    def exists(self) -> jax.Array:
        return (self.se > 0) & jnp.isfinite(self._bias)

    def limits(self, tail: Tail) -> tuple[jax.Array, jax.Array]:
        def limit(z: jax.Array | float) -> jax.Array:
            moved = self._bias + z
            score = self._bias + moved / jnp.maximum(1 - self._acceleration * moved, SAME)
            return self._quantile(normal_tails(jnp.clip(score, -30, 30)).less)

        z = score_of(tail)
        return limit(-z), limit(z)

    def tails(self, null: float) -> Tails:
        def level(score: jax.Array) -> Tails:
            moved = jnp.clip(score, -30, 30) - self._bias
            z = moved / jnp.maximum(1 + self._acceleration * moved, SAME) - self._bias
            return normal_tails(jnp.clip(z, -30, 30))

        above, below = map(jax.scipy.special.ndtri, super().tails(null))
        return Tails(level(-above).greater, level(below).less)
