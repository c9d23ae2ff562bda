"""How an estimator's intervals and tests are to be made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from typing import ClassVar

from zijax.errors import InputError, Range, check_integer, check_name, check_number

TOTAL = "total"
CLASSICAL = ("fieller", "bonett_wright")
METHODS = ("auto", "sparse", "analytic", "wald", "fisher", *CLASSICAL, "bootstrap", "bca", "none")


@dataclass(frozen=True)
class Inference:
    """How `infer`, a simulation or one `Estimator` makes each interval and test.

    `level` is the intervals', and the tests are at 1 - `level`. `method` gives the interval:

    - "auto": "sparse" where the estimator has an influence function, and else a percentile
      bootstrap that is guarded against resamples which do not vary, or lie to one side.
    - "sparse" holds when most rows are tied. "analytic" is Hall's (1992), which needs many rows in
      every quadrant. "wald" is the estimate +- z se.
    - "fisher" is tanh(atanh(estimate) +- z se / (1 - estimate^2)), with the influence function's
      se, or else the bootstrap's.
    - "fieller" and "bonett_wright" take the variance of atanh(estimate) from normal data without
      ties: for rho 1.06 / (n - 3) (Fieller, Hartley and Pearson, 1957) and
      (1 + estimate^2 / 2) / (n - 3) (Bonett and Wright, 2000). Both have 0.437 / (n - 4) for tau,
      and 1 / (n - 3) for the target "pearson".
    - "bootstrap" is the percentile interval of `resamples` resamples, and "bca" is Efron's (1987).
    - "none" gives a test without an interval.

    `test` is "sparse", "analytic" for a normal tail, "permutation", "auto" or "none". The null
    hypothesis is independence or, if `null` is a number, that the measure equals it. `alternative`
    is "two-sided", "greater" or "less", and the last two make the interval one-sided too. A
    statistic that is only ever large under dependence, as distance correlation is, needs "greater".

    `rows` is "independent", "serial" for a time series in its order, or "clustered" for the
    clusters of a `zijax.Clustered`. `given` makes it the association among rows that are alike in a
    covariate: a column of a model of many, by name or number; several; or "total", each row's sum.

    >>> Inference(level=0.9, method="bootstrap", resamples=500).level
    0.9
    """

    level: float = 0.95
    method: str = "auto"
    test: str = "auto"
    resamples: int = 1000
    null: float | None = None
    alternative: str = "two-sided"
    rows: str = "independent"
    given: str | int | Sequence[str | int] | None = None

    # Raise this whenever the same settings come to give other numbers.
    version: ClassVar[int] = 4

    def __post_init__(self) -> None:
        check_number("level", self.level, Range(0, 1, open=True))
        check_name("method", self.method, METHODS)
        check_name("test", self.test, ["auto", "sparse", "analytic", "permutation", "none"])
        check_name("alternative", self.alternative, ["two-sided", "greater", "less"])
        object.__setattr__(self, "resamples", check_integer("resamples", self.resamples, 2, 10**6))
        check_name("rows", self.rows, ["independent", "serial", "clustered"])
        object.__setattr__(self, "given", _names(self.given) or None)
        if self.is_arranged and self.method in (*CLASSICAL, "bca"):
            raise InputError(f"method={self.method!r} cannot allow for {self.arrangement}")
        if self.null is not None:
            check_number("null", self.null, Range(-1, 1))
            if self.test == "permutation":
                raise InputError(f"a permutation test is of independence, not of null={self.null}")
            if self.method == "none" and self.test != "sparse":
                raise InputError(f"a test of null={self.null} rests on an interval; name a method")

    @property
    def is_specific(self) -> bool:
        """Whether it asks for more than a level."""
        return self != type(self)(self.level, resamples=self.resamples)

    @property
    def changes_the_hypothesis(self) -> bool:
        return self.null is not None or self.alternative != "two-sided" or self.is_arranged

    @property
    def covariates(self) -> tuple[str, ...]:
        return _names(self.given)

    @property
    def is_arranged(self) -> bool:
        """Whether it matters which row is which."""
        return self.rows != "independent" or bool(self.given)

    @property
    def arrangement(self) -> str:
        options = [f"rows={self.rows!r}"] if self.rows != "independent" else []
        return " with ".join([*options, "given"] if self.given else options)

    def stated(self) -> dict[str, object]:
        """As a manifest has it, which names the rows and covariates only where there are any."""
        found = {name: value for name, value in vars(self).items() if name not in ("rows", "given")}
        if self.is_arranged:
            found |= {"rows": self.rows, "given": list(self.covariates) or None}
        return found

    @property
    def smallest_pvalue(self) -> float:
        """Of a test from its resamples."""
        return (2 if self.alternative == "two-sided" else 1) / (self.resamples + 1)


def _names(given: object) -> tuple[str, ...]:
    several = given if isinstance(given, list | tuple) else [] if given is None else [given]
    if not all(isinstance(each, str | Integral) and not isinstance(each, bool) for each in several):
        raise InputError(f"given must name columns, or be 'total'; got {given!r:.80}")
    return tuple(dict.fromkeys(map(str, several)))


def as_inference(settings: object) -> Inference | None:
    """From True, False, None, a mapping of options, or the settings themselves."""
    if isinstance(settings, Mapping):
        for key in settings:
            check_name("inference key", key, [field.name for field in fields(Inference)])
        return Inference(**settings)
    if not isinstance(settings, Inference | bool | None):
        raise InputError(f"inference must be true, or settings such as level; got {settings!r}")
    return Inference() if settings is True else settings or None
