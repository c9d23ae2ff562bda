"""Which interval and which test an estimator's settings stand for."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

from zijax.errors import InputError
from zijax.estimators import Recorded
from zijax.estimators.own import Plain
from zijax.estimators.settings import CLASSICAL, Inference
from zijax.inference.catalogue import ANALYTIC, Analytic, classical_family
from zijax.inference.conditional import CONDITIONAL
from zijax.schemes import ARRANGED, BOOTSTRAP, JACKKNIFE, PERMUTATION, Scheme

_BY_FORMULA = {"sparse", "analytic", "wald"}


class Choice(NamedTuple):
    settings: Inference
    analytic: Analytic | None
    method: str
    test: str  # with a `null`, "interval" stands for the level at which the interval meets it
    sides: str  # the interval's alternative

    @staticmethod
    def of(estimator: Recorded) -> "Choice":
        settings, name = estimator.inference, estimator.formula and estimator.formula.name
        assert settings
        method, test, analytic = settings.method, settings.test, ANALYTIC.get(name or "")
        if settings.version == 1:
            had_formula = analytic and name not in ("tau_perrone", "rho_arends")
            method = "analytic" if had_formula and method != "bootstrap" else "bootstrap"
            if test == "auto":
                test = "analytic" if had_formula or settings.null is not None else "permutation"
            return Choice(settings, analytic, method, test, "two-sided")
        if method == "auto":
            method = "sparse" if analytic else "guarded bootstrap"
        if test == "auto":
            of_independence = "sparse" if analytic else "permutation"
            test = of_independence if settings.null is None else "interval"
        return Choice(settings, analytic, method, test, settings.alternative)

    @property
    def smallest_pvalue(self) -> float:
        by_resamples = self.test == "interval" and self.method.endswith(("bootstrap", "bca"))
        return self.settings.smallest_pvalue if by_resamples or self.test == "permutation" else 0

    @property
    def schemes(self) -> tuple[Scheme, ...]:
        """Each takes `settings.resamples` passes."""
        needs_se = self.method == "fisher" and not self.analytic
        wanted = {
            BOOTSTRAP: needs_se or self.method in ("bootstrap", "guarded bootstrap", "bca"),
            JACKKNIFE: self.method == "bca",
            PERMUTATION: self.test == "permutation",
        }
        return tuple(scheme for scheme, is_wanted in wanted.items() if is_wanted)

    def arranged(self, scheme: Scheme) -> Scheme:
        """What stands for it, with these rows."""
        return ARRANGED[self.arrangement][scheme] if self.arrangement else scheme

    @property
    def arrangement(self) -> str:
        if not self.settings.is_arranged:
            return ""
        return "given" if self.settings.given else self.settings.rows


def resampling_of(estimator: Recorded) -> list[tuple[Scheme, int]]:
    if not estimator.inference or estimator.reports:
        return []
    return [(each, estimator.inference.resamples) for each in Choice.of(estimator).schemes]


def passes(estimators: Iterable[Recorded]) -> int:
    """How many resamples each sample needs."""
    return sum(count for _, count in {r for each in estimators for r in resampling_of(each)})


def formulas_in(settings: Inference) -> set[str]:
    """What is asked for that only an estimator with an influence function has."""
    wald = settings.test == "analytic" and settings.null is not None
    return {settings.method, "" if wald else settings.test} & _BY_FORMULA


def without_formulas(settings: Inference) -> Inference:
    method = "auto" if settings.method in _BY_FORMULA else settings.method
    test = "auto" if formulas_in(replace(settings, method="auto")) else settings.test
    return replace(settings, method=method, test=test)


def check(estimator: Recorded) -> None:
    if not (settings := estimator.inference):
        return
    if (
        settings.method == "fisher"
        and isinstance(estimator.target, Real)
        and abs(float(estimator.target)) > 1
    ):
        raise InputError(
            f"method='fisher' is for a correlation, and {estimator.name}'s target is none"
        )
    of_a_table = isinstance(estimator, Plain) and estimator.task.takes_table
    if of_a_table and settings.is_arranged:
        raise InputError(
            f"{estimator.name} takes a whole table, so zijax cannot allow for "
            f"{settings.arrangement} in it; give it inference=False, or an inference of its own"
        )
    resampled = isinstance(estimator, Plain) or Choice.of(estimator).schemes
    if settings.given and settings.rows != "independent" and resampled:
        raise InputError(
            f"no resampling allows for {settings.arrangement}; use the formulas of "
            f"{', '.join(CONDITIONAL)}"
        )
    if settings.method in CLASSICAL and (of_a_table or not classical_family(estimator)):
        raise InputError(
            f"method={settings.method!r} is for an estimator of tau, rho or Pearson's r, and "
            f"{estimator.name} is not known as one; give it such a target, or use method='fisher'"
        )
    if (asked := formulas_in(settings)) and not (
        Choice.of(estimator).analytic or estimator.reports
    ):
        raise InputError(
            f"{estimator.name} has no {min(asked)} inference; use method='bootstrap' and "
            f"test='permutation', or one of {', '.join(ANALYTIC)}"
        )
