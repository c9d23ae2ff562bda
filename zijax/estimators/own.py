"""A user's estimator: called on NumPy arrays, or compiled where that gives the same."""

import inspect
import logging
import math
import numbers
import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp

from zijax.errors import InputError, Range, check_name, check_number
from zijax.estimators.batch import Batch, Where
from zijax.estimators.definition import Recorded
from zijax.estimators.tracing import Trace
from zijax.exact.catalogue import TARGETS
from zijax.plain.tasks import FIELDS, Estimating, as_fields

log = logging.getLogger("zijax")


@dataclass(frozen=True)
class Estimator(Recorded):
    """Your own estimator: any function of one sample's x and y, which are float64 vectors.

    It returns a number; or a mapping with "estimate" and any of "se", "low", "high" and "pvalue";
    or a SciPy result. With a keyword `rng`, it gets a NumPy generator of that replication.

    `target` is what it is scored against: "tau", "rho", "pearson" or a built-in estimator whose
    truth it shares; a number; a function of the model; or None, for no bias, MSE or coverage.
    `name` defaults to the function's. It means what it returns on NumPy arrays, and is compiled
    only if it is written for JAX and gives the same there.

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

    def bound(self, n: int, where: Where = Where.BEST) -> Recorded:
        takes_rng = _takes_rng(self.function)
        tracing = Trace.of if where is Where.TRACED else Trace.after_a_trial
        trace = None if takes_rng or where is Where.WORKERS else tracing(self.function, n)
        for_jax = trace is not None and trace.is_for_jax
        if trace and (for_jax or where is Where.TRACED):
            if not (doubt := trace.doubt):
                key = id(self.function), self.measure, trace.key
                return Traced(self.function, self.target, self.name, trace.reports, key)
            log.warning("%s is not compiled, since %s", self.name, doubt)
        task = Estimating(self.function, takes_rng, for_jax or where is Where.WORKERS)
        return Plain(self.function, self.target, self.name, task)


@dataclass(frozen=True)
class Traced(Recorded):
    """Two are equal if their traces are, so an edited helper never meets an old compilation."""

    function: Callable[..., Any] = field(compare=False)
    target: Any = field(compare=False)
    name: str
    reports: bool = False
    trace: Hashable = field(repr=False, default=None)
    needs_values = True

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
    task: Estimating

    needs_values = on_host = reports = True


def _takes_rng(function: Callable[..., Any]) -> bool:
    try:
        return "rng" in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False
