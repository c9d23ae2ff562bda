"""How to make intervals and tests."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from zijax.errors import InputError, Range, check_integer, check_name, check_number
from zijax.inference.catalogue import ANALYTIC


@dataclass(frozen=True)
class Inference:
    """How `infer`, or a simulation, makes each interval and test.

    `method` gives the standard error and the interval: "sparse", which holds when most rows are
    tied; "analytic", Hall's interval, which needs many rows in every quadrant; "wald", the
    estimate +- z standard errors; "bootstrap", with `resamples`; or "auto" for the first where
    there is a formula, and else the last. `level` is the intervals'. `test` is "sparse",
    "analytic" for a normal tail, "permutation", "auto" or "none". The null hypothesis is
    independence or, if `null` is a number, that the measure equals it. `alternative` is
    "two-sided", "greater" or "less", and the last two make the interval one-sided too.

    >>> Inference(level=0.9, method="bootstrap", resamples=500).level
    0.9
    """

    level: float = 0.95
    method: str = "auto"
    test: str = "auto"
    resamples: int = 1000
    null: float | None = None
    alternative: str = "two-sided"

    # Raise this whenever the same settings come to give other numbers.
    version: ClassVar[int] = 3

    def __post_init__(self) -> None:
        check_number("level", self.level, Range(0, 1, open=True))
        check_name("method", self.method, ["auto", "sparse", "analytic", "wald", "bootstrap"])
        check_name("test", self.test, ["auto", "sparse", "analytic", "permutation", "none"])
        check_name("alternative", self.alternative, ["two-sided", "greater", "less"])
        object.__setattr__(self, "resamples", check_integer("resamples", self.resamples, 2, 10**6))
        if self.null is not None:
            check_number("null", self.null, Range(-1, 1))
            if self.test == "permutation":
                raise InputError(f"a permutation test is of independence, not of null={self.null}")

    @property
    def formulas(self) -> set[str]:
        """What is asked for that only an estimator with an influence function has."""
        wald = self.test == "analytic" and self.null is not None
        return {self.method, "" if wald else self.test} & {"sparse", "analytic", "wald"}

    def check(self, estimator: Any) -> None:
        if (asked := self.formulas) and estimator.name not in ANALYTIC and not estimator.reports:
            raise InputError(
                f"{estimator.name} has no {min(asked)} inference; use method='bootstrap' and "
                f"test='permutation', or one of {', '.join(ANALYTIC)}"
            )

    def method_of(self, estimator: Any) -> str:
        if self.method != "auto":
            return self.method
        return "sparse" if estimator.name in ANALYTIC else "guarded bootstrap"

    def test_of(self, estimator: Any) -> str:
        """With a `null`, "interval" stands for the level at which the interval meets it."""
        if self.test != "auto":
            return self.test
        if self.null is not None:
            return "interval"
        return "sparse" if estimator.name in ANALYTIC else "permutation"

    @property
    def sides(self) -> str:
        """The interval's alternative."""
        return self.alternative

    def bootstraps(self, estimator: Any) -> bool:
        return self.method_of(estimator).endswith("bootstrap")

    def permutes(self, estimator: Any) -> bool:
        return self.test_of(estimator) == "permutation"

    def passes(self, estimators: tuple[Any, ...]) -> int:
        """How many resamples each sample needs."""
        assessed = [each for each in estimators if not each.reports]
        kinds = any(map(self.bootstraps, assessed)) + any(map(self.permutes, assessed))
        return kinds * self.resamples


@dataclass(frozen=True)
class InferenceVersion1(Inference):
    """What the settings mean in a folder of format 1, so that it continues as it began."""

    version: ClassVar[int] = 1

    def method_of(self, estimator: Any) -> str:
        return "analytic" if self.method != "bootstrap" and _had_formula(estimator) else "bootstrap"

    def test_of(self, estimator: Any) -> str:
        if self.test != "auto":
            return self.test
        return "analytic" if _had_formula(estimator) or self.null is not None else "permutation"

    @property
    def sides(self) -> str:
        return "two-sided"


def as_inference(settings: Any) -> Inference | None:
    """From True, False, None, a mapping of options, or the settings themselves."""
    if isinstance(settings, Mapping):
        for key in settings:
            check_name("inference key", key, [field.name for field in fields(Inference)])
        return Inference(**settings)
    if not isinstance(settings, Inference | bool | None):
        raise InputError(f"inference must be true, or settings such as level; got {settings!r}")
    return Inference() if settings is True else settings or None


def _had_formula(estimator: Any) -> bool:
    return estimator.name in ANALYTIC.keys() - {"tau_perrone", "rho_arends"}
