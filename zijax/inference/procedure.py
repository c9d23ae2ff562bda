"""The intervals and tests that the settings choose, for a batch of samples."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp

from zijax.counting import Corners, Counts
from zijax.estimators.batch import Batch
from zijax.inference import doubts, independence, intervals, resampling
from zijax.inference.catalogue import ANALYTIC, whole_range
from zijax.inference.doubts import Doubt
from zijax.inference.independence import Cases
from zijax.inference.settings import Inference
from zijax.inference.statistics import Split
from zijax.inference.tails import Tails, normal_tails, permutation_tails
from zijax.schemes import BOOTSTRAP, PERMUTATION

_TINY = 4  # up to this n, influence values say too little and only Markov's inequality is used


def assess(
    batch: Batch,
    estimators: tuple[Any, ...],
    settings: Inference,
    streams: jax.Array,
    cases: Cases,
) -> dict[str, dict[str, jax.Array]]:
    """For each estimator, the fields of an Assessment, by lane."""
    resampled = [
        resampling.resample(
            batch,
            tuple(each for each in estimators if wanted(each) and not each.reports),
            scheme,
            settings.resamples,
            streams,
        )
        for wanted, scheme in [(settings.bootstraps, BOOTSTRAP), (settings.permutes, PERMUTATION)]
    ]
    procedure = Procedure(batch.counts, settings, cases, *resampled)
    return {
        each.name: each.report(batch, settings.level)
        if each.reports
        else procedure.fields(each, each.on(batch))
        for each in estimators
    }


class Procedure:
    """From the counts of some samples, and by name the estimators' values on their resamples."""

    def __init__(
        self,
        counts: Counts,
        settings: Inference,
        cases: Cases,
        bootstrapped: Mapping[str, jax.Array],
        permuted: Mapping[str, jax.Array],
    ) -> None:
        self._counts, self._corners, self._settings = counts, Corners(counts), settings
        self._bootstrapped, self._permuted = bootstrapped, permuted
        # Several estimators share a statistic.
        self._sparse_tails = cache(lambda of: independence.tails(counts, of, cases))

    def fields(self, estimator: Any, estimate: jax.Array) -> dict[str, jax.Array]:
        settings = self._settings
        interval = self._interval(estimator, estimate, settings.method_of(estimator))
        exists = interval.exists & jnp.isfinite(estimate)
        low, high = self._limits(estimator, estimate, interval, exists)
        if settings.test == "none":
            pvalue = jnp.full_like(estimate, jnp.nan)
        else:
            pvalue = self._tails(estimator, estimate, interval).pvalue(settings.alternative)
        se = jnp.where(self._counts.n > estimator.min_n, interval.se, jnp.nan)
        found = {"estimate": estimate, "se": se, "low": low, "high": high, "pvalue": pvalue}
        return found | {"_doubts": self._doubts(estimator, interval, exists)}

    def _interval(self, estimator: Any, estimate: jax.Array, method: str) -> intervals.Interval:
        c = self._counts
        if method == "bootstrap":
            return intervals.Bootstrap(estimate, self._bootstrapped[estimator.name])
        if method == "guarded bootstrap":
            active = jnp.minimum(*(Split.of(side.levels).active.size for side in (c.x, c.y)))
            return intervals.GuardedBootstrap(estimate, self._bootstrapped[estimator.name], active)
        analytic = ANALYTIC[estimator.name]
        influence = analytic.influence(c)
        spread = intervals.Spread.of(c, influence)
        if method == "wald":
            return intervals.Wald(estimate, spread)
        if method == "analytic":
            return intervals.Hall(analytic.centre(estimate, c.n), spread)
        unseen = intervals.Unseen.of(self._corners, influence, spread)
        return intervals.Sparse(analytic.unbiased(estimate, c.n), spread, unseen)

    def _limits(
        self, estimator: Any, estimate: jax.Array, interval: intervals.Interval, exists: jax.Array
    ) -> tuple[jax.Array, jax.Array]:
        sides, (bottom, top) = self._settings.sides, whole_range(estimator.measure)
        tail = (1 - self._settings.level) / (2 if sides == "two-sided" else 1)
        low, high = (jnp.clip(limit, bottom, top) for limit in interval.limits(tail))
        if estimator.measure and isinstance(
            interval, intervals.Sparse | intervals.GuardedBootstrap
        ):
            # Markov's inequality rules out the far end of the range, however small the sample.
            floor, ceiling = bottom + tail * (estimate - bottom), top - tail * (top - estimate)
            high_half, tiny = estimate > (bottom + top) / 2, self._counts.n <= _TINY
            low = jnp.where(tiny | (high_half & (low < floor)), floor, low)
            high = jnp.where(tiny | (~high_half & (high > ceiling)), ceiling, high)
            if tail < 0.5:
                low, high = jnp.minimum(low, estimate), jnp.maximum(high, estimate)
        return (
            jnp.where(exists & (sides != "less"), low, bottom),
            jnp.where(exists & (sides != "greater"), high, top),
        )

    def _tails(self, estimator: Any, estimate: jax.Array, interval: intervals.Interval) -> Tails:
        test, null = self._settings.test_of(estimator), self._settings.null
        if test == "permutation":
            return permutation_tails(estimate, self._permuted[estimator.name])
        if null is None:
            statistic = ANALYTIC[estimator.name].statistic
            if test == "sparse":
                return self._sparse_tails(statistic)
            return normal_tails(statistic.score(self._counts))
        if test == "sparse" and not isinstance(interval, intervals.Sparse):
            interval = self._interval(estimator, estimate, "sparse")
        if test == "analytic":
            return interval.wald_tails(null)
        # The whole range, which stands in for a missing interval, holds any null.
        return Tails(*(jnp.where(interval.exists, tail, 1) for tail in interval.tails(null)))

    def _doubts(self, estimator: Any, interval: intervals.Interval, exists: jax.Array) -> jax.Array:
        sparse = isinstance(interval, intervals.Sparse)
        found = doubts.in_sample(self._counts, self._corners, estimator, sparse)
        if isinstance(interval, intervals.GuardedBootstrap):
            found += int(Doubt.NO_VARIANCE) * ~(interval.se > 0)
        return found + int(Doubt.WHOLE_RANGE) * ~exists
