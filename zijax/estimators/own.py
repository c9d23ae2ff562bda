"""A user's estimator: called on NumPy arrays, or compiled where that gives the same."""

import copy
import inspect
import logging
import math
import numbers
import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import jax.numpy as jnp

from zijax.components import Components
from zijax.errors import InputError, Range, check_name, check_number
from zijax.estimators.batch import Batch, Where
from zijax.estimators.definition import Formula, Recorded, Wrapped
from zijax.estimators.families import ESTIMATORS, named
from zijax.estimators.settings import Inference, as_inference
from zijax.estimators.tables import OF_TABLES
from zijax.estimators.tracing import Trace
from zijax.exact.catalogue import TARGETS, limit_target
from zijax.multivariate import as_tuples
from zijax.plain.estimating import Estimating, Picked, as_fields
from zijax.plain.tasks import FIELDS

log = logging.getLogger("zijax")
OUT_OF_REACH = (
    "returns an interval or a test of its own, which the study's `alternative`, `null` and `rows` "
    "do not reach; give it those as an inference of its own to have it resampled instead"
)


@dataclass(frozen=True)
class Estimator(Recorded):
    """One method in a study: your own function, or a built-in estimator with settings of its own.

    `function` is a built-in estimator's name, or any function of one sample's x and y, which are
    float64 vectors. That returns a number; or a mapping with "estimate" and any of "se", "low",
    "high" and "pvalue"; or a SciPy result. With a keyword `rng`, it gets a NumPy generator of that
    replication, and with a keyword `parameters`, a dict of the scenario's grid values and n. It
    means what it returns on NumPy arrays, and is compiled only if it is written for JAX and gives
    the same there.

    `target` is what it is scored against: "tau", "rho", "pearson" or a built-in estimator whose
    truth it shares; "limit of" and such a name, for what that one converges to; a number; a
    function of the model; or None, for no bias, MSE or coverage. A built-in estimator keeps its
    truth by default, and takes "limit" for its own estimand. If the function returns a mapping of
    several values, `target` maps their keys to their targets, and each gets a row `name.key`.

    With a `zijax.Multivariate`, the function gets the (n, d) table alone, and each of its fields is
    a number, a vector or a symmetric matrix. A target may then be "latent", or an array.

    `name` defaults to the function's. `inference` is a `zijax.Inference` in place of the study's,
    or False for none. If that sets more than a level, zijax makes the interval and the test,
    whatever the function returns beside its estimate. A statistic that is only ever large under
    dependence, such as distance correlation, loses half its power without `alternative="greater"`.

    >>> import numpy as np
    >>> Estimator(lambda x, y: np.corrcoef(x, y)[0, 1], target="pearson", name="r").name
    'r'
    >>> Estimator("rho_midrank", "limit", "fisher", Inference(method="fisher")).target
    'limit of rho_midrank'
    """

    function: Callable[..., Any] | str
    target: Any = None
    name: str = ""
    inference: Any = None
    _key: str = field(default="", init=False, repr=False)  # of this value, among several
    _inherits: bool = field(default=False, init=False, repr=False)  # its inference, from a study

    def __post_init__(self) -> None:
        function, target = self.function, self.target
        for known, (own, usual) in OF_TABLES.items():
            if function is own or (isinstance(function, str) and function == known):
                function = vars(self)["function"] = own
                target = usual if target is None or _is_limit(target) else target
        if isinstance(function, str):
            function = named(function, ESTIMATORS)
        elif not callable(function):
            raise InputError(f"Estimator needs a function of x and y, or a name; got {function!r}")
        inner = getattr(function, "func", function)
        name = self.name or getattr(inner, "__name__", type(inner).__name__).strip("<>_")
        inference = False if self.inference is False else as_inference(self.inference)
        vars(self).update(name=_checked_name("an estimator's name", name), inference=inference)
        if isinstance(function, Formula) and (inference is not None or _is_limit(target)):
            vars(self)["function"] = function.name
        if formula := self.formula:
            target = limit_target(formula.name) if _is_limit(target) else target
            vars(self)["target"] = _checked_target(formula.name if target is None else target)
        elif isinstance(target, Mapping) and target:
            keys = [_checked_name("a key of target", key) for key in target]
            vars(self)["target"] = {key: _checked_target(target[key]) for key in keys}
        else:
            vars(self)["target"] = _checked_target(target)

    @property
    def formula(self) -> Formula | None:
        return ESTIMATORS[self.function] if isinstance(self.function, str) else None

    @property
    def min_n(self) -> int:  # type: ignore[override]
        return self.formula.min_n if self.formula else 2

    @property
    def takes_parameters(self) -> bool:
        """A keyword that has a value of its own is the function's own."""
        keyword = _keywords(self.function).get("parameters")
        return keyword is not None and (keyword.default is None or keyword.default is keyword.empty)

    @property
    def takes_a_table(self) -> bool:
        """Whether it is one of zijax's own that do."""
        return any(self.function is each for each, _ in OF_TABLES.values())

    def parts(self) -> list["Estimator"]:
        """One for each value that the function returns."""
        if not isinstance(self.target, dict):
            return [self]
        return [
            self._with(name=f"{self.name}.{key}", target=target, _key=key)
            for key, target in self.target.items()
        ]

    @property
    def source(self) -> str:
        return self.name.removesuffix(f".{self._key}")

    def under(self, default: Inference | None, as_its_own: bool = False) -> "Estimator":
        if self.inference is not None:
            return self
        return self._with(inference=default, _inherits=not as_its_own)

    def with_inference(self, inference: Inference) -> "Estimator":
        return self._with(inference=inference)

    @property
    def is_overruled(self) -> bool:
        """Whether its own inference takes the place of what the function returns beside a value."""
        return bool(self.inference and self.inference.is_specific and not self._inherits)

    def _with(self, **changes: object) -> "Estimator":
        other = copy.copy(self)
        vars(other).update(changes)
        return other

    def bound(self, n: int, where: Where = Where.BEST) -> Recorded:
        labels = self.target, self.name, self.inference or None
        if isinstance(function := self.function, str):
            return Wrapped(ESTIMATORS[function], *labels)
        if self.takes_a_table:
            advice = "; for two, use zijax.Estimator(scipy.stats.pearsonr, target='pearson')"
            raise InputError(
                f"{self.name} is for a table of many columns, as zijax.Multivariate draws"
                + (advice if function.__name__ == "pearson" else "")
            )
        takes_rng = "rng" in _keywords(function)
        own: Callable[..., Any] = function
        if self._key or self.is_overruled:
            own = Picked(function, self._key, self.is_overruled)
        tracing = Trace.of if where is Where.TRACED else Trace.after_a_trial
        by_strata = self.inference and self.inference.given  # whose sizes no program knows
        is_plain = takes_rng or self.takes_parameters or where is Where.WORKERS or by_strata
        trace = None if is_plain else tracing(own, n)
        for_jax = trace is not None and trace.is_for_jax
        if trace and (for_jax or where is Where.TRACED):
            if not (doubt := trace.doubt):
                if trace.reports and self.inference and self.inference.changes_the_hypothesis:
                    log.warning("%s %s", self.name, OUT_OF_REACH)
                return Traced(own, *labels, trace.reports, (self.measure, trace.key))
            log.warning("%s is not compiled, since %s", self.name, doubt)
        task = Estimating(
            function, takes_rng, self.takes_parameters, for_jax or where is Where.WORKERS
        )
        return Plain(
            *labels, replace(task, only_estimates=self.is_overruled), self._key, self.source
        )

    def of_tables(self) -> "Plain":
        """The form that gets an (n, d) table. It is never compiled."""
        assert callable(self.function)
        takes_rng = "rng" in _keywords(self.function)
        task = Estimating(self.function, takes_rng, self.takes_parameters, True, takes_table=True)
        task = replace(task, only_estimates=self.is_overruled)
        return Plain(self.target, self.name, self.inference or None, task, self._key, self.source)


