"""A user's estimator: traced into the compiled program if JAX can, and else called in Python."""

import inspect
import math
import numbers
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp

from zijax.arrays import Keyed, in_64_bits
from zijax.errors import InputError, Range, check_name, check_number
from zijax.estimators.batch import Batch
from zijax.estimators.definition import Recorded
from zijax.exact.catalogue import TARGETS
from zijax.plain import FIELDS, as_fields


@dataclass(frozen=True)
class Estimator(Recorded):
    """Your own estimator: any function of one sample's x and y, which are float64 vectors.

    It returns a number; or a mapping with "estimate" and any of "se", "low", "high" and "pvalue";
    or a SciPy result. With a keyword `rng`, it gets a NumPy generator of that replication.

    `target` is what it is scored against: "tau", "rho", "pearson" or a built-in estimator whose
    truth it shares; a number; a function of the model; or None, for no bias, MSE or coverage.
    `name` defaults to the function's.

    >>> import numpy as np
    >>> Estimator(lambda x, y: np.corrcoef(x, y)[0, 1], target="pearson", name="r").name
    'r'
    """

    function: Callable[..., Any]
    target: Any = None
    name: str = ""

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"Estimator needs a function of x and y, got {self.function!r}")
        inner = getattr(self.function, "func", self.function)
        name = self.name or getattr(inner, "__name__", type(inner).__name__).strip("<>_")
        if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII)):
            raise InputError(f"an estimator's name takes letters, digits and _, got {name!r}")
        object.__setattr__(self, "name", name)
        if isinstance(self.target, Recorded):
            object.__setattr__(self, "target", self.target.target)
        if isinstance(self.target, numbers.Real):
            check_number("target", self.target, Range())
        elif not (self.target is None or callable(self.target)):
            check_name("target", self.target, TARGETS)

    def bound(self, n: int) -> Recorded:
        takes_rng = _takes_rng(self.function)
        traced = None if takes_rng else Traced.of(self, n)
        return traced or Plain(self.function, self.target, self.name, takes_rng)


@dataclass(frozen=True)
class Traced(Recorded):
    """Two are equal if their traces are, so an edited helper never meets an old compilation."""

    function: Callable[..., Any] = field(compare=False)
    target: Any = field(compare=False)
    name: str
    reports: bool = False
    trace: Any = field(repr=False, default=None)

    needs_values = True

    @staticmethod
    def of(estimator: Estimator, n: int) -> "Traced | None":
        returned: dict[str, Any] = {}

        def function(x: jax.Array, y: jax.Array) -> Any:
            returned.update(as_fields(estimator.function(x, y), 0.95))
            return returned

        sample = jax.ShapeDtypeStruct((n, 2), jnp.float64)
        with in_64_bits(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                trace = jax.make_jaxpr(jax.vmap(function, in_axes=-1))(sample, sample)
            except (Exception, SystemExit):  # a real mistake shows again on the first sample
                return None
        # A function that catches its own errors would be traced as its fallback.
        if not isinstance(returned["estimate"], jax.core.Tracer):
            return None
        constants = [c for c in trace.consts if not jnp.issubdtype(c.dtype, jax.dtypes.prng_key)]
        key = id(estimator.function), estimator.measure, str(trace), Keyed.of(constants).key
        return Traced(estimator.function, estimator.target, estimator.name, len(returned) > 1, key)

    def on(self, batch: Batch) -> jax.Array:
        return self.report(batch, 0.95)["estimate"]

    def report(self, batch: Batch, level: float) -> dict[str, jax.Array]:
        def one_sample(x: jax.Array, y: jax.Array) -> dict[str, jax.Array]:
            fields = as_fields(self.function(x, y), level)
            return {name: jnp.asarray(fields.get(name, math.nan), jnp.float64) for name in FIELDS}

        return jax.vmap(one_sample, in_axes=-1)(*batch.values)


@dataclass(frozen=True, eq=False)
class Plain(Recorded):
    function: Callable[..., Any]
    target: Any
    name: str
    takes_rng: bool

    needs_values = on_host = reports = True


def _takes_rng(function: Callable[..., Any]) -> bool:
    try:
        return "rng" in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False
