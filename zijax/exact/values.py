"""The public functions of the exact module."""

import functools
import math
from typing import Any

from zijax.arrays import Keyed
from zijax.errors import InputError, Range, check_integer, check_name, check_number
from zijax.exact.catalogue import LIMIT_OF, TARGETS, Target
from zijax.exact.merging import within_reach
from zijax.exact.population import Population, denoised
from zijax.model import AnyModel, Generated, Model

TOLERANCE = 1e-12


def truth(model: AnyModel, estimator: Any, *, tolerance: float = TOLERANCE) -> float:
    """The measure that an estimator is scored against; "tau", "rho" and "pearson" are names too.

    tau = E sign(X - X') sign(Y - Y') and rho = 3 E sign(X - X') sign(Y - Y''), where a tie
    counts 0 (Perrone et al., section 2; Arends and Perrone, eq. 2). An unbounded count margin is
    cut where the mass beyond is at most `tolerance`; that mass joins the last value. Beyond 10^9
    cells the lightest are merged, and a warning states the error.

    >>> from zijax.copulas import Clayton
    >>> round(truth(Model(Clayton(2.0)), "tau_a"), 9)
    0.5
    """
    target = getattr(estimator, "target", estimator)
    if isinstance(model, Generated) and getattr(estimator, "name", "") in dict(model.truths):
        return dict(model.truths)[estimator.name]
    if target is not estimator and not isinstance(target, str):  # a user's own
        return math.nan if target is None else float(target(model) if callable(target) else target)
    if isinstance(model, Generated):
        return _stated(dict(model.truths), target)
    if isinstance(target, str) and target.startswith(LIMIT_OF) and target in TARGETS:
        return limit(model, target.removeprefix(LIMIT_OF), tolerance=tolerance)
    return denoised(_target(estimator).truth(population_of(model, tolerance)))


def limit(model: AnyModel, estimator: Any, *, tolerance: float = TOLERANCE) -> float:
    """What an estimator converges to: its formula, with its tie convention, on the population.

    >>> from zijax.copulas import M
    >>> from zijax.margins import Binomial
    >>> round(limit(Model(M(), Binomial(1, 0.5), Binomial(1, 0.5)), "tau_b"), 9)
    1.0
    """
    estimator = getattr(estimator, "formula", None) or estimator
    if isinstance(model, Generated):
        if (own := LIMIT_OF + str(getattr(estimator, "name", estimator))) in dict(model.truths):
            return truth(model, own)
        return math.nan if _target(estimator).limit else truth(model, estimator)
    target, population = _target(estimator), population_of(model, tolerance)
    if target.needs_nonnegative:
        model.check_nonnegative(getattr(estimator, "name", estimator))
    return denoised((target.limit or target.truth)(population))


def bounds(model: Model, measure: str, *, tolerance: float = TOLERANCE) -> tuple[float, float]:
    """The sharp range of "tau" or "rho" for the model's margins: its values at W and at M.

    >>> from zijax.copulas import Independence
    >>> from zijax.margins import Binomial
    >>> bounds(Model(Independence(), Binomial(1, 0.5), Binomial(1, 0.5)), "tau")
    (-0.5, 0.5)
    """
    check_name("measure", measure, ["tau", "rho"])
    low, high = (
        truth(model, f"{measure}_sharp_{end}", tolerance=tolerance) for end in ("min", "max")
    )
    return low, high


def variance_tau_a(model: Model, n: int, *, tolerance: float = TOLERANCE) -> float:
    """Var(tau_a) = 2 (2 (n - 2) z1 + z2) / (n (n - 1)) at any n, under any ties (Hoeffding, 1948).

    z1 is the variance of E[sign(x - X) sign(y - Y)] over (x, y), and z2 = P(no tie) - tau^2.

    >>> from zijax.copulas import Independence
    >>> round(variance_tau_a(Model(Independence()), 10), 6)
    0.061728
    """
    n, p = check_integer("n", n, 2, 10**18), population_of(model, tolerance)
    z1, z2 = p.concordance_variance, p.untied - p.tau**2
    return max(2 * (2 * (n - 2) * z1 + z2) / (n * (n - 1)), 0.0)


def _stated(truths: dict[str, float], name: str) -> float:
    """The value under this name, or else its measure's. One for gk_gamma says nothing of tau."""
    measure, targets = _target(name).truth, {k: TARGETS[k] for k in truths if k in TARGETS}
    if name in truths:
        return truths[name]
    found = {
        each: truths[each]
        for each, target in targets.items()
        if target.truth is measure and (target.names_its_truth or not target.limit)
    }
    if len(set(found.values())) > 1:
        raise InputError(f"the truth gives one measure several values, {found}")
    return next(iter(found.values()), math.nan)


def _target(estimator: Any) -> Target:
    return TARGETS[check_name("estimator", getattr(estimator, "target", estimator), TARGETS)]


def population_of(model: Model, tolerance: float) -> Population:
    if isinstance(model, Generated):
        raise InputError("a model from a function has no exact values")
    if not isinstance(model, Model):
        raise InputError(f"expected a zijax.Model, got {model!r}")
    check_number("tolerance", tolerance, Range(1e-16, 1e-3))
    return _recent(Keyed.of(model), tolerance)


@functools.lru_cache(maxsize=2)
def _recent(keyed: Keyed, tolerance: float) -> Population:
    model = keyed.tree
    margins = within_reach(model.x.partition(tolerance), model.y.partition(tolerance))
    return Population(model.copula, *margins, (model.x, model.y))
