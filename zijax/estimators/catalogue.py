"""All built-in estimators by name, and `estimate`."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from zijax.arrays import Numeric
from zijax.errors import InputError, check_name
from zijax.estimators import footrule, kendall, kendall_bounds, sharp, spearman, spearman_bounds
from zijax.estimators.data import Data
from zijax.estimators.definition import Formula, Recorded
from zijax.estimators.own import Estimator

Estimators: TypeAlias = str | Recorded | Callable[..., Any] | Iterable[Any]

ESTIMATORS: dict[str, Formula] = {
    name: member
    for family in (kendall, spearman, sharp, footrule, kendall_bounds, spearman_bounds)
    for name, member in vars(family).items()
    if isinstance(member, Formula)
}

_USUAL_NAMES = {
    "kendall.*|tau": "'tau_b', which is SciPy's and R's, or 'tau_a', which is unbiased under ties",
    "spearman.*|rho": (
        "'rho_midrank', which is SciPy's and R's, or 'rho_unbiased', which is unbiased under ties"
    ),
    "pearson.*": "zijax.Estimator(scipy.stats.pearsonr, target='pearson')",
    "gamma|goodman.*": "'gk_gamma', of Goodman and Kruskal, or 'gini_gamma'",
}


def resolve(estimators: Any, known: dict[str, Any] = ESTIMATORS) -> tuple[Any, ...]:
    """Turn names and functions into estimators, and drop repeats."""
    listed = isinstance(estimators, Iterable) and not isinstance(estimators, str)
    chosen: dict[str, Any] = {}
    for each in estimators if listed else [estimators]:
        if not isinstance(each, Recorded):
            each = Estimator(each) if callable(each) else _named(each, known)
        if chosen.setdefault(each.name, each) != each or known.get(each.name, each) != each:
            raise InputError(
                f"two different estimators are named {each.name!r}; give yours a name, as in "
                "zijax.Estimator(function, name='mine')"
            )
    if not chosen:
        raise InputError("name at least one estimator, such as 'tau_a'")
    return tuple(chosen.values())


def _named(name: Any, known: dict[str, Any]) -> Any:
    for words, advice in _USUAL_NAMES.items():
        if name not in list(known) and re.fullmatch(words, str(name), re.IGNORECASE):
            raise InputError(f"unknown estimator {name!r}; did you mean {advice}?")
    return known[check_name("estimator", name, known)]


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
