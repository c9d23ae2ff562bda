"""All built-in estimators by name, and `estimate`."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from zijax.arrays import Numeric
from zijax.errors import InputError, check_name
from zijax.estimators import footrule, kendall, kendall_bounds, sharp, spearman, spearman_bounds
from zijax.estimators.data import Data
from zijax.estimators.definition import Estimator, Formula

Estimators: TypeAlias = str | Formula | Estimator | Iterable[str | Formula | Estimator]

ESTIMATORS: dict[str, Formula] = {
    name: member
    for family in (kendall, spearman, sharp, footrule, kendall_bounds, spearman_bounds)
    for name, member in vars(family).items()
    if isinstance(member, Formula)
}


def resolve(estimators: Any, known: dict[str, Any] = ESTIMATORS) -> tuple[Any, ...]:
    """Turn names into estimators, and drop repeats."""
    listed = isinstance(estimators, Iterable) and not isinstance(estimators, str)
    chosen: dict[str, Any] = {}
    for each in estimators if listed else [estimators]:
        if callable(each) and not isinstance(each, Formula):
            raise InputError(f"wrap {each!r} as zijax.Estimator(function, target='tau')")
        if not hasattr(each, "target"):
            each = known[check_name("estimator", each, known)]
        if chosen.setdefault(each.name, each) != each or known.get(each.name, each) != each:
            raise InputError(f"two different estimators are named {each.name!r}")
    if not chosen:
        raise InputError("name at least one estimator, such as 'tau_a'")
    return tuple(chosen.values())


def estimate(
    x: Numeric,
    y: Numeric,
    estimators: Estimators = ("tau_a", "rho_unbiased"),
    *,
    nan_policy: str = "raise",
    algorithm: str = "auto",
) -> dict[str, Numeric]:
    """Several estimates from one count of the data, by name.

    Observations lie on the last axis; leading axes are a batch. Concrete input gives NumPy
    float64. `nan_policy` is "raise", "omit" (drop incomplete pairs) or "propagate". Under jit or
    vmap, data that would raise an error give NaN.

    >>> float(estimate([0, 0, 0, 1, 2], [0, 0, 1, 0, 2], ["tau_a"])["tau_a"])
    0.3
    """
    return Data(x, y, resolve(estimators), nan_policy, algorithm).estimates()
