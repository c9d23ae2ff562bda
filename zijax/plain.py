"""Calling a user's plain function on samples. Worker processes load this, so it needs no JAX."""

import functools
import math
import pickle
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from zijax.errors import InputError, check_name

FIELDS = ("estimate", "se", "low", "high", "pvalue")


def as_fields(returned: Any, level: float) -> dict[str, Any]:
    """A number, a mapping or a SciPy result, by field. A lone se gives the normal interval."""
    if isinstance(returned, Mapping):
        fields = {check_name("field", key, FIELDS): value for key, value in returned.items()}
    elif hasattr(returned, "statistic"):
        fields = {"estimate": returned.statistic, "pvalue": getattr(returned, "pvalue", None)}
        if callable(interval := getattr(returned, "confidence_interval", None)):
            fields["low"], fields["high"] = interval(level)
    else:
        fields = {"estimate": returned}
    fields = {name: value for name, value in fields.items() if value is not None}
    if "estimate" not in fields or any(np.shape(value) for value in fields.values()):
        shown = " ".join(repr(returned).split())
        raise InputError(
            'an estimator must return one number, a mapping with "estimate" and any of "se", '
            f'"low", "high" and "pvalue", or a SciPy result; got {shown:.200}'
        )
    if "low" in fields or "high" in fields:
        return {"low": -math.inf, "high": math.inf} | fields
    if "se" in fields:
        reach = NormalDist().inv_cdf((1 + level) / 2) * fields["se"]
        return fields | {"low": fields["estimate"] - reach, "high": fields["estimate"] + reach}
    return fields


@dataclass(frozen=True)
class Call:
    """A function, and the resampling that it gets if it returns nothing but a number."""

    function: Callable[..., Any]
    takes_rng: bool
    level: float = 0.95
    resamples: int = 0
    test: str = "none"
    null: float | None = None
    alternative: str = "two-sided"
    whole_range: tuple[float, float] = (-math.inf, math.inf)

    def __call__(self, x: np.ndarray, y: np.ndarray, seed: int) -> list[float]:
        rng: Any = np.random.default_rng(seed) if self.takes_rng or self.resamples else None
        fields = self._fields(x, y, rng)
        if self.resamples and len(fields) == 1:
            fields |= self._bootstrap(x, y, rng, float(fields["estimate"]))
            fields["pvalue"] = self._pvalue(x, y, rng, fields)
        return [float(fields.get(name, math.nan)) for name in FIELDS]

    def _fields(self, x: np.ndarray, y: np.ndarray, rng: Any) -> dict[str, Any]:
        # Copies, since a function may sort its arguments in place.
        options = {"rng": rng} if self.takes_rng else {}
        return as_fields(self.function(x.copy(), y.copy(), **options), self.level)

    def _on_resample(self, x: np.ndarray, y: np.ndarray, rng: Any) -> float:
        try:
            return float(self._fields(x, y, rng)["estimate"])
        except Exception:  # as NaN, such a resample is left out
            return math.nan

    def _bootstrap(self, x: np.ndarray, y: np.ndarray, rng: Any, estimate: float) -> dict[str, Any]:
        rows = (rng.integers(len(x), size=len(x)) for _ in range(self.resamples))
        values = np.array([self._on_resample(x[each], y[each], rng) for each in rows])
        values, (bottom, top) = values[np.isfinite(values)], self.whole_range
        se = values.std(ddof=1) if len(values) > 1 else math.nan
        if not (se > 1e-12 and math.isfinite(estimate)):
            return {"se": se, "low": bottom, "high": top}
        tail = (1 - self.level) / (2 if self.alternative == "two-sided" else 1)
        low, high = np.quantile(values, [tail, 1 - tail]).clip(bottom, top)
        return {
            "se": se,
            "low": bottom if self.alternative == "less" else low,
            "high": top if self.alternative == "greater" else high,
        }

    def _pvalue(self, x: np.ndarray, y: np.ndarray, rng: Any, fields: dict[str, Any]) -> float:
        if self.test == "none":
            return math.nan
        if self.null is None:
            shuffled = (rng.permutation(y) for _ in range(self.resamples))
            gaps = np.array([self._on_resample(x, each, rng) for each in shuffled])
            gaps -= fields["estimate"]
            less, greater = (1 - np.sum(s * gaps > 1e-12) / (len(gaps) + 1) for s in (1, -1))
        elif fields["se"] > 1e-12:
            z = (fields["estimate"] - self.null) / fields["se"]
            less, greater = (math.erfc(sign * z / 2**0.5) / 2 for sign in (-1, 1))
        else:
            return 1.0
        tails = {"less": less, "greater": greater, "two-sided": min(2 * less, 2 * greater, 1)}
        return tails[self.alternative]


class Applied(NamedTuple):
    values: np.ndarray  # of shape (fields, samples); NaN where the call failed
    failed: list[int]
    first_traceback: str
    seconds: float


def apply(call: Call | bytes, xs: np.ndarray, ys: np.ndarray, seeds: np.ndarray) -> Applied:
    """The call, pickled or not, on each row of xs and ys."""
    call = unpickled(call) if isinstance(call, bytes) else call
    values, failed, text = np.full((len(xs), len(FIELDS)), np.nan), [], ""
    began = time.perf_counter()
    for index, sample in enumerate(zip(xs, ys, seeds.tolist(), strict=True)):
        try:
            values[index] = call(*sample)
        except (Exception, SystemExit) as error:
            failed.append(index)
            text = text or _users_traceback(error)
    return Applied(values.T, failed, text, time.perf_counter() - began)


@functools.lru_cache(maxsize=16)
def unpickled(payload: bytes) -> Call:
    return pickle.loads(payload)


def loads(payload: bytes) -> bool:
    return unpickled(payload) is not None


def _users_traceback(error: BaseException) -> str:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__") in (__name__, "zijax.errors"):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()
