"""What is done with a user's function in one replication, and in a run of them."""

import contextlib
import copy
import math
import sys
import time
import traceback
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from zijax.errors import InputError, check_name
from zijax.schemes import Resamples, Scheme
from zijax.splitmix import branch, words

FIELDS = ("estimate", "se", "low", "high", "pvalue")
_WORDS_AT_ONCE = 2**16
_EXACT_INTEGERS = 2.0**53

Function: TypeAlias = Callable[..., Any]
Rows: TypeAlias = tuple[np.ndarray, ...]  # a task's arguments, each with a row a replication


def as_fields(returned: Any, level: float) -> dict[str, Any]:
    """A number, a mapping or a SciPy result, by field. A lone se gives the normal interval."""
    if isinstance(returned, Mapping):
        if "estimate" not in returned and returned.keys() - set(FIELDS):
            keys = ", ".join(f"{key!r}: ..." for key in list(returned)[:4])
            raise InputError(
                f'a mapping needs the key "estimate"; for several values, give target={{{keys}}}'
            )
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


@dataclass(frozen=True)
class Picked:
    """One of the several values that a function returns."""

    function: Function
    key: str

    def __call__(self, x: Any, y: Any) -> Any:
        return _picked(self.function(x, y), self.key)


def _picked(returned: Any, key: str) -> Any:
    if not key:
        return returned
    try:
        return returned[key] if hasattr(returned, "keys") else getattr(returned, key)
    except (KeyError, AttributeError):
        shown = " ".join(repr(returned).split())
        raise InputError(f"its target names {key!r}, but it returned {shown:.200}") from None


def identity(function: Function) -> Hashable:
    return (id(function.function), function.key) if isinstance(function, Picked) else id(function)


class Outcome(NamedTuple):
    """What `Estimating` gives for one of a function's values, with a row for each replication."""

    fields: np.ndarray
    is_bare: np.ndarray  # it was nothing but a number, and so was resampled
    resampled: dict[Scheme, np.ndarray]


@dataclass(frozen=True, eq=False)
class Estimating:
    """A function of x and y. If it returns a bare number, it is called on resamples too."""

    function: Function
    takes_rng: bool = False
    takes_parameters: bool = False
    in_64_bits: bool = False  # for JAX, as in a compiled program
    keys: tuple[str, ...] = ("",)  # of the values that are wanted, if it returns several
    level: float = 0.95
    schemes: tuple[Scheme, ...] = ()
    resamples: int = 0  # by each scheme

    @property
    def width(self) -> int:
        return len(self.keys) * (len(FIELDS) + 1 + len(self.schemes) * self.resamples)

    def outcome(self, values: np.ndarray, key: str = "") -> Outcome:
        own = values.reshape(len(values), len(self.keys), -1)[:, self.keys.index(key)]
        ends = np.cumsum([len(FIELDS), 1, *[self.resamples] * len(self.schemes)])
        fields, is_bare, *resampled, _ = np.split(own, ends, axis=1)
        return Outcome(fields, is_bare[:, 0] == 1, dict(zip(self.schemes, resampled, strict=True)))

    def __call__(self, beat: Callable[[], None], seed: int, *row: Any) -> Sequence[float]:
        stream, x, y, *parameters = row
        options: dict[str, Any] = {"rng": np.random.default_rng(seed)} if self.takes_rng else {}

        def values_of(x: np.ndarray, y: np.ndarray) -> list[dict[str, Any]]:
            beat()
            if self.takes_parameters:
                options["parameters"] = copy.deepcopy(parameters[0])
            if self.in_64_bits and "jax" in sys.modules:
                with sys.modules["jax"].enable_x64(True):
                    return self._by_key(called(self.function, x, y, **options))
            return self._by_key(called(self.function, x, y, **options))

        values = values_of(x, y)
        found = [[*(float(v.get(name, math.nan)) for name in FIELDS), len(v) == 1] for v in values]
        for scheme in self.schemes:
            estimates = np.full((len(values), self.resamples), np.nan)
            resamples = _resamples(scheme, self.resamples, stream, len(x))
            for place, (a, b) in enumerate(resamples if 1 in map(len, values) else ()):
                with contextlib.suppress(Exception):  # as NaN, such a resample is left out
                    estimates[:, place] = [float(v["estimate"]) for v in values_of(x[a], y[b])]
            found = [own + more for own, more in zip(found, estimates.tolist(), strict=True)]
        return found[0] if len(found) == 1 else [each for own in found for each in own]

    def _by_key(self, returned: object) -> list[dict[str, Any]]:
        return [as_fields(_picked(returned, key), self.level) for key in self.keys]


def _resamples(scheme: Scheme, count: int, stream: np.uint64, n: int) -> Iterator[Rows]:
    step, last = max(_WORDS_AT_ONCE // n, 1), min(count, n) if scheme.leaves_one_out else count
    for start in range(0, last, step):
        numbers = np.arange(start, min(start + step, last))
        streams = branch(branch(stream, scheme.purpose), numbers)
        row = np.broadcast_to(np.arange(n)[:, None], (n, len(streams)))
        picked = scheme.rows(Resamples(words(streams, row), row, n, numbers, count))
        yield from zip(*(each[: n - scheme.leaves_one_out].T for each in picked), strict=True)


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