def _is_limit(target: object) -> bool:
    return isinstance(target, str) and target == "limit"


def _checked_name(what: str, name: object) -> str:
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII)):
        raise InputError(f"{what} takes letters, digits and _, got {name!r}")
    return name


def _checked_target(target: Any) -> Any:
    if isinstance(target, Recorded):
        return _checked_target(target.target)
    if _is_limit(target):
        raise InputError(
            "zijax knows the limit of a built-in estimator only; give your function a target "
            "such as 'limit of rho_midrank', a number, or a function of the model"
        )
    if isinstance(target, list | tuple) or getattr(target, "ndim", 0) > 0:
        return as_tuples("target", target)
    if isinstance(target, numbers.Real):
        check_number("target", target, Range())
    elif not (target is None or callable(target)):
        check_name("target", target, TARGETS)
    return target


def _keywords(function: Any) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}


@dataclass(frozen=True)
class Traced(Recorded):
    """Two are equal if their traces are, so an edited helper never meets an old compilation."""

    function: Callable[..., Any] = field(compare=False)
    target: Any = field(compare=False)
    name: str
    inference: Inference | None = None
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
    target: Any
    name: str
    inference: Inference | None = field()
    task: Estimating
    key: str  # of its value among those of one call; empty if that is the only one
    owner: str
    components: Components | None = None

    needs_values = on_host = reports = True

    @property
    def source(self) -> str:
        return self.owner
