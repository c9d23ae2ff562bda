"""The test of independence that holds when most rows are tied."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from zijax.counting import Counts
from zijax.estimators.definition import ratio, real
from zijax.inference import pairings
from zijax.inference.statistics import GivenOverlap, Kendall, KendallProfile, Split, Statistic
from zijax.inference.tails import Tails, normal_tails

_NORMAL_FROM = 256  # the standard deviation from which the overlap counts as normal


class Overlap(NamedTuple):
    """The hypergeometric number of rows that are active in both columns, given a and b of n."""

    n: jax.Array
    a: jax.Array
    b: jax.Array

    @property
    def mean(self) -> jax.Array:
        return self.a * self.b / self.n

    @property
    def variance(self) -> jax.Array:
        n, a, b = self
        return ratio(self.mean * (n - a) * (n - b), n * (n - 1), 0)

    def clip(self, k: jax.Array) -> jax.Array:
        n, a, b = self
        return jnp.clip(k, jnp.maximum(a + b - n, 0), jnp.minimum(a, b))

    def log_pmf(self, k: jax.Array) -> jax.Array:
        n, a, b = self
        logs = jax.lax.lgamma(
            1 + jnp.stack([a, n - a, b, n - b, n, k, a - k, b - k, n - a - b + k])
        )
        return logs[:4].sum(0) - logs[4:].sum(0)

    def step(self, k: jax.Array) -> jax.Array:
        """P(k + 1) / P(k)."""
        n, a, b = self
        return jnp.maximum((a - k) * (b - k) / ((k + 1) * (n - a - b + k + 1)), 0)


def tails(c: Counts, statistic: Statistic, enumerated: int) -> Tails:
    """The shares of all pairings of x with y whose statistic is at most, and at least, as large.

    Samples of up to `enumerated` rows have their pairings counted one by one.
    """
    x, y = Split.of(c.x.levels), Split.of(c.y.levels)
    law, observed = statistic.given_overlap(x, y), statistic.observed(c)
    overlap = Overlap(real(c.n), x.active.size, y.active.size)
    slack = 1e-6 * jnp.abs(law.slope)  # for rounding: on binary data the slope is the step
    found = _mixture(overlap, law, observed, statistic.half_step + slack)
    for single, other, effect in [(x, y, law.y_effect), (y, x, law.x_effect)]:
        exact = _one_active_row(other, law, effect, observed, slack + 1e-9)
        found = _where(single.active.size == 1, exact, found)
    if enumerated:
        found = _where(c.n <= enumerated, pairings.tails(c, statistic, enumerated), found)
    varies = (overlap.a > 0) & (overlap.b > 0)
    return Tails(*(jnp.where(varies, jnp.clip(tail, 0, 1), 1) for tail in found))


def kendall_tails(x: KendallProfile, y: KendallProfile, score: jax.Array) -> Tails:
    """The same from S and the columns' profiles, for two or more active rows in each."""
    law = x.given_overlap(y)
    margin = Kendall.half_step + 1e-6 * jnp.abs(law.slope)
    found = _mixture(Overlap(x.n, x.active, y.active), law, score, margin)
    return Tails(*(jnp.clip(tail, 0, 1) for tail in found))


def _where(condition: jax.Array, chosen: Tails, other: Tails) -> Tails:
    return Tails(*(jnp.where(condition, a, b) for a, b in zip(chosen, other, strict=True)))


def _mixture(overlap: Overlap, law: GivenOverlap, observed: jax.Array, margin: jax.Array) -> Tails:
    """The hypergeometric mixture of normal tails, over the overlaps that matter to the tail."""
    deviation = observed - law.offset - law.slope * overlap.mean
    variance = law.slope**2 * overlap.variance + jnp.maximum(law.variance(overlap.mean), 0)
    outward = jnp.where(deviation < 0, -1.0, 1.0)

    def beyond(distance: jax.Array, variance: jax.Array) -> jax.Array:
        """The chances to reach the observed value, and to pass it."""
        scale = 1 / jnp.sqrt(jnp.maximum(variance, 1e-30))
        return normal_tails((outward * distance + jnp.stack([-margin, margin])) * scale).greater

    is_normal = overlap.variance > _NORMAL_FROM**2
    likeliest = overlap.mean + ratio(law.slope * overlap.variance * deviation, variance, 0)
    reach = jnp.where(is_normal, 0, 6.5 * jnp.sqrt(overlap.variance) + 8)
    first, last = (overlap.clip(jnp.round(likeliest + sign * reach)) for sign in (-1, 1))

    def add_term(_: jax.Array, state: Any) -> Any:
        k, pmf, sums = state
        chances = beyond(observed - law.offset - law.slope * k, law.variance(k))
        return k + 1, jnp.where(k < last, pmf * overlap.step(k), 0), sums + pmf * chances

    terms = jnp.nan_to_num(last - first).max().astype(jnp.int32) + 1
    start = first, jnp.exp(overlap.log_pmf(first)), jnp.zeros((2, *first.shape), first.dtype)
    total = jax.lax.fori_loop(0, terms, add_term, start)[2]
    reached, passed = jnp.where(is_normal, beyond(deviation, variance), total)
    return _where(outward > 0, Tails(1 - passed, reached), Tails(reached, 1 - passed))


def _one_active_row(
    other: Split, law: GivenOverlap, effect: jax.Array, observed: jax.Array, slack: jax.Array
) -> Tails:
    """The row meets the other column's base or one of its active rows: n cases, all counted."""
    rows, n = other.active, real(other.base.n)
    at_base, at_levels = law.offset - observed, law.offset + law.slope + effect - observed
    return Tails(
        *(
            ((n - rows.size) * (sign * at_base <= slack) + rows.sum(sign * at_levels <= slack)) / n
            for sign in (1, -1)
        )
    )
