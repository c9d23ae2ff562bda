"""For each estimator: the measure that it is scored against, and the value it converges to."""

from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from zijax.copulas.columns import ELLIPTICAL
from zijax.errors import InputError
from zijax.exact import footrule, kendall, spearman
from zijax.exact.pearson import pearson
from zijax.exact.population import Population, ratio, untied_share

Value: TypeAlias = Callable[[Population], float]


class Target(NamedTuple):
    truth: Value
    limit: Value | None = None  # None for a consistent estimator
    needs_nonnegative: bool = False
    names_its_truth: bool = False  # though the estimator of that name converges to another value
    symmetric: bool = True  # in x and y


def _adjusted(measure: Value) -> Value:
    return lambda p: ratio(measure(p), abs(measure(p.lower if measure(p) < 0 else p.upper)))


def _latent(p: Population) -> float:
    if type(p.copula) not in ELLIPTICAL:
        raise InputError(f"{type(p.copula).__name__} has no latent correlation")
    return float(p.copula.rho)  # type: ignore[attr-defined]


_tau, _tau_min, _tau_max = map(attrgetter, ["tau", "lower.tau", "upper.tau"])
_rho, _rho_min, _rho_max = map(attrgetter, ["rho", "lower.rho", "upper.rho"])

TARGETS = {
    "tau": Target(_tau),
    "tau_a": Target(_tau),
    "tau_b": Target(_tau, kendall.tau_b),
    "somers_d": Target(lambda p: ratio(p.tau, untied_share(p.x, 2)), symmetric=False),
    "gk_gamma": Target(_tau, lambda p: ratio(p.tau, p.untied)),
    "tau_pimentel": Target(_tau, kendall.tau_pimentel, True),
    "tau_perrone": Target(_tau, kendall.tau_perrone, True),
    "tau_interval_min": Target(lambda p: p.tau - (1 - p.untied)),
    "tau_interval_max": Target(lambda p: p.tau + (1 - p.untied)),
    "tau_adjusted": Target(_adjusted(_tau)),
    "tau_sharp_min": Target(_tau_min),
    "tau_sharp_max": Target(_tau_max),
    "tau_denuit_min": Target(_tau_min, kendall.tau_denuit_min, True),
    "tau_denuit_max": Target(_tau_max, lambda p: 1 - max(p.p1, p.p2) ** 2, True),
    "tau_perrone_min": Target(_tau_min, lambda p: kendall.tau_perrone_bound(p.lower, -1), True),
    "tau_perrone_max": Target(_tau_max, lambda p: kendall.tau_perrone_bound(p.upper, 1), True),
    "rho": Target(_rho),
    "rho_plugin": Target(_rho),
    "rho_unbiased": Target(_rho),
    "rho_midrank": Target(_rho, spearman.rho_midrank),
    "rho_mesfioui": Target(_rho, spearman.rho_mesfioui, True),
    "rho_pimentel": Target(_rho, spearman.rho_pimentel, True),
    "rho_arends": Target(_rho, spearman.rho_arends, True),
    "rho_adjusted": Target(_adjusted(_rho)),
    "rho_sharp_min": Target(_rho_min),
    "rho_sharp_max": Target(_rho_max),
    "rho_mesfioui_min": Target(_rho_min, lambda p: -spearman.rho_mesfioui_max(p), True),
    "rho_mesfioui_max": Target(_rho_max, spearman.rho_mesfioui_max, True),
    "rho_continuous_min": Target(_rho_min, spearman.rho_continuous_min, True),
    "rho_continuous_max": Target(_rho_max, lambda p: 1 - max(p.p1, p.p2) ** 3, True),
    "rho_arends_min": Target(_rho_min, lambda p: spearman.rho_arends_bound(p.lower, -1), True),
    "rho_arends_max": Target(_rho_max, lambda p: spearman.rho_arends_bound(p.upper, 1), True),
    "pearson": Target(pearson),
    "footrule": Target(footrule.footrule, footrule.midrank_footrule, names_its_truth=True),
    "w_footrule": Target(footrule.w_footrule, footrule.midrank_w_footrule, names_its_truth=True),
    "gini_gamma": Target(footrule.gini_gamma, footrule.midrank_gini_gamma, names_its_truth=True),
    "footrule_tied": Target(footrule.footrule),
    "w_footrule_tied": Target(footrule.w_footrule),
    "gini_gamma_tied": Target(footrule.gini_gamma),
}

# For two columns, these are tau and rho.
OF_ALL_COLUMNS = {
    f"{name}{end}": TARGETS[name[:3] + own]
    for name in ("tau_joe", "rho_lower_orthant", "rho_upper_orthant", "rho_nelsen")
    for end, own in [("", ""), ("_max", "_sharp_max")]
}
TARGETS |= OF_ALL_COLUMNS | {"latent": Target(_latent)}

LIMIT_OF = "limit of "  # before the name of an estimator that does not converge to its truth
TARGETS |= {
    LIMIT_OF + name: Target(each.limit, None, each.needs_nonnegative)
    for name, each in TARGETS.items()
    if each.limit
}


def limit_target(name: str) -> str:
    """The target that is this estimator's own estimand."""
    return LIMIT_OF + name if TARGETS[name].limit else name
