"""What every estimator offers, and the built-in kind: a formula over counts."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric
from zijax.counting import Counts
from zijax.estimators.batch import Batch, Where
from zijax.estimators.data import Data, of_vectors


class Recorded:
    """Whatever a simulation records in each replication."""

    name: str
    target: Any  # what it is scored against
    min_n: int = 2
    needs_nonnegative: bool = False
    needs_values: bool = False  # x and y themselves, and not just their ranks
    on_host: bool = False  # it runs in Python, and not in the compiled program
    reports: bool = False  # it brings its own se, interval or p-value

    @property
    def measure(self) -> str:
        """The target, if that is a name."""
        return self.target if isinstance(self.target, str) else ""

    def bound(self, n: int, where: Where = Where.BEST) -> "Recorded":
        """The form that runs on samples of size n."""
        return self

    def on(self, batch: Any) -> jax.Array:
        """The estimate in each lane."""
        raise NotImplementedError

    def report(self, batch: Any, level: float) -> dict[str, jax.Array]:
        return {"estimate": self.on(batch)}


class Formula(Recorded):
    """A built-in estimator. Called on x and y, it is a plain function."""

    def __init__(
        self, formula: Callable[[Counts], jax.Array], zeros: bool, min_n: int, symmetric: bool
    ) -> None:
        self.of, self.name, self.min_n = formula, formula.__name__, min_n
        self.needs_nonnegative, self.symmetric = zeros, symmetric
        self.target = self.name
        self.__name__, self.__doc__ = self.name, formula.__doc__
        self.__signature__ = inspect.signature(self.__call__)

    def __call__(
        self, x: Numeric, y: Numeric, *, nan_policy: str = "raise", algorithm: str = "auto"
    ) -> Numeric:
        if nan_policy == "raise" and (found := of_vectors(self, x, y, algorithm)) is not None:
            return found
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


def formula(
    *, zeros: bool = False, min_n: int = 2, symmetric: bool = True
) -> Callable[[Any], Formula]:
    """Make a function of counts an estimator. `zeros`: it treats zero as the lowest value."""
    return functools.partial(Formula, zeros=zeros, min_n=min_n, symmetric=symmetric)


def ratio(top: Numeric, bottom: Numeric, otherwise: float = jnp.nan) -> jax.Array:
    """top / bottom in float64, and `otherwise` where the denominator is zero."""
    return jnp.where(bottom == 0, otherwise, real(top) / real(bottom))


def real(count: Numeric) -> jax.Array:
    return jnp.asarray(count, jnp.float64)
