"""What is done with a user's function in one replication, and in a run of them."""

import contextlib
import math
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from zijax.errors import InputError, check_name
from zijax.schemes import BOOTSTRAP, PERMUTATION, Scheme
from zijax.splitmix import branch, words

FIELDS = ("estimate", "se", "low", "high", "pvalue")
_WORDS_AT_ONCE = 2**16
_EXACT_INTEGERS = 2.0**53

Function: TypeAlias = Callable[..., Any]
Rows: TypeAlias = tuple[np.ndarray, ...]  # a task's arguments, each with a row a replication


def as_fields(returned: Any, level: float) -> dict[str, Any]:
    """A number, a mapping or a SciPy result, by field. A lone se gives the normal interval."""
    if isinstance(returned, Mapping):
        fields = {check_name("field", key, FIELDS): value for key, value in returned.items()}
    elif hasattr(returned, "statistic"):
        fields = {"estimate": returned.statistic, "pvalue": getattr(returned, "pvalue", None)}
        if callable(interval := getattr(returned, "confidence_interval", None)):
            fields["low"], fields["high"] = interval(level)
    else:
        fields = {"estimate": returned}
    fields = {name: value for name, value in fields.items() if value is not None}
    if "estimate" not in fields or any(np.shape(value) for value in fields.values()):
        shown = " ".join(repr(returned).split())
        raise InputError(
            'an estimator must return one number, a mapping with "estimate" and any of "se", '
            f'"low", "high" and "pvalue", or a SciPy result; got {shown:.200}'
        )
    if "low" in fields or "high" in fields:
        return {"low": -math.inf, "high": math.inf} | fields
    if "se" in fields:
        reach = NormalDist().inv_cdf((1 + level) / 2) * fields["se"]
        return fields | {"low": fields["estimate"] - reach, "high": fields["estimate"] + reach}
    return fields


def called(function: Function, x: np.ndarray, y: np.ndarray, **options: object) -> object:
    """What a function means. It gets copies, since it may sort its arguments in place."""
    try:
        return function(x.copy(), y.copy(), **options)
    except (AttributeError, TypeError) as error:
        if not _needs_jax_arrays(error):
            raise
    return function(*map(sys.modules["jax"].numpy.asarray, (x, y)), **options)


def _needs_jax_arrays(error: Exception) -> bool:
    """As `x.at[0]` does, or `x[i]` inside `jax.vmap`."""
    if "jax" not in sys.modules:
        return False
    if isinstance(error, AttributeError):
        return isinstance(error.obj, np.ndarray) and hasattr(
            sys.modules["jax"].Array, error.name or ""
        )
    return isinstance(error, sys.modules["jax"].errors.TracerArrayConversionError)


class Task(Protocol):
    """One replication's numbers. It calls `beat` before each call of the user's function."""

    @property
    def width(self) -> int: ...

    def __call__(self, beat: Callable[[], None], seed: int, *row: Any) -> Sequence[float]: ...


class Outcome(NamedTuple):
    """What `Estimating` gives, with a row for each replication."""

    fields: np.ndarray
    is_bare: np.ndarray  # it returned nothing but a number, and so was resampled
    bootstrapped: np.ndarray
    permuted: np.ndarray


@dataclass(frozen=True, eq=False)
class Estimating:
    """A function of x and y. If it returns a bare number, it is called on resamples too."""

    function: Function
    takes_rng: bool = False
    in_64_bits: bool = False  # for JAX, as in a compiled program
    level: float = 0.95
    bootstraps: int = 0
    permutations: int = 0

    @property
    def width(self) -> int:
        return len(FIELDS) + 1 + self.bootstraps + self.permutations

    def outcome(self, values: np.ndarray) -> Outcome:
        ends = np.cumsum([len(FIELDS), 1, self.bootstraps])
        fields, is_bare, *resampled = np.split(values, ends, axis=1)
        return Outcome(fields, is_bare[:, 0] == 1, *resampled)

    def __call__(self, beat: Callable[[], None], seed: int, *row: Any) -> Sequence[float]:
        stream, x, y = row
        options = {"rng": np.random.default_rng(seed)} if self.takes_rng else {}

        def fields_of(x: np.ndarray, y: np.ndarray) -> dict[str, Any]:
            beat()
            if self.in_64_bits and "jax" in sys.modules:
                with sys.modules["jax"].enable_x64(True):
                    return as_fields(called(self.function, x, y, **options), self.level)
            return as_fields(called(self.function, x, y, **options), self.level)

        fields = fields_of(x, y)
        found = [*(float(fields.get(name, math.nan)) for name in FIELDS), len(fields) == 1]
        found += [math.nan] * (self.bootstraps + self.permutations)
        if len(fields) == 1 and (self.bootstraps or self.permutations):
            kinds = (BOOTSTRAP, self.bootstraps), (PERMUTATION, self.permutations)
            resamples = (rows for kind in kinds for rows in _resamples(*kind, stream, len(x)))
            for place, (x_rows, y_rows) in enumerate(resamples, len(FIELDS) + 1):
                with contextlib.suppress(Exception):  # as NaN, such a resample is left out
                    found[place] = float(fields_of(x[x_rows], y[y_rows])["estimate"])
        return found


