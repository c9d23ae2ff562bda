"""Whether a user's function may be compiled. Calling it on NumPy arrays defines the answer."""

import contextlib
import functools
import warnings
from collections.abc import Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr, jaxpr_as_fun

from zijax.arrays import in_64_bits
from zijax.estimators.data import is_counting
from zijax.plain.estimating import as_fields, called, identity
from zijax.plain.generators import draws_unasked
from zijax.plain.tasks import Function

_LEVEL, _SMALL = 0.95, 12
_TOLERANCE = 1e-5  # a function may work in float32 inside


@dataclass(frozen=True)
class Trace:
    """A function as JAX sees it on samples of size n. Equal traces share their verdicts."""

    function: Function = field(compare=False)
    jaxpr: ClosedJaxpr = field(compare=False)
    fields: tuple[str, ...]
    n: int
    key: Hashable
    varies: bool = False  # from one call to the next

    @staticmethod
    def after_a_trial(function: Function, n: int) -> "Trace | None":
        """An ordinary trace would leave a tracer in a state, such as a JAX key that it splits."""
        trial = Trace.of(function, _SMALL, eagerly=True) or Trace.of(function, n, eagerly=True)
        if trial and Trace.of(function, trial.n, eagerly=True) != trial:
            return replace(trial, varies=True)
        return trial and Trace.of(function, n)

    @staticmethod
    def of(function: Function, n: int, eagerly: bool = False) -> "Trace | None":
        """`eagerly`, whatever does not depend on the sample is computed at once."""
        returned: dict[str, Any] = {}

        def one_sample(x: jax.Array, y: jax.Array) -> dict[str, Any]:
            with jax.ensure_compile_time_eval() if eagerly else contextlib.nullcontext():
                returned.update(as_fields(function(x, y), _LEVEL))
            return returned

        sample = jax.ShapeDtypeStruct((n, 2), jnp.float64)
        with _quietly():
            try:
                jaxpr = jax.make_jaxpr(jax.vmap(one_sample, in_axes=-1))(sample, sample)
            except (Exception, SystemExit):  # a real mistake shows again on the first sample
                return None
            # A function that catches its own errors would be traced as its fallback.
            if not isinstance(returned["estimate"], jax.core.Tracer):
                return None
            key = identity(function), str(jaxpr), *map(_as_bytes, jaxpr.consts)
        return Trace(function, jaxpr, tuple(sorted(returned)), n, key)

    @property
    def reports(self) -> bool:
        return len(self.fields) > 1

    @property
    def is_for_jax(self) -> bool:
        """Whether it answers NumPy arrays with JAX's, or builds on zijax's estimators."""
        return any(map(is_counting, self.jaxpr.eqns)) or _apart(_returns_jax_arrays, self)

    @property
    def doubt(self) -> str:
        """Why its compiled form cannot stand for it, or nothing."""
        if self.varies or Trace.of(self.function, self.n) != self or _apart(_draws, self):
            return "it gives another answer each time; take random numbers from `rng`"
        return _apart(_disagreement, self)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    with in_64_bits(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


@functools.lru_cache(maxsize=256)
def _apart(check: Any, trace: Trace) -> Any:
    """In a thread of its own, which a caller's jit does not reach."""

    def quiet_check() -> Any:
        with _quietly():
            return check(trace)

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(copy_context().run, quiet_check).result()


def _as_bytes(constant: Any) -> bytes | int:
    if isinstance(constant, jax.core.Tracer):
        return id(constant)
    if jnp.issubdtype(constant.dtype, jax.dtypes.prng_key):
        constant = jax.random.key_data(constant)
    return np.asarray(constant).tobytes()


def _probes(n: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Positive and negative values, ties, mostly zeros, and each extreme at either end."""
    rng = np.random.default_rng(0)
    x, noise = rng.exponential(size=(2, n))
    y = x + noise
    yield x, y
    yield np.floor(2 * x), np.floor(y)
    yield x - 1, 40 * (2 - y)
    yield np.floor(x / 2), y * (noise > 1.5)
    yield np.sort(x), np.sort(y)[::-1]
    yield np.sort(np.floor(x))[::-1], np.sort(y)


def _directly(trace: Trace, x: np.ndarray, y: np.ndarray) -> dict[str, Any]:
    try:
        return as_fields(called(trace.function, x, y), _LEVEL)
    except (Exception, SystemExit):  # which makes a replication undefined
        return {}


def _returns_jax_arrays(trace: Trace) -> bool:
    answers = (_directly(trace, *probe) for probe in _probes(trace.n))
    return any(isinstance(value, jax.Array) for value in next(filter(None, answers), {}).values())


def _draws(trace: Trace) -> bool:
    """A draw that seldom changes the answer leaves two traces alike."""
    return draws_unasked(lambda: Trace.of(trace.function, trace.n))


def _disagreement(trace: Trace) -> str:
    compiled, answered = jax.jit(jaxpr_as_fun(trace.jaxpr)), False
    for probe in _probes(trace.n):
        fields = _directly(trace, *probe)
        try:
            direct = np.array([fields.get(name, np.nan) for name in trace.fields], float)
            found = np.array(compiled(*(np.stack([each, each], 1) for each in probe)), float)[:, 0]
        except Exception as error:
            return f"that fails: {str(error).splitlines()[0]}"
        answered |= bool(fields)
        scale = np.abs(direct[np.isfinite(direct)]).max(initial=0)
        same = np.isclose(found, direct, _TOLERANCE, 1e-12 + 1e-7 * scale, equal_nan=True)
        # Infinite or NaN, an estimate is undefined alike.
        if not (same | ~(np.isfinite(found) | np.isfinite(direct))).all():
            place = int(same.argmin())
            own = f"gives {direct[place]:.6g}" if fields else "raises an error"
            return f"on a test sample that gives {found[place]:.6g}, where a direct call {own}"
    return "" if answered else "a direct call raises an error on every test sample"
