"""The estimators that have formulas for their standard error and their test."""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from zijax.counting import Counts
from zijax.estimators import ESTIMATORS, Recorded
from zijax.estimators.definition import Traits
from zijax.exact.catalogue import LIMIT_OF, TARGETS
from zijax.inference import influence
from zijax.inference.distances import Footrule
from zijax.inference.statistics import Kendall, Spearman, Statistic


class Analytic(NamedTuple):
    influence: Callable[[Counts], influence.Influence]
    statistic: Statistic
    # A footrule's distances fall short by a share 1 / n: the value at which they are all zero.
    origin: float | None = None
    # A plug-in estimate pairs each row with itself too, and so falls short by this many n-ths.
    shortfall: float = 0

    def centre(self, estimate: jax.Array, n: jax.Array) -> jax.Array:
        return estimate if self.origin is None else estimate + (estimate - self.origin) / n

    def unbiased(self, estimate: jax.Array, n: jax.Array) -> jax.Array:
        """The centre, with a plug-in estimate's shortfall put back too."""
        return self.centre(estimate, n) * n / jnp.maximum(n - self.shortfall, 1)


def _footrule(to_m: float, to_w: float, origin: float | None) -> Analytic:
    statistic = Footrule(to_m, to_w, tied=origin is None)
    return Analytic(statistic.influence, statistic, origin, 1.5 * (origin is None))


ANALYTIC = {
    "tau_a": Analytic(influence.tau_a, Kendall()),
    "tau_b": Analytic(influence.tau_b, Kendall()),
    "somers_d": Analytic(influence.somers_d, Kendall()),
    "gk_gamma": Analytic(influence.gk_gamma, Kendall()),
    "tau_perrone": Analytic(influence.tau_perrone, Kendall(), shortfall=1),
    "rho_midrank": Analytic(influence.rho_midrank, Spearman()),
    "rho_plugin": Analytic(influence.rho_plugin, Spearman(), shortfall=1),
    "rho_unbiased": Analytic(influence.rho_unbiased, Spearman()),
    "rho_arends": Analytic(influence.rho_arends, Spearman(), shortfall=1),
    "footrule": _footrule(1, 0, origin=1),
    "w_footrule": _footrule(0, 1, origin=-1),
    "gini_gamma": _footrule(2 / 3, 2 / 3, origin=0),
    "footrule_tied": _footrule(1, 0, origin=None),
    "w_footrule_tied": _footrule(0, 1, origin=None),
    "gini_gamma_tied": _footrule(2 / 3, 2 / 3, origin=None),
}


def classical_family(estimator: Recorded) -> str:
    """ "tau", "rho" or "pearson", if it is an estimator of that on data without ties."""
    name = estimator.formula.name if estimator.formula else estimator.measure.removeprefix(LIMIT_OF)
    if name in ANALYTIC:
        return {Kendall: "tau", Spearman: "rho"}.get(type(ANALYTIC[name].statistic), "")
    measure = TARGETS[name].truth if name in TARGETS else None
    return next((each for each in ("tau", "rho", "pearson") if TARGETS[each].truth is measure), "")


def _traits(target: str) -> Traits:
    name = target.removeprefix(LIMIT_OF)
    return ESTIMATORS[name].traits if name in ESTIMATORS else Traits()


def whole_range(target: str) -> tuple[float, float]:
    """Nothing is known of a target that has no name."""
    return _traits(target).range if target else (-math.inf, math.inf)


def has_kink(target: str) -> bool:
    return _traits(target).kinked