def _resamples(scheme: Scheme, count: int, stream: np.uint64, n: int) -> Iterator[Rows]:
    step = max(_WORDS_AT_ONCE // n, 1)
    for start in range(0, count, step):
        streams = branch(branch(stream, scheme.purpose), np.arange(start, min(start + step, count)))
        row = np.broadcast_to(np.arange(n)[:, None], (n, len(streams)))
        yield from zip(*(each.T for each in scheme.rows(words(streams, row), row, n)), strict=True)


@dataclass(frozen=True, eq=False)
class Drawing:
    """A generator of samples."""

    draw: Function
    n: int

    @property
    def width(self) -> int:
        return 2 * self.n

    def __call__(self, beat: Callable[[], None], seed: int, *row: Any) -> Any:
        beat()
        return self.pair(np.random.default_rng(seed)).ravel()

    def pair(self, rng: np.random.Generator) -> np.ndarray:
        """Shape (2, n)."""
        drawn, n = self.draw(rng, self.n), self.n
        try:
            pair = np.array(drawn, float)
        except (TypeError, ValueError):
            pair = np.empty(0)
        if pair.shape not in [(2, n), (n, 2)]:
            raise InputError(
                f"draw(rng, {n}) must give x and y, {n} numbers each; got {drawn!r:.80}"
            )
        parts = drawn if isinstance(drawn, tuple | list) and len(drawn) == 2 else [drawn]
        if not (largest := abs(pair).max()) < _EXACT_INTEGERS or any(map(np.ma.is_masked, parts)):
            if np.isnan(largest) or any(map(np.ma.is_masked, parts)):
                raise InputError(f"draw(rng, {n}) gave a missing value (NaN, or a masked one)")
            if any(map(_loses_digits, parts)):
                raise InputError(
                    f"draw(rng, {n}) gave integers beyond 2^53, which floats would tie"
                )
        return pair if len(pair) == 2 else pair.T


def _loses_digits(values: object) -> bool:
    given = np.asarray(values, object).ravel().tolist()
    return any(isinstance(each, int | np.integer) and int(float(each)) != each for each in given)


class Failure(NamedTuple):
    cause: str  # in one line
    traceback: str = ""


class Applied(NamedTuple):
    values: np.ndarray  # of shape (replications, width); NaN where the task failed
    raised: dict[int, Failure]  # by row; the first has its traceback
    seconds: float
    lost: Mapping[int, Failure] = {}  # by row: how its process ended
    reseeded: bool = False  # it drew from a generator other than `rng`
    drifted: bool = False  # it has come to answer an earlier row differently

    @property
    def failed(self) -> dict[int, Failure]:
        return dict(sorted({**self.raised, **self.lost}.items()))


def apply(
    task: Task,
    rows: Rows,
    begin: Callable[[int], None] = lambda row: None,
    beat: Callable[[], None] = lambda: None,
) -> Applied:
    """The task on each row. The first of `rows` holds the seeds."""
    values, raised = np.full((len(rows[0]), task.width), np.nan), dict[int, Failure]()
    began = time.perf_counter()
    for index, row in enumerate(zip(rows[0].tolist(), *rows[1:], strict=True)):
        begin(index)
        try:
            values[index] = task(beat, *row)
        except (Exception, SystemExit) as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            raised[index] = Failure(cause, "" if raised else _users_traceback(error))
    return Applied(values, raised, time.perf_counter() - began)


def agree(own: np.ndarray, other: np.ndarray) -> bool:
    """Two answers to one row, but for rounding."""
    scale = np.abs(own[np.isfinite(own)]).max(initial=0)
    return np.allclose(own, other, 1e-6, 1e-9 * scale, equal_nan=True)


def _users_traceback(error: BaseException) -> str:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__") in (__name__, "zijax.errors"):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()
