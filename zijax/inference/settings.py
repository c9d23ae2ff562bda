"""How to make intervals and tests."""

from dataclasses import dataclass
from typing import Any

from zijax.errors import InputError, Range, check_integer, check_name, check_number
from zijax.inference.influence import ANALYTIC


@dataclass(frozen=True)
class Inference:
    """How `infer`, or a simulation, makes each interval and test.

    `method` gives the standard error and the interval: "analytic", "bootstrap", or "auto" for
    the first where there is a formula. `test` is "analytic", "permutation", "auto" or "none".
    The null hypothesis is independence or, if `null` is a number, that the measure equals it.
    `alternative` is "two-sided", "greater" or "less".
    """

    level: float = 0.95
    method: str = "auto"
    test: str = "auto"
    resamples: int = 1000
    null: float | None = None
    alternative: str = "two-sided"

    def __post_init__(self) -> None:
        check_number("level", self.level, Range(0, 1, open=True))
        check_name("method", self.method, ["auto", "analytic", "bootstrap"])
        check_name("test", self.test, ["auto", "analytic", "permutation", "none"])
        check_name("alternative", self.alternative, ["two-sided", "greater", "less"])
        object.__setattr__(self, "resamples", check_integer("resamples", self.resamples, 2, 10**6))
        if self.null is not None:
            check_number("null", self.null, Range(-1, 1))
            if self.test == "permutation":
                raise InputError(f"a permutation test is of independence, not of null={self.null}")

    def check(self, estimator: Any) -> None:
        asked = self.method == "analytic" or (self.test == "analytic" and self.null is None)
        if asked and estimator.name not in ANALYTIC:
            raise InputError(
                f"{estimator.name} has no analytic inference; use method='bootstrap' and "
                f"test='permutation', or one of {', '.join(ANALYTIC)}"
            )

    def bootstraps(self, estimator: Any) -> bool:
        return self.method == "bootstrap" or estimator.name not in ANALYTIC

    def permutes(self, estimator: Any) -> bool:
        needed = self.test == "auto" and self.null is None and estimator.name not in ANALYTIC
        return needed or self.test == "permutation"

    def passes(self, estimators: tuple[Any, ...]) -> int:
        """How many resamples each sample needs."""
        kinds = any(map(self.bootstraps, estimators)) + any(map(self.permutes, estimators))
        return kinds * self.resamples
