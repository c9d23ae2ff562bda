"""All built-in estimators by name."""

import re
from collections.abc import Mapping
from typing import TypeVar

from zijax.errors import InputError, check_name
from zijax.estimators import footrule, kendall, kendall_bounds, sharp, spearman, spearman_bounds
from zijax.estimators.definition import Formula

Known = TypeVar("Known")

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
    "pearson.+": "zijax.Estimator(scipy.stats.pearsonr, target='pearson')",
    "gamma|goodman.*": "'gk_gamma', of Goodman and Kruskal, or 'gini_gamma'",
}


def named(name: object, known: Mapping[str, Known]) -> Known:
    for words, advice in _USUAL_NAMES.items():
        if name not in list(known) and re.fullmatch(words, str(name), re.IGNORECASE):
            raise InputError(f"unknown estimator {name!r}; did you mean {advice}?")
    return known[check_name("estimator", name, known)]
