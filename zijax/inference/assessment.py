"""An estimate with its standard error, interval and test."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric
from zijax.errors import InputError
from zijax.estimators import resolve
from zijax.estimators.batch import Batch
from zijax.estimators.data import Data
from zijax.inference import intervals, resampling
from zijax.inference.influence import ANALYTIC
from zijax.inference.settings import Inference
from zijax.streams import branch, check_seed, stream_named

_RANGES = {
    "footrule": (-0.5, 1.0),
    "footrule_tied": (-0.5, 1.0),
    "w_footrule": (-1.0, 0.5),
    "w_footrule_tied": (-1.0, 0.5),
}


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Assessment:
    """What `infer` returns: numbers for one sample, arrays for a batch."""

    estimate: Numeric
    se: Numeric
    low: Numeric
    high: Numeric
    pvalue: Numeric

    @property
    def degenerate(self) -> Numeric:
        """Whether the sample shows no variance, so that the interval is the whole range."""
        return ~(self.se > 0)

    @property
    def note(self) -> str:
        if not np.any(self.degenerate):
            return ""
        cause = "is undefined" if np.isnan(self.estimate).any() else "shows no variance"
        return f"degenerate sample: the estimate {cause}, so its interval is the whole range"

    def __str__(self) -> str:
        if np.ndim(self.estimate):
            return repr(self)
        text = f"{self.estimate:.4g} (se {self.se:.3g}), interval [{self.low:.4g}, {self.high:.4g}]"
        return "; ".join(filter(None, [f"{text}, p = {self.pvalue:.3g}", self.note]))


def infer(
    x: Numeric,
    y: Numeric,
    estimator: Any = "tau_a",
    level: float = 0.95,
    *,
    method: str = "auto",
    test: str = "auto",
    resamples: int = 1000,
    null: float | None = None,
    alternative: str = "two-sided",
    seed: int = 0,
    nan_policy: str = "raise",
) -> Assessment:
    """An estimate, its standard error and confidence interval, and a test of independence.

    The analytic standard error is sd(IF) / sqrt(n), with IF the influence function (de Amo et
    al., theorem 4.3, for the W-footrule), and holds under ties. `zijax.Inference` explains the
    options. A sample without variance gets the measure's whole range, and `note` says so.

    >>> print(infer([0, 0, 0, 1, 2, 3, 0, 5], [0, 0, 1, 0, 2, 4, 0, 3]))
    0.5357 (se 0.207), interval [0.1925, 1], p = 0.033
    """
    settings = Inference(level, method, test, resamples, null, alternative)
    chosen, *others = resolve(estimator)
    if others:
        raise InputError(f"infer takes one estimator at a time, got {estimator!r}")
    return infer_each(x, y, (chosen,), settings, seed, nan_policy)[chosen.name]


def infer_each(
    x: Numeric,
    y: Numeric,
    estimators: tuple[Any, ...],
    settings: Inference,
    seed: int = 0,
    nan_policy: str = "raise",
) -> dict[str, Assessment]:
    for each in estimators:
        settings.check(each)
    data = Data(x, y, estimators, nan_policy, "auto")
    stream = stream_named("infer", check_seed(seed))
    found = data.run(_on_one_stream, (estimators, settings), stream)
    return {
        e.name: Assessment(
            **{field: data.finish(e, value) for field, value in found[e.name].items()}
        )
        for e in estimators
    }


def _on_one_stream(batch: Batch, static: Any, stream: jax.Array) -> Any:
    estimators, settings = static
    return assess(batch, estimators, settings, jnp.full(batch.sample.x.key.shape[1], stream))


def assess(
    batch: Batch, estimators: tuple[Any, ...], settings: Inference, streams: jax.Array
) -> dict[str, dict[str, jax.Array]]:
    """For each estimator, the fields of an Assessment, by lane."""
    count = settings.resamples
    bootstrapped, permuted = (
        resampling.resample(
            batch,
            tuple(filter(wanted, estimators)),
            scheme,
            count,
            branch(streams, 2**40 + number),
        )
        for number, wanted, scheme in [
            (1, settings.bootstraps, resampling.bootstrap),
            (2, settings.permutes, resampling.permutation),
        ]
    )
    found = {}
    for each in estimators:
        estimate = each.on(batch)
        if each.name in bootstrapped:
            interval = intervals.from_bootstrap(estimate, bootstrapped[each.name], settings.level)
        else:
            interval = _analytic_interval(batch, each.name, estimate, settings.level)
        bottom, top = _RANGES.get(each.target, (-1.0, 1.0))
        varies = (interval.se > 0) & jnp.isfinite(estimate)
        found[each.name] = {
            "estimate": estimate,
            "se": interval.se,
            "low": jnp.where(varies, jnp.clip(interval.low, bottom, top), bottom),
            "high": jnp.where(varies, jnp.clip(interval.high, bottom, top), top),
            "pvalue": _pvalue(batch, each.name, interval, permuted, estimate, settings),
        }
    return found


def _analytic_interval(
    batch: Batch, name: str, estimate: jax.Array, level: float
) -> intervals.Interval:
    c, (influence, _, origin) = batch.counts, ANALYTIC[name]
    centre = estimate if origin is None else estimate + (estimate - origin) / c.n
    return intervals.from_influence(c, centre, influence(c), level)


def _pvalue(
    batch: Batch,
    name: str,
    interval: intervals.Interval,
    permuted: dict[str, jax.Array],
    estimate: jax.Array,
    settings: Inference,
) -> jax.Array:
    if settings.test == "none":
        return jnp.full_like(estimate, jnp.nan)
    if name in permuted:
        less, greater = intervals.permutation_tails(estimate, permuted[name])
    elif settings.null is None:
        less, greater = intervals.normal_tails(ANALYTIC[name].null_score(batch.counts))
    else:
        less, greater = intervals.normal_tails((interval.centre - settings.null) / interval.se)
    both = jnp.minimum(2 * jnp.minimum(less, greater), 1)
    return {"less": less, "greater": greater, "two-sided": both}[settings.alternative]
