"""Intervals and tests for a function that Python has called, by the procedure for all others."""

from dataclasses import dataclass, replace

import jax
import numpy as np

from zijax.arrays import in_64_bits
from zijax.counting import Algorithm, Column, Sample, Shape
from zijax.estimators import Recorded
from zijax.estimators.data import padded_length
from zijax.estimators.keys import fill_levels
from zijax.estimators.own import Plain
from zijax.inference.independence import Cases
from zijax.inference.procedure import Procedure
from zijax.inference.settings import Inference
from zijax.plain.tasks import FIELDS, Estimating, Outcome


@dataclass(frozen=True)
class _Called(Recorded):
    """All that the procedure needs of the function, so that functions share a compilation."""

    target: str
    name: str = "a plain function"


def _resampling(settings: Inference) -> Inference:
    """A bare number has no formula. Refusing would lose a study's built-in estimators too."""
    method = "auto" if settings.method in settings.formulas else settings.method
    test = settings.test
    if replace(settings, method="auto").formulas:
        test = "auto"
    return replace(settings, method=method, test=test)


def task_of(estimator: Plain, settings: Inference | None) -> Estimating:
    if settings is None:
        return estimator.task
    settings = _resampling(settings)
    return replace(
        estimator.task,
        level=settings.level,
        bootstraps=settings.resamples if settings.bootstraps(estimator) else 0,
        permutations=settings.resamples if settings.permutes(estimator) else 0,
    )


def passed_over(settings: Inference | None, outcome: Outcome) -> str:
    """What to say of a function that was asked for a method which it cannot have."""
    if settings and settings.formulas and outcome.is_bare.any():
        return f"has no {min(settings.formulas)} inference, so it is resampled"
    return ""


def assessed(
    estimator: Plain, settings: Inference | None, outcome: Outcome, xs: np.ndarray, ys: np.ndarray
) -> dict[str, np.ndarray]:
    """The fields of an Assessment, for the samples in the rows of xs and ys."""
    found = dict(zip(FIELDS, outcome.fields.T.copy(), strict=True))
    if settings is None:
        return found
    found["_doubts"] = np.zeros(len(xs))
    n = xs.shape[1]
    rows = padded_length(n)
    algorithm = Algorithm.choose(
        "auto", Shape(rows, rows + 1, rows + 1), jax.default_backend() == "cpu"
    )
    static = _Called(estimator.measure), _resampling(settings), algorithm
    for row in np.flatnonzero(outcome.is_bare):
        sample = Sample(_column(xs[row], rows), _column(ys[row], rows), np.array([n], np.int32))
        resampled = outcome.bootstrapped[row, :, None], outcome.permuted[row, :, None]
        with in_64_bits():
            fields = _fields(*static, sample, outcome.fields[row, :1], *resampled)
        for name, value in jax.device_get(fields).items():
            found[name][row] = value[0]
    return found


def _column(values: np.ndarray, rows: int) -> Column:
    """In one shape for any ties."""
    key = np.full((1, rows), rows, np.int32)
    fill_levels(np.ascontiguousarray(values)[None], key)
    return Column(key.T, np.array([values.min() == 0]), rows + 1)


@jax.jit(static_argnums=(0, 1, 2))
def _fields(
    estimator: _Called,
    settings: Inference,
    algorithm: Algorithm,
    sample: Sample,
    estimate: jax.Array,
    bootstrapped: jax.Array,
    permuted: jax.Array,
) -> dict[str, jax.Array]:
    resampled = {estimator.name: bootstrapped}, {estimator.name: permuted}
    return Procedure(algorithm.count(sample), settings, Cases(), *resampled).fields(
        estimator, estimate
    )
