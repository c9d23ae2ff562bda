"""What an estimator is: a formula over counts, or a user's function of the values."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric
from zijax.counting import Counts
from zijax.errors import InputError
from zijax.estimators.batch import Batch
from zijax.estimators.data import Data


class Formula:
    """A built-in estimator. Called on x and y, it is a plain function."""

    needs_values = False

    def __init__(self, formula: Callable[[Counts], jax.Array], zeros: bool, min_n: int) -> None:
        self.of, self.name, self.min_n = formula, formula.__name__, min_n
        self.needs_nonnegative = zeros
        self.target = self.name
        self.__name__, self.__doc__ = self.name, formula.__doc__
        self.__signature__ = inspect.signature(self.__call__)

    def __call__(
        self, x: Numeric, y: Numeric, *, nan_policy: str = "raise", algorithm: str = "auto"
    ) -> Numeric:
        return Data(x, y, [self], nan_policy, algorithm).estimates()[self.name]

    def on(self, batch: Batch) -> jax.Array:
        return self.of(batch.counts)

    def __repr__(self) -> str:
        return f"zijax.{self.name}"

    def __reduce__(self) -> tuple[Any, ...]:
        return _by_name, (self.name,)


def _by_name(name: str) -> Formula:
    import zijax

    return getattr(zijax, name)


def formula(*, zeros: bool = False, min_n: int = 2) -> Callable[[Any], Formula]:
    """Make a function of counts an estimator. `zeros`: it treats zero as the lowest value."""
    return functools.partial(Formula, zeros=zeros, min_n=min_n)


@dataclass(frozen=True)
class Estimator:
    """Your own estimator: a JAX function of one sample's x and y that returns a number.

    `target` names what it is scored against: "tau", "rho", or any estimator whose truth it
    shares. `name` defaults to the function's.
    """

    function: Callable[[jax.Array, jax.Array], Numeric]
    target: str
    name: str = ""

    min_n = 2
    needs_nonnegative = False
    needs_values = True

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"Estimator needs a function of x and y, got {self.function!r}")
        name = self.name or getattr(getattr(self.function, "func", self.function), "__name__", "")
        if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII)):
            raise InputError(f"an estimator's name takes letters, digits and _, got {name!r}")
        object.__setattr__(self, "name", name)

    def on(self, batch: Batch) -> jax.Array:
        return self._on_values(*batch.values)

    def check(self, n: int) -> None:
        """Trace the function once, so that a mistake in it shows before any work is done."""
        with jax.enable_x64(True):
            try:
                jax.eval_shape(self._on_values, *[jax.ShapeDtypeStruct((n, 2), jnp.float64)] * 2)
            except InputError:
                raise
            except Exception as error:
                cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
                raise InputError(
                    f"{self.name} must work under jax.jit, but gave {cause}"
                ) from error

    def _on_values(self, x: jax.Array, y: jax.Array) -> jax.Array:
        value = jax.vmap(self.function, in_axes=-1)(x, y)
        if jnp.shape(value) != x.shape[1:]:
            raise InputError(f"{self.name} must return one number, got shape {value.shape[1:]}")
        return value.astype(jnp.float64)


def ratio(top: Numeric, bottom: Numeric, otherwise: float = jnp.nan) -> jax.Array:
    """top / bottom in float64, and `otherwise` where the denominator is zero."""
    return jnp.where(bottom == 0, otherwise, real(top) / real(bottom))


def real(count: Numeric) -> jax.Array:
    return jnp.asarray(count, jnp.float64)
